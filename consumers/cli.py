"""The `tsim` command: runs a subcommand, and decides how it ends."""

import gc
import importlib
import os
import sys

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(argv: list[str] | None = None) -> int:
    """The imports wait until here, so that the cycle collector can be kept from searching their objects."""
    gc.set_threshold(200_000)  # records, too, are freed by reference count alone
    from tsim_stream import TsimError

    from .arguments import parse_arguments
    from .console import Console
    from .errors import InputError

    args = parse_arguments(argv)
    console = Console(args.quiet, args.json)
    try:
        # A command imports what it needs only when it runs: networkx alone would double start-up.
        module = importlib.import_module(f".{args.module}", __package__)
        gc.freeze()
        status: int = getattr(module, args.command)(args, console)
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
        console.error(f"cannot write the output: {error.strerror}")
        return _BAD_INPUT
