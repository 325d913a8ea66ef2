"""shifttg-spectrum against dense matrices and against Fourier analysis."""

import json

import numpy as np
import pytest
from PIL import Image


def report_of(tool, directory, name, *arguments, **options):
    tool(name, *arguments, "-report", "report.json", **options)
    return json.loads((directory / "report.json").read_text())


def eigenvalues(report):
    return np.array(report["eigenvalues_real"]) + 1j * np.array(report["eigenvalues_imag"])


def dense_twogrid(cells, k, shift):
    """Q1 on the unit square with absorbing sides: the preconditioned operator, and the error operator on the shifted matrix."""
    neighbours, ends = np.eye(cells + 1, k=1) + np.eye(cells + 1, k=-1), np.diag([1] + [0] * (cells - 1) + [1])
    degrees = np.diag(neighbours.sum(1))
    mass, line = (2 * degrees + neighbours) / (6 * cells), (degrees - neighbours) * cells - 1j * k * ends
    matrix = np.kron(line, mass) + np.kron(mass, line) - k**2 * np.kron(mass, mass)
    shifted, identity = matrix - 1j * shift * np.kron(mass, mass), np.eye(len(matrix))
    transfer = np.kron(*[(np.eye(cells + 1) + neighbours / 2)[:, ::2]] * 2)
    smoother = np.linalg.matrix_power(identity - 2 / 3 * shifted / np.diag(shifted)[:, None], 3)
    error = smoother @ (identity - transfer @ np.linalg.solve(transfer.T @ shifted @ transfer, transfer.T @ shifted)) @ smoother
    return (identity - error) @ np.linalg.solve(shifted, matrix), error


@pytest.mark.parametrize("ranks, count", [(1, 1000), pytest.param(2, 12, marks=pytest.mark.smoke)])
def test_eigenvalues_match_dense_matrices(tool, tmp_path, ranks, count):
    case = ["-model", "constant", "-level", 4, "-kmax", 11, "-pc_shifttg_sigma", 1.5, "-eigenvalues", count]
    report = report_of(tool, tmp_path, "spectrum", *case, ranks=ranks)
    preconditioned, error = (np.linalg.eigvals(matrix) for matrix in dense_twogrid(16, 11, 11**1.5))
    assert report["spectral_radius"] == pytest.approx(abs(error).max(), rel=1e-3)
    found = eigenvalues(report)
    assert len(found) == min(count, 17**2)
    assert abs(found[:, None] - preconditioned).min(1).max() < 1e-3
    assert abs(found[0] - 1) == pytest.approx(abs(preconditioned - 1).max(), rel=1e-3)


def test_radius_on_a_large_domain_is_that_of_fourier_analysis(tool, tmp_path):
    case = ["-model", "constant", "-level", 7, "-kmax", 80, "-pc_shifttg_sigma", 2, "-eigenvalues", 0, "-radius_eps_tol", 1e-2]
    measured = report_of(tool, tmp_path, "spectrum", *case)["spectral_radius"]
    assert measured == pytest.approx(report_of(tool, tmp_path, "lfa", "-level", 7, "-k", 80, "-sigma", 2)["rho"], rel=0.06)


def test_comparison_explains_the_iterations(tool, tmp_path):
    case = ["-model", "constant", "-level", 6, "-kmax", 48, "-compare", "-eigenvalues", 10, "-output", "all.png,all.csv"]
    variants = {variant["name"]: variant for variant in report_of(tool, tmp_path, "spectrum", *case)["variants"]}
    spread = {name: abs(eigenvalues(variant) - 1).max() for name, variant in variants.items()}
    assert min(spread, key=spread.get) == min(variants, key=lambda name: variants[name]["iterations"]) == "matched"
    assert variants["k^2"]["spectral_radius"] < variants["k^1.5"]["spectral_radius"] < variants["no shift"]["spectral_radius"]
    assert variants["no shift"]["spectral_radius"] == pytest.approx(spread["no shift"], rel=1e-3)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 1 + 5 * 10
    assert len(Image.open(tmp_path / "all.png").getcolors(1 << 24)) > 100


def test_missing_eigenvalues_are_mentioned(tool):
    assert "of 40 eigenvalues" in tool("spectrum", "-level", 4, "-kmax", 9, "-eps_max_it", 1, "-eps_ncv", 45, status=None).stderr


@pytest.mark.parametrize(
    "arguments, cause", [(["-compare", "-pc_shifttg_sigma", 1], "leave out"), (["-pc_type", "jacobi"], "-pc_type shifttg only")]
)
def test_bad_input(tool, arguments, cause):
    assert cause in tool("spectrum", *arguments, status=1).stderr


def test_fourier_analysis_describes_the_solvers_matched_cycle(tool, tmp_path):
    """The analysis's shift is a loss in the medium, which a complex wavenumber gives the solver.

    Rigid sides mirror the grid into the infinite one that it analyses.
    """
    lossy = np.sqrt(38**2 + 1j * 38**1.5)
    case = ["-model", "constant", "-level", 6, "-kmax", f"{lossy.real}+{lossy.imag}i", "-pc_shifttg_coarse_ratio", 2]
    measured = report_of(tool, tmp_path, "spectrum", *case, "-bc", "rigid", "-eigenvalues", 0)
    predicted = report_of(tool, tmp_path, "lfa", "-variant", "matched", "-level", 6, "-k", 38, "-sigma", 1.5)
    assert measured["spectral_radius"] == pytest.approx(predicted["rho"], rel=0.1)
