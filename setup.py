"""Compiles the hot modules with mypyc, or leaves them interpreted where that cannot be done."""

import os
import re
import runpy
import sys
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

FORM = runpy.run_path("tsim_stream/_form.py")
COLD = {"__init__.py", "check.py", "compiling.py", "planning", "serving.py", "embedding.py"}
HOT = [
    f"tsim_stream/{name}.py"
    for name in (
        "core",
        "guard",
        "iso",
        "lookahead",
        "packed",
        "shards/borders",
        "shards/holding",
        "shards/portions",
        "stored/graphs",
        "stored/values",
        "tables/block",
        "tables/cells",
        "tables/record_batches",
        "tables/records",
        "tables/texts",
    )
]
HOT += [
    path.as_posix()
    for layer in ("graph", "expressions", "engine")
    for path in sorted(Path("tsim_stream", layer).rglob("*.py"))
    if COLD.isdisjoint(path.parts)
]
# The hot path is many small accessor methods, each with its own error handling. Told that errors are rare,
# the C compiler builds twice as fast, and inlines those methods within these limits.
FLAGS = ["-fno-plt", "--param=max-inline-insns-auto=300", "--param=inline-unit-growth=400"]
FLAGS += ["--param=large-function-growth=400", "-w"]
ERRORS_ARE_RARE = """
struct _object;
__attribute__((cold)) void CPy_AddTraceback(const char *, const char *, int, struct _object *);
__attribute__((cold, visibility("default"))) struct _object *PyErr_Occurred(void);
__attribute__((cold, visibility("default"))) void PyErr_SetNone(struct _object *);
"""
# Nor need anything be inlined into what only Python calls, or what runs once. That halves the time again.
RUNS_SELDOM = r"(?m)^(?=[^\s_].*\b(CPyPy_\w+|CPyDef_\w+_____(init|top_level)__)\(.*\{$)"


class OptionalBuild(build_ext):
    """Stamps a finished build with its source's digest. Unstamped modules are never imported."""

    def build_extension(self, extension) -> None:
        """Optimising at link time uses every core, where the tools can do it."""
        if self.compiler.compiler_type != "unix" or "__mypyc" not in extension.name:
            return super().build_extension(extension)
        header = Path(self.build_temp, "errors_are_rare.h")
        header.parent.mkdir(parents=True, exist_ok=True)
        header.write_text(ERRORS_ARE_RARE)
        for source in map(Path, extension.sources):
            source.write_text(
                re.sub(RUNS_SELDOM, "__attribute__((cold)) ", source.read_text("utf-8")), "utf-8"
            )
        given = extension.extra_compile_args
        for flags in ([*FLAGS, "-flto=auto"], FLAGS):
            extension.extra_compile_args, extension.extra_link_args = (
                [*given, *flags, f"-include{header}"],
                flags,
            )
            with suppress(*[CCompilerError] * (flags != FLAGS)):
                return super().build_extension(extension)

    def run(self) -> None:
        package = Path("." if self.inplace else self.build_lib, "tsim_stream")
        (package / "pattern").mkdir(parents=True, exist_ok=True)
        runpy.run_path("tsim_stream/pattern/tables.py")["store_tables"](package / "pattern")
        stamp = package / FORM["STAMP"]
        stamp.unlink(missing_ok=True)
        for stale in package.rglob(
            f"*{EXTENSION_SUFFIXES[0]}"
        ):  # it may be of a module that is now interpreted
            stale.unlink()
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
