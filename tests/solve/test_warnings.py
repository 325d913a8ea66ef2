"""What would give a wrong answer in silence is honoured, or gets a warning."""

import os
import threading

import formats
import h5py
import meshes
import numpy as np
import pytest

MODEL = formats.layered(41, 21)
POINTS = [(100, 20), (700, 400)]
SMALL = "-frequency 1 -cells 4,4"
SURVEY = f"-model model.npy -model_spacing 25 {SMALL}"


def square(heights):
    """A Gmsh file of a column of quadrilaterals, 1000 wide."""
    nodes = [f"{2 * i + j + 1} {1000 * j} {y} 0" for i, y in enumerate(heights) for j in (0, 1)]
    cells = [f"{i} 3 2 {min(i, 2)} 1 {2 * i - 1} {2 * i} {2 * i + 2} {2 * i + 1}" for i in range(1, len(heights))]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes), *nodes, "$EndNodes",
             "$Elements", len(cells), *cells]
    return "".join(f"{line}\n" for line in [*lines, "$EndElements"]).encode()


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    depth, x = np.mgrid[0:1:30j, 0:1:200j]
    belt = np.where(x > 0.65 + 0.1 * depth, 4600 + 300 * np.sin(20 * depth - 25 * x), 1800 + 400 * np.floor(5 * depth))
    formats.write(tmp_path, {
        "model.npy": formats.saved(np.save, MODEL),
        "belt.npy": formats.saved(np.save, belt),
        "upright.npy": formats.saved(np.save, belt.T),
        "slow.h5": formats.hdf5(attributes={"units": "m/s"}, vp=MODEL / 1000),
        "half.npz": formats.saved(np.savez, rho=MODEL, d=12.5),
        "coarse.npz": formats.saved(np.savez, rho=MODEL[::2, ::2], d=50),
        "down.msh": square([0, 250, 500]),
        "up.msh": square([0, -250, -500]),
        "hill.msh": square([700, 450, 200]),
        "named.msh": square([0, 250, 500]).replace(b"$Elements\n2", b'$PhysicalNames\n1\n1 7 "top"\n$EndPhysicalNames\n'
                                                                    b"$Elements\n3\n9 1 2 7 1 5 6"),
        "mirrored.npz": formats.saved(np.savez, rho=MODEL, x=25 * np.arange(41)[::-1], z=25 * np.arange(21)),
        "groups.csv": b"source_id,x,z\n1,100,100\n1,200,100\n",
        "twice.opts": b"-source 1,1\n-source 200,200\n",
        "defaults.opts": b"-source 200,200 # overruled\r\n",
        "shots.csv": b"shot,x,z,amplitude,fold\n1,100,100,2,12\n",
        "hill.txt": b"0 0\n100 0\n200 -300\n400 300\n850 75\n1000 75\n",
        "ramp.txt": b"0 0\n200 100\n1000 340\n",
        "surface.txt": b"100 100\n300 0\n",
    })


@pytest.mark.parametrize("options, warnings", [
    (f"{SURVEY} -source 100,100 -SOURCE 200,200", ["'100,100' is dropped; -sources FILE"]),
    (f"{SURVEY} -options_file twice.opts", ["'1,1' is dropped"]),
    (f"{SURVEY} -source 100,100 -options_file defaults.opts", ["from defaults.opts holds"]),
    (f"{SURVEY} -options_file defaults.opts -source 100,100 -order 1 -density coarse.npz", []),
    (f"{SURVEY} -sources shots.csv -density half.npz", ["spans 500 along x", "column 'fold'"]),
    (f"{SURVEY} -topography hill.txt -source 700,150", ["rises to a depth of -300", "(700, 150) lies on the free surface"]),
    (f"-model model.npy -model_spacing 25,50 {SMALL} -origin 0,-300 -topography hill.txt -source 700,150 -source_direction 0,1",
     []),
    (f"{SURVEY} -topography ramp.txt -source 500,400", ["a slope of 50% at xmin, and a PML"]),
    (f"{SURVEY} -topography ramp.txt -source 500,400 -bc_left absorbing", []),
    (f"{SURVEY} -tilt 3 -quality_frequency 2 -sound_level -receivers surface.txt -receivers_output d.npy",
     ["-tilt has no", "-quality_frequency has no", "-sound_level has no"]),
    (f"{SURVEY} -bc_top free -frequency 1 -receivers surface.txt -receivers_output d.csv",
     ["1 of the 2 receivers record 0, the first at (300, 0)"]),
    (f"{SURVEY} -model_dataset vp -model_type float32le -quality 9 -quality_shape 3,3 -output_source 0",
     ["-quality_shape has no", "-output_source has no", "-model_type has no", "-model_dataset has no"]),
    (f"{SURVEY} -incident_wave 1,0 -source_type point -output u_{{shot}}.npy",
     ["-source_type has no", "only {source}", "cut off"]),
    (f"-model belt.npy -model_spacing 10 {SMALL}", ["looks transposed"]),
    (f"-model upright.npy -model_spacing 10 {SMALL}", []),
    (f"-model slow.h5 -model_spacing 0.1 {SMALL}", ["no speed of sound; give -model_unit km/s"]),
    (f"-model constant -velocity 343 -length_unit cm -model_extent 300,300 {SMALL}", ["for 343 m/s give 34300"]),
    (f"-model constant -velocity 34300 -length_unit cm -model_extent 30000,30000 {SMALL}", []),
    (f"-velocity 343 -model_extent 100,100 {SMALL}", ["-model constant"]),
    ("-mesh down.msh -frequency 0.5 -material_1 2000", ["-model constant"]),
    ("-mesh down.msh -frequency 1 -material_1 2000 -material_2 2500", []),
    ("-mesh up.msh -model model.npy -frequency 1", ["-mesh_vertical up"]),
    ("-mesh named.msh -model model.npy -frequency 1", ["-mesh_vertical up"]),
    ("-mesh down.msh -model model.npy -frequency 1 -material_1 2000 -material_2 2500", ["-model has no effect"]),
    (f"{SURVEY} -density mirrored.npz -sources groups.csv", ["falling to 0", "column 'source_id'"]),
    (f"{SURVEY} -options_file twice.opts -options_file defaults.opts -options_file twice.opts", ["is dropped"] * 3),
    ("-mesh up.msh -model constant -frequency 1", []),
], ids=lambda value: value[-40:] if isinstance(value, str) else "")
def test_one_warning_for_each_doubt(solve, options, warnings):
    lines = solve(options).stderr.splitlines()
    assert len(lines) == len(warnings) and all(any(warning in line for line in lines) for warning in warnings), lines


@pytest.mark.parametrize("name, stated", [
    ("feet.npz", formats.saved(np.savez, vp=MODEL, units="ft/s")),
    ("feet.mat", formats.matlab(vp=MODEL, units="ft/s")),
    ("feet.csv", ("x,z,vp_ft_s\n" + formats.text(formats.point_table(MODEL, 25), ",")).encode()),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_unit_beside_the_model_is_honoured(solve, tmp_path, name, stated):
    (tmp_path / name).write_bytes(stated)
    assert f"to {MODEL.max():g} ft/s" in solve(f"-model {name} -model_spacing 25 {SMALL}").stdout


def test_what_was_never_written_is_questioned(solve, tmp_path):
    with h5py.File(tmp_path / "part.h5", "w") as file:
        file.create_dataset("vp", MODEL.shape, "f4", fillvalue=9999)[:, :20] = MODEL[:, :20]
    assert "41 samples have the dataset's fill value, 9999" in solve(f"-model part.h5 -model_spacing 25 {SMALL}").stderr


def test_the_smaller_group_holds(solve, tmp_path):
    twice = square([0, 250, 500]).replace(b"$Elements\n2", b"$Elements\n4\n8 3 2 3 1 1 2 4 3\n9 3 2 3 1 3 4 6 5")
    (tmp_path / "twice.msh").write_bytes(twice)
    survey = "-model constant -frequency 1 -material_1 3000"
    done = solve("-mesh twice.msh -material_3 1500", survey, receivers=POINTS)
    assert "-material_1 holds" in done.stderr
    np.testing.assert_allclose(done.values, solve("-mesh down.msh", survey, receivers=POINTS).values, rtol=1e-6)


def test_a_pipe_serves_several_ranks(solve, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[formats.saved(np.save, MODEL)], daemon=True).start()
    assert "41 x 21 samples" in solve(f"-model pipe -model_spacing 25 {SMALL}", ranks=2).stdout


def test_up_and_down_give_one_answer(solve, tmp_path, difference):
    survey = "-model_spacing 25 -frequency 2 -refine 2"
    expected = solve("-mesh down.msh -model model.npy -source 300,100", survey, receivers=POINTS).values
    rising = formats.netcdf(MODEL[:, ::-1], x=(25 * np.arange(41), "m"), z=(25 * np.arange(-20, 1), "m"))
    (tmp_path / "rising.h5").write_bytes(rising)
    for mesh, top, model, ranks in [("up.msh", 0, "model.npy", 1), ("hill.msh", 700, "rising.h5", 2)]:
        result = solve(f"-mesh {mesh} -mesh_vertical up -model {model} -source 300,{top - 100}", survey,
                       receivers=[(x, top - depth) for x, depth in POINTS], ranks=ranks)
        assert difference(result.values, expected) < 1e-6 and result.stderr == ""
    assert difference(solve("-mesh down.msh -model rising.h5 -source 300,100", survey, receivers=POINTS).values, expected) < 1e-6


def test_an_infinite_q_is_no_loss(solve, tmp_path, difference):
    survey = "-model model.npy -model_spacing 25 -frequency 3"
    for name, water in (("infinite", np.inf), ("large", 1e12)):
        np.save(tmp_path / f"{name}.npy", np.where(np.arange(21) < 5, water, 20) * np.ones((41, 1), "f4"))
    infinite, large, none = (solve(survey, "-quality", q, receivers=POINTS).values for q in ("infinite.npy", "large.npy", "inf"))
    assert difference(infinite, large) < 1e-6 and difference(none, large) > 0.01
    assert difference(none, solve(survey, receivers=POINTS).values) == 0


@pytest.mark.parametrize("loss", ["", "-frequency 200+5i", "-material_foam 340-9i", "-material_foam 340,1+1i",
                                  "-material_foam 340,1,0.1", "-density 1+1i"])
def test_only_a_lossless_cavity_resonates(tool, tmp_path, loss):
    (tmp_path / "tube.msh").write_bytes(meshes.tube(1, 0.1, 10))
    options = "-mesh tube.msh -model constant -velocity 340 -bc rigid -source 0.3,0.05 -ksp_max_it 1 -ksp_rtol 1e-14"
    done = tool("solve", *f"{options} {loss} {'' if 'frequency' in loss else '-frequency 200'}".split(), status=2)
    assert ("resonance" in done.stderr) == (not loss)
