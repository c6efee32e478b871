"""Faults in what the user gave a command. They end it with exit status 2."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(Exception):
    @classmethod
    def at(cls, source: str, line: int, cause: str) -> "InputError":
        return cls(f"{source}:{line}: {cause}")


@contextmanager
def naming_file_faults(name: str) -> Iterator[None]:
    """Turns a failure of the file system into an error about `name`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None
