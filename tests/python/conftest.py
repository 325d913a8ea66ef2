"""The package runs in subprocesses: a process that has initialised MPI cannot launch mpiexec."""

import itertools
import os
import sys
import textwrap
from pathlib import Path

import pytest


@pytest.fixture(scope="session", autouse=True)
def package(build):
    """The directory of the built package. Skips the test without it."""
    if not list(build.glob("python/shifttg/_core.*.so")):
        pytest.skip("this build has no Python package")
    return build / "python" / "shifttg"


@pytest.fixture
def python(run, package, tmp_path):
    """python(script, *arguments, ranks=1, status=0, timeout=120, env=None) runs text, or a Path, in the test's tmp_path."""
    numbers = itertools.count()

    def run_script(script, *arguments, env=None, **options):
        if not isinstance(script, Path):
            text, script = textwrap.dedent(script), tmp_path / f"script{next(numbers)}.py"
            script.write_text(text)
        path = os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))
        interpreter = os.environ.get("SHIFTTG_PYTHON", sys.executable)
        return run(interpreter, script, *arguments, **{"cwd": tmp_path, "env": {"PYTHONPATH": path, **(env or {})}, **options})

    return run_script
