"""The benchmark runs. It refuses any method that leaves too large a residual; nothing here asserts a time."""

import os
import re
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.slow


def test_every_method_solves(run, root, tmp_path):
    pytest.importorskip("matplotlib")
    command = [sys.executable, root / "tests/bench/run.py", "solvers", "--coarsen", 4, "--ranks", 1, "--runs", 1]
    command += ["--plot", tmp_path / "p.png"]
    lines = run(*command, env={"SHIFTTG_DATA": os.devnull}).stdout.splitlines()
    rows = [[cell.strip() for cell in line.split("|")] for line in lines if line.startswith("| 2D")]
    paper, stock = ([int(row[4]) for row in rows if row[3] == method] for method in ("paper", "PCMG"))
    assert len(paper) == 3 and paper == pytest.approx(stock, abs=2)
    assert (tmp_path / "p.png").exists()


@pytest.mark.parametrize("case, ranks, solves", [("duct*", 2, 3), ("*loads", 1, 2)])
def test_assembled_matrices_are_compared(case, ranks, solves, run, root):
    pytest.importorskip("matplotlib")
    command = [sys.executable, root / "tests/bench/run.py", "matrices", "--only", case, "--coarsen", 3, "--ranks", ranks]
    last = run(*command, "--runs", 1).stdout.splitlines()[-1]
    assert len(re.findall(r"\| [\d.]+, [\d.]+ \(\d+\)", last)) == solves, last


def test_accuracy_is_compared(run, root, shared_data):
    pytest.importorskip("matplotlib")
    command = [sys.executable, root / "tests/bench/run.py", "accuracy", "estimates", "--coarsen", 3, "--ranks", 1, "--runs", 1]
    printed = run(*command, env={"SHIFTTG_DATA": str(shared_data)}).stdout
    assert printed.count("| planned |") == 3 and len(re.findall(r"\| [23]D, \w+ \| \d+ \| 100 \|", printed)) == 4, printed


def test_gradients_are_compared(run, root, package):
    pytest.importorskip("matplotlib")
    command = [sys.executable, root / "tests/bench/run.py", "gradients", "--coarsen", 4, "--runs", 1]
    assert run(*command, env={"SHIFTTG_DATA": os.devnull}).stdout.count("| all three |") == 4


def test_known_answers_are_compared(run, root, package):
    pytest.importorskip("matplotlib")
    command = [sys.executable, root / "tests/bench/run.py", "shapes", "skulls", "settings", "--coarsen", 3, "--ranks", 1]
    printed = run(*command, env={"SHIFTTG_DATA": os.devnull}).stdout
    errors = re.findall(r"(?:15%|tilt \d+`) \| [23]D \| [\d.]+ \| ([\d.]+) \|", printed)
    assert len(errors) == 6 and max(map(float, errors)) < 2 and printed.count(" kPa at ") == 3, printed


def test_the_time_domain_has_the_image_solution(run, build, tmp_path):
    source, receivers = np.array([310, 420, 55]), np.random.default_rng(0).uniform((600, 0, 30), (900, 900, 500), (40, 3))
    np.savetxt(tmp_path / "r.txt", receivers)
    options = "-model constant -velocity 1500 -model_extent 900,900,500 -frequency 10 -bc_top free -source 310,420,55"
    run(build / "bin" / "bench_leapfrog", *options.split(), *"-dim 3 -sponge 3 -sponge_reflection 1e-3 -duration 1.4".split(),
        "-receivers", "r.txt", "-receivers_output", "u.npy", cwd=tmp_path)
    direct, image = (np.linalg.norm(receivers - source * (1, 1, side), axis=1) for side in (1, -1))
    exact = (np.exp(2j * np.pi * direct / 150) / direct - np.exp(2j * np.pi * image / 150) / image) / (4 * np.pi)
    assert np.linalg.norm(np.load(tmp_path / "u.npy").ravel() - exact) < 0.02 * np.linalg.norm(exact)
