"""Keywords as PETSc options that only one solver sees."""

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ._petsc import PETSc, core

_solvers = itertools.count()
# These take a file's name, and would write to one called "false".
_VIEWER = re.compile(r"_view|_monitor(?!_cancel)|_converged_(reason|rate)")
# Inner solvers and factors come into being at the set-up, and only then read their options.
_INNER = re.compile(r"_(ksp|pc)_|(^|_)mat_")


def is_given(name: str, value: object) -> bool:
    """None is no option, and neither is a viewer that is False."""
    return value is not None and not (value is False and _VIEWER.search(name))


def _word(value: object) -> str | None:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return None if value is True else "false" if value is False else str(value)


class Options:
    """They are in PETSc's database, under a prefix of their own, only while the solver works."""

    def __init__(self, keywords: Mapping[str, object]) -> None:
        self.prefix = f"py{next(_solvers)}_"
        for name in keywords:
            if not re.fullmatch(r"\w+_\w+", name, re.ASCII):
                raise TypeError(f"unexpected keyword argument {name!r}")
        self.words = {name: _word(value) for name, value in keywords.items() if is_given(name, value)}
        # PETSc 3.18 looks for this one only after a solve.
        self._unread = {name for name in self.words if not name.endswith("ksp_converged_reason")}

    @contextmanager
    def in_force(self) -> Iterator[None]:
        database = PETSc.Options(self.prefix)
        try:
            for name, word in self.words.items():
                database.setValue(name, word)
            yield
        finally:
            self._unread = {name for name in self._unread if not core.option_was_read(self.prefix + name)}
            for name in self.words:
                database.delValue(name)

    def refuse_unread(self, after_set_up: bool) -> None:
        for name in sorted(self._unread):
            if after_set_up or not _INNER.search(name):
                raise TypeError(f"unexpected keyword argument {name!r}: it is not a PETSc option that this solver reads")
