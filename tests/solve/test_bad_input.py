"""Bad input gets status 1 and one line that names the cause, and damages nothing."""

import bz2
import gzip
import struct

import formats
import numpy as np
import pytest

MODEL = formats.layered(60, 25)


def spoilt(value):
    model = MODEL.copy()
    model[50, 7] = value
    return model


FILES = {
    "model.bin": MODEL.astype("<f4").tobytes(),
    "empty.bin": b"",
    "cut.npy": formats.saved(np.save, MODEL)[:-9],
    "huge.npy": formats.saved(np.save, MODEL).replace(b"(60, 25), }        ", b"(600000, 250000), }"),
    "cut.sgy": formats.segy(MODEL)[:-50],
    "cut.bin.gz": gzip.compress(MODEL.tobytes())[:-50],
    "cut.h5": formats.hdf5(vp=MODEL)[:-50],
    "two.h5": formats.hdf5(a=MODEL, b=MODEL),
    "nan.npy": formats.saved(np.save, spoilt(np.nan)),
    "zero.sgy": formats.segy(spoilt(0)),
    "negative.txt": ("# title\n" + formats.text(spoilt(-2), " ")).encode(),
    "vague.npy": formats.saved(np.save, 1000 / MODEL),
    "points.txt": b"x y\n0.5 0.5\n0.5 1.5\n",
    "sized.txt": b"3 2\n1500 1600\n1500 1700\n1550 1800\n",
    "upwards.rsf": b'n1=25 d1=-10 n2=60 d2=10 in="model.bin"',
    "feet.sgy": formats.segy(MODEL / 0.3048),
    "holed.sgy": formats.segy(formats.layered(6, 5, 4))[:-256],
    "holed.csv": ("x,z,v\n" + formats.text(formats.point_table(MODEL, 10)[:-1], ",")).encode(),
    "uneven.nc": formats.netcdf(MODEL, x=(range(60), "m"), depth=(np.arange(25) ** 2, "m")),
    "either.nc": formats.netcdf(MODEL, x=(range(60), "m"), z=(range(24, -1, -1), "m")),
    "holed.nc": formats.hdf5(attributes={"_FillValue": 9999.0}, vp=spoilt(9999)),
    "stale.rsf": b'n1=25 d1=10 n2=60 d2=10 unit="km/s" in="model.bin"',
    "time.rsf": b'n1=25 d1=10 unit1=s n2=60 d2=10 in="model.bin"',
    "old-mac.opts": b"# a survey\r-level 3\r",
    "wide.opts": "-level 3\n".encode("utf-16"),
    "crowded.opts": b"-order 1\n-level 3 -kmax 4\n",
    "vp.h5": formats.hdf5(vp=MODEL),
    "model.bz2": bz2.compress(MODEL.tobytes()),
    "map.json": b"{",
    "cut.msh": b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n$EndNodes\n",
    "kept.csv": b"earlier results",
    "slope.txt": b"0 10\n600 50\n",
    "heights.csv": b"x,elevation\n0,10\n600,50\n",
    "wall.txt": b"1 2 1\n5 3 1\n",
    "rayls.csv": b"f,real (Pa s/m),imag (Pa s/m)\n1,800,300\n20,800,300\n",
    "shot.csv": b"shot,x,z\n9,100,100\n",
    "zero.txt": b"1 0\n0 0\n",
}
BOX = "-model constant -model_extent 600,500 -frequency 10"

CASES = [
    ("-model model.bin -model_shape 60,26", "likeliest first: 60,25"),
    ("-model nan.npy", "(x, z) = (50, 7): the velocity is NaN"),
    ("-receivers points.txt -receivers_output d{source}.csv", "one file holds all sources and frequencies"),
    ("-receivers points.txt -receivers_output kept.csv", "line 3: the receiver at (0.5, 1.5) is outside"),
    ("-mesh cut.msh -kmax 5", "cannot read the mesh cut.msh"),
    ("-output missing/u.png -level 12", "cannot write missing/u.png"),
    ("-level 4 -pc_shifttg_sigma_map map.json -report kept.csv", "map.json"),
    ("-options_file nowhere.opts", "cannot read the options file"),
    # The cases above run on several ranks.
    ("-model model.bin", "give -model_shape"),
    ("-model missing.bin", "missing.bin: No such file"),
    ("-model empty.bin", "is empty"),
    ("-model cut.npy", "truncated"),
    ("-model huge.npy", "truncated"),
    ("-model cut.sgy", "truncated"),
    ("-model cut.bin.gz", "truncated"),
    ("-model cut.h5", "truncated"),
    ("-model two.h5", "-model_dataset: a, b"),
    ("-model zero.sgy", "velocity is zero"),
    ("-model negative.txt", "line 52, value 8: the velocity is negative"),
    ("-model vague.npy -model_spacing 10 -frequency 5", "-model_unit s/km or s2/km2"),
    ("-model model.bin -model_shape 60,25 -frequency 5", "-model_spacing"),
    ("-model sized.txt", "labels or a shape"),
    ("-model upwards.rsf", "d1 is negative"),
    ("-levle 5", "did you mean -level?"),
    ("-pc_shifttg_varient paper", "unknown option -pc_shifttg_varient"),
    ("-pc_shifttg_sigma_map -pc_shifttg_sigma 1", "not both"),
    ("-pc_shifttg_sigma abc", "-pc_shifttg_sigma takes a number"),
    ("-ksp_type nonsense", "nonsense"),
    ("-order 9", "at most 8"),
    ("-kmax 1O", "needs a number"),
    ("-kmax 10 -frequency 5", "exclude each other"),
    ("-source 0.5 0.5", "belongs to no option"),
    ("-source 0.5,-0.1", "outside the domain"),
    ("-bc_tpo free", "no side 'tpo'"),
    ("-output u.jpg", "must end in"),
    ("-model nan.npy -output nan.npy", "would replace an input"),
    ("-dim 3 -level 14", "of memory"),
    ("-model feet.sgy -model_spacing 10 -frequency 5", "-model_unit m/s or ft/s"),
    ("-model holed.sgy", "no full grid"),
    ("-model holed.csv", "each point of a grid"),
    ("-model uneven.nc", "not evenly spaced"),
    ("-model either.nc", "call it 'elevation' or 'depth'"),
    ("-model holed.nc", "(x, z) = (50, 7): the velocity is missing"),
    ("-model stale.rsf -frequency 5", "give -model_unit m/s"),
    ("-model time.rsf -frequency 5", "spacing of 10 is in 's'"),
    ("-options_file old-mac.opts", "CR line ends"),
    ("-options_file wide.opts", "UTF-16"),
    ("-options_file crowded.opts", "line 2"),
    ("-model vp.h5 -density vp.h5", "holds only 'vp'"),
    ("-model model.bz2", "unpack it"),
    ("-log_veiw", "unknown option -log_veiw"),
    (f"{BOX} -topography heights.csv", "column 'elevation'; give depths"),
    (f"{BOX} -topography slope.txt -source 500,20", "lies above the surface"),
    (f"{BOX} -topography slope.txt -far_field far.csv", "not under a topography"),
    (f"{BOX} -bc impedance:wall.txt", "no value for 10 Hz"),
    (f"{BOX} -bc impedance:rayls.csv", "density times its velocity"),
    (f"{BOX} -bc impedance:2+i", "neither a finite number"),
    (f"{BOX} -bc_top impedance:-1", "negative real part"),
    (f"{BOX} -receivers shot.csv -receivers_output kept.csv", "line 2: there is no shot '9'"),
    (f"{BOX} -far_field far.csv -far_field_directions zero.txt", "line 2: the direction is zero"),
    (f"{BOX} -piston 50 -source 100,100", "direction of its beam"),
    (f"{BOX} -epsilon -0.5", "above -0.5"),
    (f"{BOX} -density 1-1i", "imaginary part must be positive"),
    (f"{BOX} -origin 1e18,0", "so far away"),
    (f"{BOX}:5:1", "no step that leads"),
]


@pytest.mark.parametrize("case", [pytest.param(i, marks=pytest.mark.smoke) if i in (1, 3, 14) else i for i in range(len(CASES))])
def test_one_plain_message(tool, tmp_path, case):
    options, cause = CASES[case]
    formats.write(tmp_path, FILES)
    done = tool("solve", *options.split(), ranks=2 + case % 2 if case < 7 else 1, status=1, timeout=9)
    ours = [line for line in done.stderr.splitlines() if "shifttg" in line]
    assert len(ours) == 1 and cause in ours[0], done.stderr
    assert "PETSC ERROR" not in done.stderr and "MPI_ABORT" not in done.stderr.upper()
    assert case < 7 or done.stderr == ours[0] + "\n"
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == FILES


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_header_that_crashes_its_library(tool, tmp_path, libraries, ranks):
    if "NETCDF" not in libraries:
        pytest.skip("the build has no netCDF")
    # In format 5: no records, dimensions or attributes, and a variable with so many dimensions that their list's size overflows.
    header = b"CDF\5" + bytes(32) + struct.pack(">IQQ4sQ", 11, 1, 2, b"vp", 2**62 + 2)
    (tmp_path / "model.nc").write_bytes(header + bytes(9000))
    done = tool("solve", "-model", "model.nc", "-output", "u.npy", ranks=ranks, status=1, timeout=9)
    ours = [line for line in done.stderr.splitlines() if "shifttg" in line]
    assert len(ours) == 1 and "cannot read model.nc" in ours[0] and "damaged" in ours[0], done.stderr
    assert "PETSC ERROR" not in done.stderr and [path.name for path in tmp_path.iterdir()] == ["model.nc"]
