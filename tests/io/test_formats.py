"""The model readers, against files that NumPy, h5py and segyio write or read."""

import formats
import numpy as np
import pytest


@pytest.fixture
def readers(run, build, tmp_path):
    return lambda *arguments: run(build / "bin" / "test_readers", *arguments, cwd=tmp_path)


@pytest.mark.smoke
@pytest.mark.parametrize("shape", [(21, 11), (6, 5, 9)])
def test_every_format_holds_the_same_samples(readers, tmp_path, shape):
    model = formats.layered(*shape)
    shaped = formats.write(tmp_path, formats.with_own_shape(model))
    flat = formats.write(tmp_path, formats.without_shape(model))
    readers("-dump", ",".join(shaped))
    readers("-dump", ",".join(flat), "-shape", ",".join(map(str, shape)))
    for name in shaped + flat:
        np.testing.assert_array_equal(np.load(tmp_path / f"{name}.npy"), model, name)


@pytest.mark.smoke
def test_damaged_files_are_read_or_refused(readers, tmp_path):
    model = formats.layered(7, 5)
    ours = {name: contents for name, contents in formats.with_own_shape(model).items() if ".h5" not in name}
    ours["cube.sgy"] = formats.segy(formats.layered(3, 2, 4))
    ours["points.csv"] = b'Line 7\nname;x (km);z\n"R 1";1,5;20\nR2;2,25;30 # last\n'
    ours["points.txt"] = b"0.5 0.25\n0.75 1e-1\n1 1\n"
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
