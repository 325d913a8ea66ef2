"""The model readers, against files that NumPy, h5py and segyio write or read."""

import formats
import h5py
import numpy as np
import pytest


@pytest.fixture
def readers(run, build, tmp_path):
    return lambda *arguments: run(build / "bin" / "test_readers", *arguments, cwd=tmp_path)


@pytest.fixture
def read(readers, tmp_path):
    """read({name: contents or None}) gives, by name, the samples or None, and a line of what else the file states."""

    def read_files(files, *options):
        formats.write(tmp_path, {name: contents for name, contents in files.items() if contents is not None})
        names = [name for name in files if not name.endswith("@")]
        done = readers("-dump", ",".join(names), *options)
        assert done.stderr == ""
        return {name: (None if line.startswith("refused") else np.load(tmp_path / f"{name}.npy"), line)
                for name, line in zip(names, done.stdout.splitlines(), strict=True)}

    return read_files


def expect(results, model, lines=None):
    """Each file holds the model, or with None is refused, and its line holds the words given for it."""
    for name, (samples, line) in results.items():
        assert np.array_equal(samples, model) and (lines or {}).get(name, "") in line, f"{name}: {line}"


@pytest.mark.smoke
@pytest.mark.parametrize("shape", [(21, 11), (6, 5, 9)])
def test_every_format_holds_the_same_samples(read, libraries, shape):
    model = formats.layered(*shape)
    expect(read(formats.with_own_shape(model)), model)
    expect(read(formats.without_shape(model), "-shape", ",".join(map(str, shape))), model)
    for library, files in formats.through_libraries(model).items():
        if library in libraries:
            expect(read(files), model)
        else:
            lacking = {"MATIO": "matio", "NIFTI": "nifticlib"}.get(library, "the netCDF")
            expect(read(files), None, dict.fromkeys(files, "built without " + lacking))


MODEL = formats.layered(9, 6)
X, Z = 25.0 * np.arange(9), 10.0 * np.arange(6)
POINTS = np.array([(x, z, MODEL[i, j]) for i, x in enumerate(X) for j, z in enumerate(Z)])


def test_a_file_says_how_its_grid_lies(read):
    upside_down, kwave = MODEL.T[::-1], {"Nx": 9, "Ny": 6, "Nz": 1, "dx": 25.0, "dy": 10.0}
    delayed, sloping = bytearray(formats.segy(MODEL)), bytearray(formats.segy(MODEL))
    delayed[3600 + 109::240 + 4 * 6], sloping[3600 + 109::240 + 4 * 6] = [40] * 9, range(9)
    westward, jittered = bytearray(formats.segy(MODEL)), POINTS + np.outer(np.arange(len(POINTS)) % 2, (1e-9, 0, 0))
    westward[3600 + 183::240 + 4 * 6] = range(200, -1, -25)
    plain = {
        "heights.h5": formats.netcdf(upside_down, z=(-Z[::-1], ""), x=(X, "")),
        "depths.h5": formats.netcdf(upside_down, depth=(Z[::-1], ""), x=(X, "")),
        "gmt.h5": formats.netcdf(upside_down, y=(-Z[::-1], ""), x=(X, "")),
        "vectors.npz": formats.saved(np.savez, vp=upside_down, x=X, y=-Z[::-1]),
        "nested.h5": formats.hdf5(data=MODEL.T, **{"space/spacing": [25, 10], "space/shape": [9, 6], "time/d": [3, 3]}),
        "kwave.h5": formats.hdf5(c0=MODEL.T[None], rho0=MODEL.T[None], **{name: [[[value]]] for name, value in kwave.items()}),
        "vectors.mat": formats.matlab("7.3", vp=MODEL.T, x=X, z=Z),
        "meshgrid.npz": formats.saved(np.savez, vp=upside_down, **dict(zip("XZ", np.meshgrid(X, -Z[::-1])))),
        "partial.npz": formats.saved(np.savez, vp=upside_down, depth=Z[::-1], dx=25),
        "parameters.npz": formats.saved(np.savez, vp=MODEL, dx=25, dz=10, d=3, n=2),
        "frame.csv": (",vp,depth,x\n" + formats.text([(i, *row[::-1]) for i, row in enumerate(POINTS)], ",")).encode(),
        "indexed.txt": ("ix iz x z vp\n" + formats.text(np.c_[POINTS[:, :2] / (25, 10), POINTS], " ")).encode(),
        "section.txt": ("x y z vp\n" + formats.text(np.insert(POINTS, 1, 500, axis=1), " ")).encode(),
    }
    expect(read(plain), MODEL, dict.fromkeys(plain, "spacing 25,0,10; origin ; warnings ;"))
    noted = {
        "elevation.h5": (formats.netcdf(upside_down, elevation=(Z + 100, "m"), x=(X, "m")), "origin 'elevation' = 150 m;"),
        "mirrored.h5": (formats.netcdf(MODEL, x=(-X, "m"), z=(Z, "m")), "origin 'x' = 0 m (falling to -200);"),
        "rounded.h5": (formats.hdf5(m=MODEL, d=[25, 10], o=[1e-4, 0]), "origin ;"),
        "shifted.h5": (formats.hdf5(m=MODEL, d=[25, 10], o=[-100, 0]), "origin -100;"),
        "corner.npz": (formats.saved(np.savez, vp=MODEL, dx=25, dz=-10, z0=50), "origin 50 (falling to 0);"),
        "edges.npz": (formats.saved(np.savez, vp=MODEL.T, x=25 * np.arange(10), z=10 * np.arange(7)), "'x' = 12.5"),
        "computed.csv": (("x,z,vp\n" + formats.text(jittered, ",", "{}")).encode(), "spacing 25"),
        "times.csv": (("x (m),time (ms),vp\n" + formats.text(POINTS, ",")).encode(), "spacing 25,0,0m"),
        "feet.txt": (("# Units: ft\nx z vp\n" + formats.text(POINTS, " ")).encode(), "spacing 25,0,10ft"),
        "westward.sgy": (westward, "x of 200 (falling to 0)"),
        "delayed.sgy": (delayed, "origin a delay of 40;"),
        "sloping.sgy": (sloping, "delays of its traces differ, from 0 to 8"),
        "short.sgy": (formats.segy2(np.r_[MODEL, MODEL[:1]])[:-264], "it has 9 traces, and its header states 10"),
    }
    expect(read({name: contents for name, (contents, _) in noted.items()}), MODEL,
           {name: line for name, (_, line) in noted.items()})
    cube = formats.layered(4, 4, 4)
    expect(read({"cube.h5": formats.hdf5(c0=cube.T, Nx=[4], Ny=[4], Nz=[4])}), cube)
    brick = formats.layered(5, 3, 4)
    expect(read({"seismic.npz": formats.saved(np.savez, vp=brick.transpose(2, 0, 1), nx=5, ny=3, nz=4),
                 "map.h5": formats.netcdf(brick.transpose(1, 0, 2), northing=(range(3), "m"), easting=(range(5), "m"),
                                          depth=(range(4), "m"))}), brick)
    small = MODEL // 20
    bytes_alone = formats.rsf_header(small, "stdin", "xdr_byte") + b"\x0c\x0c\x04" + small.astype("u1").tobytes()
    expect(read({"bytes.H": bytes_alone, "width.H": bytes_alone.replace(b'data_format="xdr_byte"', b"esize=1")}), small)


def test_missing_values_are_not_velocities(read):
    holed = MODEL.copy()
    holed[3, 2] = np.nan
    marks = [("i2", 9999, {"_FillValue": np.int16(9999)}), ("f4", 1e20, {"missing_value": 1e20}),
             ("i2", 8, {"missing_value": [7, 8]}),
             ("f8", 9000, {"valid_range": [1000, 8000]}), ("f8", 1, {"valid_min": 1000}),
             ("f4", 9999, {"nodata": "9999"})]
    files = {f"{i}.h5": formats.hdf5(attributes=attributes, vp=np.nan_to_num(holed, nan=mark).astype(kind))
             for i, (kind, mark, attributes) in enumerate(marks)}
    files["esri.asc"] = ("NODATA_value 9999\n" + formats.text(np.nan_to_num(holed, nan=9999), " ")).encode()
    for name, (samples, _) in read(files).items():
        np.testing.assert_array_equal(samples, holed, name)


def test_attributes_and_links_of_hdf5(read, tmp_path):
    (tmp_path / "whole.h5").write_bytes(formats.hdf5(vp=MODEL))
    (tmp_path / "axes.h5").write_bytes(formats.hdf5(x=X, z=Z - 50))
    files = {name: h5py.File(tmp_path / f"{name}.h5", "w") for name in ("group", "soft", "outer", "up", "down", "lzf")}
    files["group"].create_group("model").attrs.update(dx=25, dz=10, scale_factor=2, add_offset=1000)
    files["group"].update({"model/vp": (MODEL - 1000) / 2, "length_unit": "ft"})
    files["soft"].update(first=MODEL + 1, final=MODEL, vp=h5py.SoftLink("/final"))
    files["outer"].update(model=h5py.ExternalLink("whole.h5", "/"))
    files["up"].update(vp=MODEL[:, ::-1], x=X, z=Z)
    files["down"].update(vp=MODEL, x=h5py.ExternalLink("axes.h5", "x"), z=Z - 50)
    files["up"]["z"].attrs["positive"], files["down"]["z"].attrs["positive"] = "up", "down"
    files["lzf"].create_dataset("vp", data=MODEL, compression="lzf")
    for file in files.values():
        file.close()
    lines = {"group.h5": "spacing 25,0,10ft", "soft.h5": "", "outer.h5": "whole.h5", "up.h5": "", "down.h5": "axes.h5"}
    expect(read(dict.fromkeys(lines)), MODEL, lines)
    (samples, line), = read({"lzf.h5": None}).values()
    assert np.array_equal(samples, MODEL) or "filter 'lzf'" in line


def test_text_that_is_no_grid_of_samples_is_refused(read):
    even = 1500 + 250 * np.arange(5) + 20 * np.arange(4)[:, None]
    layers = [[0, 1500, 1], [400, 1500, 1], [400, 2500, 2], [3000, 4000, 2.5]]
    files = {
        "corner.csv": (formats.text(even, ",")[6:], "field 1 is empty"),
        "spoilt-pivot.csv": (",0,10,20\n0,1500,1600,1700\n?,1500,1600,1700\n50,1500,1600,1700\n", "line 3"),
        "named-hole.csv": ("NA" + formats.text(even, ",")[6:], "'NA' is not a number"),
        "profile.txt": (formats.text(np.c_[Z + 100, MODEL[0]], " "), "profile over depth"),
        "log.txt": (formats.text(np.c_[2000 + np.arange(90), 2050 + np.arange(90) % 7], " "), "profile over depth"),
        "layers.txt": (formats.text(layers, " "), "profile over depth"),
        "headed.csv": ("depth,vp\n1000,1900\n2000,2400\n", "profile over depth"),
        "side.txt": (formats.text(np.c_[X + 500, MODEL], " "), "first column looks like coordinates"),
        "top.txt": (formats.text([Z + 500, *MODEL], " "), "first row looks like coordinates"),
        "gappy.xyz": (formats.specfem(MODEL, 25).decode().rsplit("\n", 2)[0], "53 rows do not give each point"),
    }
    expect(read({name: contents.encode() for name, (contents, _) in files.items()}), None,
           {name: cause for name, (_, cause) in files.items()})
    for grid in (even, 1 + np.arange(5) + 0.25 * np.arange(4)[:, None]):
        expect(read({"grid.txt": formats.text(grid, " ", "{}").encode()}), grid)


def test_hdf5_follows_samples_into_other_files(read, tmp_path):
    layout = h5py.VirtualLayout(MODEL.shape, "f8")
    for name, rows in (("left.h5", slice(0, 4)), ("right.h5", slice(4, 9))):
        (tmp_path / name).write_bytes(formats.hdf5(part=MODEL[rows]))
        layout[rows] = h5py.VirtualSource(name, "part", MODEL[rows].shape)
    (tmp_path / "whole.h5").write_bytes(formats.hdf5(vp=MODEL))
    (tmp_path / "samples.bin").write_bytes(MODEL.tobytes())
    with h5py.File(tmp_path / "virtual.h5", "w") as virtual, h5py.File(tmp_path / "linked.h5", "w") as linked:
        virtual.create_virtual_dataset("vp", layout, fillvalue=1500)
        linked["vp"], linked["log"] = h5py.ExternalLink("whole.h5", "vp"), h5py.ExternalLink("gone.h5", "log")
    with h5py.File(tmp_path / "external.h5", "w") as file:
        file.create_dataset("vp", MODEL.shape, "f8", external="samples.bin")
    others = {"virtual.h5": "right.h5", "linked.h5": "whole.h5", "external.h5": "samples.bin"}
    expect(read(dict.fromkeys(others)), MODEL, others)
    (tmp_path / "right.h5").unlink()
    with h5py.File(tmp_path / "whole.h5", "a"):
        causes = {"virtual.h5": "'right.h5', which is missing", "whole.h5": "open for writing"}
        expect(read(dict.fromkeys(causes)), None, causes)


def test_files_of_the_netcdf_library(read, libraries, tmp_path):
    netcdf4 = pytest.importorskip("netCDF4")
    if "NETCDF" not in libraries:
        pytest.skip("built without netCDF")
    names = {f"{kind}.nc": kind for kind in ("NETCDF4", "NETCDF4_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF3_CLASSIC")}
    for name, kind in names.items():
        with netcdf4.Dataset(tmp_path / name, "w", format=kind) as file:
            axes = ("level", Z / 1000, {"units": "km", "positive": "up"}), ("east", X, {"units": "m"})
            for label, points, attributes in axes:
                file.createDimension(label, None if label == "level" else len(points))
                file.createVariable(label, "f8", label).setncatts(attributes)
                file[label][:] = points
            group = file.createGroup("earth") if kind == "NETCDF4" else file
            group.createVariable("vp", "f4", ("level", "east"), zlib=True)[:, 1:] = MODEL.T[::-1, 1:]
    for name, (samples, line) in read(dict.fromkeys(names)).items():
        assert "spacing 0.025,0,0.01km" in line and np.isnan(samples[0]).all() and np.array_equal(samples[1:], MODEL[1:]), name


def test_files_of_nibabel(read, libraries, tmp_path):
    nibabel = pytest.importorskip("nibabel")
    if "NIFTI" not in libraries:
        pytest.skip("built without nifticlib")
    model = formats.layered(6, 5, 4)
    for name, kind, order, steps, unit in [("one.nii", nibabel.Nifti1Image, ">", (1, 2, 3), "mm"),
                                           ("pair.hdr", nibabel.Nifti1Pair, "<", (1, 2, 3), "meter"),
                                           ("two.nii.gz", nibabel.Nifti2Image, ">", (-100, 200, 300), "micron")]:
        image = kind((2 * model - 3000).astype("i2"), np.diag([*steps, 1]), kind.header_class(endianness=order), dtype="i2")
        image.header.set_slope_inter(0.5, 1500)
        image.header.set_xyzt_units(unit)
        image.to_filename(tmp_path / name)
    lines = {"one.nii": "spacing 1,2,3mm; origin ;", "pair.hdr": "1,2,3m; origin ; warnings ; reads pair.img",
             "two.nii.gz": "0.1,0.2,0.3mm; origin a corner"}
    expect(read(dict.fromkeys(lines)), model, lines)


def test_a_truncated_file_is_never_read_as_whole(read, libraries):
    files = {name: contents for library, group in formats.through_libraries(MODEL).items() if library in libraries
             for name, contents in group.items() if name != "history.nc"}  # what that lacks reads as 0, which no model may hold
    cuts = {f"{len(contents) - lost}-{name}": contents[:-lost]
            for name, contents in files.items() for lost in (9, len(contents) // 2)}
    expect(read(cuts), None)


@pytest.mark.smoke
def test_damaged_files_are_read_or_refused(readers, tmp_path):
    model = formats.layered(7, 5)
    ours = {name: contents for name, contents in formats.with_own_shape(model).items()
            if b"\x89HDF" not in contents and ".h5" not in name}
    ours["speed.nii"], ours["version7.mat"] = formats.nifti(model), formats.matlab(vp=model)
    ours["version4.mat"] = formats.matlab("4", vp=model)
    ours["cube.sgy"] = formats.segy(formats.layered(3, 2, 4))
    ours["points.csv"] = b'Line 7\nname;x (km);z\n"R 1";1,5;20\nR2;2,25;30 # last\n'
    ours["points.txt"] = b"0.5 0.25\n0.75 1e-1\n1 1\n"
    ours["points-shots.csv"] = b"shot,x,z,amplitude,phase,delay (ms),dx,dz\nA,1,2,3,90,5,0,1\nB,4,5,-1,0,0,3,4\n"
    ours["points-axes.txt"] = b"x z direction weight\n1 2 z 1\n3 4 x 2\n"
    ours["spectrum.csv"] = b"f (kHz);imag;real\n0,1;-4;2\n0,2;-1,5;3\n"
    ours["spectrum.txt"] = b"100 2 1\n200 3 0\n"
    readers("-fuzz", ",".join(formats.write(tmp_path, ours)), "-trials", 150)
    readers("-fuzz", ",".join(formats.write(tmp_path, formats.without_shape(model))), "-shape", "7,5", "-trials", 150)


def test_public_segy_files(readers, tmp_path, shared_data):
    names = ["small", "small-lsb", "f3", "Format1msb", "Format5msb", "Format6msb"]
    readers("-dump", ",".join(str(shared_data / "segy" / f"{name}.sgy") for name in names))
    small, small_lsb, f3, *others = (np.load(tmp_path / f"{name}.sgy.npy") for name in names)
    assert small.shape == (5, 5, 50) and f3.shape == (23, 18, 75)
    assert (small.min(), small.max()) == pytest.approx((1.2, 5.24049), rel=1e-6)
    assert (f3.min(), f3.max()) == (-10239, 10827)
    np.testing.assert_array_equal(small_lsb, small)
    for other in others:
        np.testing.assert_array_equal(other, f3)
    segyio = pytest.importorskip("segyio")
    np.testing.assert_array_equal(small, segyio.tools.cube(str(shared_data / "segy" / "small.sgy")))
