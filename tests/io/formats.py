"""Writes a model, given as [x][z] or [x][y][z], in each format that shifttg-solve reads."""

import gzip
import io
import struct

import h5py
import numpy as np


def layered(*shape):
    """Dipping layers in whole m/s, which every format holds exactly."""
    grid = np.meshgrid(*[np.linspace(0, 1, n) for n in shape], indexing="ij")
    return np.round(1500 + 2000 * grid[-1] + 300 * np.sin(3 * grid[0] + 9 * grid[-1]) ** 2 + 100 * grid[-2])


def ibm_floats(values, order):
    fraction, exponent = np.frexp(np.abs(values))
    hexponent = -(-exponent // 4)
    mantissa = np.round(np.ldexp(fraction, exponent - 4 * hexponent + 24)).astype(np.int64)
    return (((hexponent.astype(np.int64) + 64) << 24) | mantissa).astype(order + "u4")


def segy(model, code=5, order=">", extended=0, line_bytes=(189, 193)):
    header = bytearray(b"\x40" * 3200 + bytes(400))
    struct.pack_into(order + "H2xH", header, 3220, model.shape[-1], code)
    struct.pack_into(order + "h", header, 3504, extended)
    parts = [bytes(header), b" " * 3200 * extended if extended >= 0 else b" " * 3200 + b"((SEG: EndText))".ljust(3200)]
    for index in np.ndindex(model.shape[:-1]):
        trace_header = bytearray(240)
        if model.ndim == 3:
            for byte, number in zip(line_bytes, (100 + index[0], 7 + index[1])):
                struct.pack_into(order + "i", trace_header, byte - 1, number)
        kind = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 11: "u2"}.get(code)
        samples = ibm_floats(model[index], order) if code == 1 else model[index].astype(order + kind)
        parts += [bytes(trace_header), samples.tobytes()]
    return b"".join(parts)


def rsf_header(model, source, data_format, extra=""):
    sizes = " ".join(f"n{axis + 1}={n} d{axis + 1}=25" for axis, n in enumerate(reversed(model.shape)))
    return f'sfspike: history\n\tn1=3 in="old"\n\nsfput:\n\t{sizes} data_format="{data_format}" in="{source}" {extra}\n'.encode()


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


def hdf5(labels=(), attributes=None, **datasets):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, values in datasets.items():
            dataset = file.create_dataset(name, data=values, compression="gzip")
            dataset.attrs.update(attributes or {})
            for axis, label in enumerate(labels):
                dataset.dims[axis].label = label
    return buffer.getvalue()


def netcdf(values, **coordinates):
    """As netCDF-4 lays it out: a dimension scale for each index, given as (values, units)."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file["vp"] = values
        for axis, (name, (points, units)) in enumerate(coordinates.items()):
            file[name] = np.float32(points)
            file[name].attrs["units"] = np.bytes_(units)
            file[name].make_scale(name)
            file["vp"].dims[axis].attach_scale(file[name])
    return buffer.getvalue()


def fortran_records(rows, order):
    marker = struct.pack(order + "i", 4 * rows.shape[-1])
    return b"".join(marker + row.astype(order + "f4").tobytes() + marker for row in rows)


def point_table(model, steps):
    """A row for each point, with x fastest."""
    return [[*np.multiply(index[::-1], steps), value] for index, value in np.ndenumerate(model.T)]


def text(rows, separator, number="{:.1f}", newline="\n"):
    return "".join(separator.join(number.format(value) for value in row) + newline for row in rows)


def with_own_shape(model):
    """File names and contents, for formats that state their shape."""
    backwards = "zx" if model.ndim == 2 else "zyx"
    labels = " ".join(f'label{axis + 1}="{name}"' for axis, name in enumerate(reversed(backwards)))
    files = {
        "c.npy": saved(np.save, model),
        "fortran.NPY": saved(np.save, np.asfortranarray(model.astype(">f4"))),
        "short.npy": saved(np.save, model.astype("i2")[None]),
        "stored.npz": saved(np.savez, vp=model, rho=2 * model),
        "deflated.npz": saved(np.savez_compressed, F=model, h=25.0),
        "ibm.sgy": segy(model, 1),
        "ibm-little.SEGY": segy(model, 1, "<"),
        "ieee-extended.sgy": segy(model, 5, ">", 2),
        "ieee-stanza.sgy": segy(model, 5, ">", -1),
        "double.sgy": segy(model, 6, "<"),
        "integer.sgy": segy(model, 2),
        "short-without-extension": segy(model, 3),
        "single.hh": rsf_header(model, "stdin", "xdr_float") + b"\x0c\x0c\x04" + model.astype(">f4").tobytes(),
        "pair.rsf": rsf_header(model, "/on/another/host/pair.rsf@", "native_float"),
        "pair.rsf@": model.astype("<f4").tobytes(),
        "labelled.rsf": rsf_header(model.T, "stdin", "native_double", labels) + b"\x0c\x0c\x04" + model.T.tobytes(),
        "plain.h5": hdf5(**{"earth/vp": model, "earth/rho": 2 * model}),
        "labelled.h5": hdf5(labels=backwards, speed=model.T),
        "julia.h5": hdf5(m=model.T, m0=2 * model.T, n=model.shape, d=[25.0] * model.ndim),
        "netcdf.h5": netcdf(model.T, **{name: (np.arange(n), "km") for name, n in zip(backwards, model.T.shape)}),
        "coordinates.npz": saved(np.savez, F=model.T, **{name: np.arange(n) for name, n in zip(backwards, model.T.shape)}),
        "beside-data.npz": saved(np.savez_compressed, vp=model, data=np.ones((100, 100)), notes={"by": "hand"}),
        "old-lines.sgy": segy(model, line_bytes=(9, 21)),
        "seplib.H": rsf_header(model, "stdin", "") + b"\x0c\x0c\x04" + model.astype(">f4").tobytes(),
        "table.xyz": text(point_table(model, 12.5), " ").encode(),
    }
    if model.ndim == 2:
        files["traces.su"] = b"".join(struct.pack("<114xH124x", len(row)) + row.astype("<f4").tobytes() for row in model)
        margins = "x/z," + text([10 * np.arange(model.shape[1])], ",") + text(np.c_[25 * np.arange(len(model)), model], ",")
        files["pivot.csv"] = margins.encode()
        files["spaces.dat"] = text(model, "  ", "{:.6e}").encode()
        files["excel.CSV"] = ("\ufeffVelocity model\r\n\r\n" + text(model, ";", newline="\r\n").replace(".", ",")).encode()
        files["unicode.txt"] = ("# comment\n" + text(model, "\t")).encode("utf-16")
        numbered = "," + text([range(model.shape[1])], ",", "{}") + text(np.c_[range(len(model)), model], ",", "{:g}")
        files["pandas.csv"] = numbered.encode()
    for name in ("c.npy", "deflated.npz", "ibm.sgy", "single.hh", "plain.h5"):
        half = len(files[name]) // 2
        files[name + ".gz"] = gzip.compress(files[name][:half]) + gzip.compress(files[name][half:])
    return files


def without_shape(model):
    values = model.ravel()
    files = {f"raw{i}.bin": model.astype(kind).tobytes() for i, kind in enumerate(["<f4", ">f4", "<f8", ">f8"])}
    files["raw.bin.gz"] = gzip.compress(files["raw0.bin"])
    files["record.bin"] = fortran_records(values[None], "<")
    files["records.bin"] = fortran_records(model.reshape(len(model), -1), ">")
    files["flat.npy"] = saved(np.save, values)
    files["column.dat"] = text(values[:, None], "").encode()
    files["comma-column.txt"] = text(values[:, None], "").replace(".", ",").encode()
    files["wrapped.dat"] = text([values[i:i + 8] for i in range(0, len(values), 8)], " ").encode()
    return files


def write(directory, files):
    """Returns the names to give as -model."""
    for name, contents in files.items():
        (directory / name).write_bytes(contents)
    return [name for name in files if not name.endswith("@")]
