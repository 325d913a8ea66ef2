"""Runs each example, and checks what it prints against an analytic solution or the direct solver."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.special import h1vp, hankel1, jv, jvp

EXAMPLES = Path(__file__).parents[2] / "examples"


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
def script(python):
    return lambda name, ranks: figures(python(EXAMPLES / name, ranks=ranks, timeout=300))


@pytest.mark.smoke
def test_dmda_gives_the_direct_solution(example):
    size = ("-da_grid_x", 97, "-da_grid_y", 97, "-wavelengths", 8)
    ours = example("dmda", *size)
    direct = example("dmda", *size, "-ksp_type", "preonly", "-pc_type", "lu", ranks=1)
    assert ours["iterations"] <= 20
    assert ours["norm"] == pytest.approx(direct["norm"], rel=1e-6)


@pytest.mark.smoke
@pytest.mark.dear
def test_petscfe_gives_the_plane_wave(example):
    result = example("petscfe")
    assert result["iterations"] <= 30
    assert result["error"] < 0.04  # the direct solver leaves 0.036


def test_sweep_keeps_its_memory_flat(run, build):
    result = figures(run(build / "bin" / "example_sweep"))
    assert result["iterations"] <= 20
    # One leaked vector a set-up would add 5 MiB.
    assert result["MiB on rank 0 after 200"] - result["MiB on rank 0 after 40"] < 2


@pytest.mark.smoke
@pytest.mark.dear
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
def test_scipy_matrix(script):
    result = script("scipy_matrix.py", ranks=1)
    assert result["adjoint datum"] == pytest.approx(result["forward datum"], rel=1e-5)
    assert result["iterations"] <= 30
    assert result["residual"] < 2e-8


@pytest.mark.smoke
def test_fenicsx(script, dolfinx):
    result = script("fenicsx.py", ranks=2)
    assert result["iterations"] <= 12
    assert result["error"] < 0.01  # the direct solver leaves 0.009


def test_point_source_is_focused_whatever_the_solver(example):
    ours, published = example("point_source"), example("point_source", "-pc_shifttg_variant", "paper", ranks=1)
    assert ours == pytest.approx(published, rel=1e-6)
    assert ours["amplitude behind the lens"] > 1.5 * abs(hankel1(0, 60 * 0.8)) / 4


def test_accuracy_gives_the_layered_answer(example):
    result = example("accuracy")
    assert result["estimated error"] <= 0.01
    # From the wavenumber integration of tests/solve/layered.py.
    assert [result["near amplitude"], result["far amplitude"]] == pytest.approx([0.26699, 0.057284], rel=0.01)


def test_scattering_matches_its_series(example, tmp_path):
    k, inside, density, radius, n = 80, 110, 1.5, 0.15, np.arange(-40, 41)
    flux, value = inside / density * jvp(n, inside * radius), k * jv(n, inside * radius)
    edge = k * radius
    weights = (flux * jv(n, edge) - value * jvp(n, edge)) / (value * h1vp(n, edge) - flux * hankel1(n, edge))
    exact = abs(np.sum(1j**n * weights * hankel1(n, k * 0.5)))
    assert example("scattering")["scattered amplitude behind the disc"] == pytest.approx(exact, rel=0.02)
    assert np.asarray(Image.open(tmp_path / "scattering.ppm")).std() > 20


def test_forest_gives_the_uniform_answer_with_fewer_unknowns(example, has_p4est, tmp_path):
    if not has_p4est:
        pytest.skip("this build has no p4est")
    uniform, forest = example("forest", "-uniform"), example("forest")
    assert forest["unknowns"] < 0.6 * uniform["unknowns"]
    assert forest["amplitude at depth"] == pytest.approx(uniform["amplitude at depth"], rel=3e-3)
    assert np.asarray(Image.open(tmp_path / "forest.ppm")).std() > 20


def test_survey_descends_towards_the_lens(example):
    result = example("survey", "-groups", 2)
    assert result["misfit 5"] < 0.1 * result["misfit 0"]
    assert 2030 < result["velocity in the lens"] < 2100


def test_inversion_finds_a_generated_model(python, tmp_path):
    pytest.importorskip("matplotlib")
    assert len((EXAMPLES / "inversion.py").read_text().splitlines()) <= 40
    x, z = np.meshgrid(np.linspace(0, 1500, 41), np.linspace(0, 750, 21), indexing="ij")
    (2200 + 0.4 * z + 400 * np.exp(-((x - 800) ** 2 + (z - 300) ** 2) / 130**2)).astype("<f4").tofile(tmp_path / "lens.bin")
    last = python(EXAMPLES / "inversion.py", "lens.bin", "41,21", 37.5, ranks=2).stdout.splitlines()[-1]
    after, before = map(float, re.fullmatch(r"7 Hz: .* off by (\d+) m/s, not (\d+)", last).groups())
    assert after < 0.65 * before
    assert np.asarray(Image.open(tmp_path / "inversion.png")).std() > 20
