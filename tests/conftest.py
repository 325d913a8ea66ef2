"""Fixtures for the tests that run programs. SHIFTTG_BUILD names the build directory, and MPIEXEC the launcher."""

import importlib.util
import itertools
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = (ROOT / os.environ.get("SHIFTTG_BUILD", "build")).resolve()
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
REAL = (BUILD / "CMakeCache.txt").exists() and "SHIFTTG_COMPLEX:INTERNAL=OFF" in (BUILD / "CMakeCache.txt").read_text()
# Slow builds, such as the sanitizers', stretch every time-out.
PATIENCE = float(os.environ.get("SHIFTTG_PATIENCE", "1"))
if (BUILD / "lib" / "libyield.so").exists():
    MPIEXEC += ["-genv", "LD_PRELOAD", str(BUILD / "lib" / "libyield.so")]
# Ranks that wait give up their core. Each worker keeps to its own cores, or they would give it to another's long computation.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["OMPI_MCA_orte_tmpdir_base"] = tempfile.mkdtemp()  # serial runs of Open MPI would share a directory
    cores, workers = sorted(os.sched_getaffinity(0)), int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
    first = int(os.environ["PYTEST_XDIST_WORKER"][2:]) % len(cores)
    os.sched_setaffinity(0, cores[first::workers])


def pytest_ignore_collect(collection_path):
    """A build on a real PETSc has tests of its own, and no others."""
    if collection_path.parent.parent == ROOT / "tests" and (collection_path.parent.name == "real") != REAL:
        return True
    return None


def pytest_collection_modifyitems(items):
    """The same for those that PETSc's harness runs."""
    items[:] = [item for item in items if item.path.parent != ROOT / "tests" or ("[real-" in item.name) == REAL]


def run_command(*command, ranks=1, status=0, timeout=120, cwd=None, env=None):
    """Runs a command to its end and checks its exit status, unless that is None. Returns the CompletedProcess."""
    words = [str(word) for word in command]
    if ranks > 1:
        words = [*MPIEXEC, "-n", str(ranks), *words]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, cwd=cwd, env={**os.environ, **(env or {})}, text=True, errors="replace", **pipes) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout * PATIENCE)
        except subprocess.TimeoutExpired:
            # A launcher that is killed outright leaves its ranks running.
            process.terminate()
            try:
                process.wait(timeout=10)
            finally:
                process.kill()
            pytest.fail(f"{shlex.join(words)} did not end within {timeout * PATIENCE:g} s")
    transcript = f"{shlex.join(words)} ended with status {process.returncode}\n{stdout}\n{stderr}"
    assert "Sanitizer" not in stderr and "runtime error:" not in stderr, transcript
    assert status is None or process.returncode == status, transcript
    return subprocess.CompletedProcess(words, process.returncode, stdout, stderr)


@pytest.fixture(scope="session")
def root():
    """The top of the source tree."""
    return ROOT


@pytest.fixture(scope="session")
def build():
    """The build directory."""
    return BUILD


@pytest.fixture(scope="session")
def mpiexec():
    """The launcher with its options, as one string."""
    return shlex.join(MPIEXEC)


@pytest.fixture(scope="session")
def petsc_dir():
    """The directory of the PETSc that the build uses."""
    return Path(re.search(r"^PETSC_PREFIX:INTERNAL=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1])


@pytest.fixture(scope="session")
def libraries():
    """The optional libraries that the build has, such as "P4EST"."""
    return set(re.findall(r"SHIFTTG_HAVE_(\w+)", (BUILD / "compile_commands.json").read_text()))


@pytest.fixture(scope="session")
def has_p4est(libraries):
    """Whether the build has forests."""
    return "P4EST" in libraries


@pytest.fixture(scope="session")
def run():
    """run(program, *arguments, ranks=1, status=0, timeout=120, cwd=None, env=None)"""
    return run_command


@pytest.fixture
def tool(tmp_path):
    """tool("solve", "-level", 5, ranks=2, status=0) runs shifttg-solve in the test's tmp_path."""

    def run_tool(name, *arguments, **options):
        return run_command(BUILD / "bin" / f"shifttg-{name}", *arguments, **{"cwd": tmp_path, **options})

    return run_tool


@pytest.fixture(scope="session")
def shared_data():
    """The directory of public models and meshes, which the project does not ship. Skips the test without it."""
    directory = Path(os.environ.get("SHIFTTG_DATA", ROOT.parent / "shared" / "data"))
    if not directory.is_dir():
        pytest.skip(f"the public data sets are not in {directory}")
    return directory


@pytest.fixture(scope="session")
def package(build):
    """The directory of the built package. Skips the test without it."""
    if not list(build.glob("python/shifttg/_core.*.so")):
        pytest.skip("this build has no Python package")
    return build / "python" / "shifttg"


@pytest.fixture
def python(run, package, tmp_path):
    """python(script, *arguments, ranks=1, status=0, timeout=120, env=None) runs text, or a Path, in the test's tmp_path.

    It is a subprocess, since a process that has initialised MPI cannot launch mpiexec.
    """
    numbers = itertools.count()

    def run_script(script, *arguments, env=None, **options):
        if not isinstance(script, Path):
            text, script = textwrap.dedent(script), tmp_path / f"script{next(numbers)}.py"
            script.write_text(text)
        path = os.pathsep.join(filter(None, [str(package.parent), os.environ.get("PYTHONPATH")]))
        interpreter = os.environ.get("SHIFTTG_PYTHON", sys.executable)
        return run(interpreter, script, *arguments, **{"cwd": tmp_path, "env": {"PYTHONPATH": path, **(env or {})}, **options})

    return run_script


@pytest.fixture(scope="session")
def dolfinx(petsc_dir):
    """Skips the test without FEniCSx."""
    found = importlib.util.find_spec("dolfinx")
    if not found or petsc_dir.resolve() not in Path(found.origin).resolve().parents:
        pytest.skip("there is no dolfinx for this PETSc")
