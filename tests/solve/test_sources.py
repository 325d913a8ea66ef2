"""Shots of many points, dipoles, transducers, and what receivers record of them."""

import h5py
import numpy as np
import pytest
from free_space import derivative, green, level
from PIL import Image
from scipy.special import j1

SQUARE = "-model constant -velocity 2000 -bc pml -accuracy 0.005 -model_extent 600,500"
K = 0.01 * np.pi  # at 10 Hz
POINTS = np.random.default_rng(0).uniform(0, 500, (30, 2))


def of_point(source, k=K):
    return lambda points: green(k, points - source)


def of_dipole(source, direction):
    return lambda points: -derivative(of_point(source), points, direction)


@pytest.mark.parametrize("ranks", [1, 2])
def test_shots_of_weighted_points(solve, difference, ranks):
    sources = """shot,x,z,amplitude,phase,delay (ms),dx,dz
b,200,200,2,90,0,0,0
a,300,250,1,0,0,3,4
b,350,100,-1,0,20,0,0
"""
    result = solve(SQUARE, "-frequency 10 -source_amplitude 2i", sources=sources, receivers=POINTS, ranks=ranks)
    first, second = result.values.reshape(2, -1) / 2j
    assert difference(first, 2j * of_point([200, 200])(POINTS) - np.exp(0.4j * np.pi) * of_point([350, 100])(POINTS)) < 0.005
    assert difference(second, of_dipole([300, 250], [3, 4])(POINTS)) < 0.005


def test_a_row_of_units(solve, difference):
    sources = "shot,x,z,amplitude,phase,delay,dx,dz\n-,km,m,dB,rad,ms,m,m\n1,0.3,250,20,1,25,0,2\n"
    result = solve(SQUARE, "-frequency 10", sources=sources, receivers=POINTS)
    assert difference(result.values, 10j * np.exp(1j) * of_dipole([300, 250], [0, 1])(POINTS)) < 0.005


@pytest.mark.parametrize(("header", "row", "direction"), [("nx nz", "1 -2", [1, -2]), ("direction", "z", [0, 1])])
def test_derivatives_of_a_dipole(solve, difference, header, row, direction):
    receivers = f"x z {header}\n" + "".join(f"{x} {z} {row}\n" for x, z in POINTS)
    result = solve(SQUARE, "-frequency 10 -source 300,250 -source_direction 1,1", receivers=receivers)
    exact = derivative(of_dipole([300, 250], [1, 1]), POINTS, direction)
    assert difference(result.values / np.abs(exact), exact / np.abs(exact)) < 0.005


@pytest.mark.parametrize(("options", "ranks"), [("", 1), ("-groups 2", 2)])
def test_receivers_for_each_shot(tool, tmp_path, difference, options, ranks):
    (tmp_path / "s.csv").write_text("shot,x,z\n7,100,100\n3,400,300\n5,300,50\n")
    (tmp_path / "r.csv").write_text("shot,x,z\n3,50,400\n7,500,20\n3,250,250\n")
    options = f"{SQUARE} -frequency 10,5 -sources s.csv -receivers r.csv -receivers_output d.h5,d.csv,d.png {options}"
    tool("solve", *options.split(), ranks=ranks)
    with h5py.File(tmp_path / "d.h5") as file:
        data, channels = file["data"][:], file["channels"][:]
    assert channels.tolist() == [[1, -1], [0, 2], [-1, -1]] and np.isnan(data[:, channels < 0]).all()
    offsets = np.array([[400, -80], [-350, 100], [-150, -50]])
    assert difference(data[:, channels >= 0], [green(K, offsets), green(K / 2, offsets)]) < 0.005
    table = np.genfromtxt(tmp_path / "d.csv", delimiter=",", names=True)
    assert list(table["source"]) == [0, 1, 1] * 2 and list(table["x"]) == [500, 50, 250] * 2
    np.testing.assert_array_equal(table["real"], data[:, channels >= 0].real.ravel())


def test_shots_and_complex_frequencies_resume(solve, tmp_path):
    points = {"sources": "shot x z\na 100 100\nb 400 300\n", "receivers": "shot x z\nb 50 400\na 500 20\nb 250 250\n"}
    options = f"{SQUARE} -frequency 2i,20+1i -ksp_rtol 1e-8"
    whole = solve(options, **points)
    fewer, more = (part["iterations"] for part in whole.report["frequencies"])
    assert fewer < more
    solve(options, f"-ksp_max_it {fewer}", **points, status=2)
    resumed = solve(options, **points)
    assert "Resuming  0+2i Hz" in resumed.stdout
    np.testing.assert_array_equal(resumed.table, whole.table)


def test_ten_thousand_receivers(solve, difference):
    points = np.random.default_rng(1).uniform(0, 500, (10000, 2))
    result = solve(SQUARE, "-frequency 10 -source 300,250", receivers=points, ranks=2)
    assert difference(result.values, of_point([300, 250])(points)) < 0.005


WATER = "-model constant -velocity 1500 -bc pml -accuracy 0.01 -source_amplitude 60000"
NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def rayleigh(k, points, surface, areas):
    return -2j * k * 60000 * green(k, points[:, None] - surface) @ areas


@pytest.mark.parametrize(("option", "ranks"), [("-piston 0.02", 1), ("-bowl 0.02,0.02", 2)])
def test_a_strip_and_an_arc(solve, difference, option, ranks):
    points, angles = np.random.default_rng(0).uniform([0.015, 0], [0.05, 0.04], (30, 2)), NODES * np.pi / 6
    options = "-model_extent 0.05,0.04 -frequency 200e3 -source 0.005,0.02 -source_direction 1,0"
    result = solve(WATER, options, option, "-output u.png -output_quantity amplitude", receivers=points, ranks=ranks)
    surface, areas = np.c_[0 * NODES, 0.01 * NODES], 0.01 * WEIGHTS
    if "bowl" in option:
        surface, areas = 0.02 * np.c_[1 - np.cos(angles), np.sin(angles)], 0.02 * np.pi / 6 * WEIGHTS
    assert difference(result.values, rayleigh(2 * np.pi * 200e3 / 1500, points, surface + [0.005, 0.02], areas)) < 0.01


@pytest.mark.slow
def test_a_piston_in_a_baffle_near_and_far(solve, tmp_path, difference):
    k, radius, z = 2 * np.pi * 100e3 / 1500, 0.01, np.linspace(0.004, 0.02, 9)
    options = "-model_extent 0.03,0.03,0.02 -frequency 100e3 -source 0.015,0.015,0 -source_direction 0,0,1 -piston 0.02"
    outputs = "-bc_top rigid -far_field far.csv,far.png -output u.png -output_quantity level"
    result = solve(WATER, options, outputs, receivers=np.c_[0 * z + 0.015, 0 * z + 0.015, z], ranks=2)
    assert difference(result.values, 60000 * (np.exp(1j * k * z) - np.exp(1j * k * np.hypot(z, radius)))) < 0.01
    far = np.genfromtxt(tmp_path / "far.csv", delimiter=",", names=True)
    across = k * radius * np.hypot(far["dx"], far["dy"]) + 1e-12
    exact = -60000j * k * radius**2 * j1(across) / across * np.exp(-0.015j * k * (far["dx"] + far["dy"])) * (far["dz"] >= 0)
    assert difference(far["real"] + 1j * far["imag"], exact) < 0.01


def test_the_far_field_in_given_directions(solve, tmp_path, difference):
    (tmp_path / "directions.txt").write_text("dx dz\n3 4\n-1 0\n")
    solve(SQUARE, "-frequency 10 -source 300,250 -far_field far.csv -far_field_directions directions.txt", ranks=2)
    far = np.genfromtxt(tmp_path / "far.csv", delimiter=",", names=True)
    exact = np.sqrt(1j / (8 * np.pi * K)) * np.exp(-1j * K * np.array([380, -300]))
    assert difference(far["real"] + 1j * far["imag"], exact) < 0.005
    np.testing.assert_allclose(far["level"], level(exact), atol=0.05)


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_an_empty_last_field_loses_no_row(solve, separator):
    receivers = "shot,x,z,direction\nwest,500,50,z\neast,200,50,\n".replace(",", separator)
    result = solve(SQUARE, "-frequency 5", sources="shot,x,z\nwest,100,200\neast,400,200\n", receivers=receivers)
    assert list(result.table["x"]) == [500, 200] and list(result.table["dy"]) == [1, 0]


def test_a_star_is_only_in_the_slices_through_it(solve, tmp_path):
    def yellow_by_slice(depth):
        solve("-model constant -velocity 1500 -model_extent 20,20,20 -length_unit mm -frequency 5e4 -cells 4,4,4 -order 2",
              f"-bc absorbing -source 10,10,{depth} -output u.png")
        red, green, blue = np.asarray(Image.open(tmp_path / "u.png").convert("RGB"), int).transpose(2, 0, 1)
        return [part.any() for part in np.array_split((green - blue > 130) & (red > 200), 3, axis=1)]

    assert yellow_by_slice(10) == [True, True, True]
    assert yellow_by_slice(0.5) == [True, True, False]  # the level slice moves to the middle


def test_a_velocity_is_drawn_in_metres_a_second(solve, tmp_path):
    np.save(tmp_path / "v.npy", np.linspace(1500, 2800, 3) * np.ones((5, 1)))

    def scale(unit, frequency):
        solve(f"-model v.npy -model_spacing 10 -length_unit {unit} -frequency {frequency} -output u.png")
        pixels = np.asarray(Image.open(tmp_path / "u.png"))
        return pixels[60:len(pixels) // 2, -100:]

    assert np.array_equal(scale("mm", 1e5), scale("m", 100)) and np.array_equal(scale("cm", 1e4), scale("m", 100))
