"""The iteration counts that the manual promises, at the sizes it states."""
import re
from pathlib import Path

import pytest

MANUAL = (Path(__file__).parents[2] / "docs/own-matrices.md").read_text()
# The name of each case in the program, and the start of its row in the manual.
CASES = {
    "cavity, bare": "5 points, a cavity",
    "cavity, bare and scrambled": "the same, renumbered",
    "5 points on a DMDA": "5 points |",
    "5 points in layers with a PML": "5 points, layers",
    "7 points on a DMDA": "7 points",
    **{f"P{p} on {mesh} triangles{medium}, {hints}": f"P{p}, {mesh} triangles{medium and ', layers'} |"
       for p in (1, 2) for mesh, medium in (("right", ""), ("irregular", ""), ("irregular", " in layers"))
       for hints in ("coordinates", "interpolation and coordinates")},
}


@pytest.mark.slow
@pytest.mark.parametrize("cases", ["cavity", "points", "P1 on", "P2 on"])
def test_many_wavelengths(run, build, cases):
    """The program itself asserts the residuals. Rounding on another processor may change a count by one."""
    printed = run(build / "bin" / "test_own_meshes", "-scale", 1, "-only", cases, "-print", timeout=180).stdout
    counts = dict(re.findall(r"^(.*): \d+ unknowns, (\d+) iterations", printed, re.MULTILINE))
    assert set(counts) == {name for name in CASES if cases in name}
    for name, count in counts.items():
        (row,) = [line for line in MANUAL.splitlines() if line.startswith(f"| {CASES[name]}")]
        promised = row.split("|")[-2].split("/")[-1 if "interpolation" in name else 0]
        assert abs(int(count) - int(promised)) <= 1, name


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
