"""What the cells cannot follow: beds and steps finer than they are, and the layers of a skull."""

import numpy as np
import pytest
from free_space import green


@pytest.mark.parametrize("ranks", [1, 2])
def test_fine_beds_are_an_ellipse(solve, tmp_path, difference, ranks):
    """Backus's averages, which differ much from the mean of 1 / rho alone."""
    np.save(tmp_path / "density.npy", np.tile(2000 + 1200 * np.sin(np.pi / 4 * np.arange(501.0)), (2, 1)))
    samples = np.interp(np.linspace(0, 8, 800, endpoint=False), np.arange(9), 2000 + 1200 * np.sin(np.pi / 4 * np.arange(9)))
    along, across = np.mean(1 / samples), 1 / np.mean(samples)
    angles = np.linspace(0.1, np.pi / 2, 12)
    offsets = 200 * np.c_[np.cos(angles), np.sin(angles)]
    np.save(tmp_path / "velocity.npy", np.full((2, 501), 2000.0))
    options = "-model velocity.npy -density density.npy -model_extent 600,500 -frequency 10 -bc pml -source 250,200"
    result = solve(options, "-order 5 -cells 8,7", receivers=offsets + [250, 200], ranks=ranks)
    exact = green(np.pi / 100, offsets * [1, np.sqrt(along / across)]) / np.sqrt(along * across)
    assert difference(result.values, exact) < 0.05 < difference(green(np.pi / 100, offsets) / along, exact) / 5


@pytest.mark.slow
def test_steps_in_the_ground_converge(solve, tmp_path, difference):
    x = 25.0 * np.arange(41)
    top = 200 + 25 * np.cumsum(np.random.default_rng(3).integers(-1, 2, 41))
    np.savetxt(tmp_path / "top.txt", np.c_[x, top])
    options = f"-model constant -velocity 3000 -model_extent 1000,800 -topography top.txt -frequency 8 -source 500,{top[20] + 25}"
    points = np.c_[x, top + 25][1::2]
    coarse, middle, fine = (solve(options, f"-accuracy {e} -ksp_rtol 1e-8", receivers=points) for e in (0.03, 0.01, 0.002))
    assert difference(coarse.values, fine.values) < 0.03
    assert difference(middle.values, fine.values) < 0.01
    assert max(result.report["iterations"] for result in (coarse, middle, fine)) <= 25


@pytest.mark.slow
def test_the_focus_behind_a_flat_skull(solve, tmp_path):
    """Benchmark 4 of Aubry and others (2022). Rayleigh's integral and transfer matrices give 313.8 kPa at 57 mm."""
    tissue = np.searchsorted([26, 30, 31.5, 35.5, 36.5], np.linspace(0, 62, 1241))
    for name, values in (
        ("speed", [1500, 1610, 2800, 2300, 2800, 1560]),
        ("density", [1000, 1090, 1850, 1700, 1850, 1040]),
        ("loss", [0, 0.2, 4, 8, 4, 0.3]),
    ):
        np.save(tmp_path / name, np.tile(np.take(values, tissue), (2, 2, 1)).astype("f4"))
    depths = np.arange(52, 62, 0.1)
    result = solve(
        "-model speed.npy -density density.npy -attenuation loss.npy -model_extent 65,65,62 -length_unit mm -frequency 500e3",
        "-bc pml -source 32.5,32.5,0 -source_direction 0,0,1 -bowl 64,64 -source_amplitude 60e3 -accuracy 0.03",
        receivers=np.c_[np.full((len(depths), 2), 32.5), depths],
        ranks=2,
    )
    amplitudes = np.abs(result.values).ravel()
    assert amplitudes.max() == pytest.approx(313.8e3, rel=0.02)
    # The focus is so flat that a ripple of 0.1% moves its highest sample by 0.5 mm, so a parabola finds it.
    assert np.polynomial.Polynomial.fit(depths, amplitudes, 2).deriv().roots()[0] == pytest.approx(57, abs=0.5)
