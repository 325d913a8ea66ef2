"""A progress bar that short work never shows."""

import sys
import time
from typing import Any

DELAY = 2.0
# Seconds between refreshes. Where stderr is a file or mpiexec's pipe, each may stay in a log.
TERMINAL_INTERVAL, LOG_INTERVAL = 0.1, 5.0


class Progress:
    """A context manager with a bar on stderr, from the first update after DELAY seconds. Without tqdm it shows nothing."""

    def __init__(self, label: str, shown: bool) -> None:
        self._label, self._shown = label, shown and sys.stderr is not None
        self._start = time.monotonic()
        self._due = self._start + DELAY
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        self._shown = False
        if self._bar is not None:
            self._bar.close()

    def update(self, fraction: float, note: str = "") -> None:
        """Says that this much of the work, from 0 to 1, is done."""
        now = time.monotonic()
        if not self._shown or now < self._due:
            return
        self._due = now + (TERMINAL_INTERVAL if sys.stderr.isatty() else LOG_INTERVAL)
        done = min(fraction, 1.0) if fraction > 0 else 0.0
        # tqdm's own clock would start with the bar, not with the work.
        minutes, seconds = divmod(int(now - self._start), 60)
        text = f"{minutes:02}:{seconds:02}" + (f", {note}" if note else "")
        if self._bar is None:
            self._open(done, text)
        else:
            self._bar.n, self._bar.unit = done, text
            self._bar.refresh()

    def _open(self, done: float, text: str) -> None:
        try:
            from tqdm import tqdm
        except ImportError:
            self._shown = False
            return
        layout = "{desc}: {percentage:3.0f}%|{bar}| {unit}"
        self._bar = tqdm(desc=self._label, total=1.0, initial=done, unit=text, bar_format=layout, leave=False, file=sys.stderr)
