"""A survey of a model: its data, its wave fields and their derivatives."""

import math
import operator
import os
from collections.abc import Sequence
from typing import Any, NoReturn, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arrays import Array, numbers, real_array
from ._derivatives import Linearisation
from ._keywords import is_by_shot
from ._petsc import PETSc
from ._rows import communicator
from ._survey import PROPERTIES, Model, Monitor, Survey

Given = ArrayLike | os.PathLike[str]
ALL = -1  # PETSC_DETERMINE


def _frozen(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _index(index: int, count: int, name: str) -> int:
    if not isinstance(index, int | np.integer):
        raise TypeError(f"{name} is an index, from 0 to {count - 1}, and cannot be {index!r}")
    if not -count <= index < count:
        raise IndexError(f"there is no {name} {index}; they are numbered from 0 to {count - 1}")
    return operator.index(index) % count


class Helmholtz:
    """Solves -div(grad(u) / rho) - k^2 u / rho = f, with the time factor exp(-i omega t), for each shot and frequency.

    velocity, density, quality: arrays [x][z] or [x][y][z] with depth last, numbers, or any model file that shifttg-solve reads.
    spacing: between the samples, one number or one for each axis. frequencies: in Hz; an imaginary part damps.
    sources, receivers: [point][coordinate], [shot][point][coordinate], a mapping of named columns, or a file.
    rtol: the relative residual; by default 1e-8, or what `accuracy` needs.
    memory: the GiB of solvers and fields that are kept for later calls; by default a third of what is free.
    comm: the ranks that solve together; by default all. Each of them makes the same calls, and gets the same results.
    options: those of shifttg-solve for the problem and the solver, such as accuracy=0.01, bc="pml", bc_top="free" or groups=2.
    """

    def __init__(self, velocity: Given, *, spacing: ArrayLike | None = None, frequencies: ArrayLike | None = None,
                 sources: Any = None, receivers: Any = None, density: Given | None = None, quality: Given | None = None,
                 rtol: float | None = None, memory: float | None = None, progress: bool = True, comm: Any = None,
                 **options: Any) -> None:
        if velocity is None:
            raise TypeError("velocity must be an array, a number or a file, not None")
        named = dict(velocity=velocity, spacing=spacing, frequencies=frequencies, sources=sources, receivers=receivers)
        self.comm: Any = PETSc.COMM_WORLD if comm is None else communicator(comm)
        self._user_comm = comm  # mpi4py may free one that nothing refers to
        self._survey = Survey(dict(named, density=density, quality=quality, rtol=rtol, **options), self.comm, memory, progress)
        self._model: Model = self._survey.first
        self._units = self._survey.units
        self._depth_first = str(options.get("model_layout")).lower() == "zx"
        self._scatters = options.get("incident_wave") is not None
        facts = self._survey.facts
        dim: int = facts["dim"]
        self.length_unit: str = facts["length_unit"]
        hertz = np.array(facts["frequencies"])
        self.frequencies = _frozen(hertz if hertz.imag.any() else hertz.real)
        #: [shot][coordinate], of each shot's first point
        self.sources = _frozen(np.array([point or [np.nan] * dim for point in facts["sources"]]))
        #: [shot][channel][coordinate], with NaN in the channels that a shot does not have
        self.receivers = _frozen(self._channels(np.reshape(facts["receivers"], (-1, dim)), facts["receivers_of_shots"]))
        #: of the data
        self.shape = (len(hertz), *self.receivers.shape[:2])
        if is_by_shot(receivers) and len(receivers) != len(self.sources):
            raise ValueError(f"receivers has points for {len(receivers)} shots, and there are {len(self.sources)}")

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and (name in vars(self) or name in PROPERTIES):
            raise AttributeError(f"{name} cannot be set; update() changes the model, and anything else needs a new problem")
        super().__setattr__(name, value)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a problem cannot be pickled or copied; make another from the same keywords")

    def close(self) -> None:
        """Frees the solvers and the fields at once."""
        self._survey.close()

    def __enter__(self) -> "Helmholtz":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _channels(self, points: Array, rows_of_shots: list[list[int]]) -> Array:
        if not rows_of_shots:
            return np.broadcast_to(points, (len(self.sources), *points.shape))
        channels = np.full((len(rows_of_shots), max(map(len, rows_of_shots)), points.shape[1]), np.nan)
        for shot, rows in zip(channels, rows_of_shots):
            shot[:len(rows)] = points[rows]
        return channels

    def __repr__(self) -> str:
        head = "<shifttg.Helmholtz: {} frequencies, {} shots, {} channels".format(*self.shape)
        return "\n  ".join([head, *self._survey.facts["description"]]) + ">"

    def _turned(self, samples: Array) -> Array:
        """Between the user's order of indices and the library's."""
        return samples.T if self._depth_first else samples

    def _samples(self, name: str) -> Array:
        """A constant has as many as the velocity."""
        if name not in PROPERTIES:
            raise ValueError(f"there is no parameter {name!r}; there are {', '.join(PROPERTIES)}")
        if fixed := self._survey.fixed & {name, "velocity"}:
            raise ValueError("the wedge has no samples" if "velocity" in fixed else "a complex density cannot be varied")
        samples = self._model.get(name, np.array(PROPERTIES[name]))
        return np.broadcast_to(samples, self._model["velocity"].shape) if samples.size == 1 else samples

    @property
    def velocity(self) -> Array:
        """The present samples, which update() changes. Those of a file of slowness are velocities too."""
        return _frozen(self._turned(self._samples("velocity")))

    @property
    def density(self) -> Array:
        return _frozen(self._turned(self._samples("density")))

    @property
    def quality(self) -> Array:
        return _frozen(self._turned(self._samples("quality")))

    @property
    def axes(self) -> tuple[Array, ...]:
        """The coordinates of the velocity's samples along x, any y, and depth."""
        first, last = self._survey.facts["corners"]
        return tuple(np.linspace(*ends) for ends in zip(first, last, self._samples("velocity").shape))

    @property
    def report(self) -> dict[str, Array]:
        """For each frequency the `unknowns`, the mesh's `estimated_error` on the first model and the most `iterations` so far."""
        unknowns, error, iterations = self._survey.figures()
        return {"unknowns": np.array(unknowns, int), "estimated_error": np.array(error), "iterations": np.array(iterations, int)}

    def update(self, *, velocity: ArrayLike | None = None, density: ArrayLike | None = None,
               quality: ArrayLike | None = None) -> None:
        """Changes the model, given as before or flat. The mesh and the PML stay, so the data change smoothly."""
        self._require_fixed_sources()
        model = dict(self._model)
        for name, given in dict(velocity=velocity, density=density, quality=quality).items():
            if given is None:
                continue
            shape, samples = self._turned(self._samples(name)).shape, real_array(given, name)
            if samples.shape not in ((), shape, (math.prod(shape),), tuple(size for size in shape if size > 1)):
                raise ValueError(f"{name} must have the shape {shape}, or be flat, and its shape is {samples.shape}")
            samples = np.broadcast_to(samples.reshape(shape) if samples.ndim else samples, shape)
            if len(bad := np.argwhere(~((samples > 0) & (np.isfinite(samples) | (name == "quality"))))):
                raise ValueError(f"{name} must be positive and finite, and is {samples[tuple(bad[0])]} at {bad[0].tolist()}")
            model[name] = np.array(self._turned(samples), order="C")
        self._survey.hold(model)
        self._model = model

    def forward(self, monitor: Monitor | None = None) -> Array:
        """The data as [frequency][shot][channel]. A monitor is told the part that is done, in place of the progress bar."""
        self._require_receivers()
        data = np.empty(self.shape, complex)
        self._survey.run(self._model, "forward", [], data, monitor)
        return data

    def wavefield(self, frequency: int = 0, source: int = 0, *, points: ArrayLike | None = None) -> Array:
        """One shot's field at the velocity's samples, or at points [...][coordinate]. It is NaN outside the mesh."""
        frequency, source = _index(frequency, self.shape[0], "frequency"), _index(source, self.shape[1], "source")
        field: Array = self._fields(frequency, source, points)
        return field[0, 0, ...]

    def wavefields(self, *, points: ArrayLike | None = None) -> Array:
        """The same for all, as [frequency][shot][...]."""
        return self._fields(ALL, ALL, points)

    def _fields(self, frequency: int, source: int, points: ArrayLike | None) -> Array:
        if points is None:
            if "velocity" in self._survey.fixed or min(map(len, self.axes)) == 1:
                raise ValueError("the velocity has no samples along some axis, so give the points")
            points = np.stack([self._turned(each) for each in np.meshgrid(*self.axes, indexing="ij")], -1)
        places, dim = numbers(real_array(points, "points"), "points"), self.sources.shape[1]
        if places.shape[-1:] != (dim,) or not places.size:
            raise ValueError(f"points must have {dim} coordinates each, and their shape is {places.shape}")
        values = np.empty((*(self.shape[:2] if source == ALL else (1, 1)), *places.shape[:-1]), complex)
        self._survey.run(self._model, "evaluate", [frequency, source, np.ascontiguousarray(places.reshape(-1, dim))], values)
        return values

    def jacobian(self, parameters: str | Sequence[str] = "velocity", *, real: bool = False) -> LinearOperator:
        """J, from the flat samples of "velocity", "density" or "quality", or of several in turn, to the flat data.

        It stays that of the present model. The gradient of |data - observed|^2 / 2 is (J.H @ (data - observed).ravel()).real.
        With `real` it goes to data.ravel().view(float) instead, for SciPy's least_squares and lsqr.
        """
        linearisation = self._linearised(parameters)
        return linearisation.real_jacobian() if real else linearisation.jacobian()

    def gauss_newton(self, parameters: str | Sequence[str] = "velocity", *, weights: ArrayLike | None = None) -> LinearOperator:
        """The real and symmetric Re(J^H W J), where W has the weights of the data on its diagonal."""
        return self._linearised(parameters).gauss_newton(self._weights(weights))

    @overload
    def misfit(self, observed: ArrayLike, parameters: str = ..., *, weights: ArrayLike | None = ...) -> tuple[float, Array]: ...

    @overload
    def misfit(self, observed: ArrayLike, parameters: list[str] | tuple[str, ...], *,
               weights: ArrayLike | None = ...) -> tuple[float, dict[str, Array]]: ...

    def misfit(self, observed: ArrayLike, parameters: str | Sequence[str] = "velocity", *,
               weights: ArrayLike | None = None) -> tuple[float, Array | dict[str, Array]]:
        """Half the sum of weights |data - observed|^2, and its gradient, shaped like the samples; for a list, by name."""
        linearisation, data = self._linearised(parameters), np.ascontiguousarray(observed, complex)
        if data.shape not in (self.shape, (math.prod(self.shape),)):
            raise ValueError(f"observed must have the data's shape {self.shape}, or be flat, and its shape is {data.shape}")
        factors = self._weights(weights)
        if isinstance(observed, np.ma.MaskedArray):
            factors = np.where(observed.mask, 0.0, np.ones(data.shape) if factors is None else factors.reshape(data.shape))
        value, gradients = linearisation.gradient(data, factors)
        turned = {name: self._turned(gradient) for name, gradient in gradients.items()}
        return value, turned[parameters] if isinstance(parameters, str) else turned

    def _weights(self, given: ArrayLike | None) -> Array | None:
        if given is None:
            return None
        weights = real_array(1 * np.asarray(given), "weights")
        try:
            flat = weights.shape == (math.prod(self.shape),)
            return np.array(weights if flat else np.broadcast_to(weights, self.shape), order="C")
        except ValueError:
            raise ValueError(f"weights of the shape {weights.shape} do not broadcast to the data's {self.shape}") from None

    def _require_receivers(self) -> None:
        if not self.shape[2]:
            raise ValueError("the problem has no receivers; give some, or ask for wavefield()")

    def _require_fixed_sources(self) -> None:
        if self._scatters:
            raise ValueError("the load of an incident wave depends on the model, which therefore cannot be varied")

    def _linearised(self, parameters: str | Sequence[str]) -> Linearisation:
        self._require_receivers()
        self._require_fixed_sources()
        names = [parameters] if isinstance(parameters, str) else list(parameters)
        if not names or len(set(names)) < len(names):
            raise ValueError(f"parameters must name at least one, and none twice, not {names}")
        if "quality" in names and "quality" not in self._model:
            raise ValueError("the problem has no losses to differentiate by; give it a finite quality")
        self._model = {**self._model, **{name: self._samples(name) for name in names}}
        return Linearisation(self._survey, self._model, names, self.shape, "F" if self._depth_first else "C")
