"""Topography, curved meshes with a PML, and coordinates that do not start at 0."""

import formats
import h5py
import meshes
import numpy as np
import pytest
from free_space import green
from PIL import Image
from scipy.special import h1vp, hankel1, jvp

LAND = "-model constant -velocity 2000 -topography top.txt"
BLANK = (216, 216, 216)


def under_plane(k, source, receivers, slopes):
    """The field of a source 25 m under a free plane."""
    normal = np.r_[-np.array(slopes), 1] / np.hypot(1, np.linalg.norm(slopes))
    return green(k, receivers - source) - green(k, receivers - (source - 50 * normal[-1] * normal))


@pytest.mark.parametrize("ranks", [pytest.param(1, marks=pytest.mark.smoke), 2])
def test_a_source_under_a_slope(solve, tmp_path, difference, ranks):
    (tmp_path / "top.txt").write_text("x,depth\n0,-100\n2000,200\n")
    x = np.linspace(0, 2000, 41)
    receivers, source = np.c_[x, 0.15 * x - 85], np.array([510, 1.5])
    options = "-model_extent 2000,800 -frequency 10 -source 510,1.5 -accuracy 0.01 -ksp_rtol 1e-8 -output u.h5,u.npy"
    result = solve(LAND, options, receivers=receivers, ranks=ranks)
    exact = under_plane(np.pi / 100, source, receivers, [0.15])
    assert result.report["iterations"] <= 25
    assert max(difference(result.values[part], exact[part]) for part in np.array_split(np.arange(41), 4)) < 0.01
    field = np.load(tmp_path / "u.npy")
    with h5py.File(tmp_path / "u.h5") as file:
        np.testing.assert_array_equal(file["field"], field)
    grid = np.stack(np.meshgrid(np.linspace(0, 2000, len(field)), np.linspace(-100, 800, field.shape[1]), indexing="ij"), -1)
    below = grid[..., 1] - (0.15 * grid[..., 0] - 100)
    # A point within a small part of a cell above the ground counts as on it.
    assert np.isnan(field[below < -5]).all() and np.isfinite(field[below > 0.01]).all()
    away = (below > 0.01) & (np.linalg.norm(grid - source, axis=-1) > 200)
    assert difference(field[away], under_plane(np.pi / 100, source, grid[away], [0.15])) < 0.01


def test_reciprocity_under_hills(solve, tmp_path):
    x = np.linspace(0, 2000, 101)
    np.savetxt(tmp_path / "top.txt", np.c_[x, 80 + 60 * np.sin(x / 130)])
    stations = np.c_[x, 100 + 60 * np.sin(x / 130)][[11, 47, 90]]
    result = solve(LAND, "-model_extent 2000,600 -frequency 8", sources=stations, receivers=stations)
    values = result.values.reshape(3, 3)
    pairs = np.triu_indices(3, 1)
    assert np.abs(values[pairs]).min() > 1e-4
    np.testing.assert_allclose(values[pairs], values.T[pairs], rtol=1e-3)


def test_a_picture_leaves_the_air_blank(solve, tmp_path):
    shares = []
    for depth in (1, 100):
        (tmp_path / "top.txt").write_text(f"0 0\n1000 {depth}\n")
        solve(LAND, "-model_extent 1000,200 -frequency 10 -output u.png")
        shares.append(np.all(np.asarray(Image.open(tmp_path / "u.png").convert("RGB")) == BLANK, axis=-1).sum() / (1000 * 200))
    assert shares[1] - shares[0] == pytest.approx(0.25, abs=0.03)


def test_scattered_points_of_a_surface(solve, tmp_path, difference):
    places = np.random.default_rng(0).uniform(-50, 650, (200, 2))
    np.savetxt(tmp_path / "top.txt", np.c_[places, places @ [0.12, 0.09]])
    places = np.random.default_rng(1).uniform(0, 600, (40, 2))
    receivers = np.c_[places, places @ [0.12, 0.09] + 30]
    result = solve(LAND, "-model_extent 600,600,400 -frequency 5 -source 200,300,76 -accuracy 0.01", receivers=receivers, ranks=2)
    assert difference(result.values, under_plane(np.pi / 200, np.array([200, 300, 76]), receivers, [0.12, 0.09])) < 0.01


def scattered_by_disc(k, angles, outgoing):
    orders = np.arange(30)[:, None]
    weights = -np.where(orders > 0, 2, 1) * 1j**orders * jvp(orders, k) / h1vp(orders, k)
    return (weights * np.cos(orders * angles) * outgoing(orders)).sum(0)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_rigid_disc_near_and_far(solve, tmp_path, difference, ranks):
    (tmp_path / "disc.msh").write_bytes(meshes.around_disc())
    k, angles, radii = 5, np.linspace(0, 6, 60), np.repeat([1, 1.4, 1.99], 20)
    options = "-mesh disc.msh -model constant -kmax 5 -pml_region layer -bc_disc rigid -incident_wave 1,0 -accuracy 0.005"
    outputs = "-ksp_rtol 1e-8 -far_field far.csv,far.png -output u.png"
    result = solve(options, outputs, receivers=np.c_[radii * np.cos(angles), radii * np.sin(angles)], ranks=ranks)
    assert result.report["iterations"] <= 25
    assert difference(result.values, scattered_by_disc(k, angles, lambda n: hankel1(n, k * radii))) < 0.005
    far = np.genfromtxt(tmp_path / "far.csv", delimiter=",", names=True)
    exact = scattered_by_disc(k, np.radians(np.arange(360)), lambda n: np.sqrt(2 / (1j * np.pi * k)) * (-1j) ** n)
    assert difference(far["real"] + 1j * far["imag"], exact) < 0.005


@pytest.mark.parametrize("frequency", [20j, 200j, 5 + 200j])
def test_a_pml_region_counts_on_the_decay(solve, tmp_path, difference, frequency):
    (tmp_path / "disc.msh").write_bytes(meshes.around_disc())
    radii, k = np.array([1, 1.5, 1.9]), 2 * np.pi * frequency / 340
    options = "-mesh disc.msh -model constant -velocity 340 -pml_region layer -bc velocity:0.01 -accuracy 0.01"
    result = solve(options, f"-frequency {frequency.real}+{frequency.imag}i", receivers=np.outer(radii, [0.6, 0.8]))
    assert "cannot be met" not in result.stderr and result.report["unknowns"] < 30000
    assert difference(result.values / result.values[0], hankel1(0, k * radii) / hankel1(0, k)) < 0.01


def test_a_pulsating_disc(solve, tmp_path, difference):
    (tmp_path / "disc.msh").write_bytes(meshes.around_disc())
    radii = np.array([1, 1.5, 2])
    options = "-mesh disc.msh -material_air 340,1.2 -material_layer 340,1.2 -frequency 200 -pml_region layer -accuracy 0.005"
    result = solve(options, "-bc velocity:0.01", receivers=np.outer(radii, [0.6, 0.8]))
    k = 2 * np.pi * 200 / 340
    assert difference(result.values, -1.2j * 340 * 0.01 * hankel1(0, k * radii) / hankel1(1, k)) < 0.005


@pytest.mark.parametrize("origin", ["500000,1200", "file"])
def test_an_origin_only_moves_the_survey(solve, tmp_path, libraries, difference, origin):
    if origin == "file" and "NETCDF" not in libraries:
        pytest.skip("the build has no netCDF")
    model, shift = formats.layered(60, 25), np.array([500000, 1200])
    axes = {"x": (shift[0] + 10 * np.arange(60), "m"), "depth": (shift[1] + 10 * np.arange(25), "m")}
    np.save(tmp_path / "v.npy", model)
    (tmp_path / "v.nc").write_bytes(formats.netcdf(model, **axes))
    surface = np.array([[0, 5], [300, 40], [590, -10]])
    source, receivers = np.array([[200, 60]]), np.array([[20, 30], [590, 240]])
    results = []
    for offset, options in ((0, "-model v.npy"), (shift, f"-model {'v.nc' if origin == 'file' else 'v.npy'} -origin {origin}")):
        np.savetxt(tmp_path / "top.txt", surface + offset)
        options += " -model_spacing 10 -frequency 10 -topography top.txt"
        results.append(solve(options, sources=source + offset, receivers=receivers + offset))
    assert difference(results[1].values, results[0].values) < 1e-6
    assert list(results[1].table["x"]) == [500020, 500590] and "warning" not in results[1].stderr
