"""The library's survey, with the model that it holds at the time."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import Array
from ._calls import LOCK, call
from ._errors import exception_for
from ._keywords import as_options, reworded
from ._petsc import PETSc, core
from ._progress import Progress
from ._rows import Rows

Monitor = Callable[[float], object]
# By name, as [x][z] or [x][y][z] in the user's units. A constant has one sample. The arrays are never changed.
Model = Mapping[str, Array]

# In the order of PetscShiftTGProperty, each with the value that does nothing.
PROPERTIES = {"velocity": np.nan, "density": 1.0, "quality": np.inf}
INTERRUPTED = 59  # PETSC_ERR_SIG


def _call(function: Any, *arguments: Any) -> Any:
    def translated() -> Any:
        try:
            return function(*arguments)
        except core.LibraryError as error:
            code, message = error.args[0], reworded(error.args[1].decode(errors="replace"))
        if code == INTERRUPTED:
            raise KeyboardInterrupt
        raise TypeError(message) if message.startswith("unexpected keyword") else exception_for(code, message)

    return call(translated, reworded)


class _Closed:
    def __getattr__(self, name: str) -> Any:
        raise ValueError("the problem is closed")


class Survey:
    def __init__(self, keywords: Mapping[str, Any], comm: Any, memory: float | None, progress: bool) -> None:
        options, files = as_options(keywords)
        if "-frequency" not in options:
            raise TypeError("frequencies must be given")
        # As an option it would refuse a residual that only rounding keeps above it.
        tolerance = float(options.pop("-ksp_rtol")) if "-ksp_rtol" in options else None
        if tolerance is not None and not 0 < tolerance < 1:
            raise ValueError(f"rtol must be between 0 and 1, not {tolerance}")
        self.units = {name: options[f"-{name}"] for name in ("model_unit", "length_unit") if f"-{name}" in options}
        limit = None if memory is None else float(memory) * 2**30
        self._shown, self._ranks = progress and comm.getRank() == 0, Rows(0, comm)
        with LOCK:
            self._require_same("keywords", [repr((sorted(options.items()), tolerance, limit)).encode(), *files.values()])
            holder = PETSc.Vec().create(comm)
            try:
                self._core = _call(core.Survey, holder, options, files, tolerance)
            finally:
                holder.destroy()
        self.facts: dict[str, Any] = _call(self._core.facts)
        stored = self.facts.pop("model")
        # The wedge has no samples, and a complex density is not the survey's.
        self.fixed = {name for name, found in stored.items() if found is None}
        self.factors = {name: stored[name][1] if stored.get(name) else 1.0 for name in PROPERTIES}
        self.first: Model = {name: found[0] for name, found in stored.items() if found is not None}
        self._held: dict[str, Array] = {}
        self.hold(self.first)
        _call(self._core.set_up, limit)

    def _require_same(self, what: str, parts: Iterable[Any]) -> None:
        """Ranks that each gave their own would get a mixture."""
        if self._ranks.ranks == 1:
            return
        digest = 0
        for part in parts:
            digest = zlib.crc32(part.data if isinstance(part, np.ndarray) else part, digest)
        if len(set(self._ranks.each(digest))) > 1:
            raise ValueError(f"every rank must give the same {what}; groups= shares out the work, and comm= parts the ranks")

    def close(self) -> None:
        with LOCK:
            self._core = _Closed()

    def hold(self, model: Model) -> None:
        with LOCK:
            for index, (name, idle) in enumerate(PROPERTIES.items()):
                if model.get(name) is self._held.get(name):
                    continue
                samples = model.get(name, np.full((1,) * self.facts["dim"], idle))
                _call(self._core.set_model, index, self.factors[name] * samples)
                self._held[name] = samples

    def run(self, model: Model, method: str, inputs: Sequence[Any], result: Any, monitor: Monitor | None = None) -> Any:
        """Calls a method of the compiled class on a model. It fills the result."""
        with LOCK, Progress(method.replace("_", "-"), self._shown and monitor is None) as bar:

            def watch(done: float, frequency: int) -> None:
                bar.update(done, f"{self.facts['frequencies'][frequency].real:.4g} Hz")
                if monitor is not None:
                    monitor(done)

            parts = [part for given in inputs for part in (given if isinstance(given, list) else [given])]
            self._require_same("arguments", (part if isinstance(part, np.ndarray) else repr(part).encode() for part in parts))
            self.hold(model)
            return _call(getattr(self._core, method), watch, *inputs, result)

    def figures(self) -> tuple[list[float], ...]:
        """For each frequency the unknowns, the mesh's estimated error and the most iterations."""
        return tuple(self._core.figures())
