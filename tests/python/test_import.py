"""Importing the package registers the types, or says why it cannot."""

import importlib.util
import json
import re
import shutil

import pytest

pytestmark = pytest.mark.smoke

# The released route, which needs no package: hints travel on the matrix.
SOLVE = """
from petsc4py import PETSc
sys.path.insert(0, TESTS)
from systems import five_point
matrix, xy = five_point()
csr = matrix.indptr.astype(PETSc.IntType), matrix.indices.astype(PETSc.IntType), matrix.data
A = PETSc.Mat().createAIJ(matrix.shape, csr=csr)
A.compose("shifttg_coordinates", PETSc.Vec().createWithArray(xy.astype(complex).ravel()))
ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setType("shifttg")
ksp.getPC().setType("shifttg")
ksp.setFromOptions()
x, b = A.createVecs()
b.set(1)
ksp.solve(b, x)
assert abs(matrix @ x.array - 1).max() < 1e-8 and PETSc.Options().getString("words") == "two words"
"""


@pytest.mark.parametrize("start, appended", [
    ("import petsc4py; petsc4py.init(sys.argv)", True),
    ("import petsc4py; petsc4py.init(sys.argv); import shifttg", True),
    ("import shifttg, petsc4py; petsc4py.init(sys.argv); from mpi4py import MPI", False),
    ("from mpi4py import MPI; import petsc4py; petsc4py.init(sys.argv); import shifttg", False),
], ids=["plugin alone", "beside the plugin", "first", "last"])
def test_types_are_registered(start, appended, python, root, build):
    if "mpi4py" in start and not importlib.util.find_spec("mpi4py"):
        pytest.skip("there is no mpi4py")
    plugin = ["-dll_append", build / "lib" / "libshifttg.so"] if appended else []
    script = f"import sys\nTESTS = {str(root / 'tests' / 'python')!r}\n{start}{SOLVE}"
    result = python(script, *plugin, "-ksp_rtol", 1e-11, "-ksp_view", "-words", "two words")
    assert result.stdout.count("type: shifttg") == 2 and "given coordinates" in result.stdout and result.stderr == ""


def test_petsc4py_of_the_build_is_found(python, package, root):
    version = python("import shifttg; print(shifttg.__version__)", env={"PYTHONPATH": str(package.parent), "PETSC_DIR": ""})
    assert f"project(shifttg VERSION {version.stdout.strip()} " in (root / "CMakeLists.txt").read_text()


def refusal(python, first="", **options):
    """The message of the only exception."""
    said = python(f"import sys\n{first}\nimport shifttg", status=1, **options).stderr
    assert said.count("Traceback") == 1 and "PETSC ERROR" not in said
    return re.fullmatch(r"ImportError: (.*)", said.splitlines()[-1])[1]


def test_missing_or_real_petsc4py_is_refused(python):
    assert "cannot import it" in refusal(python, "sys.modules['petsc4py'] = None")
    real = "import petsc4py.lib; PETSc = petsc4py.lib.ImportPETSc(); PETSc.ScalarType = PETSc.RealType"
    assert "has real scalars" in refusal(python, real)


@pytest.mark.parametrize("fact, value, words", [
    ("version", "3.7.1", "is on PETSc 3."), ("index_bits", 16, "-bit indices"), ("library", __file__, "is on /"),
])
def test_build_for_another_petsc_is_refused(fact, value, words, python, package, tmp_path):
    copy = shutil.copytree(package, tmp_path / "shifttg")
    (copy / "petsc.json").write_text(json.dumps({**json.loads((package / "petsc.json").read_text()), fact: value}))
    assert words in refusal(python)


def test_source_says_that_it_is_not_built(python, root):
    assert "not compiled" in refusal(python, f"sys.dont_write_bytecode = True; sys.path.insert(0, {str(root / 'src/python')!r})")


def test_work_goes_on_without_tqdm(python):
    result = python("""
        import sys
        sys.modules["tqdm"] = None
        from shifttg import _progress
        _progress.DELAY = 0
        with _progress.Progress("work", True) as bar:
            bar.update(0.5)
        print("done")
    """)
    assert (result.stdout, result.stderr) == ("done\n", "")
