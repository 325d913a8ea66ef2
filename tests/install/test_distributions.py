"""pip and conda install the Python package, which then needs neither the source nor env.sh. No index is asked."""

import os
import re
import shutil
import sys
import tarfile

import pytest

QUICK = "-DSHIFTTG_WIDE_KERNELS=OFF -DSHIFTTG_OPTIMIZE=-O0 -DSHIFTTG_OPTIMIZE_KERNELS=-O0"
# A shell that has not sourced env.sh.
PLAIN = ["env", "-i", "PATH=/usr/local/bin:/usr/bin:/bin", f"HOME={os.path.expanduser('~')}"]
INSTALL = ["-m", "pip", "install", "--no-index", "--no-deps", "--no-cache-dir"]


@pytest.fixture
def venv(run, package, tmp_path):
    """The Python of a new environment that sees the packages of the build's, and so its pip."""
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    if run(*PLAIN, tmp_path / "venv/bin/python", "-c", "import pip", status=None).returncode:
        pytest.skip("this Python has no pip")
    return tmp_path / "venv/bin/python"


@pytest.fixture
def sdist(run, root, tmp_path):
    hook = "import backend, sys; print(backend.build_sdist(sys.argv[1]))"
    return tmp_path / run(sys.executable, "-B", "-c", hook, tmp_path, cwd=root / "share" / "python").stdout.strip()


@pytest.fixture
def clone(run, root, tmp_path):
    if not (root / ".git").exists():
        pytest.skip("this is not a git clone")
    run("git", "clone", "-q", root, tmp_path / "clone")
    return tmp_path / "clone"


def test_sdist_has_the_source_and_one_version(sdist, root):
    version = re.search(r"^project\(shifttg VERSION (\S+)", (root / "CMakeLists.txt").read_text(), re.MULTILINE)[1]
    with tarfile.open(sdist) as archive:
        names = {name.removeprefix(f"shifttg-{version}/") for name in archive.getnames()}
        assert f"\nVersion: {version}\n" in archive.extractfile(f"shifttg-{version}/PKG-INFO").read().decode()
    assert names >= {"pyproject.toml", "LICENSE", "share/python/backend.py", "src/python/shifttg/py.typed"}
    assert not [name for name in names if name.startswith("build") or name.endswith(".pyc")]
    assert f"  version: {version}\n" in (root / "share/conda/recipe.yaml").read_text()


def test_pip_says_what_is_missing(venv, run, root, tmp_path):
    # Libraries are looked for under an empty root.
    hidden = f"SHIFTTG_CMAKE_FLAGS=-DCMAKE_FIND_ROOT_PATH={tmp_path} -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY"
    said = run(*PLAIN, f"PETSC_DIR={os.environ.get('PETSC_DIR', '')}", hidden, venv, *INSTALL, root, status=1)
    assert (said.stdout + said.stderr).count("shifttg: error: CMake Error") == 1 and "Traceback" not in said.stderr
    assert "apt-get install" in said.stderr

    (tmp_path / "petsc4py.py").write_text("raise ImportError('it is broken')")
    said = run(*PLAIN, f"PYTHONPATH={tmp_path}", "PETSC_DIR=/none", venv, *INSTALL, "--no-build-isolation", root, status=1)
    assert "cannot import petsc4py: it is broken" in said.stderr and "Traceback" not in said.stderr


@pytest.mark.packages
@pytest.mark.parametrize("route", ["checkout", "git", "archive", "sdist"])
def test_pip_installs(route, venv, run, root, petsc_dir, tmp_path, request):
    source = request.getfixturevalue("sdist" if route == "sdist" else "clone")
    words = [f"git+file://{source}"] if route == "git" else [source]
    if route == "archive":
        run(*PLAIN, "make", "dist", cwd=source)
        words = ["--no-build-isolation", *source.glob("build/shifttg-*.tar.gz")]
    # Debian's usual PETSc, and one beside the Python, are found without a word.
    usual = os.path.realpath(petsc_dir) in map(os.path.realpath, (sys.base_prefix, "/usr/lib/petscdir/petsc-complex"))
    chosen = [] if usual else [f"{name}={os.environ.get(name, '')}" for name in ("PETSC_DIR", "PETSC_ARCH")]
    run(*PLAIN, *chosen, venv, *INSTALL, "--config-settings", f"cmake-flags={QUICK}", *words, timeout=1200)
    if route == "checkout":
        assert run("git", "status", "--porcelain", cwd=source).stdout == "" and not (source / "build").exists()
    shutil.rmtree(source) if source.is_dir() else source.unlink()

    said = run(*PLAIN, venv, root / "examples" / "scipy_matrix.py", cwd=tmp_path).stdout
    assert float(re.search(r"residual: (\S+)", said)[1]) < 2e-8
    maps = run(*PLAIN, venv, "-c", "import shifttg; print(open('/proc/self/maps').read())", cwd=tmp_path).stdout
    assert {path.startswith(str(tmp_path / "venv")) for path in re.findall(r"/\S*libshifttg\S*", maps)} == {True}


@pytest.mark.packages
def test_conda_recipe_builds_and_passes_its_tests(run, root, tmp_path):
    if not (builder := shutil.which("rattler-build")):
        pytest.skip("there is no rattler-build")
    command = [builder, "build", "--recipe", root / "share" / "conda", "--channel", "conda-forge", "--output-dir", tmp_path]
    result = run(*command, env={"SHIFTTG_CMAKE_FLAGS": QUICK, "PYTHONPATH": ""}, timeout=3000)
    assert len(list(tmp_path.glob("linux-*/shifttg-*.conda"))) == 1
    assert float(re.search(r"residual: ([\d.e+-]+)", result.stdout + result.stderr)[1]) < 2e-8
