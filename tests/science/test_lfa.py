"""shifttg-lfa against the paper's closed formulas, and against twogrids assembled on periodic grids."""

import csv
import functools
import itertools
import json

import numpy as np
import pytest
from numpy.polynomial import legendre
from PIL import Image


@pytest.fixture
def lfa(tool, tmp_path):
    def analyse(*arguments, **options):
        tool("lfa", *arguments, "-report", "lfa.json", **options)
        return json.loads((tmp_path / "lfa.json").read_text())

    return analyse


def paper_radius(k, level, sigma, theta1, theta2, steps=3, damping=2 / 3):
    """The 4 x 4 symbol of section 3, on arrays of frequencies."""
    lam = (k**2 + 1j * k**sigma) / 4**level

    def stencil(c1, c2, weight):
        return (8 - 2 * c1 - 2 * c2 - 4 * c1 * c2) / 3 - weight * (16 + 8 * c1 + 8 * c2 + 4 * c1 * c2) / 36

    c1, c2 = np.multiply.outer(np.cos(theta1), [1, -1, -1, 1]), np.multiply.outer(np.cos(theta2), [1, -1, 1, -1])
    fine, coarse = stencil(c1, c2, lam), stencil(np.cos(2 * theta1), np.cos(2 * theta2), 4 * lam)
    transfer, smoother = (1 + c1) * (1 + c2), (1 - damping * fine / (8 / 3 - lam * 16 / 36)) ** steps
    correction = np.eye(4) - np.einsum("...i,...j->...ij", transfer, transfer * fine / 4 / coarse[..., None])
    return abs(np.linalg.eigvals(smoother[..., :, None] * correction * smoother[..., None, :])).max(-1)


def paper_factor(k, level, sigma, **smoother):
    """By brute force: a grid of all low frequencies, and a much finer one along an axis."""
    grid, axis = np.meshgrid(*[np.linspace(0, np.pi / 2, 40)] * 2), np.linspace(0, np.pi / 2, 6000)
    return max(paper_radius(k, level, sigma, *theta, **smoother).max() for theta in (grid, (axis, 0 * axis)))


@pytest.mark.parametrize(
    "level, k, sigma, smoother",
    [
        pytest.param(5, 8, 1, {}, marks=pytest.mark.smoke),
        (5, 24, 1.25, {}),
        (7, 64, 2, {}),
        (10, 600, 1.2, {}),
        (8, 150, 1.6, {"steps": 1, "damping": 0.9}),
    ],
)
def test_factor_follows_the_papers_formulas(lfa, level, k, sigma, smoother):
    options = ["-smoothing_steps", smoother["steps"], "-damping", smoother["damping"]] if smoother else []
    report = lfa("-level", level, "-k", k, "-sigma", sigma, *options)
    assert report["rho"] == pytest.approx(paper_factor(k, level, sigma, **smoother), rel=0.005)
    at_critical = paper_factor(k, level, report["sigma_c"], **smoother)
    assert at_critical < 1 if report["sigma_c"] == 1 else at_critical == pytest.approx(1, rel=0.005)


def test_unstable_smoother_has_no_critical_exponent(lfa):
    """The peak then lies far from the resonant waves."""
    report = lfa("-level", 6, "-k", 8, "-sigma", 2, "-smoothing_steps", 2, "-damping", 1.6)
    assert report["rho"] == pytest.approx(paper_factor(8, 6, 2, steps=2, damping=1.6), rel=0.005)
    assert report["rho"] > 1 and report["sigma_c"] is None


def lagrange(order, points):
    """Values and slopes, at points of [0, 1], of the basis on the Lobatto nodes; and these nodes."""
    nodes = (np.r_[-1, legendre.Legendre.basis(order).deriv().roots(), 1] + 1) / 2
    coefficients = np.linalg.inv(np.vander(nodes, increasing=True))
    polynomial = np.polynomial.polynomial
    return polynomial.polyval(points, coefficients).T, polynomial.polyval(points, polynomial.polyder(coefficients)).T, nodes


def periodic_twogrid(dim, order, coarse_cells, lam):
    """The dense error operator of the published cycle."""
    points, weights = legendre.leggauss(order + 1)
    values, slopes, nodes = lagrange(order, (points + 1) / 2)
    size = 2 * coarse_cells * order
    stiffness, mass, line = np.zeros((size, size)), np.zeros((size, size)), np.zeros((size, size // 2))
    for cell in range(2 * coarse_cells):
        own = (cell * order + np.arange(order + 1)) % size
        np.add.at(stiffness, np.ix_(own, own), slopes.T @ np.diag(weights / 2) @ slopes)
        np.add.at(mass, np.ix_(own, own), values.T @ np.diag(weights / 2) @ values)
        parents = (cell // 2 * order + np.arange(order + 1)) % (size // 2)
        np.add.at(line, np.ix_(own[:-1], parents), lagrange(order, (cell % 2 + nodes[:-1]) / 2)[0])
    kron = functools.partial(functools.reduce, np.kron)
    matrix = sum(kron([stiffness if a == b else mass for b in range(dim)]) for a in range(dim)) - lam * kron([mass] * dim)
    transfer, identity = kron([line] * dim), np.eye(size**dim)
    smoother = np.linalg.matrix_power(identity - 2 / 3 * matrix / np.diag(matrix)[:, None], 3)
    return smoother @ (identity - transfer @ np.linalg.solve(transfer.T @ matrix @ transfer, transfer.T @ matrix)) @ smoother


@pytest.mark.parametrize("dim, order, coarse_cells, k", [(2, 2, 3, 34), (2, 3, 3, 66), (3, 1, 3, 30), (3, 3, 1, 50)])
@pytest.mark.slow
def test_symbols_match_an_assembled_periodic_grid(lfa, dim, order, coarse_cells, k):
    expected = abs(np.linalg.eigvals(periodic_twogrid(dim, order, coarse_cells, (k**2 + 1j * k**1.3) / 4**5))).max()
    frequencies = itertools.combinations_with_replacement(np.pi * np.arange(coarse_cells // 2 + 1) / coarse_cells, dim)
    case = ["-dim", dim, "-order", order, "-level", 5, "-k", k, "-sigma", 1.3]
    reports = [lfa(*case, "-theta", ",".join(map(str, theta))) for theta in frequencies]
    assert max(report["rho_at_theta"] for report in reports) == pytest.approx(expected, rel=0.01)
    assert reports[0]["rho"] >= 0.999 * expected


def test_tables_and_pictures(lfa, tmp_path):
    files = ["-output", "rho.png,rho.csv", "-sigma_c_output", "critical.png,critical.csv", "-levels", "5,9"]
    report = lfa("-level", 5, "-k", 16, "-sigma", 1.5, *files, ranks=2)
    theta1, theta2, rho = np.loadtxt(tmp_path / "rho.csv", delimiter=",", skiprows=1).T
    assert rho == pytest.approx(paper_radius(16, 5, 1.5, theta1, theta2), rel=1e-6)
    assert 0.98 * report["rho"] < rho.max() < 1.001 * report["rho"]
    rows = {(row["level"], row["kh"]): row for row in csv.DictReader((tmp_path / "critical.csv").read_text().splitlines())}
    assert paper_factor(256, 9, float(rows["9", "0.5"]["sigma_c"])) == pytest.approx(1, rel=0.005)
    assert float(rows["5", "0.25"]["sigma_c"]) == 1
    for name in ("rho.png", "critical.png"):
        assert len(Image.open(tmp_path / name).getcolors(1 << 24)) > 100


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["-k", 0.5], "above 1"),
        (["-level", 4, "-k", 600], "two nodes"),
        (["-level", 30, "-k", 2], "rounding"),
        (["-output", "rho.pdf"], ".png or .csv"),
    ],
)
def test_bad_input(tool, arguments, cause):
    assert cause in tool("lfa", *arguments, status=1).stderr
