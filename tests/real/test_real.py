"""A build on a real PETSc: its examples, what it refuses, and its iterations beside those of a complex build."""

import os
import re
import runpy
import shlex
import sys

import numpy as np
import pytest


def figures(result):
    return {name: float(value) for name, value in re.findall(r"^(\w+): (\S+)$", result.stdout, re.MULTILINE)}


def test_c_example_gives_the_direct_solution_and_draws_it(run, build, tmp_path):
    command = [build / "bin" / "example_real_form", "-da_grid_x", 97, "-da_grid_y", 97, "-wavelengths", 8, "-malloc_dump"]
    result = run(*command, "-picture", tmp_path / "wave.ppm", ranks=2)
    ours, direct = figures(result), figures(run(*command, "-ksp_type", "preonly", "-pc_type", "lu"))
    assert len(result.stdout.splitlines()) == 4, result.stdout  # a leak adds lines
    assert ours["iterations"] <= 10
    assert ours["norm"] == pytest.approx(direct["norm"], rel=1e-6)
    header, pixels = (tmp_path / "wave.ppm").read_bytes().split(b"\n", 1)
    assert header == b"P6 97 97 255" and len(pixels) == 3 * 97 * 97 and np.frombuffer(pixels, np.uint8).std() > 20


@pytest.mark.parametrize("ranks", [1, 3])
def test_petsc4py_example_gives_the_plane_wave(ranks, run, root, build):
    pytest.importorskip("petsc4py")
    plugin = ["-dll_append", build / "lib" / "libshifttg.so"]
    result = figures(run(sys.executable, root / "examples" / "real_form.py", *plugin, "-n", 101, ranks=ranks))
    assert result["iterations"] <= 10 and result["error"] < 1e-6


def test_tools_and_python_say_what_they_need(run, build):
    assert "shifttg-solve needs a PETSc with complex scalars" in run(build / "bin" / "shifttg-solve", status=1).stderr
    said = run(sys.executable, "-c", "import shifttg", status=1, env={"PYTHONPATH": str(build / "python")}).stderr
    assert "ImportError: The package shifttg needs a PETSc with complex scalars" in said


def test_installed_plugin_has_the_whole_api_and_the_operator_says_what_it_needs(run, build, tmp_path):
    prefix = tmp_path / "installed"
    run("cmake", "--install", build, "--prefix", prefix)
    headers = "".join(header.read_text() for header in (prefix / "include").rglob("*.h"))
    symbols = run("nm", "--dynamic", "--defined-only", prefix / "lib" / "libshifttg.so").stdout.split()
    assert set(re.findall(r"^PETSC_EXTERN [^(\[;]*?(\w+)[(\[;]", headers, re.MULTILINE)) <= set(symbols)

    (tmp_path / "asks.c").write_text("""#include <petscshifttg.h>
        int main(void) {
          PetscLogDouble bytes;
          if (PetscInitializeNoArguments()) return 1;
          const int refused = PetscShiftTGGetAvailableMemory(PETSC_COMM_WORLD, &bytes) == PETSC_ERR_SUP;
          return PetscFinalize() || !refused;
        }""")
    flags = run("pkg-config", "--cflags", "--libs", "shifttg", env={"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}).stdout
    run(os.environ.get("CC", "cc"), "asks.c", "-o", "asks", *shlex.split(flags), cwd=tmp_path)
    assert "PetscShiftTGGetAvailableMemory() needs a PETSc with complex scalars" in run(tmp_path / "asks").stderr


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("kind, scale", [("five-12", 0.1), ("cabin-P2-20", 0.05)])
def test_iterations_are_those_of_the_complex_build(kind, scale, ranks, root, build):
    if "SHIFTTG_COMPLEX_BUILD" not in os.environ:
        pytest.skip("SHIFTTG_COMPLEX_BUILD names no complex build to compare with")
    solves = runpy.run_path(root / "tests" / "bench" / "layouts.py")["solves"]
    real, peer = (solves(where, ranks, "-kind", kind, "-scale", scale) for where in (build, os.environ["SHIFTTG_COMPLEX_BUILD"]))
    assert len(real) > 10
    for (layout, ksp), (iterations, _) in real.items():
        expected = peer["single", ksp][0]
        assert abs(iterations - expected) <= 2 if ksp == "shifttg" else iterations <= 2 * expected, (layout, ksp)
