"""-accuracy, the default mesh and the estimated error, against images and wavenumber integration."""

import json
import sys

import numpy as np
import pytest
from layered import Survey, band_errors, seeded_survey


@pytest.fixture
def errors(tool, tmp_path):
    """errors(survey, *options) gives the error of each band of offsets, the report and the warnings."""

    def run_survey(survey, *options, **how):
        done = tool("solve", *survey.options(tmp_path), *options, "-report", "report.json", **how)
        values = np.load(tmp_path / "data.npy").ravel()
        return band_errors(survey, values, survey.exact()), json.loads((tmp_path / "report.json").read_text()), done.stderr

    return run_survey


def line(first, last, count=24):
    return np.linspace(first, last, count)


def uniform(extent, frequency, source, receivers, top="pml"):
    return Survey(np.array(extent, float), frequency, np.array(source, float), np.array(receivers, float), top)


def layers(extent, frequency, source, receivers, depths, speeds, densities=None, top="free"):
    """Sampled each metre."""
    layer = np.searchsorted(depths, np.arange(extent[-1] + 1))
    survey = uniform(extent, frequency, source, receivers, top)
    survey.velocity, survey.density = np.array(speeds, float)[layer], np.array(densities or [1] * len(speeds), float)[layer]
    return survey


SHALLOW = uniform((3000, 800), 2, (200, 10), line((240, 15), (2900, 15)), "free")
ORDINARY = {
    "one trace under a free surface": uniform((3000, 800), 2, (200, 10), [(400, 15)], "free"),
    "a streamer": SHALLOW,
    "a well along a PML": uniform((300, 10000), 10, (30, 1000), line((30, 100), (30, 9900))),
    "a box far smaller than the wave": uniform((1000, 1000), 0.03, (500, 500), line((30, 100), (900, 990))),
    "a box far shallower than the wave": uniform((5000, 40), 10, (100, 5), line((200, 10), (4900, 10)), "free"),
    "a weathered layer": layers((2000, 300), 15, (300, 5), line((320, 2), (1950, 2)), [20.5], [500, 2500]),
    "a buried channel": layers((4000, 600), 15, (100, 300), line((300, 305), (3900, 305)), [280.5, 320.5], [3000, 1500, 3000],
                               top="pml"),
    "a long line in 3D": uniform((8000, 1000, 1500), 3, (200, 500, 10), line((250, 500, 15), (7900, 500, 15), 48), "free"),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_default_answers_are_right(errors, name):
    bands, report, _ = errors(ORDINARY[name])
    assert max(bands) < 0.02 and report["estimated_error"] <= 0.01
    assert report["iterations"] <= 20


DELICATE = {
    "by a sea floor": layers((3000, 1000), 5, (1000, 280), line((1015, 280), (1150, 280)), [300.5], [1500, 2500], [1, 2.2]),
    "under a fast layer": layers((3000, 1000), 10, (200, 20), line((1500, 700), (2900, 700)), [300.5, 500.5], [1500, 4500, 2000]),
    "just under a free surface": uniform((2400, 1200), 0.6, (470, 15), line((500, 30), (1400, 30)), "free"),
    "a static dipole": uniform((2400, 1050), 0.017, (440, 580), line((2045, 20), (2045, 1030)), "free"),
    "over a shallow bed": layers((1600, 1500), 1.6, (480, 9), line((700, 7), (1100, 7)), [170.5], [1500, 2000]),
    "along a PML": uniform((2600, 1700), 9.8, (1400, 2.5), line((1430, 3.5), (1700, 3.5))),
}


@pytest.mark.parametrize("name", DELICATE)
def test_a_tight_accuracy_is_met(errors, name):
    bands, _, warnings = errors(DELICATE[name], "-accuracy", 0.001)
    assert max(bands) < 0.0015 and "accuracy" not in warnings


@pytest.mark.parametrize("order", [3, 5])
def test_a_thin_cell_at_an_interface_costs_few_iterations(errors, order):
    survey = seeded_survey(33, 3, True, 3)
    bands, report, _ = errors(survey, "-accuracy", 0.002, "-order", order, "-ksp_max_it", 20)
    assert max(bands) < 0.002 and report["iterations"] <= 15


def test_coarse_cells_do_not_echo_over_a_weak_field(errors):
    survey = layers((1209, 2270), 9.269, (855, 3.4), line((24, 11.4), (1185, 11.4)), [1040.5, 1898.5], [1500, 1794, 2144])
    assert max(errors(survey, "-accuracy", 0.1)[0]) < 0.1


def test_a_small_body_is_seen_wherever_it_lies(solve, tmp_path, difference):
    x, z = np.meshgrid(5.0 * np.arange(601), 5.0 * np.arange(401), indexing="ij")
    np.save(tmp_path / "gas.npy", np.where(np.hypot(x - 1500, z - 1000) < 20, 400.0, 2000))
    problem = "-model gas.npy -model_spacing 5 -bc pml -frequency 6 -source 1500,800"
    receivers = line((1000, 1200), (2000, 1200))
    planned, shared = (solve(problem, receivers=receivers, ranks=ranks) for ranks in (1, 2))
    assert shared.report["unknowns"] == planned.report["unknowns"]
    assert difference(planned.values, solve(problem, "-order 3 -cells 240,160", receivers=receivers).values) < 0.02


@pytest.mark.parametrize("dim, wavelengths, count", [(2, 20, 10), (3, 5, 5)])
@pytest.mark.slow
def test_accuracy_is_met_without_waste(errors, dim, wavelengths, count):
    shares = []
    for layered in (False, True):
        for seed, accuracy in enumerate(np.geomspace(0.1, 0.001, count)):
            bands, _, warnings = errors(seeded_survey(seed, dim, layered, wavelengths), "-accuracy", accuracy)
            shares.append(max(bands) / accuracy)
            assert shares[-1] < 2 or "accuracy" in warnings, (layered, seed)
    assert np.mean(np.array(shares) <= 1) >= 0.9 and np.median(shares) > 0.2, shares


@pytest.mark.smoke
def test_error_is_estimated_and_measured_on_any_ranks(errors):
    survey = seeded_survey(3, 2, True, 12)
    bands, report, warnings = errors(survey, "-accuracy", 0.02, "-measure_error")
    parts = report["error_parts"]
    assert not warnings and report["estimated_error"] == pytest.approx(np.linalg.norm(list(parts.values())))
    assert report["largest_error_part"] == max(parts, key=parts.get)
    assert report["measured_error"] == pytest.approx(max(bands), rel=0.5)
    _, shared, _ = errors(survey, "-accuracy", 0.02, "-measure_error", ranks=3)
    assert shared["unknowns"] == report["unknowns"]
    assert shared["measured_error"] == pytest.approx(report["measured_error"], rel=0.2)


@pytest.mark.parametrize("survey, options, part", [
    (uniform((3000, 800), 10, (200, 400), line((2000, 400), (2900, 400))), "-order 1 -points_per_wavelength 20", "phase"),
    (ORDINARY["a well along a PML"], "-order 3", "pml"),
    (ORDINARY["one trace under a free surface"], "-order 3", "near_field"),
])
def test_a_given_mesh_is_blamed_for_its_largest_fault(errors, survey, options, part):
    bands, report, _ = errors(survey, *options.split(), "-measure_error")
    assert max(bands) > 0.05 and report["largest_error_part"] == part
    assert 1 / 4 < report["estimated_error"] / max(bands) < 4
    assert 1 / 2 < report["measured_error"] / max(bands) < 2


@pytest.mark.parametrize("options, cause", [
    ("-order 2 -cells 8,3", "the given mesh"),
    ("-pml_cells 1 -order 1", "the PML's echo"),
    ("-ksp_rtol 0.1", "lower -ksp_rtol"),
])
def test_an_accuracy_out_of_reach_is_warned_of(errors, options, cause):
    bands, _, warnings = errors(SHALLOW, "-accuracy", 0.001, *options.split())
    assert max(bands) > 0.001 and "an accuracy of 0.001" in warnings and cause in warnings


@pytest.mark.parametrize("option", ["-pc_shifttg_variant paper", "-pc_shifttg_sigma 1", "-pc_shifttg_coarse_ratio 1"])
def test_a_cycle_that_counts_in_cells_keeps_equal_ones(solve, option):
    problem = "-model constant -model_extent 900,600 -frequency 10"
    assert solve(problem, option).report["unknowns"] == solve(problem, "-order 3").report["unknowns"]


def test_a_narrow_gaussian_source_is_resolved(solve):
    assert solve("-model constant -kmax 10 -accuracy 0.003 -measure_error").report["measured_error"] < 0.003


def test_a_rough_medium_is_within_its_estimate(solve, tmp_path):
    np.save(tmp_path / "rough.npy", np.random.default_rng(1).uniform(1500, 2500, (201, 81)))
    report = solve("-model rough.npy -model_spacing 10 -frequency 8 -bc pml -source 300,100 -accuracy 0.01 -measure_error",
                   receivers=line((500, 50), (1900, 50))).report
    assert report["error_parts"]["detail"] > 0.1 * report["estimated_error"]
    assert report["estimated_error"] / 10 < report["measured_error"] < 0.01


@pytest.mark.slow
def test_a_gradient_in_3d_takes_few_unknowns(solve, run, shared_data, tmp_path, difference):
    run(sys.executable, shared_data.parent / "cases" / "media.py", cwd=tmp_path)
    result = solve("-model gradient.npy -model_spacing 25 -frequency 10 -bc pml -bc_top free -source 1210,1490,55",
                   "-accuracy 0.01 -ksp_rtol 1e-8", receivers=np.loadtxt(tmp_path / "gradient.txt"), timeout=300)
    assert difference(result.values, np.load(tmp_path / "gradient_answer.npy")) < 0.01
    assert 4 * result.report["pml_unknowns"] <= result.report["unknowns"] <= 1.2e6 and result.report["iterations"] <= 20
