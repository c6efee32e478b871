"""Shards work in step. Between two steps is an *exchange*: each sends letters to some others, and votes,
which all of them hear. All then know the same of what the votes were, and so take the same next step.

A task is a generator that yields at each exchange.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Post(NamedTuple):
    letters: dict[int, Any]
    """By the shard that each goes to, or came from. They may arrive in any order."""
    votes: list[int]


Task = Generator[Post, Post, T]


def sent(letters: list[Any], votes: list[int] | None = None) -> Post:
    """From a list by shard, in which an empty letter is none."""
    return Post({shard: letter for shard, letter in enumerate(letters) if letter}, votes or [])


def together(tasks: list[Task[None]]) -> Task[None]:
    """They share their exchanges, so many patterns take no more of them than the slowest does."""
    heard: dict[int, Any] = dict.fromkeys(range(len(tasks)))
    while True:
        posts: dict[int, Post] = {}
        for number, post in heard.items():
            if (said := _next(tasks[number], post)) is not None:
                posts[number] = said
        if not posts:
            return
        letters: dict[int, list[tuple[int, Any]]] = {}
        for number, post in posts.items():
            for shard, letter in post.letters.items():
                letters.setdefault(shard, []).append((number, letter))
        votes = [vote * len(tasks) + number for number, post in posts.items() for vote in post.votes]
        answer = yield Post(letters, votes)
        heard = {number: Post({}, []) for number in posts}
        for shard, parts in answer.letters.items():
            for number, letter in parts:
                heard[number].letters[shard] = letter
        for vote in answer.votes:
            heard[vote % len(tasks)].votes.append(vote // len(tasks))


def _next(task: Task[None], post: Any) -> Post | None:
    try:
        return task.send(post)
    except StopIteration:
        return None
