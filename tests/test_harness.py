"""Runs the /*TEST*/ block of each C++ test through PETSc's harness.

The harness writes the scripts that run a test and judge its output. The programs are CMake's, so they are compiled once.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PROGRAMS = sorted(source for source in TESTS.glob("*/*.cxx") if source.parent.name != "bench")
TIMEOUT = int(120 * float(os.environ.get("SHIFTTG_PATIENCE", "1")))


@pytest.fixture(scope="session")
def generator(petsc_dir):
    """The command that turns /*TEST*/ blocks into scripts."""
    script = petsc_dir / "share" / "petsc" / "examples" / "config" / "gmakegentest.py"
    if script.exists():
        return [sys.executable, script, f"--petsc-dir={petsc_dir}", "--petsc-arch="]
    # A PETSc that is used in its source tree.
    script = petsc_dir.parent / "config" / "gmakegentest.py"
    assert script.exists(), f"PETSc's test harness was not installed with {petsc_dir}"
    return [sys.executable, script, f"--petsc-dir={petsc_dir.parent}", f"--petsc-arch={petsc_dir.name}"]


@pytest.fixture
def harness(generator, run, mpiexec, tmp_path):
    """harness(source, program) returns the harness's report, as lines of TAP."""

    def report(source, program, timeout=TIMEOUT):
        area = source.parent.name
        staged = tmp_path / "src" / area / "tests"
        (staged / "output").mkdir(parents=True)
        (staged / "makefile").touch()
        text = source.read_text()
        if ranks := os.environ.get("SHIFTTG_TEST_RANKS"):
            text = re.sub(r"nsize: \{\{.*\}\}", f"nsize: {ranks}", text)
        (staged / source.name).write_text(text)
        for expected in source.parent.glob("output/*"):
            shutil.copy(expected, staged / "output")
        scripts = tmp_path / "run" / area / "tests"
        package = [f"--pkg-dir={tmp_path}", "--pkg-name=shifttg", "--pkg-arch=run", f"--pkg-pkgs={area}"]
        run(*generator, *package, f"--srcdir={tmp_path / 'src'}", f"--testdir={tmp_path / 'run'}", cwd=tmp_path)
        (scripts / source.stem).symlink_to(program)
        lines = []
        for script in sorted(scripts.glob("run*.sh")):
            # A test without a file of expected output must print nothing.
            (staged / "output" / f"{script.stem[len('run'):]}.out").touch()
            (staged / "output" / "empty.out").touch()
            lines += run(script, "-t", timeout, timeout=10 * timeout, env={"PETSCMPIEXEC": mpiexec}).stdout.splitlines()
        return lines

    return report


def passed(report):
    """The harness itself exits with 0 whatever happened, and gives a program that aborted a second try."""
    return any(line.startswith(" ok ") for line in report) and not any(line.startswith(("not ok", "# retry")) for line in report)


def as_case(source):
    marks = [] if source.stem in ("box", "orders", "physics", "shapes", "shifts") else [pytest.mark.smoke]
    marks += [pytest.mark.dear] if source.stem in ("convergence", "meshes", "own_matrices") else []
    marks += [pytest.mark.slow] if source.stem in ("own_kinds", "own_watch", "remedies", "orders", "shapes", "shifts") else []
    return pytest.param(source, id=f"{source.parent.name}-{source.stem}", marks=marks)


@pytest.mark.parametrize("source", [as_case(source) for source in PROGRAMS])
def test_program(source, harness, build):
    assert "/*TEST" in source.read_text(), f"{source} has no /*TEST*/ block"
    report = harness(source, build / "bin" / f"test_{source.stem}")
    assert passed(report), "\n".join(report)
    if all("# SKIP" in line for line in report):
        pytest.skip(report[0])


@pytest.mark.parametrize("body, passes", [("true", True), ("exit 3", False), ("echo noise", False), ("exec sleep 30", False)])
def test_failures_stray_output_and_timeouts_fail(body, passes, harness, tmp_path):
    source, program = tmp_path / "probe" / "probe.cxx", tmp_path / "program"
    source.parent.mkdir()
    source.write_text("/*TEST\n\n  test:\n    nsize: 2\n\nTEST*/\n")
    program.write_text(f"#!/bin/sh\n{body}\n")
    program.chmod(0o755)
    assert passed(harness(source, program, timeout=1 if "sleep" in body else TIMEOUT)) == passes


@pytest.mark.parametrize("kernels", ["generic", "avx2"])
def test_narrower_kernels(kernels, run, build):
    run(build / "bin" / "test_box", env={"SHIFTTG_KERNELS": kernels})


@pytest.mark.slow
@pytest.mark.parametrize("kernels, options", [("generic", []), ("avx2", []), (None, ["-large"])])
def test_high_orders(kernels, options, run, build):
    run(build / "bin" / "test_orders", *options, env={"SHIFTTG_KERNELS": kernels} if kernels else {})


def test_pml_at_full_size(run, build):
    run(build / "bin" / "test_physics", "-large")
