"""-groups: the same files as without it, and the same journal."""

import os
import shlex
import signal
import subprocess

import numpy as np
import pytest

POINTS = [(200, 100), (900, 300), (1500, 50), (600, 700), (1200, 500)]
SURVEY = "-model constant -model_extent 2000,1000 -bc pml -ksp_rtol 1e-9 -output u_{frequency}_{source}.npy,last.png"


def fields(directory):
    found = {path.name: np.load(path) for path in directory.glob("u_*")}
    for path in [*directory.glob("u_*"), directory / "last.png"]:
        path.unlink()
    return found


@pytest.mark.parametrize("frequencies, sources, ranks, groups", [("3,4,5", 5, 3, 2), ("4,5,3", 1, 2, 2), ("4", 5, 3, 3)])
def test_groups_write_the_same(frequencies, sources, ranks, groups, solve, tmp_path, difference):
    options = [SURVEY, "-frequency", frequencies, "-measure_error -output_source", str(sources - 1)]
    alone = solve(*options, sources=POINTS[:sources], receivers=np.add(POINTS, 60))
    expected = fields(tmp_path)
    shared = solve(*options, "-groups", str(groups), sources=POINTS[:sources], receivers=np.add(POINTS, 60), ranks=ranks)
    assert difference(shared.values, alone.values) < 1e-6
    written = fields(tmp_path)
    assert written.keys() == expected.keys() and all(difference(written[name], expected[name]) < 1e-6 for name in expected)
    assert shared.report["groups"] == groups and shared.report["converged"]
    for ours, theirs in zip(shared.report["frequencies"], alone.report["frequencies"], strict=True):
        assert ours["unknowns"] == theirs["unknowns"] and ours["measured_error"] == pytest.approx(theirs["measured_error"], 1e-2)
    assert shared.stdout.count("unknowns") == len(frequencies.split(",")) and shared.stdout.count("Domain") == 1


def test_groups_resume(solve, build, mpiexec, tmp_path, difference):
    options = SURVEY.split(",last")[0]
    expected = solve(options, "-frequency 3,4,5", sources=POINTS, receivers=POINTS).values
    files = "-sources sources.txt -receivers receivers.txt -receivers_output data.csv"
    words = f"{options} {files} -frequency 3,4,200 -groups 2".split()
    command = [*shlex.split(mpiexec), "-n", "2", build / "bin" / "shifttg-solve", *words]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        while not next(process.stdout).startswith("200 Hz"):
            pass
        process.send_signal(signal.SIGTERM)
    resumed = solve(options, "-frequency 3,4,5 -groups 3", sources=POINTS, receivers=POINTS, ranks=3)
    assert "Resuming  3, 4 Hz" in resumed.stdout and difference(resumed.values, expected) < 1e-6


def test_one_group_that_fails_ends_all_and_loses_nothing(tool, tmp_path):
    (tmp_path / "u_3.1.npy").symlink_to("/dev/full")
    words = "-model constant -model_extent 2000,1000 -frequency 3,3.1 -output u_{frequency}.npy -groups 2".split()
    done = tool("solve", *words, ranks=2, status=1)
    assert done.stderr.count("error:") == 1 and "u_3.1.npy" in done.stderr
    (tmp_path / "u_3.1.npy").unlink()
    assert "Resuming  3 Hz" in tool("solve", *words, ranks=2).stdout


@pytest.mark.parametrize("options, message", [("-groups 3", "needs at least as many ranks"), ("-groups 0", "-groups"),
                                              ("-groups 2 -ksp_view :view.txt", "every group would write view.txt"),
                                              ("-groups 2 -ksp_view_solution binary", "write binaryoutput"),
                                              ("-groups 2 -ksp_view_solution binary::native", "write binaryoutput")])
def test_bad_groups_are_refused(options, message, tool):
    stderr = tool("solve", *options.split(), ranks=2, status=1).stderr
    assert stderr.count("error:") == 1 and message in stderr


@pytest.mark.parametrize("option", ["-model", "-density", "-mesh"])
def test_a_pipe_that_each_group_would_read_is_refused(option, tool, tmp_path):
    os.mkfifo(tmp_path / "pipe")  # with no writer, so whoever opens it waits
    stderr = tool("solve", option, *"pipe -frequency 3,4 -groups 2".split(), ranks=2, status=1, timeout=30).stderr
    assert stderr.count("error:") == 1 and f"every group would read pipe for {option}," in stderr


def test_too_many_groups_for_the_memory(tool):
    stderr = tool("solve", *"-dim 3 -level 13 -groups 2".split(), ranks=2, status=1).stderr
    assert stderr.count("error:") == 1 and "is available to each group" in stderr and "fewer -groups" in stderr


def test_idle_groups_are_warned_of(tool):
    stderr = tool("solve", *"-level 4 -velocity 2 -frequency 1 -model_extent 5,5 -groups 2".split(), ranks=2).stderr
    assert stderr.count("leaves ranks idle") == 1 and stderr.count("built-in wedge") == 1
