"""Fixtures that run shifttg-solve and read what it writes."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

sys.path[:0] = [str(Path(__file__).parent.parent / name) for name in ("solve", "io", "operator")]


@pytest.fixture
def solve(tool, tmp_path):
    """solve("-level 5", path, receivers=points, ranks=2) gives .report, .table, .values, .stdout and .stderr.

    Points are an array, or the text of their file.
    """

    def write(name, points):
        if isinstance(points, str):
            (tmp_path / name).write_text(points)
        else:
            np.savetxt(tmp_path / name, points)

    def run_solve(*arguments, sources=None, receivers=None, **options):
        words = [word for argument in arguments for word in (argument.split() if isinstance(argument, str) else [argument])]
        if sources is not None:
            write("sources.txt", sources)
            words += ["-sources", "sources.txt"]
        if receivers is not None:
            write("receivers.txt", receivers)
            words += ["-receivers", "receivers.txt", "-receivers_output", "data.csv"]
        done = tool("solve", *words, "-report", "report.json", **options)
        report = json.loads((tmp_path / "report.json").read_text())
        result = SimpleNamespace(report=report, stdout=done.stdout, stderr=done.stderr)
        if receivers is not None:
            result.table = np.genfromtxt(tmp_path / "data.csv", delimiter=",", names=True, ndmin=1)
            result.values = result.table["real"] + 1j * result.table["imag"]
        return result

    return run_solve


@pytest.fixture(scope="session")
def difference():
    """The norm of values - expected, relative to that of expected."""
    return lambda values, expected: np.linalg.norm(np.ravel(values) - np.ravel(expected)) / np.linalg.norm(np.ravel(expected))
