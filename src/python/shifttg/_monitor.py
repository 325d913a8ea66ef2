"""What happens between the iterations of a solve: the progress bar moves, and Ctrl-C is heard."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._arrays import Array
from ._progress import Progress
from ._rows import Rows

WIDEST_BATCH = 16  # of KSPSHIFTTG


class Monitor:
    """A KSP's monitor. Python raises KeyboardInterrupt in it, as in any Python code, and that ends the solve."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._interrupted = False
        self._bar: Progress | None = None

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """On several ranks Ctrl-C waits until they next meet, so that all leave together, whichever got the signal."""
        deferred = (self._rows.ranks > 1 and threading.current_thread() is threading.main_thread()
                    and signal.getsignal(signal.SIGINT) is signal.default_int_handler)
        if deferred:
            signal.signal(signal.SIGINT, lambda *_: setattr(self, "_interrupted", True))
        try:
            yield
            self._meet()
        finally:
            self._interrupted = False
            if deferred:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def following(self, solutions: Array, shown: bool) -> Iterator[None]:
        """Shows the progress of a solve that fills the rows of this array."""
        # PETSc does not say which columns a batch has, but those that are done have changed.
        self._samples = solutions[:, ::solutions.shape[1] // 64 + 1]
        self._guesses = self._samples.copy()
        self._done, self._width, self._fraction, self._first = 0, WIDEST_BATCH, 0.0, 0.0
        try:
            with Progress("solving", shown and self._rows.rank == 0) as self._bar:
                yield
        finally:
            self._bar = None
            del self._samples

    def __call__(self, ksp: Any, iteration: int, norm: float) -> None:
        self._meet()
        if self._bar is None:
            return
        columns = len(self._samples)
        if iteration == 0:
            done = int(np.count_nonzero((self._samples != self._guesses).any(axis=1)))
            self._done, self._width, self._first = done, min(done - self._done or self._width, columns - done), norm
        rtol = ksp.getTolerances()[0]
        if 0 < norm <= self._first and 0 < rtol < 1:
            gained = min(math.log(norm / self._first) / math.log(rtol), 1)
            self._fraction = max(self._fraction, (self._done + gained * self._width) / columns)
        self._bar.update(self._fraction, f"iteration {iteration}")

    def _meet(self) -> None:
        if self._rows.ranks > 1 and self._rows.each(self._interrupted).any():
            raise KeyboardInterrupt
