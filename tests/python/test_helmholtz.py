"""shifttg.Helmholtz gives shifttg-solve's answers, exact derivatives of them, and ordinary exceptions."""

import textwrap

import numpy as np
import pytest

START = """
import warnings
import numpy as np, pytest, shifttg
from scipy.special import hankel1
warnings.simplefilter("error", shifttg.ShiftTGWarning)
rng = np.random.default_rng(0)
x, z = np.meshgrid(10.0 * np.arange(41), 10.0 * np.arange(31), indexing="ij")
smooth = 1800 + 2 * z + 100 * np.sin(x / 70)
sources, receivers = np.array([(100, 60), (310, 150.0)]), np.array([(102, 61), (30, 250), (380, 70), (200, 280.0)])
survey = dict(spacing=10, frequencies=[9, 6], sources=sources, receivers=receivers, bc="pml")
def distance(found, wanted):
    return np.linalg.norm(np.ravel(found) - np.ravel(wanted)) / np.linalg.norm(wanted)
"""


@pytest.fixture
def script(python):
    return lambda text, **options: python(START + textwrap.dedent(text), **options)


@pytest.mark.smoke
@pytest.mark.parametrize("ranks", [1, 2])
def test_data_are_the_tools_and_the_free_field(ranks, script, tool, tmp_path):
    depth = np.linspace(0, 1, 31)
    np.save(tmp_path / "slowness.npy", (np.ones((41, 1)) / (1.8 + depth)).T)
    np.savetxt(tmp_path / "s.txt", [(100, 60), (310, 150)])
    np.savetxt(tmp_path / "r.txt", [(102, 61), (30, 250), (380, 70), (200, 280)])
    options = "-model slowness.npy -model_layout zx -model_unit s/km -model_spacing 10 -frequency 9,6 -bc pml -bc_top free"
    tool("solve", *options.split(), *"-quality 40 -sources s.txt -receivers r.txt -receivers_output d.npy".split())
    script("""
        common = dict(survey, bc_top="free", quality=40, model_layout="zx")
        stored = shifttg.Helmholtz("slowness.npy", **{**common, "sources": "s.txt"}, model_unit="s/km")
        given = shifttg.Helmholtz(1 / np.load("slowness.npy"), **common, model_unit="km/s", groups=stored.comm.size)
        data = stored.forward()
        assert data.shape == stored.shape == (2, 2, 4) and distance(data, np.load("d.npy")) < 1e-6
        assert distance(given.forward(), data) < 1e-6 and distance(stored.velocity, given.velocity) < 1e-15
        assert stored.velocity.shape == (31, 41) and stored.velocity.max() == pytest.approx(2.8)
        assert distance(given.wavefields(points=receivers), data) < 1e-6
        assert given.wavefield(1, 0)[25, 3] == pytest.approx(data[1, 0, 1], rel=1e-6)
        assert 0 < given.report["estimated_error"].min() and given.report["estimated_error"].max() < 0.01

        shots = {"shot": ["a", "a", "b"], "x": [100, 310, 200], "z": [60, 150, 100], "amplitude": [1, 2j, -1]}
        free = shifttg.Helmholtz(np.full(x.shape, 2000), **{**survey, "sources": shots}, accuracy=0.002)
        for speed in 2000, 2250:
            free.update(velocity=speed)
            offsets = np.hypot(*(receivers - np.c_[shots["x"], shots["z"]][:, None]).T).T
            each = np.c_[shots["amplitude"]] * 0.25j * hankel1(0, 2 * np.pi * 9 / speed * offsets)
            assert abs(free.forward()[0] - [each[0] + each[1], each[2]]).max() < 0.002 * abs(each).max()
    """, ranks=ranks)


CASES = """
layers = lambda above, below: np.where(z < 120, above, below) * 1.0
cases = {
    "in km/s, depth first": (smooth.T / 1000, dict(model_layout="zx", model_unit="km/s", density=2000,
                                                 quality=(60 + z).T, bc_top="free")),
    "equal cells": (layers(1500, 4500), dict(density=layers(1, 2500), quality=layers(1000, 30), cells=(10, 8), order=3)),
    "rough ground": (smooth, dict(density=layers(1500, 2400), quality=50, topography=[(0, 20), (150, 0), (400, 25)],
                                  epsilon=0.2, tilt=20, attenuation=1e-4)),
    "a coarse model": (smooth[::10, ::10], dict(spacing=100, density=1e3 + z[::10, ::10], quality=50, cells=(9, 7), order=4,
                                                bc_left="impedance:2+1i", bc_right="absorbing")),
    "a piston": (smooth, dict(density=1e3 + z, quality=50, piston=40, source_direction=(0, 1))),
}
"""


@pytest.mark.parametrize("ranks, names", [(1, "cases"), (2, "['in km/s, depth first', 'rough ground']")])
def test_jacobian_is_exact(ranks, names, script):
    script(CASES + textwrap.dedent(f"""
        for name in {names}:
            problem = shifttg.Helmholtz(cases[name][0], **{{**survey, "frequencies": 9, **cases[name][1]}}, rtol=1e-12)
            for parameter in "velocity", "density", "quality":
                J, first = problem.jacobian(parameter), getattr(problem, parameter)
                noise, edge = first * rng.standard_normal((2, *first.shape))
                edge[1:-1, 1:-1] = 0
                for change in noise, edge:
                    sides = []
                    for step in 1e-4, -1e-4:
                        problem.update(**{{parameter: first + step * change}})
                        sides.append(problem.forward())
                    # J is still that of the first model.
                    assert distance((sides[0] - sides[1]) / 2e-4, J @ change.ravel()) < 1e-5, (name, parameter)
                problem.update(**{{parameter: first.ravel()}})
                u, v = (noise + 1j * edge).ravel(), rng.standard_normal((J.shape[0], 2)) @ [1, 1j]
                assert np.vdot(J.H @ v, u) == pytest.approx(np.vdot(v, J @ u), rel=1e-8, abs=0), (name, parameter)
    """), ranks=ranks)


@pytest.mark.smoke
def test_misfit_and_gauss_newton_follow_from_the_jacobian(script):
    script("""
        spread = [receivers[1:2], receivers[2:]]
        problem = shifttg.Helmholtz(smooth, **{**survey, "receivers": spread}, rtol=1e-11)
        observed = problem.forward()
        assert np.isnan(observed[:, 0, 1]).all() and np.isnan(problem.receivers[0, 1]).all()
        problem.update(velocity=1.03 * smooth)
        names, weights = ["density", "velocity"], np.array([1.0, 3.0])[:, None, None]
        residual, J = problem.forward() - observed, problem.jacobian(names)
        value, gradients = problem.misfit(observed, names, weights=weights)
        assert value == pytest.approx(np.nansum(weights * abs(residual) ** 2) / 2, rel=1e-9)
        assert distance([gradients[name] for name in names], (J.H @ (weights * residual).ravel()).real) < 1e-8
        change = rng.standard_normal(J.shape[1])
        product = (J.H @ (weights * (J @ change).reshape(problem.shape)).ravel()).real
        assert distance(problem.gauss_newton(names, weights=weights) @ change, product) < 1e-8
        real = problem.jacobian(names, real=True)
        assert distance(real.T @ (np.repeat(weights, 8) * (real @ change)), product) < 1e-8
        masked = np.ma.masked_array(observed, np.broadcast_to(weights == 3, observed.shape))
        assert problem.misfit(masked)[0] == pytest.approx(np.nansum(abs(residual[0]) ** 2) / 2, rel=1e-9)
    """)


def test_units_of_an_array_and_threads(script):
    script("""
        from concurrent.futures import ThreadPoolExecutor
        data = shifttg.Helmholtz(smooth, **survey).forward()
        with pytest.warns(shifttg.ShiftTGWarning, match="taken as km/s"):
            assert distance(shifttg.Helmholtz(smooth / 1000, **survey).forward(), data) < 1e-6
        slow = dict(survey, frequencies=[0.009, 0.006])
        with ThreadPoolExecutor(4) as pool:
            for found in pool.map(lambda _: shifttg.Helmholtz(smooth / 1000, **slow).forward(), range(8)):
                assert distance(found, data) < 1e-6
    """)


def test_each_rank_may_have_a_problem_of_its_own(script):
    script("""
        from petsc4py import PETSc
        PETSc.Options().setValue("ksp_max_it", 1)  # the program's own options stay out of it
        if PETSc.COMM_WORLD.rank == 1:
            data = shifttg.Helmholtz(2000, **{**survey, "spacing": None}, extent=(400, 300), comm=PETSc.COMM_SELF).forward()
            assert distance(data[1, 0], 0.25j * hankel1(0, 2 * np.pi * 6 / 2000 * np.hypot(*(receivers - sources[0]).T))) < 0.01
    """, ranks=2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_bad_input_raises_on_every_rank(ranks, script):
    result = script("""
        holed = np.where((x == 30) & (z == 40), np.nan, smooth)
        for kind, words, velocity, changes in [
            (ValueError, r"\\(3, 4\\): the velocity is NaN", holed, {}),
            (ValueError, "shape", smooth[0], {}),
            (TypeError, "real numbers", smooth + 0j, {}),
            (FileNotFoundError, "nothing.npy", "nothing.npy", {}),
            (TypeError, "did you mean `accuracy`", smooth, dict(acuracy=0.1)),
            (TypeError, "frequencies", smooth, dict(frequencies=None)),
            (ValueError, "`spacing`", smooth, dict(spacing=None)),
            (ValueError, "`frequencies` must be positive", smooth, dict(frequencies=[4, -1])),
            (ValueError, "row 1: the receiver at .* is outside", smooth, dict(receivers=[(5, 5), (5, 5000)])),
            (ValueError, "for 1 shots", smooth, dict(receivers=[receivers])),
            (ValueError, "no side", smooth, dict(bc_roof="free")),
            (MemoryError, "memory|units", smooth, dict(spacing=1e5)),
            (shifttg.ConvergenceError, "`ksp_max_it` stopped it", smooth, dict(ksp_max_it=1, pc_type="none")),
        ]:
            with pytest.raises(kind, match=words):
                shifttg.Helmholtz(velocity, **{**survey, **changes}).forward()
        problem = shifttg.Helmholtz(smooth, **survey)
        data = problem.forward()
        for kind, words, call in [
            (ValueError, r"nan at \\[3, 4\\]", lambda: problem.update(velocity=1.1 * smooth, density=holed)),
            (ValueError, "shape", lambda: problem.update(velocity=smooth.T)),
            (ValueError, "a finite quality", lambda: problem.jacobian("quality")),
            (ValueError, "not finite", lambda: problem.misfit(data * np.nan)),
            (ValueError, "not finite", lambda: problem.jacobian() @ holed.ravel()),
            (IndexError, "no source 2", lambda: problem.wavefield(0, 2)),
            (RuntimeError, "while it is solving", lambda: problem.forward(lambda done: problem.forward())),
        ]:
            with pytest.raises(kind, match=words):
                call()
        if problem.comm.size > 1:
            rank = problem.comm.rank
            for call in (lambda: shifttg.Helmholtz(smooth, **{**survey, "sources": sources[rank]}),
                         lambda: problem.misfit(rank * data), lambda: problem.wavefield(source=rank)):
                with pytest.raises(ValueError, match="every rank must give the same"):
                    call()
        assert distance(problem.forward(), data) < 1e-7
        problem.close()
        with pytest.raises(ValueError, match="closed"):
            problem.forward()
    """, ranks=ranks)
    assert result.stderr == ""


def test_limits_are_warnings(script):
    script("""
        with pytest.warns(shifttg.ShiftTGWarning, match="1 of the 2 receivers record 0"):
            shifttg.Helmholtz(smooth, **{**survey, "receivers": [(50, 0), (50, 9)]}, bc_top="free").forward()
        for factor, words in (0.7, "times as short"), (1.3, "velocity at a source"):
            problem = shifttg.Helmholtz(smooth, **survey)
            problem.update(velocity=factor * smooth)
            with pytest.warns(shifttg.ShiftTGWarning, match=words):
                problem.forward()
        fine = np.full((801, 601), 2000.0)
        problem = shifttg.Helmholtz(fine, **{**survey, "spacing": 0.5, "frequencies": 3})
        with pytest.warns(shifttg.ShiftTGWarning, match="striped"):
            problem.misfit(np.zeros(problem.shape))
    """)


@pytest.mark.parametrize("ranks, groups", [(1, 1), (2, 1), (2, 2)])
def test_ctrl_c_on_one_rank_stops_all_and_the_problem_goes_on(ranks, groups, script):
    result = script(f"""
        import os, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
        problem, steps = shifttg.Helmholtz(smooth, **{{**survey, "frequencies": [9, 6, 7, 8]}}, groups={groups}), []
        def interrupt(done):
            steps.append(done)
            if len(steps) == 4 and problem.comm.rank == problem.comm.size - 1:
                os.kill(os.getpid(), signal.SIGINT)
        with pytest.raises(KeyboardInterrupt):
            problem.forward(interrupt)
        assert steps[-1] < 0.9
        steps = []
        data = problem.forward(steps.append)
        assert steps == sorted(steps) and steps[-1] == pytest.approx(1)
        shifttg._progress.DELAY = 0
        assert distance(data[:2], shifttg.Helmholtz(smooth, **survey).forward()) < 1e-6
    """, ranks=ranks)
    assert "forward:" in result.stderr and "%|" in result.stderr
