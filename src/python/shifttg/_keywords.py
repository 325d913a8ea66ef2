"""Keywords as shifttg-solve's options, with arrays as files in memory, and its messages in terms of keywords again."""

import io
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Array, real_array
from ._calls import warn
from ._options import is_given

# Keywords whose options have other names.
OPTIONS = {
    "velocity": "model", "spacing": "model_spacing", "extent": "model_extent", "frequencies": "frequency", "rtol": "ksp_rtol",
}
MODELS = ("model", "density", "quality", "density_imaginary", "attenuation", "epsilon", "tilt", "azimuth")
TABLES = ("sources", "receivers", "topography")
FASTEST_SOUND = 20  # km/s
# A model with fewer would, in km/s, be less than a twentieth of a wavelength across.
MANY_WAVES = 50

_KEYWORDS = {option: keyword for keyword, option in OPTIONS.items()}


def reworded(message: str) -> str:
    """A message of shifttg-solve's, for those who gave keywords and arrays."""
    message = message.replace("unknown option", "unexpected keyword argument").replace("-help lists the options", "see the docs")
    message = re.sub(r"( array), line (\d+)", lambda found: f"{found[1]}, row {int(found[2]) - 2}", message)
    message = re.sub(r" \(read as NumPy[^)]*\)", "", message) if " array, " in message else message
    return re.sub(r"(?:^|(?<=[ (`]))-([a-z]\w+)", lambda found: f"`{_KEYWORDS.get(found[1], found[1])}`", message)


def _word(name: str, value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool | np.bool_):
        return "" if value else "false"
    if isinstance(value, int | float | complex | np.number):
        number = complex(value)
        real = repr(number.real).removesuffix(".0")
        return f"{real}{number.imag:+}i" if number.imag else real
    try:
        words = [_word(name, each) for each in (value.reshape(-1) if isinstance(value, np.ndarray) else value)]
    except TypeError:
        raise TypeError(f"{name} cannot be {type(value).__name__}") from None
    if not words:
        raise ValueError(f"{name} is empty")
    return ",".join(words)


def _model_file(name: str, given: Any) -> bytes:
    samples = real_array(given, name)
    if samples.ndim not in (2, 3) or min(samples.shape) < 2:
        raise ValueError(f"{name} must be [x][z] or [x][y][z] with at least 2 samples each way, and its shape is {samples.shape}")
    stream = io.BytesIO()
    np.save(stream, samples)
    return stream.getvalue()


def is_by_shot(points: Any) -> bool:
    """Whether it is [shot][point][coordinate], with any number of points for each shot."""
    if isinstance(points, np.ndarray):
        return points.ndim == 3
    return isinstance(points, list | tuple) and len(points) > 0 and np.ndim(points[0]) == 2


def _columns(name: str, given: Any) -> dict[str, Array]:
    if hasattr(given, "keys") or getattr(getattr(given, "dtype", None), "names", None):
        names = list(given.keys() if hasattr(given, "keys") else given.dtype.names)
        try:
            return dict(zip(names, (each.ravel() for each in np.broadcast_arrays(*(np.asarray(given[key]) for key in names)))))
        except ValueError:
            raise ValueError(f"the columns of {name} differ in length") from None
    by_shot = is_by_shot(given)
    shots = [np.atleast_2d(real_array(shot, name)) for shot in (given if by_shot else [given])]
    if {shot.shape[1:] for shot in shots} not in ({(2,)}, {(3,)}):
        raise ValueError(f"{name} must be [point][coordinate] or [shot][point][coordinate], with 2 or 3 coordinates")
    if by_shot:  # without any padding
        shots = [shot[~np.isnan(shot).all(1)] for shot in shots]
    if not all(map(len, shots)) and name == "sources" or not any(map(len, shots)):
        raise ValueError(f"{name} has no points{' for some shot' if by_shot else ''}")
    columns = dict(zip("xz" if shots[0].shape[1] == 2 else "xyz", np.concatenate(shots).T))
    if by_shot:
        columns["shot"] = np.repeat(np.arange(len(shots)), [len(shot) for shot in shots])
    return columns


def _table_file(name: str, given: Any) -> bytes:
    columns = _columns(name, given)
    if np.iscomplexobj(amplitude := columns.get("amplitude", 1)):
        columns["amplitude"], columns["phase"] = np.abs(amplitude), np.angle(amplitude, deg=True) + columns.get("phase", 0)
    rows = zip(*(column.tolist() for column in columns.values()))
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows]).encode()


def _in_kilometres(velocity: Array, words: Mapping[str, str]) -> bool:
    """Whether they could be km/s, and as they stand would put over a wavelength between two samples. It warns if so."""

    def sizes(option: str) -> list[float]:
        return [float(word) for word in re.findall(r"\d+\.?\d*(?:e[-+]?\d+)?", words.get(option, "0"))] or [0.0]

    spacing = min(sizes("model_spacing")) or min(sizes("model_extent")) / max(velocity.shape)
    waves = spacing * max(sizes("frequency")) / velocity.min() if 0 < velocity.min() <= velocity.max() < FASTEST_SOUND else 0
    if waves <= 1 or waves * max(velocity.shape) < MANY_WAVES:
        return False
    warn("the velocities are taken as km/s and the lengths as m; give `model_unit` and `length_unit` to end this warning")
    return True


def as_options(keywords: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, bytes]]:
    """The options with their dashes, and the bytes of the files that stand for arrays. None is a keyword that is not given."""
    given: dict[str, Any] = {}
    for keyword, value in keywords.items():
        if not is_given(keyword, value):
            continue
        if (option := OPTIONS.get(keyword, keyword)) in given:
            raise TypeError(f"{_KEYWORDS[option]} and {option} are the same; give one of them")
        given[option] = value
    words: dict[str, str] = {}
    files: dict[str, bytes] = {}
    for option, value in given.items():
        name = _KEYWORDS.get(option, option)
        is_array = not isinstance(value, str | os.PathLike) and (option in TABLES or (option in MODELS and np.ndim(value) > 0))
        if is_array:
            words[option] = f"the {name} array"
            files[words[option]] = (_table_file if option in TABLES else _model_file)(name, value)
        elif option == "model" and not isinstance(value, str | os.PathLike):
            words.update(model="constant", velocity=_word(name, value))
        else:
            words[option] = _word(name, value)
    if "help" in words:
        raise TypeError("unexpected keyword argument `help`; help(shifttg.Helmholtz) lists the keywords")
    if "the velocity array" in files and not {"model_unit", "length_unit"} & words.keys():
        words.update(model_unit="km/s" if _in_kilometres(np.asarray(given["model"]), words) else "m/s", length_unit="m")
    return {f"-{option}": word for option, word in words.items()}, files
