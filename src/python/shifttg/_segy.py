"""Shot gathers as SEG-Y of revision 1, through segyio."""

import contextlib
import os
import pickle
import secrets
import shutil
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._rows import Rows
from ._wavelets import Reals

# Revision 1 has signed fields of two and four bytes, and segyio reads them so.
SHORT, LONG = 2**15 - 1, 2**31 - 1
# The format knows metres (1) and feet (2): for each unit of length, its system and its size there.
SYSTEMS = {"m": (1, 1.0), "km": (1, 1e3), "cm": (1, 1e-2), "mm": (1, 1e-3), "ft": (2, 1.0), "kft": (2, 1e3)}
IEEE_FLOAT, LIVE, DEAD = 5, 1, 2


def offsets(sources: Reals, receivers: Reals) -> Reals:
    """Signed along a line, and the horizontal distance in 3D."""
    steps = (receivers - sources)[..., :-1]
    return np.asarray(steps[..., 0] if steps.shape[-1] == 1 else np.linalg.norm(steps, axis=-1))


def _scaled(values: Reals) -> tuple[int, NDArray[np.int64]]:
    """A scalar and whole numbers: the coarsest that are exact, or else the finest that fit."""
    divisors = [10**power for power in range(5) if np.rint(abs(values).max() * 10**power) <= LONG]
    if not divisors:
        raise ValueError(f"SEG-Y cannot hold a coordinate of {abs(values).max():g}")
    exact = (each for each in divisors if np.allclose(values * each, np.rint(values * each), rtol=0, atol=1e-6))
    divisor = next(exact, divisors[-1])
    return -divisor if divisor > 1 else 1, np.rint(values * divisor).astype(np.int64)


@contextlib.contextmanager
def _replacing(path: str | os.PathLike[str]) -> Iterator[str]:
    """The name of a new file, which takes the place of `path` once it is whole."""
    target = os.path.realpath(path)
    if os.path.exists(target):
        if not os.path.isfile(target):
            raise (IsADirectoryError if os.path.isdir(target) else OSError)(f"{os.fspath(path)} is not a regular file")
        if not os.access(target, os.W_OK):
            raise PermissionError(f"{os.fspath(path)} is write-protected")
    draft = os.path.join(os.path.dirname(target), f".shifttg-{secrets.token_hex(6)}.segy")
    try:
        with open(draft, "xb") as file:
            yield draft
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        # The user knows nothing of the draft, and segyio names no file at all.
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from error
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def _text(shots: int, samples: int, interval: int, system: int) -> bytes:
    lines = [
        "SYNTHETIC ACOUSTIC SHOT GATHERS FROM SHIFTTG",
        f"{shots} SHOTS, {samples} SAMPLES A TRACE, {interval} MICROSECONDS APART, IEEE FLOATS",
        "TIME 0 IS THE FIRST SAMPLE OF THE WAVELET",
        f"LENGTHS IN {'METRES' if system == 1 else 'FEET'}. THE DATUM IS DEPTH 0 OF THE MODEL",
        "BYTES 9 SHOT AND 13 CHANNEL, FROM 1. 37 OFFSET, ROUNDED",
        "BYTES 41 RECEIVER ELEVATION, 49 SOURCE DEPTH, SCALED BY 69",
        "BYTES 73, 77 SOURCE X, Y. 81, 85 RECEIVER. 181, 185 MIDPOINT. SCALED BY 71",
    ]
    lines += [""] * (38 - len(lines)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{number:2} {line:76.76}" for number, line in enumerate(lines, 1)).encode("ascii")


def write(path: str | os.PathLike[str], traces: Reals, dt: float, sources: Reals, receivers: Reals, length_unit: str) -> None:
    """Writes traces [shot][channel][time], less those whose receivers are NaN. The last coordinate is depth."""
    try:
        import segyio
    except ImportError as error:
        raise ImportError("writing SEG-Y needs segyio: pip install segyio", name="segyio") from error

    interval, samples = round(dt * 1e6), traces.shape[-1]
    if not 1 <= interval <= SHORT or abs(dt * 1e6 - interval) > 1e-7 * interval:
        raise ValueError(f"SEG-Y holds a sample interval of 1 to {SHORT} whole microseconds, not {dt * 1e6:.8g}: "
                         "take another dt, or keep the traces with numpy.save")
    if samples > SHORT:
        raise ValueError(f"SEG-Y holds {SHORT} samples a trace, not {samples}: take a larger dt or a shorter duration")
    if traces.shape[:2] != receivers.shape[:2] or len(sources) != len(traces):
        raise ValueError(f"traces of {traces.shape} do not fit sources of {sources.shape} and receivers of {receivers.shape}")
    present = np.isfinite(receivers).all(axis=-1)
    shots, channels = np.nonzero(present)
    peaks = np.maximum(traces.max(axis=-1), -traces.min(axis=-1))[present]
    single = np.finfo(np.float32)
    if not (peaks.max() == 0 or single.tiny <= peaks.max() <= single.max):
        raise ValueError(f"the traces reach {peaks.max():g}, which SEG-Y's floats cannot hold: scale the wavelet")

    system, factor = SYSTEMS[length_unit]
    ends = factor * np.stack([sources[shots], receivers[present]])
    plan = np.zeros((3, len(shots), 2))
    plan[:2, :, : ends.shape[-1] - 1] = ends[..., :-1]
    plan[2] = (plan[0] + plan[1]) / 2
    plan_scalar, (source, group, middle) = _scaled(plan)
    depth_scalar, (source_depth, group_depth) = _scaled(ends[..., -1])
    field, binary = segyio.TraceField, segyio.BinField
    columns = {
        field.TRACE_SEQUENCE_LINE: np.arange(len(shots)) + 1, field.TRACE_SEQUENCE_FILE: np.arange(len(shots)) + 1,
        field.FieldRecord: shots + 1, field.EnergySourcePoint: shots + 1, field.TraceNumber: channels + 1,
        field.TraceIdentificationCode: np.where(peaks > 0, LIVE, DEAD), field.offset: np.rint(offsets(ends[0], ends[1])),
        field.ReceiverGroupElevation: -group_depth, field.SourceDepth: source_depth,
        field.SourceX: source[:, 0], field.SourceY: source[:, 1], field.GroupX: group[:, 0], field.GroupY: group[:, 1],
        field.CDP_X: middle[:, 0], field.CDP_Y: middle[:, 1],
    }
    common = {
        field.ElevationScalar: depth_scalar, field.SourceGroupScalar: plan_scalar, field.CoordinateUnits: 1,
        field.TRACE_SAMPLE_COUNT: samples, field.TRACE_SAMPLE_INTERVAL: interval,
    }
    fold = int(present.sum(axis=1).max())

    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = IEEE_FLOAT, len(shots), np.arange(samples) * interval / 1000
    with _replacing(path) as draft:
        with segyio.create(draft, spec) as file:
            file.text[0] = _text(len(sources), samples, interval, system)
            file.bin.update({
                binary.Interval: interval, binary.IntervalOriginal: interval, binary.Traces: fold if fold <= SHORT else 0,
                binary.AuxTraces: 0, binary.SortingCode: 1, binary.MeasurementSystem: system, binary.TraceFlag: 1,
            })
            for index, (shot, channel) in enumerate(zip(shots, channels)):
                file.header[index] = {**common, **{key: int(column[index]) for key, column in columns.items()}}
                file.trace[index] = np.ascontiguousarray(traces[shot, channel], dtype=np.float32)
        # segyio does not report a failure of its last, buffered write.
        if os.path.getsize(draft) != 3600 + len(shots) * (240 + 4 * samples):
            raise OSError("the file was cut short, perhaps by a full disk")
        # Releases of segyio disagree on whether the revision is one field or two.
        with open(draft, "r+b") as raw:
            raw.seek(3500)
            raw.write(b"\x01\x00")


def _from_first_rank(comm: Any, message: bytes) -> bytes:
    """A broadcast, for which the other ranks give no bytes."""
    own = np.array([[*message, 0] if comm.getRank() == 0 else []], complex)  # never empty in all
    return bytes(Rows(0, comm).gather(own)[0].real.astype(np.uint8)[:-1])


def on_first_rank(comm: Any, action: Callable[[], None]) -> None:
    """All ranks wait for the first to act, and raise what it raised."""
    if comm is None or comm.getSize() == 1:
        return action()
    if comm.getRank() > 0:
        failure = _from_first_rank(comm, b"")
        if failure:
            raise pickle.loads(failure)
        return
    try:
        action()
    except BaseException as error:
        _from_first_rank(comm, pickle.dumps(error))
        raise
    _from_first_rank(comm, b"")
