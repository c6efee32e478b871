"""The `tsim` command: runs a subcommand, and decides how it ends."""

import errno
import gc
import importlib
import os
import sys

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: list[str] | None = None) -> int:
    try:
        return _run(argv)
    except MemoryError:
        pass  # leaving this block frees the graph
    gc.collect()
    print("tsim: error: out of memory; a --window bounds the graph", file=sys.stderr)
    return _BAD_INPUT


def _run(argv: list[str] | None) -> int:
    """The imports wait until here, so that the cycle collector can be kept from searching their objects."""
    gc.set_threshold(200_000)  # records, too, are freed by reference count alone
    _stand_in_for_closed_streams()
    from tsim_stream import TsimError

    from .commands.arguments import parse_arguments
    from .errors import InputError
    from .outputs.console import Console

    command, settings, quiet, json = parse_arguments(argv)
    console = Console(quiet, json)
    try:
        # A command imports what it needs only when it runs: networkx alone would double start-up.
        module = importlib.import_module(f".commands.{command}", __package__)
        gc.freeze()
        status: int = getattr(module, command)(settings, console)
        return status
    except (InputError, TsimError) as error:
        console.error(str(error))
        return _BAD_INPUT
    except KeyboardInterrupt:
        console.clear_progress()
        return _INTERRUPTED
    except OSError as error:
        # What is still buffered would fail again, noisily, as Python exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        console.error(
            f"cannot write the output: {'it is closed' if error.errno == errno.EBADF else error.strerror}"
        )
        return _BAD_INPUT


def _stand_in_for_closed_streams() -> None:
    """The next file to be opened would get a closed one's number. Using the stand-in for standard input or
    output fails, as it should; what is said on standard error is lost."""
    for number, (name, flags, mode) in enumerate(
        [("stdin", os.O_WRONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")]
    ):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, flags), number)
            setattr(sys, name, open(number, mode, closefd=False))  # noqa: SIM115
