"""The iteration counts that the manual promises, at the sizes it states."""
import re

import pytest


@pytest.mark.parametrize("cases", ["5 points on a DMDA", "P1 on right", "P2 on irregular triangles in layers", "cavity"])
def test_many_wavelengths(run, build, cases):
    """The program itself asserts the residuals and the bounds."""
    printed = run(build / "bin" / "test_own_meshes", "-scale", 1, "-only", cases, "-print", timeout=180).stdout
    assert cases in printed and "iterations" in printed


def test_unmodified_petsc_tutorial(run, build, petsc_dir, tmp_path):
    bases = (petsc_dir, petsc_dir / "share/petsc/examples")
    sources = [path for base in bases for path in base.glob("src/ksp/ksp/tutorials/ex11.c")]
    if not sources:
        pytest.skip("this PETSc has no tutorials")
    flags = run("pkg-config", "--cflags", "--libs", petsc_dir / "lib/pkgconfig/PETSc.pc").stdout.split()
    run("mpicc", sources[0], "-o", tmp_path / "ex11", *flags, "-lm")
    result = run(tmp_path / "ex11", "-n", 200, "-sigma1", 2500, "-norandom", "-dll_append", build / "lib" / "libshifttg.so",
                 "-pc_type", "shifttg", "-ksp_type", "fgmres", "-ksp_rtol", 1e-8, ranks=2)
    error, iterations = re.search(r"Norm of error (\S+) iterations (\d+)", result.stdout).groups()
    assert float(error) < 1e-3
    assert int(iterations) <= 12
