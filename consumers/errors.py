"""Faults in what the user gave a command. They end it with exit status 2."""


class InputError(Exception):
    @classmethod
    def at(cls, source: str, line: int, cause: str) -> "InputError":
        return cls(f"{source}:{line}: {cause}")
