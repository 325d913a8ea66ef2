"""The physical setting: model files in, receiver data and fields out."""

import signal
import subprocess

import formats
import h5py
import numpy as np
import pytest
from PIL import Image

MODEL = formats.layered(41, 21)
POINTS = [(100, 20), (520, 260), (900, 480)]
SURVEY = "-model_spacing 25 -frequency 6 -bc pml -bc_top free"


@pytest.fixture(autouse=True)
def model_file(tmp_path):
    np.save(tmp_path / "model.npy", MODEL)


def test_one_model_gives_one_answer(solve, tmp_path, difference):
    """tests/io has every format. Here are the units, the layouts, and windows of a file on several ranks."""
    expected = solve("-model model.npy", SURVEY, receivers=POINTS).values
    files = {
        "km.sgy": formats.segy(MODEL / 1000, 6),
        "slowness.bin": (1 / MODEL.T).astype(">f8").tobytes(),
        "squared.h5": formats.hdf5(attributes={"units": "s^2/km^2"}, m=(1000 / MODEL.T) ** 2, n=MODEL.shape, d=[25.0, 25.0]),
        "packed.h5": formats.hdf5(attributes={"units": "m s-1", "scale_factor": 0.5, "add_offset": 1e3}, vp=2 * MODEL - 2e3),
        "mixed.rsf": b'n1=21 d1=25 unit1=m\nn2=41 d2=0.025 label2="Distance (km)"\n# d1=5\nin="mixed.dat"',
        "mixed.dat": MODEL.astype("<f4").tobytes(),
        "numbered.csv": formats.text(np.r_[[np.r_[0, 1:22]], np.c_[1:42, MODEL]], ",").encode(),
    }
    formats.write(tmp_path, files)
    for ranks, options in [
        (1, f"-model km.sgy {SURVEY}"),
        (2, f"-model slowness.bin -model_shape 41,21 -model_layout zx {SURVEY}"),
        (1, f"-model packed.h5 {SURVEY}"),
        (1, f"-model numbered.csv {SURVEY}"),
        (3, "-model squared.h5 -frequency 6 -bc pml -bc_top free"),
    ]:
        assert difference(solve(options, receivers=POINTS, ranks=ranks).values, expected) < 1e-6, options
    in_km = solve("-model km.sgy -model_spacing 0.025 -frequency 6 -bc pml -bc_top free", receivers=np.divide(POINTS, 1000))
    stated = solve("-model mixed.rsf -frequency 6 -bc pml -bc_top free", receivers=np.divide(POINTS, 1000))
    assert difference(stated.values, expected) < 1e-6
    assert difference(in_km.values, expected) < 1e-6 and "0 to 1 km" in in_km.stdout


def test_what_a_file_states_is_taken(solve, tmp_path, difference):
    survey, points = "-frequency 3 -cells 4,2", [(100, 20), (700, 150)]
    density = 1000 + MODEL / 2
    np.save(tmp_path / "rho.npy", density)
    expected = solve("-model model.npy -density rho.npy -model_spacing 25,10", survey, receivers=points).values
    x, z = 25 * np.arange(41), 10 * np.arange(21)
    table = np.c_[formats.point_table(MODEL / 1000, [25, -10]), density.T.ravel()]
    in_feet, mislabelled = bytearray(formats.segy(MODEL / 0.3048, 6)), bytearray(formats.segy(MODEL))
    in_feet[3255], mislabelled[3225] = 2, 1
    formats.write(tmp_path, {
        "transposed.npy": formats.saved(np.save, MODEL.T),
        "rho.sgy": formats.segy(density),
        "model.nc": formats.netcdf(MODEL.T, depth=(z / 1000, "km"), x=(x + 500, "m")),
        "steps.npz": formats.saved(np.savez, vp=MODEL.T, rho=density.T, nx=41, nz=21, dx=25, dz=10),
        "table.csv": ("x (m),z (m),vp (km/s),rho\n" + formats.text(table, ",", "{}")).encode(),
        "feet.sgy": in_feet,
        "mislabelled.sgy": mislabelled,
    })
    for options, warning in [
        ("-model transposed.npy -model_layout zx -density rho.sgy -model_spacing 25,10", ""),
        ("-model model.nc -length_unit m -density rho.npy", "first sample at 'x' = 500 m"),
        ("-model steps.npz -density steps.npz", ""),
        ("-model table.csv -density table.csv -model_layout zx", "names its axes"),
        ("-model feet.sgy -density rho.npy -model_spacing 25,10 -length_unit m", ""),
        ("-model mislabelled.sgy -model_type float32be -density rho.npy -model_spacing 25,10", ""),
    ]:
        result = solve(options, survey, receivers=points)
        assert difference(result.values, expected) < 1e-6, options
        assert warning in result.stderr and bool(warning) == bool(result.stderr), options
    assert "-model_type float32be" in solve("-model mislabelled.sgy -level 2").stderr
    assert "look like kilometres" in solve("-model steps.npz -source 0.5,0.1", survey).stderr


def test_a_transposed_model_gets_a_warning(solve, tmp_path):
    np.save(tmp_path / "transposed.npy", MODEL.T)
    assert "-model_layout zx" in solve("-model transposed.npy -level 3").stderr
    assert "looks transposed" in solve("-model model.npy -model_shape 21,41 -level 3").stderr
    assert solve("-model model.npy -level 3").stderr == ""


@pytest.mark.smoke
def test_reciprocity_and_the_formats_of_receiver_data(solve, tmp_path, difference):
    np.save(tmp_path / "rho.npy", 1000 + MODEL[::2, ::2] / 3)
    (tmp_path / "q.bin").write_bytes((MODEL / 40).astype("<f4").tobytes())
    np.savetxt(tmp_path / "points.txt", POINTS)
    solve("-model model.npy -density rho.npy -quality q.bin", SURVEY, "-frequency 3,5 -sources points.txt -receivers points.txt",
          "-receivers_output d.csv,d.npy,d.h5 -order 3", ranks=2)
    data = np.load(tmp_path / "d.npy")
    assert data.shape == (2, 3, 3) and difference(data, data.transpose(0, 2, 1)) < 1e-6
    rows = [(s, f, *POINTS[r], u.real, u.imag) for f, shots in zip((3, 5), data) for (s, r), u in np.ndenumerate(shots)]
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "d.csv", delimiter=",", skiprows=1), rows)
    with h5py.File(tmp_path / "d.h5") as file:
        for name, expected in [("data", data), ("frequencies", [3, 5]), ("sources", POINTS), ("receivers", POINTS)]:
            np.testing.assert_array_equal(file[name], expected)
    assert not list(tmp_path.glob("*.journal")) + list(tmp_path.glob("*.part*"))


@pytest.mark.parametrize("cells, ranks", [pytest.param((10, 6), 3, marks=pytest.mark.smoke), ((4, 2, 6), 2)])
def test_fields_hold_the_solution_at_full_order(solve, tmp_path, difference, cells, ranks):
    dim, extent = len(cells), [100 * n for n in cells]
    axes = [np.linspace(0, length, 3 * n + 1) for n, length in zip(cells, extent)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    options = f"-frequency 3 -cells {','.join(map(str, cells))} -model_extent {','.join(map(str, extent))}"
    options += " -bc_left pml -pml_cells 2"
    expected = solve(options, "-output u.npy,u.h5,u.vtu,u.png", receivers=grid.reshape(-1, dim), ranks=ranks).values
    field = np.load(tmp_path / "u.npy")
    assert field.shape == grid.shape[:-1] and difference(field, expected) < 1e-12
    with h5py.File(tmp_path / "u.h5") as file:
        np.testing.assert_array_equal(file["field"], field)
        np.testing.assert_allclose(file["y"], axes[1])
        assert file["frequency"][()] == 3
    red, _, blue = np.asarray(Image.open(tmp_path / "u.png").convert("RGB"), float).T
    assert np.mean(red > blue + 30) > 0.02 and np.mean(blue > red + 30) > 0.02

    mesh = pytest.importorskip("meshio").read(tmp_path / "u.vtu")
    corners = mesh.points[mesh.cells[0].data][..., :dim]
    edges = corners[:, [1, 3, 4][:dim]] - corners[:, :1]
    assert len(corners) == 3**dim * np.prod(cells) and np.abs(np.linalg.det(edges)).sum() == pytest.approx(np.prod(extent))
    at_nodes = solve(options, receivers=mesh.points[:, :dim]).values
    assert difference(mesh.point_data["real"] + 1j * mesh.point_data["imag"], at_nodes) < 1e-6


def test_an_interrupted_survey_goes_on(solve, build, tmp_path, difference):
    options = "-model model.npy -model_spacing 25 -output u_{frequency}_{source}.npy"
    expected = solve(options, "-frequency 3,4,5", sources=POINTS[:2], receivers=POINTS).values
    files = "-sources sources.txt -receivers receivers.txt -receivers_output data.csv"
    command = [build / "bin" / "shifttg-solve", *f"{options} {files} -frequency 3,4,300".split()]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        finished = 0
        while finished < 2:
            finished += "iteration" in next(process.stdout)
        next(process.stdout)  # the last frequency has begun
        process.send_signal(signal.SIGKILL)
    assert len((tmp_path / "data.csv").read_text().splitlines()) == 1 + 2 * 2 * 3
    journal = (tmp_path / "data.csv.journal").read_bytes()

    (tmp_path / "data.csv.journal").write_bytes(journal[:-5])
    resumed = solve(options, "-frequency 3,4,5", sources=POINTS[:2], receivers=POINTS, ranks=2)
    assert "Resuming  3 Hz" in resumed.stdout and difference(resumed.values, expected) < 1e-6
    assert [part["solve_seconds"] > 0 for part in resumed.report["frequencies"]] == [False, True, True]
    assert {path.name for path in tmp_path.glob("u_*")} == {f"u_{f}_{s}.npy" for f in (3, 4, 5) for s in (0, 1)}

    (tmp_path / "data.csv.journal").write_bytes(journal)
    np.save(tmp_path / "model.npy", MODEL[::-1])
    assert "Resuming" not in solve(options, "-frequency 3,4", sources=POINTS[:2], receivers=POINTS).stdout


@pytest.mark.parametrize("name, options, understood", [
    ("marmvz.bin", "-model_shape 737,240 -model_spacing 12.5", "1500 to 5500 m/s"),
    ("marmousi.npz", "-model_layout zx -model_spacing 4", "x 0 to 9200 m, depth 0 to 3000 m"),
    ("marmhard.dat", "-model_shape 384,122 -model_spacing 24", "1500 to 5500 m/s"),
    ("marmvel1D.hh", "", "x 0 to 1000 m, depth 0 to 3000 m"),
    ("vp_marmousi-ii.segy.gz", "-model_spacing 1.25", "1028 to 4700 m/s"),
    ("vp_true.npy", "-model_spacing 25", "801 x 331"),
    ("overthrust_true.vp", "-model_shape 800,186 -model_spacing 25", "to 6000 m/s"),
    ("overthrust_model.h5", "", "x 0 to 10000 m, depth 0 to 3000 m"),
    ("SEGmodel2Dsalt.dat", "-model_layout zx -model_extent 13500,4200", "256 x 128"),
    ("avenir3d.bin", "-model_shape 21,21,41 -model_spacing 10 -order 1", "big-endian float32"),
])
def test_public_models(solve, shared_data, name, options, understood):
    result = solve("-frequency 1 -model", shared_data / "velocity" / name, options)
    assert understood in result.stdout and result.stderr == ""
