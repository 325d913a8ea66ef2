"""Seismograms from a wavelet, by Fourier synthesis at complex frequencies. Section 15 of docs/theory.md derives it."""

import contextlib
import math
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _segy
from ._errors import ShiftTGWarning
from ._helmholtz import Helmholtz
from ._progress import Progress
from ._wavelets import Reals, Wavelet, positive, samples_of

Complexes = NDArray[np.complex128]

# The period over the record's length. A shorter one takes fewer frequencies, but amplifies their errors more.
PERIOD_RATIO = 1.5
# The shares of the accuracy for what wraps around, and for the frequencies left out. The solver has the rest.
WRAP_SHARE = 0.2
BAND_SHARE = 0.4
# (15.4) takes all of a plan's error as noise. But most of it is smooth in the frequency, stays with its arrival and is not
# amplified. With this slack the solver's part is about half the accuracy at worst; 7 would exceed it in near traces.
SOLVER_SLACK = 3.0
# A trace may be richer in high frequencies than its wavelet: a free surface over source and receiver multiplies it by f².
TILT = 2
# The tilt ends where this share of the wavelet's energy is left. Beyond, it would blow up the trace of a jump or of noise.
TILT_TAIL = 1e-3
# From one class of accuracy to the next. Each class reads the model again, and finer steps save little.
CLASS_RATIO = 3.0
# The loosest accuracy of a solve: beyond it a mesh hardly shrinks.
LOOSEST = 0.1
# Of the traces. The first asks all that the near field of a source can give, and beyond the second little is saved.
ACCURACIES = (1e-4, 0.3)
# A wavelet is taken as aliased by what it has above this share of Nyquist's frequency.
NEAR_NYQUIST = 0.9
# A smooth pulse needs 2 to 7 times its mean frequency. With more than this, a kink or noise decides the cost.
WIDE_BAND = 10
# A receiver is on its source within this share of the survey's size, which is rounding in single precision.
COINCIDENT = 1e-7


@dataclass(frozen=True, eq=False)
class Gather:
    """What `seismograms` returns. It is the same on all ranks."""

    traces: Reals
    """[shot][channel][time]; NaN in the channels that a shot does not have."""
    dt: float
    """The sample interval in seconds."""
    sources: Reals
    """[shot][axis]: the first point of each shot."""
    receivers: Reals
    """[shot][channel][axis]; NaN in the channels that a shot does not have."""
    length_unit: str = "m"
    """Of the coordinates."""
    frequencies: Complexes = field(default_factory=lambda: np.empty(0, np.complex128))
    """The complex frequencies that were solved, in Hz."""
    quality_frequency: float | None = None
    """With a Q, the frequency at which the waves have the model's velocity."""
    _upwards: bool = False
    _comm: Any = None

    def __repr__(self) -> str:
        shots, channels, samples = self.traces.shape
        return f"Gather(shots={shots}, channels={channels}, samples={samples}, dt={self.dt:g})"

    def __getstate__(self) -> dict[str, Any]:
        """A communicator cannot be pickled, and means nothing in another process."""
        return {**self.__dict__, "_comm": None}

    @property
    def times(self) -> Reals:
        """Of the samples, in seconds from the wavelet's first."""
        return self.dt * np.arange(self.traces.shape[-1], dtype=np.float64)

    @property
    def offsets(self) -> Reals:
        """[shot][channel]: the receiver's x less the source's in 2D, and their horizontal distance in 3D."""
        return _segy.offsets(self.sources[:, None], self.receivers)

    def write_segy(self, path: str | os.PathLike[str]) -> None:
        """Writes SEG-Y of revision 1, in IEEE floats. The file appears whole or not at all.

        Under MPI all ranks call this. The first writes, and what fails there is raised on all.
        """
        flip = np.ones(self.sources.shape[-1])
        flip[-1] = -1 if self._upwards else 1
        _segy.on_first_rank(self._comm, lambda: _segy.write(
            path, self.traces, self.dt, flip * self.sources, flip * self.receivers, self.length_unit))


class Synthesis:
    """The frequencies that a record of `count` samples needs of this wavelet, how well it needs each, and their sum."""

    def __init__(self, wavelet: Reals, dt: float, count: int, accuracy: float) -> None:
        self.count, self.size = count, math.ceil(PERIOD_RATIO * count)
        decay = -math.log(WRAP_SHARE * accuracy)  # σP of (15.3)
        self.damping = np.exp(-decay * np.arange(self.size) / self.size)
        self.gain = math.sqrt(np.sum(self.damping[:count] ** -2) / self.size)  # (15.4)
        self.frequencies = (np.arange(self.size // 2 + 1) + 0.5j * decay / np.pi) / (self.size * dt)
        self.scale = float(abs(wavelet).max())
        # NumPy's transform has the time factor exp(+iωt).
        self.spectrum = np.fft.rfft(self._over_the_period(wavelet / self.scale) * self.damping).conj()

        power = self._shares(self.spectrum)
        self.dominant = float(power @ abs(self.frequencies))
        self.near_nyquist = math.sqrt(power[self.frequencies.real * dt >= NEAR_NYQUIST / 2].sum())
        edge = np.searchsorted(np.cumsum(power), 1 - TILT_TAIL)
        tilted = self.spectrum * self._tilt(self.frequencies / abs(self.frequencies[edge]))
        self.last = max(self._last_needed(spectrum, BAND_SHARE * accuracy) for spectrum in (self.spectrum, tilted))

        # (15.6). The lower frequencies are cheap, and all that is left of a trace after a long and lossy path.
        shares = np.maximum(power, self._shares(tilted))[: self.last + 1]
        shares = np.maximum.accumulate(shares[::-1])[::-1]
        wanted = SOLVER_SLACK * accuracy / self.gain / np.sqrt(len(shares) * np.maximum(shares, np.finfo(float).tiny))
        steps = np.floor(np.log(wanted / wanted[0]) / math.log(CLASS_RATIO))
        self.accuracies = np.minimum(wanted[0] * CLASS_RATIO**steps, LOOSEST)

    def _over_the_period(self, wavelet: Reals) -> Reals:
        """What comes after the record cannot change it, so a long wavelet is faded out there, where a jump would ring."""
        if len(wavelet) < self.count:
            return np.pad(wavelet, (0, self.size - len(wavelet)))
        known = wavelet[: self.size]
        continued = np.pad(known, (0, self.size - len(known)), mode="reflect", reflect_type="odd")
        fade = np.clip(2 * (np.arange(self.size) - self.count) / (self.size - self.count), 0, 1)
        return np.asarray(continued * np.cos(np.pi / 2 * fade) ** 2)

    @staticmethod
    def _tilt(ratios: Complexes) -> Complexes:
        """A derivative in time, up to the ratio 1."""
        return np.asarray((-1j * ratios / np.maximum(abs(ratios), 1)) ** TILT)

    @staticmethod
    def _shares(spectrum: Complexes) -> Reals:
        """Of the energy. Each frequency but the first stands for its negative too."""
        power = abs(spectrum) ** 2
        power[0] /= 2
        return np.asarray(power / power.sum())

    def _record(self, spectra: Complexes) -> Reals:
        """(15.2) along the last axis."""
        return np.asarray(np.fft.irfft(spectra.conj(), self.size)[..., : self.count] / self.damping[: self.count])

    def _last_needed(self, spectrum: Complexes, error: float) -> int:
        """(15.5), by bisection. An arrival at t = 0 is the worst, for its ringing has the whole record to grow in."""
        whole = self._record(spectrum)
        low, high = 0, len(spectrum) - 1
        while high - low > 1:
            middle = (low + high) // 2
            enough = np.linalg.norm(self._record(spectrum[: middle + 1]) - whole) <= error * np.linalg.norm(whole)
            low, high = (low, middle) if enough else (middle, high)
        return high

    def classes(self, groups: int) -> list[tuple[float, NDArray[np.intp]]]:
        """Each accuracy with the indices of its frequencies. The highest come first, so a job too large fails at once."""
        classes, end = [], len(self.accuracies)
        for start in np.unique(self.accuracies, return_index=True)[1][::-1]:
            # A class that would leave a group of ranks idle joins the next.
            if start == 0 or min(start, end - start) >= groups:
                classes.append((float(self.accuracies[start]), np.arange(start, end)[::-1]))
                end = start
        return classes

    def traces(self, responses: Complexes) -> Reals:
        """[channel][time], from the fields [channel][frequency] of a unit source."""
        return self._record(responses * (self.scale * self.spectrum[: self.last + 1]))


def _wavelet_fault(wavelet: Reals, synthesis: Synthesis, dt: float, accuracy: float) -> str | None:
    highest = synthesis.frequencies[synthesis.last].real
    band = f"The traces take frequencies up to {highest:.3g} Hz"
    ends = {"begins": wavelet[0], "ends": wavelet[-1] if len(wavelet) < synthesis.count else 0}
    jumps = [f"{verb} at {abs(value) / synthesis.scale:.2g}" for verb, value in ends.items()
             if abs(value) > accuracy * synthesis.scale]
    if jumps:
        return f"the wavelet {' and '.join(jumps)} of its peak, which is a jump. {band}, and may ring: delay it or taper it"
    if synthesis.near_nyquist > accuracy:
        return (f"the wavelet is aliased or noisy: {synthesis.near_nyquist:.2g} of its norm lies next to Nyquist's frequency, "
                f"{0.5 / dt:g} Hz. {band}, and may ring: filter it, or take a smaller dt")
    if highest > WIDE_BAND * synthesis.dominant:
        return f"the wavelet's mean frequency is only {synthesis.dominant:.3g} Hz. {band}: a smoother one would cost far less"
    return None


def _not_causal(sources: Any, options: dict[str, Any]) -> list[str]:
    """The options that make the field something else than an analytic function of the frequency, as (15.2) needs."""

    def is_complex(name: str, value: Any) -> bool:
        if not isinstance(value, str):
            return np.iscomplexobj(value) and bool(np.any(np.imag(value)))
        numbers = re.split("[:,]", value) if re.match("bc|material_|density$|source_amplitude$", name) else []
        return any(re.fullmatch(r"[-+.\deE]*\d\.?[ij]", number.strip()) for number in numbers)

    names = [name for name, value in options.items() if name == "density_imaginary" or is_complex(name, value)]
    if "attenuation_frequency" in options and options.get("attenuation_power") != 0:
        names.append("attenuation_frequency")
    columns = sources if hasattr(sources, "get") else {}
    if np.any(np.imag(columns.get("amplitude", 0))) or np.any(np.mod(columns.get("phase", 0), 180)):
        names.append("phase of a source")
    return names


@contextlib.contextmanager
def _once_each(seen: set[str], band: str) -> Iterator[None]:
    """Each class and each frequency would repeat the solver's warnings, with other figures. Passes on the first of a kind."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ShiftTGWarning)
            yield
    finally:
        for each in caught:
            message = str(each.message)
            kind = re.sub(r"[-+.\de]*\d", "", message)
            if kind not in seen:
                seen.add(kind)
                # Its accuracy is not the one that the user gave.
                lead = f"the solves at {band} fall short of what the traces need: " if "an accuracy of" in message else ""
                warnings.warn(lead + message, each.category, stacklevel=5)


def _responses(velocity: Any, synthesis: Synthesis, progress: bool, options: dict[str, Any]) -> tuple[Complexes, Gather]:
    """The fields [shot][channel][frequency] of unit sources, and their survey as a gather without traces."""
    frequencies, seen = synthesis.frequencies[: synthesis.last + 1], set[str]()
    survey = None
    with contextlib.ExitStack() as stack:
        for accuracy, indices in synthesis.classes(int(options.get("groups", 1))):
            band = " to ".join(dict.fromkeys(f"{end.real:.3g}" for end in frequencies[indices[[-1, 0]]])) + " Hz"
            with _once_each(seen, band):
                problem = Helmholtz(velocity, frequencies=frequencies[indices], accuracy=accuracy, memory=0, progress=False,
                                    **options)
            if survey is None:
                survey = Gather(np.empty(0), 0, np.array(problem.sources), np.array(problem.receivers), problem.length_unit,
                                frequencies, options.get("quality_frequency"), options.get("mesh_vertical") == "up", problem.comm)
                responses = np.empty((*survey.receivers.shape[:2], len(frequencies)), np.complex128)
                bar = stack.enter_context(Progress("Seismograms", progress and problem.comm.getRank() == 0))
                work = abs(frequencies) ** survey.receivers.shape[-1]  # as the unknowns
                if "length_unit" not in options and "model_unit" not in options and not isinstance(velocity, str | os.PathLike):
                    options.update(problem._units)  # a guess is made once, at the highest frequencies
            if problem.length_unit != survey.length_unit:  # that of a file is guessed from the frequencies too
                raise ValueError(f"the lengths could be in {survey.length_unit} or in {problem.length_unit}: give length_unit")
            done, share = work[indices[0] + 1:].sum() / work.sum(), work[indices].sum() / work.sum()
            with _once_each(seen, band):
                data = problem.forward(monitor=lambda fraction: bar.update(done + share * fraction, band))
            responses[..., indices] = np.moveaxis(data, 0, -1)
            del problem, data
    assert survey is not None
    return responses, survey


def _on_their_sources(sources: Reals, receivers: Reals, options: dict[str, Any]) -> NDArray[np.bool_]:
    """[shot][channel]: where the field is infinite."""
    if options.get("bowl") is not None or options.get("piston") is not None or options.get("source_type") == "gaussian":
        return np.zeros(receivers.shape[:2], dtype=bool)
    distances = np.linalg.norm(receivers - sources[:, None], axis=-1)
    return np.asarray(distances <= COINCIDENT * np.max(distances, where=np.isfinite(distances), initial=0))


def seismograms(
    velocity: ArrayLike | str | os.PathLike[str],
    *,
    wavelet: Wavelet,
    dt: float,
    duration: float,
    sources: Any,
    receivers: Any,
    accuracy: float = 0.01,
    progress: bool = True,
    **options: Any,
) -> Gather:
    """Solves ∂²u/∂t² / ρc² − ∇·(∇u/ρ) = w(t) δ(x − source) from rest, and returns u at the receivers.

    velocity, sources, receivers: as for `Helmholtz`.
    wavelet: w at t = 0, dt, 2 dt, ..., and 0 after its last sample; or a function that gives w at an array of times.
    dt, duration: the traces' sample interval and their last time, in seconds.
    accuracy: the relative error to accept in each trace, in the 2-norm.
    options: those of `Helmholtz`, such as spacing, density, quality, bc_top and comm. Here bc is "pml" by default, and a Q is
        always causal: the velocity is that at quality_frequency, by default the wavelet's mean frequency.
    """
    dt, duration, accuracy = positive("dt", dt), positive("duration", duration), positive("accuracy", accuracy)
    if not ACCURACIES[0] <= accuracy <= ACCURACIES[1]:
        raise ValueError(f"accuracy must be from {ACCURACIES[0]:g} to {ACCURACIES[1]:g}, not {accuracy:g}")
    for name in {"frequencies", "frequency", "kmax", "memory"} & set(options):
        raise TypeError(f"seismograms() takes no {name}: it chooses its frequencies from the wavelet, and keeps no fields")
    count = math.floor(round(duration / dt, 6)) + 1
    if count < 2:
        raise ValueError(f"the duration of {duration:g} s is less than dt, {dt:g} s: both are in seconds")
    samples = samples_of(wavelet, dt * np.arange(count, dtype=np.float64))
    synthesis = Synthesis(samples, dt, count, accuracy)
    if fault := _wavelet_fault(samples, synthesis, dt, accuracy):
        warnings.warn(fault, ShiftTGWarning, stacklevel=2)

    options = {name: value for name, value in options.items() if value is not None}
    if "mesh" not in options:  # a mesh takes no PML side
        options.setdefault("bc", "pml")
    if "quality" in options:
        options.setdefault("quality_frequency", synthesis.dominant)
    if names := _not_causal(sources, options):
        warnings.warn(f"with this {' and '.join(names)} the problem is not causal, and the traces may miss their accuracy. "
                      "A loss that is given as quality is causal", ShiftTGWarning, stacklevel=2)

    responses, survey = _responses(velocity, synthesis, progress, {"sources": sources, "receivers": receivers, **options})
    singular = _on_their_sources(survey.sources, survey.receivers, options)
    if singular.any():
        shot, channel = np.argwhere(singular)[0]
        warnings.warn(f"channel {channel} of shot {shot} lies on its source, where the field is infinite. Such traces are set to "
                      f"0: {singular.sum()} in all", ShiftTGWarning, stacklevel=2)
        responses[singular] = 0
    traces = np.empty((*singular.shape, count))
    for shot, response in enumerate(responses):
        traces[shot] = synthesis.traces(response)
    return replace(survey, traces=traces, dt=dt)
