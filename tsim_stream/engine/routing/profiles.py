"""Which roles, over all patterns, a node is a candidate for. Nodes that agree in that share a profile."""

from collections.abc import Set
from typing import Final, final

from mypy_extensions import i64

from ...expressions.comparing import is_simple
from ...expressions.terms import OfNode
from ...graph.nodes import Nodes
from ..stages import Owner, Stage

NO_ROLES: Final[i64] = 0
_MAX_CACHED: Final = 1 << 16


@final
class Reader:
    """A stage that reads some properties of a post's nodes, or their labels."""

    def __init__(self, stage: Stage, names: list[str], reads_labels: bool) -> None:
        self.stage: Final = stage
        self._names: Final = names
        self._reads_labels: Final = reads_labels

    def is_concerned(self, before: dict[str, object], now: dict[str, object]) -> bool:
        for name in self._names:
            old, new = before.get(name), now.get(name)
            if old is not new and not (is_simple(old) and type(old) is type(new) and old == new):
                return True
        return self._reads_labels


@final
class Post:
    """What a role asks of a node's own labels and properties. A set of posts is an integer, with a bit for
    each."""

    def __init__(
        self, owner: Owner, labels: frozenset[str], test: OfNode | None, reads_only_props: bool
    ) -> None:
        self.owner: Final = owner
        self.labels: Final = labels
        self.test: Final = test
        self.reads_only_props: Final = reads_only_props
        self.bit = 0
        self.holder: Stage | None = None  # is to hear of every candidate, even one without edges
        self.readers: Final[list[Reader]] = []

    def passes(self, node: i64) -> bool:
        return self.test is None or self.test.at(node) is True

    def admits(self, node: i64, nodes: Nodes) -> bool:
        return self.labels <= nodes.labels[node] and self.passes(node)


@final
class Profile:
    def __init__(self, posts: int, held: list[Post], conditional: list[Post], read: list[Post]) -> None:
        self.posts: Final = posts
        self.held: Final = held
        self.conditional: Final = conditional
        self.read: Final = read
        self.reads_only_props: Final = all(post.reads_only_props for post in conditional)
        self.without_props: i64 = -1  # the profile that is left of this one when a node has no properties


@final
class Profiles:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes: Final = nodes
        self.numbered: list[Profile] = [Profile(0, [], [], [])]
        self._numbers: dict[int, int] = {0: NO_ROLES}
        self._by_labels: Final[dict[object, int]] = {}
        self._posts: Final[dict[int, Post]] = {}  # by bit
        self._by_label: Final[dict[str, list[Post]]] = {}  # each under one of its labels
        self._taken = 0
        self._unlabelled = 0
        self._held = 0
        self._read = 0
        self._conditional = 0

    def add(self, post: Post) -> None:
        post.bit = ~self._taken & self._taken + 1
        self._posts[post.bit] = post
        self._flip(post)
        if post.labels:
            self._by_label.setdefault(min(post.labels), []).append(post)

    def remove(self, post: Post) -> None:
        del self._posts[post.bit]
        self._flip(post)
        if post.labels:
            label = min(post.labels)
            self._by_label[label].remove(post)
            if not self._by_label[label]:
                del self._by_label[label]

    def renumber(self) -> list[Profile]:
        """Begins anew after `add` or `remove`, and returns the profiles by their old numbers."""
        old, self.numbered, self._numbers = self.numbered, self.numbered[:1], {0: NO_ROLES}
        self._by_labels.clear()
        return old

    def number(self, posts: int) -> i64:
        number = self._numbers.get(posts)
        if number is None:
            number = self._numbers[posts] = len(self.numbered)
            lists = [self._listed(posts & some) for some in (self._held, self._conditional, self._read)]
            self.numbered.append(Profile(posts, lists[0], lists[1], lists[2]))
        return number

    def without(self, profile: i64, other: i64) -> i64:
        if profile == NO_ROLES or other == NO_ROLES:
            return profile
        return self.number(self.numbered[profile].posts & ~self.numbered[other].posts)

    def has(self, node: i64, post: Post) -> bool:
        return self.numbered[self._nodes.profile(node)].posts & post.bit != 0

    def of(self, node: i64) -> i64:
        number = self._by_labels_alone(self._nodes.labels[node])
        profile = self.numbered[number]
        if not profile.conditional:
            return number
        is_plain = self._nodes.props[node] is None and profile.reads_only_props
        if is_plain and profile.without_props >= 0:
            return profile.without_props
        posts = profile.posts
        for post in profile.conditional:
            if not post.passes(node):
                posts ^= post.bit
        number = self.number(posts)
        if is_plain:
            profile.without_props = number
        return number

    def _by_labels_alone(self, labels: Set[str]) -> i64:
        is_shared = isinstance(labels, frozenset)
        number = self._by_labels.get(labels) if is_shared else None
        if number is not None:
            return number
        posts = self._unlabelled
        for label in labels if len(labels) < len(self._by_label) else self._by_label:
            for post in self._by_label.get(label, []):
                if post.labels <= labels:
                    posts |= post.bit
        if len(self._by_labels) > _MAX_CACHED:
            self._by_labels.clear()
        if is_shared:
            self._by_labels[labels] = self.number(posts)
        return self.number(posts)

    def _flip(self, post: Post) -> None:
        self._taken ^= post.bit
        self._unlabelled ^= 0 if post.labels else post.bit
        self._held ^= 0 if post.holder is None else post.bit
        self._read ^= post.bit if post.readers else 0
        self._conditional ^= 0 if post.test is None else post.bit

    def _listed(self, posts: int) -> list[Post]:
        found: list[Post] = []
        while posts:
            found.append(self._posts[posts & -posts])
            posts &= posts - 1
        return found
