"""Anisotropy, the laws of attenuation and complex frequencies, against the fields of a point in free space."""

import h5py
import numpy as np
import pytest
from scipy.special import k0
from free_space import green

OPEN = "-model constant -velocity 2000 -bc pml -accuracy 0.005"
SQUARE = f"{OPEN} -model_extent 600,500 -source 250,200"
POINTS = np.random.default_rng(0).uniform(0, 500, (30, 2))
OFFSETS = POINTS - [250, 200]


def in_ellipse(k, offsets, epsilon, axis):
    axis = np.array(axis)
    along = np.outer(offsets @ axis, axis)
    return green(k, along + (offsets - along) / np.sqrt(1 + 2 * epsilon)) / (1 + 2 * epsilon) ** ((len(axis) - 1) / 2)


@pytest.mark.parametrize(("options", "ranks"), [("-epsilon 0.25 -tilt -30", 1), ("-epsilon e.npy -tilt t.npy", 2)])
def test_a_tilted_ellipse(solve, tmp_path, difference, options, ranks):
    np.save(tmp_path / "e.npy", np.full((7, 6), 0.25))
    np.save(tmp_path / "t.npy", np.full((7, 6), -30.0))
    result = solve(SQUARE, options, "-frequency 15 -ksp_rtol 1e-8", receivers=POINTS, ranks=ranks)
    assert difference(result.values, in_ellipse(0.015 * np.pi, OFFSETS, 0.25, [-0.5, np.sqrt(0.75)])) < 0.005
    assert result.report["iterations"] <= 25


@pytest.mark.slow
def test_an_azimuth(solve, difference):
    points = np.random.default_rng(0).uniform(0, 400, (30, 3))
    options = "-model_extent 400,400,400 -source 150,200,180 -frequency 6 -epsilon 0.25 -tilt 30 -azimuth 60"
    result = solve(OPEN.replace("0.005", "0.01"), options, receivers=points, ranks=2)
    axis = [0.25, np.sqrt(0.75) / 2, np.sqrt(0.75)]
    assert difference(result.values, in_ellipse(0.006 * np.pi, points - [150, 200, 180], 0.25, axis)) < 0.01


POWER = np.arctan(1 / 10) / np.pi


@pytest.mark.parametrize(
    ("options", "k"),
    [
        ("-attenuation 3e-4", 0.01 * np.pi + 0.03j * np.log(10) / 20),
        ("-attenuation 3e-4 -attenuation_frequency 20 -attenuation_power 2", 0.01 * np.pi + 0.0075j * np.log(10) / 20),
        ("-quality 10 -quality_frequency 50", 0.01 * np.pi * 0.2**-POWER * (1 + 1j * np.tan(np.pi * POWER / 2))),
    ],
    ids=["decibels", "power", "causal"],
)
def test_laws_of_attenuation(solve, difference, options, k):
    assert difference(solve(SQUARE, "-frequency 10", options, receivers=POINTS).values, green(k, OFFSETS)) < 0.005


def test_a_field_that_decays_is_right_along_a_pml(solve):
    offsets = np.linspace(2, 900, 20)
    options = "-model constant -model_extent 1000,400 -frequency 0.55i -bc pml -source 50,30 -accuracy 0.01"
    values = solve(options, receivers=np.c_[50 + offsets, np.full(20, 30)]).values.ravel()
    assert values == pytest.approx(k0(2 * np.pi * 0.55 / 1500 * offsets) / (2 * np.pi), rel=0.01)


def test_complex_frequencies(solve, tmp_path, difference):
    result = solve(SQUARE, "-frequency 2i,5+1i:10:5 -output u{frequency}.h5", receivers=POINTS, ranks=2)
    assert "warning" not in result.stderr
    frequencies = [2j, 5 + 1j, 10 + 1j]
    assert list((result.table["frequency"] + 1j * result.table["frequency_imag"])[:: len(POINTS)]) == frequencies
    for frequency, values in zip(frequencies, result.values.reshape(3, -1)):
        assert difference(values, green(frequency * np.pi / 1000, OFFSETS)) < 0.005
    with h5py.File(tmp_path / "u5+1i.h5") as file:
        assert (file["frequency"][()], file["frequency_imag"][()]) == (5, 1)
