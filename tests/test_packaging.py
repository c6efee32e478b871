"""Installs the package as users do, and runs it away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tsim_stream
from tests.support.cli import ROOT
from tests.support.pages import README, blocks

NO_COMPILER = {"CC": "no-such-compiler"}
QUICK_COMPILER = {"CFLAGS": "-fno-inline"}  # the full build is that of the checkout itself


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


def install_and_try(place, folder, form, **env):
    """First without the extra cluster, and then with it."""
    folder.mkdir()
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(folder / "env/bin/pip", "install", "--no-compile", place, cwd=folder, **env)
    assert f"({form})" in run(folder / "env/bin/tsim", "--version", cwd=folder)
    assert '"node":"mule-0"' in run(folder / "env/bin/tsim", "demo", "-o", "demo.html", cwd=folder)
    assert "d3.layout.force" in (folder / "demo.html").read_text()
    assert list(folder.glob("env/lib/*/site-packages/tsim_stream/py.typed"))
    (folder / "edges.txt").write_text("x y\ny x\ny z\n")
    sharded = [folder / "env/bin/tsim", "match", "-p", "MATCH TRIPLE (a)-->(a)", "--shards=2", "edges.txt"]
    assert (
        "need the extra cluster" in subprocess.run(sharded, cwd=folder, capture_output=True, text=True).stderr
    )
    with_extra = [folder / "env/bin/pip", "install", "--no-compile", f"tsim-stream[cluster] @ {place}"]
    run(*with_extra, cwd=folder, TSIM_INTERPRETED="1")
    assert re.findall(r'"node":"(.)"', run(*sharded, cwd=folder)) == ["x", "y"]


@pytest.mark.packaging
@pytest.mark.parametrize(("form", "env"), [("compiled", QUICK_COMPILER), ("interpreted", NO_COMPILER)])
def test_the_sdist_and_the_wheel_built_from_it(checkout, tmp_path, form, env):
    """pip builds the wheel from the sdist, as it does to install one. A wheel needs no compiler."""
    run(sys.executable, "-m", "build", "--sdist", cwd=checkout)
    sdist = next(checkout.glob("dist/*.tar.gz"))
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-cache-dir", sdist, cwd=tmp_path, **env)
    shutil.rmtree(checkout)
    install_and_try(next(tmp_path.glob("*.whl")).as_uri(), tmp_path / "elsewhere", form, **NO_COMPILER)


@pytest.mark.packaging
def test_a_git_url(checkout, tmp_path):
    install_and_try(f"git+file://localhost{checkout}", tmp_path / "elsewhere", "interpreted", **NO_COMPILER)


@pytest.mark.packaging
def test_the_readmes_commands_in_a_fresh_clone(checkout):
    """Without a compiler, which is quicker. `make test` would run these tests again; CI itself runs it."""
    script = "".join(text for _, text in blocks(README, "sh"))
    assert re.search(r"^make test$", (ROOT / ".ci/run").read_text(), re.MULTILINE)
    script = script.replace("make test", "make --dry-run test")
    shown = run("bash", "-ec", script, cwd=checkout, PYTHON=sys.executable, **NO_COMPILER)
    assert shown.count('"change":"added","role":"mule","node":"mule-0"') == 2  # by replay, and through Kafka
    assert (checkout / "build/demo.html").exists()


@pytest.mark.skipif(not tsim_stream.COMPILED, reason="there is no compiled module to go stale")
def test_a_stale_compiled_module_never_shadows_an_edited_source(tmp_path):
    package = shutil.copytree(Path(tsim_stream.__file__).parent, tmp_path / "tsim_stream")
    script = "import tsim_stream as t; print(t.COMPILED, hasattr(t.engine.simulation.fixpoint, 'EDITED'))"
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "True False\n"
    with open(package / "engine/simulation/fixpoint.py", "a") as source:
        source.write("EDITED = True\n")
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "False True\n"
