"""solve() and Solver, against SciPy's direct solver."""

import re
import textwrap
from pathlib import Path

import pytest

START = f"""
import os, signal, sys, time, warnings
sys.path.insert(0, {str(Path(__file__).parent)!r})
import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import spsolve
import shifttg
from petsc4py import PETSc
from systems import five_point, gap, noise, refused
warnings.simplefilter("error", shifttg.ShiftTGWarning)
A, xy = five_point()
n = A.shape[0]
b = noise(n)
"""
pytestmark = pytest.mark.smoke


@pytest.fixture
def script(python):
    """Runs lines after START. Unless they are `noisy`, nothing may reach stderr."""

    def run_lines(text, noisy=False, **options):
        result = python(START + textwrap.dedent(text), **options)
        assert noisy or result.stderr == ""
        return result

    return run_lines


def test_any_matrix_and_right_hand_side(script):
    script("""
        exact = spsolve(A, b)
        for form in (sparse.csc_matrix, sparse.coo_array, sparse.lil_matrix, sparse.dia_matrix, sparse.bsr_array,
                     sparse.dok_matrix):
            assert gap(shifttg.solve(form(A), b, coordinates=xy), exact) < 1e-6, form

        # Each entry in two halves, backwards, with wide indices.
        order = np.concatenate([np.tile(np.arange(*ends)[::-1], 2) for ends in zip(A.indptr, A.indptr[1:])])
        messy = sparse.csr_matrix((A.data[order] / 2, A.indices[order], 2 * A.indptr), A.shape)
        messy.indices, messy.indptr = messy.indices.astype(np.int64), messy.indptr.astype(np.int64)
        B = noise(n, 40)[:, ::2]
        B[:, 3] = 0
        given = (messy.data, messy.indices, messy.indptr, B, xy)
        before = [array.copy() for array in given]
        assert gap(shifttg.solve(messy, B, coordinates=xy), spsolve(A, B)) < 1e-6
        assert all(map(np.array_equal, before, (messy.data, messy.indices, messy.indptr, B, xy)))

        assert gap(shifttg.solve(A, b[:, None], coordinates=np.c_[xy, 0 * b.real].tolist()), exact[:, None]) < 1e-6
        assert gap(shifttg.solve(A, sparse.eye(n, 2)), spsolve(A, np.eye(n, 2))) < 1e-6
        assert gap(shifttg.solve(A.astype(np.complex64), b), exact) < 1e-4
        assert gap(shifttg.solve(1e-30 * A, 1e-60 * b), 1e-30 * exact) < 1e-6
        assert shifttg.solve(A, np.zeros((n, 0))).shape == (n, 0)
        assert not shifttg.solve(A, np.zeros(n), x0=b).any()
        assert np.allclose(shifttg.solve(sparse.csr_matrix([[2, 1], [1, 3]]), [3, 4]), 1)

        real = shifttg.solve(A.real, b.real, coordinates=xy)
        assert real.dtype == float and gap(real, spsolve(A.real.copy(), b.real)) < 1e-6
        assert gap(shifttg.solve(A.real, b, coordinates=xy), spsolve(A.real.astype(complex), b)) < 1e-6
    """)


@pytest.mark.parametrize("ranks", [1, 2])
def test_solver_is_the_inverse(ranks, script):
    script("""
        A = (A + sparse.diags([30 + 10j], [1], shape=A.shape)).tocsr()  # so that A, A.T and A.H differ
        B = noise(n, 3)
        with shifttg.Solver(A, coordinates=xy, rtol=1e-10, pc_shifttg_variant="matched", comm=PETSc.COMM_WORLD) as inverse:
            for ours, matrix in ((inverse, A), (inverse.T, A.T), (inverse.H, A.conj().T)):
                for right in (b, B):
                    assert gap(ours @ right, spsolve(matrix, right)) < 1e-8
            x = inverse @ b
            assert 2 < inverse.iterations < 25
            assert np.isclose(inverse.residual, gap(A @ x, b), rtol=1e-3, atol=0)
            inverse.solve(B, x0=spsolve(A.conj().T, B), trans="H")
            assert inverse.iterations == 0
            assert gap(inverse.solve(B, x0=1e3 * B), spsolve(A, B)) < 1e-8
            other = five_point(wavelengths=2)[0].real
            inverse.update(other)
            assert inverse.dtype == float and gap(inverse @ b.real, spsolve(other.copy(), b.real)) < 1e-8
            refused(ValueError, "must have the shape", inverse.update, A[:9, :9])
        refused(ValueError, "closed", inverse.solve, b)

        # Fewer rows than ranks; and without comm, each process has a system of its own.
        assert np.allclose(shifttg.solve(sparse.eye(1) * 2, [[2, 4]], comm=PETSc.COMM_WORLD), [[1, 2]])
        own = b * (1 + PETSc.COMM_WORLD.rank)
        assert gap(shifttg.solve(A, own), spsolve(A, own)) < 1e-6
        if PETSc.COMM_WORLD.size > 1:
            refused(ValueError, "the same b", shifttg.solve, A, own, comm=PETSc.COMM_WORLD)
            refused(ValueError, "zero diagonal", shifttg.solve, A - sparse.diags(A.diagonal() * (xy[:, 1] > 0.9)), b,
                    comm=PETSc.COMM_WORLD)
    """, ranks=ranks)


def test_dropped_solver_frees_its_memory(script):
    script("""
        A, xy = five_point(80)
        pages = []
        for _ in range(12):
            shifttg.Solver(A, coordinates=xy)
            pages.append(int(open("/proc/self/statm").read().split()[1]))
        assert (pages[-1] - pages[3]) * os.sysconf("SC_PAGESIZE") < 8e6  # each holds 3 MB
    """)


def test_hints_and_options_reach_one_solver(script):
    views = script("""
        A, xy = five_point(41)
        b = noise(41**2)
        P = sparse.kron(*2 * [sparse.diags([0.5, 1, 0.5], [0, -1, -2], shape=(41, 41)).tocsc()[:, :40:2]])
        before = PETSc.Options().getAll()
        for keywords in (
            dict(coordinates=xy, pc_shifttg_variant="paper", ksp_view=True),
            dict(coordinates=xy, interpolation=P, ksp_view=True),
            dict(ksp_view=False, ksp_type="gmres", pc_shifttg_coarse_solver="ksp", shifttg_coarse_pc_type="lu"),
            dict(ksp_type="preonly", pc_type="lu", x0=b, ksp_converged_reason=True),
        ):
            assert gap(shifttg.solve(A, b, **keywords), spsolve(A, b)) < 1e-6
        assert PETSc.Options().getAll() == before and not os.path.exists("false")
    """).stdout
    _, paper, matched = re.split(r"^KSP Object", views, flags=re.MULTILINE)
    assert "variant paper" in paper and "given coordinates" in paper and "given interpolation" not in paper
    assert "variant matched" in matched and "given interpolation" in matched


def test_faults_get_one_exception(script):
    script("""
        from shifttg import ConvergenceError, solve
        spoilt = A.copy()
        spoilt[5, 6] = np.nan
        refused(ValueError, "NaN or infinity, first at [5, 6]", solve, spoilt, b)
        refused(ValueError, "b holds NaN", solve, A, b * np.inf)
        refused(ValueError, "square", solve, A[1:], b)
        refused(TypeError, "sparse", solve, np.eye(n), b)
        refused(TypeError, "numbers", solve, A, None)
        refused(ValueError, "b must have the shape", solve, A, b[1:])
        refused(ValueError, "x0 must have", solve, A, b, x0=noise(n, 2))
        refused(ValueError, "coordinates must have the shape", solve, A, b, coordinates=xy.T)
        refused(ValueError, "interpolation must", solve, A, b, interpolation=A)
        refused(ValueError, "rtol", solve, A, b, rtol=0)
        refused(ValueError, "max_iterations", solve, A, b, max_iterations=0)
        refused(TypeError, "comm must", solve, A, b, comm="world")
        for name in ("tol", "pc_shifttg_varient", "shifttg_coarse_pc_typo"):
            refused(TypeError, name, solve, A, b, **{name: 1})
        refused(ValueError, "best", solve, A, b, pc_shifttg_variant="best")
        refused(ValueError, "best", solve, A, b, ksp_type="best")
        refused(FileNotFoundError, "none.json", solve, A, b, pc_shifttg_sigma_map="none.json")

        refused(ConvergenceError, "after 2 iterations", solve, A, b, max_iterations=2)
        refused(ConvergenceError, "in 2 of 2 columns", solve, A, noise(n, 2), max_iterations=2, pc_shifttg_variant="matched")
        refused(ConvergenceError, "rtol too small", solve, A, b, rtol=1e-18)
        refused(ConvergenceError, "residual", solve, A, b, ksp_type="preonly")  # which claims success
        laplacian = five_point(wavelengths=0)[0]
        refused(ConvergenceError, "singular", solve, laplacian - sparse.diags(laplacian @ np.ones(n)), b, coordinates=xy)
        refused(ConvergenceError, "singular", solve, sparse.csr_matrix([[1, -1], [-1, 1]]), [1, 2])
        assert gap(solve(A, b), spsolve(A, b)) < 1e-6
    """)


def test_library_warnings_are_pythons(script):
    script("""
        A, xy = five_point(wavelengths=18)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert gap(shifttg.solve(A, b, coordinates=xy), spsolve(A, b)) < 1e-6
        (warning,) = caught
        assert warning.category is shifttg.ShiftTGWarning and warning.filename == __file__
        assert "cannot resolve the wave" in str(warning.message) and "warning" not in str(warning.message)
    """)


@pytest.mark.parametrize("ranks", [1, 2])
def test_long_solve_has_a_bar_and_stops_at_ctrl_c(ranks, script):
    said = script("""
        shifttg._progress.DELAY = 0.05
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
        endless = dict(max_iterations=10**9, pc_type="none", ksp_gmres_restart=1, comm=PETSc.COMM_WORLD)
        A = sparse.diags(np.resize([1.0, -1.0], n))  # on which GMRES(1) stagnates for ever, unless b is an eigenvector
        for right, keywords in ((np.ones((n, 2)), {}), (np.ones(n), dict(ksp_type="fgmres", progress=False))):
            solver = shifttg.Solver(A, **endless, **keywords)
            start = time.monotonic()
            if PETSc.COMM_WORLD.rank == PETSc.COMM_WORLD.size - 1:
                signal.setitimer(signal.ITIMER_REAL, 0.3)
            refused(KeyboardInterrupt, "", solver.solve, right)
            assert time.monotonic() - start < 5
            assert np.allclose(solver @ np.eye(n, 2), A @ np.eye(n, 2))
    """, ranks=ranks, noisy=True).stderr
    assert re.fullmatch(r"\s*solving: +0%\|.*iteration \d+\s*", said)
