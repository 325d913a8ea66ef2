"""Source wavelets, as samples in time from t = 0."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.float64]
Wavelet: TypeAlias = ArrayLike | Callable[[Reals], ArrayLike]

# So many periods from its peak, a Ricker wavelet has fallen to 1e-8.
RICKER_PERIODS = 1.5


def positive(name: str, value: float) -> float:
    """The value as a float, if it is a positive and finite number."""
    if np.ndim(value) != 0 or np.asarray(value).dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    # A float32 0.004 means 0.004, and not the double nearest to it.
    return float(str(value)) if isinstance(value, np.float32) else float(value)


def ricker(frequency: float, dt: float, delay: float | None = None) -> Reals:
    """The Ricker wavelet (1 − 2a²) exp(−a²), with a = π·frequency·(t − delay), at t = 0, dt, 2 dt, ... until it has died away.

    Its spectrum peaks at `frequency` in Hz. It is 1 at `delay` seconds, by default 1.5/frequency.
    """
    frequency, dt = positive("frequency", frequency), positive("dt", dt)
    if frequency * dt >= 0.5:
        raise ValueError(f"samples {dt:g} s apart cannot hold {frequency:g} Hz: dt is in seconds, and should be at most "
                         f"{1 / (7 * frequency):.2g}")
    half = RICKER_PERIODS / frequency
    delay = half if delay is None else positive("delay", delay)
    square = (np.pi * frequency * (dt * np.arange(math.ceil((delay + half) / dt) + 1) - delay)) ** 2
    return np.asarray((1 - 2 * square) * np.exp(-square), dtype=np.float64)


def samples_of(wavelet: Wavelet, times: Reals) -> Reals:
    """A user's wavelet, checked: its own samples, or a function's values at these times."""
    samples = np.asarray(wavelet(times) if callable(wavelet) else wavelet)
    if samples.dtype.kind not in "iuf":
        raise TypeError(f"the wavelet must be real numbers, or a function of time that gives them, not {samples.dtype}")
    if samples.ndim != 1 or (callable(wavelet) and samples.shape != times.shape):
        raise ValueError(f"the wavelet must be one row of samples, as from ricker(frequency, dt), not of shape {samples.shape}")
    if not np.isfinite(samples).all():
        raise ValueError(f"sample {np.argmin(np.isfinite(samples))} of the wavelet is not finite")
    if not samples[: len(times)].any():
        raise ValueError(f"the wavelet is 0 all through the record, from 0 to {times[-1]:g} s")
    return samples.astype(np.float64)
