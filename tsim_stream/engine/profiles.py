"""Which roles, over all patterns, a node is a candidate for. Nodes that agree in that share a profile."""

from collections.abc import Set
from typing import Final, final

from mypy_extensions import i64

from .plan import Role
from .tracker import Tracker

NO_ROLES: Final[i64] = 0
_MAX_CACHED: Final = 1 << 16


@final
class Post:
    """A role of one of the matcher's patterns. A set of them is an integer, with a bit for each."""

    def __init__(self, tracker: Tracker, role: Role, bit: int) -> None:
        self.tracker: Final = tracker
        self.role: Final = role
        self.bit: Final = bit


@final
class Profile:
    def __init__(self, posts: int, eager: list[Post], conditional: list[Post]) -> None:
        self.posts: Final = posts
        self.eager: Final = eager  # those that have a pair even for a node without ties
        self.conditional: Final = conditional
        self.without_props: i64 = -1  # the profile that is left of this one when a node has no properties


@final
class Profiles:
    def __init__(self) -> None:
        self.numbered: list[Profile] = [Profile(0, [], [])]
        self._numbers: dict[int, int] = {0: NO_ROLES}
        self._by_labels: Final[dict[object, int]] = {}
        self._posts: Final[dict[int, Post]] = {}  # by bit
        self._by_label: Final[dict[str, list[Post]]] = {}  # each under one of its labels
        self._taken = 0
        self._unlabelled = 0
        self._eager = 0
        self._conditional = 0

    def add(self, tracker: Tracker, role: Role) -> Post:
        bit = ~self._taken & self._taken + 1
        post = self._posts[bit] = Post(tracker, role, bit)
        self._flip(post)
        if role.labels:
            self._by_label.setdefault(min(role.labels), []).append(post)
        return post

    def remove(self, post: Post) -> None:
        del self._posts[post.bit]
        self._flip(post)
        if post.role.labels:
            label = min(post.role.labels)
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
            eager, conditional = self._listed(posts & self._eager), self._listed(posts & self._conditional)
            self.numbered.append(Profile(posts, eager, conditional))
        return number

    def without(self, profile: i64, other: i64) -> i64:
        if profile == NO_ROLES or other == NO_ROLES:
            return profile
        return self.number(self.numbered[profile].posts & ~self.numbered[other].posts)

    def of(self, labels: Set[str], props: dict[str, object] | None) -> i64:
        number = self._by_labels_alone(labels)
        profile = self.numbered[number]
        if not profile.conditional:
            return number
        if props is None and profile.without_props >= 0:
            return profile.without_props
        posts = profile.posts
        for post in profile.conditional:
            if not post.role.passes(props):
                posts ^= post.bit
        number = self.number(posts)
        if props is None:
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
                if post.role.labels <= labels:
                    posts |= post.bit
        if len(self._by_labels) > _MAX_CACHED:
            self._by_labels.clear()
        if is_shared:
            self._by_labels[labels] = self.number(posts)
        return self.number(posts)

    def _flip(self, post: Post) -> None:
        self._taken ^= post.bit
        self._unlabelled ^= 0 if post.role.labels else post.bit
        self._eager ^= 0 if post.role.needs_ties else post.bit
        self._conditional ^= 0 if post.role.test is None else post.bit

    def _listed(self, posts: int) -> list[Post]:
        found: list[Post] = []
        while posts:
            found.append(self._posts[posts & -posts])
            posts &= posts - 1
        return found
