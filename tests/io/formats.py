"""Writes a model, given as [x][z] or [x][y][z], in each format that shifttg-solve reads."""

import gzip
import io
import struct

import h5py
import numpy as np
import scipy.io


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


def segy2(model, order=">", extra=0, gap=0, trailers=0, counts=True, minor=0):
    """Revision 2, with further trace headers, bytes before the first trace, and trailers."""
    plain, length = segy(model, 5, order), 240 + 4 * model.shape[-1]
    header, traces = bytearray(plain[:3600]), [plain[at:at + length] for at in range(3600, len(plain), length)]
    header[3500:3502] = 2, minor
    struct.pack_into(order + ("H" if minor else "I"), header, 3506, extra)
    struct.pack_into(order + "QQi", header, 3512, len(traces) * counts, 3600 + gap if gap else 0, trailers if counts else -1)
    body = b"".join(trace[:240] + b"\x01" * 240 * extra + trace[240:] for trace in traces)
    return bytes(header) + b"\x02" * gap + body + b"((SEG: Notes))".ljust(3200) * trailers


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


def matlab(version="7", **variables):
    """Arrays have MATLAB's own indices. Version 7.3 is HDF5, with those reversed."""
    buffer = io.BytesIO()
    if version != "7.3":
        scipy.io.savemat(buffer, variables, format="4" if version == "4" else "5", do_compression=version == "7")
        return buffer.getvalue()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + buffer.getvalue()[128:]


def classic_netcdf(values, attributes=None, version=1, history="", **coordinates):
    """A coordinate is (values, attributes)."""
    buffer = io.BytesIO()
    file = scipy.io.netcdf_file(buffer, "w", version=version)
    file.history = history
    for name, (points, _) in coordinates.items():
        file.createDimension(name, len(points))
    variables = {name: (np.float32(points), (name,), own) for name, (points, own) in coordinates.items()}
    for name, (numbers, dimensions, own) in {**variables, "vp": (values, tuple(coordinates), attributes or {})}.items():
        variable = file.createVariable(name, numbers.dtype, dimensions)
        variable[:] = numbers
        for key, value in own.items():
            setattr(variable, key, value)
    file.flush()
    return buffer.getvalue()


def nifti(model, spacing=0.5):
    header = bytearray(352)
    struct.pack_into("<i36x8h", header, 0, 348, model.ndim, *model.shape, *[1] * (7 - model.ndim))
    struct.pack_into("<hh2x9f", header, 70, 16, 32, 1, *[spacing] * 7, 352)
    header[344:348] = b"n+1\0"
    return bytes(header) + model.astype("<f4").tobytes("F")


def specfem(model, step):
    """A tomography file: heights from the bottom, with vp, vs and rho."""
    rows = [[*place, vp, 0, 1000] for *place, vp in point_table(model[..., ::-1], step)]
    top = [[*[0] * model.ndim, *rows[-1][:model.ndim]], [step] * model.ndim, model.shape, [1500, 4000, 0, 0, 1000, 1000]]
    return text(top + rows, " ", "{:g}").encode()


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
        "sized.xyz": text([model.shape, *point_table(model, 12.5)], " ").encode(),
        "tomography.xyz": specfem(model, 25),
        "headers.sgy": segy2(model, extra=2),
        "offset.sgy": segy2(model, "<", gap=1234, trailers=2),
        "trailers.sgy": segy2(model, extra=1, trailers=3, counts=False, minor=1),
        "long.rsf": rsf_header(model, "stdin", "native_long") + b"\x0c\x0c\x04" + model.astype("<i8").tobytes(),
        "text.H": rsf_header(model, "stdin", "", "esize=0") + b"\x0c\x0c\x04" + text([model.ravel()], " ").encode(),
        "version73.mat": matlab("7.3", vp=model),
    }
    if model.ndim == 2:
        files["traces.su"] = b"".join(struct.pack("<114xH124x", len(row)) + row.astype("<f4").tobytes() for row in model)
        margins = "x/z," + text([10 * np.arange(model.shape[1])], ",") + text(np.c_[25 * np.arange(len(model)), model], ",")
        files["pivot.csv"] = margins.encode()
        files["pivot.tsv"] = margins[3:].replace(",", "\t").encode()
        files["spaces.dat"] = text(model, "  ", "{:.6e}").encode()
        files["excel.CSV"] = ("\ufeffVelocity model\r\n\r\n" + text(model, ";", newline="\r\n").replace(".", ",")).encode()
        files["unicode.txt"] = ("# comment\n" + text(model, "\t")).encode("utf-16")
        numbered = "," + text([range(model.shape[1])], ",", "{}") + text(np.c_[range(len(model)), model], ",", "{:g}")
        files["pandas.csv"] = numbered.encode()
    for name in ("c.npy", "deflated.npz", "ibm.sgy", "single.hh", "plain.h5"):
        half = len(files[name]) // 2
        files[name + ".gz"] = gzip.compress(files[name][:half]) + gzip.compress(files[name][half:])
    return files


def through_libraries(model):
    """By the library that reads them, as the build's definitions call it."""
    backwards = "zx" if model.ndim == 2 else "zyx"
    axes = {name: (np.arange(n), {}) for name, n in zip(backwards, model.T.shape)}
    unsigned = ((model.T - 1000) * 16).astype("u2").view("i2")
    packing = {"_Unsigned": "true", "scale_factor": 1 / 16, "add_offset": 1e3, "_FillValue": np.int16(-1)}
    files = {
        "MATIO": {
            "version7.mat": matlab(vp=model, rho=2 * model, title="a model", mask=model[0] + 1j),
            "version6.mat": matlab("6", c=model.astype("i2")),
            "structure.mat": matlab(medium={"sound_speed": model.astype("f4"), "density": 2 * model}),
            "meshgrid.mat": matlab(V=model.swapaxes(0, 1), **{name.upper(): points for name, (points, _) in axes.items()}),
            "version7.mat.gz": gzip.compress(matlab(vp=model)),
            **({"version4.mat": matlab("4", vp=model)} if model.ndim == 2 else {}),
        },
        "NETCDF": {
            "classic.nc": classic_netcdf(model.T, **axes),
            "unsigned.nc": classic_netcdf(unsigned, packing, version=2, **axes),
            "history.nc": classic_netcdf(model.T, history="made " * 2000, **axes),
            "classic.nc.gz": gzip.compress(classic_netcdf(model.T, **axes)),
        },
        "NIFTI": {"speed.nii": nifti(model), "speed.nii.gz": gzip.compress(nifti(model))},
    }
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
