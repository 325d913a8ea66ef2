"""Runs each example, and checks what it prints against an analytic solution or the direct solver."""

import importlib.util
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
CHECKED_BELOW = {"dmda", "petscfe", "sweep", "gradient", "resonances"}
OTHERS = sorted(source.stem for source in EXAMPLES.glob("*.c*") if source.stem not in CHECKED_BELOW)


def figures(result):
    """The lines "name: number" of a program's output."""
    return {name: float(value) for name, value in (line.rsplit(": ", 1) for line in result.stdout.splitlines())}


@pytest.fixture
def example(run, build, tmp_path):
    # -malloc_dump lists each leaked PETSc object, and figures() refuses such lines.
    return lambda name, *words, ranks=2: figures(
        run(build / "bin" / f"example_{name}", *words, "-malloc_dump", ranks=ranks, cwd=tmp_path)
    )


@pytest.fixture
def script(run, build, petsc_dir, tmp_path):
    def run_script(name, module):
        found = importlib.util.find_spec(module)
        if not found or petsc_dir.resolve() not in Path(found.origin).resolve().parents:
            pytest.skip(f"there is no {module} for this PETSc")
        plugin = build / "lib" / "libshifttg.so"
        return figures(run(sys.executable, EXAMPLES / name, "-dll_append", plugin, ranks=2, cwd=tmp_path, timeout=300))

    return run_script


@pytest.mark.smoke
def test_dmda_gives_the_direct_solution(example):
    ours = example("dmda")
    direct = example("dmda", "-ksp_type", "preonly", "-pc_type", "lu", ranks=1)
    assert ours["iterations"] <= 20
    assert ours["norm"] == pytest.approx(direct["norm"], rel=1e-6)


@pytest.mark.smoke
def test_petscfe_gives_the_plane_wave(example):
    result = example("petscfe")
    assert result["iterations"] <= 30
    assert result["error"] < 0.04  # the direct solver leaves 0.036


def test_sweep_keeps_its_memory_flat(run, build):
    result = figures(run(build / "bin" / "example_sweep", ranks=2))
    assert result["iterations"] <= 20
    # One leaked vector a set-up would add 5 MiB.
    assert result["MiB on rank 0 after 200"] - result["MiB on rank 0 after 40"] < 2


@pytest.mark.smoke
def test_adjoint_gradient_matches_finite_differences(example):
    result = example("gradient")
    assert abs(result["slope by differences"]) > 1e-3 * result["misfit"] > 0
    assert result["slope by the adjoint"] == pytest.approx(result["slope by differences"], rel=1e-5)


def test_resonances_are_those_of_the_direct_solver(example, build):
    if not (build / "bin" / "example_resonances").exists():
        pytest.skip("there is no SLEPc for this PETSc")
    ours = example("resonances")
    direct = example("resonances", "-st_ksp_type", "preonly", "-st_pc_type", "lu", ranks=1)
    for name in ("frequency 0", "decay rate 0", "frequency 1", "decay rate 1"):
        assert ours[name] == pytest.approx(direct[name], abs=1e-6)
    assert ours["decay rate 0"] > 0


@pytest.mark.smoke
def test_petsc4py(script):
    result = script("scipy_matrix.py", "petsc4py")
    assert result["iterations"] <= 30
    assert result["residual"] < 2e-8


@pytest.mark.smoke
def test_fenicsx(script):
    result = script("fenicsx.py", "dolfinx")
    assert result["iterations"] <= 12
    assert result["error"] < 0.01  # the direct solver leaves 0.009


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", OTHERS)
def test_example_runs(name, ranks, run, build, tmp_path):
    assert run(build / "bin" / f"example_{name}", ranks=ranks, cwd=tmp_path).stdout
