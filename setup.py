"""Compiles the hot modules with mypyc, or leaves them interpreted where that cannot be done."""

import os
import runpy
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

FORM = runpy.run_path("tsim_stream/_form.py")
COLD = {"__init__.py", "check.py"}
HOT = ["tsim_stream/core.py", "tsim_stream/lookahead.py", "tsim_stream/packed.py"] + [
    path.as_posix()
    for layer in ("graph", "engine")
    for path in sorted(Path("tsim_stream", layer).glob("*.py"))
    if path.name not in COLD
]
# These let the C compiler inline the small accessor methods. Higher limits gain little, and slow the build.
INLINING = ["-fvisibility=hidden", "--param=max-inline-insns-auto=170", "--param=inline-unit-growth=200"]


class OptionalBuild(build_ext):
    """Stamps a finished build with its source's digest. Unstamped modules are never imported."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "unix":
            for extension in self.extensions:
                extension.extra_compile_args = [*extension.extra_compile_args, *INLINING]
        super().build_extensions()

    def run(self) -> None:
        stamp = Path("." if self.inplace else self.build_lib, "tsim_stream", FORM["STAMP"])
        stamp.unlink(missing_ok=True)
        self.force = True
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            self.warn(f"tsim-stream will run interpreted, since compiling failed: {error}")
        else:
            stamp.write_text(FORM["source_digest"]())


def extensions() -> list:
    building = {"bdist_wheel", "editable_wheel", "build_ext"} & set(sys.argv)
    if not building or os.environ.get(FORM["SWITCH"]) == "1":
        return []
    from mypyc.build import mypycify

    options = ["--config-file=", "--follow-imports=silent", "--ignore-missing-imports"]
    return mypycify([*options, *HOT], group_name="tsim_stream._hot", debug_level="0")


setup(ext_modules=extensions(), cmdclass={"build_ext": OptionalBuild})
