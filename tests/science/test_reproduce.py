"""shifttg-reproduce and the scenario files, at a small size."""

import csv
import json

import numpy as np
import pytest

SHIFTS = ("none", "k", "k1.5", "k2", "map")
# The Q1 wedge on level 6, by an independent implementation with assembled matrices.
COMPLEX_ITERATIONS, REAL_BLOCK_ITERATIONS = (11, 11, 18, 60, 11), (14, 14, 22, 77, 14)
WEDGE = ["-scenarios", "wedge", "-orders", 1, "-coarsen", 4]


def stored(directory):
    return list(csv.DictReader((directory / "reproduce" / "iterations.csv").read_text().splitlines()))


def iterations(directory):
    by_shift = {row["shift"]: int(row["iterations"]) for row in stored(directory) if row["converged"] == "1"}
    return [by_shift[shift] for shift in SHIFTS]


@pytest.mark.smoke
def test_table_resumes_and_stands_beside_the_papers(tool, tmp_path):
    assert "stored" not in tool("reproduce", *WEDGE, "-shifts", "k,map").stdout
    output = tool("reproduce", *WEDGE, ranks=2).stdout
    rows = {line.split()[0]: line.split()[1:] for line in output.splitlines() if line.startswith("  ")}
    assert [shift for shift, row in rows.items() if row[-1] == "stored"] == ["k", "k^sigma"]
    assert [rows[shift][1] for shift in ("0", "k", "k^1.5", "k^2", "k^sigma")] == ["412", "330", "96", ">500", "93"]
    assert iterations(tmp_path) == pytest.approx(COMPLEX_ITERATIONS, abs=1)
    assert int(rows["matched"][0]) < COMPLEX_ITERATIONS[2]


def test_real_blocks(tool, tmp_path):
    tool("reproduce", *WEDGE, "-real_blocks")
    assert iterations(tmp_path) == pytest.approx(REAL_BLOCK_ITERATIONS, abs=1)


def test_absent_model_is_skipped_with_its_source(tool):
    output = tool("reproduce", "-scenarios", "bp-statics", "-data", "absent").stdout
    assert "BP statics is skipped" in output and "https://wiki.seg.org/" in output


def test_results_hold_only_for_their_solver_options(tool):
    tool("reproduce", *WEDGE, "-shifts", "map", "-ksp_max_it", 3, status=None)
    assert "stored" not in tool("reproduce", *WEDGE, "-shifts", "map").stdout
    assert "leave out" in tool("reproduce", *WEDGE, "-pc_shifttg_sigma", 1, status=1).stderr


def test_results_hold_only_for_their_model(tool, tmp_path):
    for slowest, is_stored in ((1500, False), (3000, False), (1500, True)):
        np.save(tmp_path / "vp_true.npy", np.linspace([slowest] * 4, 4000, 4).T)
        output = tool("reproduce", "-scenarios", "foothills", "-orders", 1, "-coarsen", 6, "-shifts", "map").stdout
        assert ("stored" in output) == is_stored


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["-scenarios", "foothill"], "foothills"),
        (["-scenarios", "marmousi-3d", "-orders", 3], "nothing on marmousi-3d"),
        ([*WEDGE, "-pc_type", "jacobi"], "-pc_type shifttg only"),
        ([*WEDGE, "-real_blocks", "-pc_shifttg_precision", "single"], "double precision"),
    ],
)
def test_bad_input(tool, arguments, cause):
    assert cause in tool("reproduce", *arguments, status=1).stderr


@pytest.mark.slow
def test_larger_domains_want_larger_shifts(tool, tmp_path):
    output = tool("reproduce", "-scenarios", "domains", "-coarsen", 4).stdout
    at_largest_kh = {line[:10].strip(): float(line.split()[-1]) for line in output.splitlines() if line.startswith("  s")}
    assert at_largest_kh["side 1"] < 1.02 < at_largest_kh["side 4"] < at_largest_kh["sigma_c"]
    assert (tmp_path / "reproduce" / "domains.png").exists()


def test_scenario_file_serves_shifttg_solve(tool, tmp_path, root):
    scenario = ["-options_file", root / "share" / "scenarios" / "wedge.opts", "-level", 6, "-kmax", 37.5]
    tool("solve", *scenario, "-pc_shifttg_sigma", 1.5, "-report", "solve.json")
    assert json.loads((tmp_path / "solve.json").read_text())["iterations"] == pytest.approx(COMPLEX_ITERATIONS[2], abs=1)


def test_public_models(tool, tmp_path, shared_data):
    scenarios = ["marmousi", "foothills", "marmousi-3d"]
    selection = ["-scenarios", ",".join(scenarios), "-orders", 1, "-shifts", "map,matched", "-coarsen", 4]
    tool("reproduce", "-data", shared_data / "velocity", *selection)
    assert sorted(row["scenario"] for row in stored(tmp_path) if row["converged"] == "1") == sorted(2 * scenarios)
