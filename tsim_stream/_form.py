"""Chooses between the compiled and the interpreted form of the hot modules.

Python prefers an extension module to the source file beside it, however old the extension is.
So the build leaves a stamp, the digest of the source it compiled, and the extensions are used
only while the stamp fits the source. `setup.py` runs this file too, so it imports nothing of ours.
"""

import os
import sys
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader

SWITCH = "TSIM_INTERPRETED"
STAMP = f"_hot{EXTENSION_SUFFIXES[0]}.stamp"
_PACKAGE = os.path.dirname(os.path.abspath(__file__))


def _folders(folder: str = _PACKAGE) -> list[str]:
    inner = (entry.path for entry in os.scandir(folder) if entry.is_dir() and entry.name != "__pycache__")
    return [folder, *(deeper for path in sorted(inner) for deeper in _folders(path))]


def source_digest() -> str:
    digest = 0
    for folder in _folders():
        for name in sorted(os.listdir(folder)):
            if name.endswith(".py"):
                with open(os.path.join(folder, name), "rb") as source:
                    digest = zlib.crc32(source.read(), digest)
    return f"{digest:08x}"


def _stamp_fits() -> bool:
    try:
        with open(os.path.join(_PACKAGE, STAMP)) as stamp:
            return stamp.read() == source_digest()
    except OSError:
        return False


def _choose() -> bool:
    if os.environ.get(SWITCH) != "1" and _stamp_fits():
        return True
    for folder in _folders():
        sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))
    return False


COMPILED = _choose()
