"""Installs the package as users do, and runs it away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsim_stream
from tests.support.cli import ROOT


def run(*command, cwd, **env):
    done = subprocess.run(command, cwd=cwd, env={**os.environ, **env}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    """A repository of the work tree as it is now, without anything built."""
    target = tmp_path / "checkout"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    run("git", "init", cwd=target)
    run("git", "add", ".", cwd=target)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "all", cwd=target)
    return target


def install_and_try(requirement, folder, form, **env):
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(folder / "env/bin/pip", "install", requirement, cwd=folder, **env)
    assert f"({form})" in run(folder / "env/bin/tsim", "--version", cwd=folder)
    assert '"node":"mule-0"' in run(folder / "env/bin/tsim", "demo", cwd=folder)
    assert list(folder.glob("env/lib/*/site-packages/tsim_stream/py.typed"))


@pytest.mark.packaging
def test_a_wheel_built_from_the_sdist(checkout, tmp_path):
    run(sys.executable, "-m", "build", cwd=checkout)
    install_and_try(next(checkout.glob("dist/*.whl")), tmp_path, "compiled")


@pytest.mark.packaging
@pytest.mark.parametrize(("form", "env"), [("compiled", {}), ("interpreted", {"CC": "no-such-compiler"})])
def test_a_git_url(checkout, tmp_path, form, env):
    install_and_try(f"git+{checkout.as_uri()}", tmp_path, form, **env)


@pytest.mark.skipif(not tsim_stream.COMPILED, reason="there is no compiled module to go stale")
def test_a_stale_compiled_module_never_shadows_an_edited_source(tmp_path):
    package = shutil.copytree(Path(tsim_stream.__file__).parent, tmp_path / "tsim_stream")
    script = "import tsim_stream as t; print(t.COMPILED, hasattr(t.engine.fixpoint, 'EDITED'))"
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "True False\n"
    with open(package / "engine/fixpoint.py", "a") as source:
        source.write("EDITED = True\n")
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "False True\n"
