"""The installed package, moved away from where it was installed, serves each kind of user's build."""

import os
import re
import shlex
import shutil

import pytest

# What a user's shell does not have: the package must bring its PETSc along.
CLEAN = ["env", *(f"--unset={name}" for name in ("PETSC_DIR", "PETSC_ARCH", "PKG_CONFIG_PATH", "LD_LIBRARY_PATH", "MAKEFLAGS"))]
SMALL = ["-da_grid_x", 49, "-da_grid_y", 49, "-wavelengths", 4, "-ksp_view"]


@pytest.fixture(scope="module")
def prefix(run, build, tmp_path_factory):
    directory = tmp_path_factory.mktemp("package")
    run("cmake", "--install", build, "--prefix", directory / "installed")
    return (directory / "installed").rename(directory / "moved")


@pytest.fixture
def project(prefix, tmp_path):
    """A user's copy of the installed examples."""
    return shutil.copytree(prefix / "share" / "shifttg" / "examples", tmp_path / "project")


def test_exports_are_exactly_the_declared_api(prefix, run):
    headers = "".join(header.read_text() for header in (prefix / "include").rglob("*.h"))
    declared = set(re.findall(r"^PETSC_EXTERN [^(\[;]*?(\w+)[(\[;]", headers, re.MULTILINE))
    symbols = run("nm", "--dynamic", "--defined-only", prefix / "lib" / "libshifttg.so").stdout
    assert {line.split()[-1] for line in symbols.splitlines()} == declared | {"PetscDLLibraryRegister_shifttg"}


def test_library_is_versioned_and_needs_no_file_formats(prefix, run):
    dynamic = run("readelf", "--dynamic", prefix / "lib" / "libshifttg.so").stdout
    soname = re.search(r"soname: \[(libshifttg\.so\.\d+)\]", dynamic)[1]
    assert (prefix / "lib" / soname).exists()
    assert not re.search("libcairo|libhdf5|libslepc", dynamic)


def test_nothing_points_into_the_source_or_the_build(prefix, run, root, build):
    texts = [run("readelf", "--dynamic", binary).stdout for binary in (*prefix.glob("bin/*"), *prefix.rglob("*.so"))]
    texts += [file.read_text() for file in prefix.glob("lib/*/**/*") if file.is_file() and file.suffix not in (".so", ".pyc")]
    assert not [text for text in texts if f"{root}/" in text or f"{build}/" in text]


def test_licence_is_installed(prefix, root):
    assert (prefix / "share" / "doc" / "shifttg" / "LICENSE").read_text() == (root / "LICENSE").read_text()


def test_installed_solver_draws_the_wedge(prefix, run, tmp_path):
    run(*CLEAN, prefix / "bin" / "shifttg-solve", "-level", 6, "-kmax", 30, "-output", "wedge.png", ranks=2, cwd=tmp_path)
    assert (tmp_path / "wedge.png").read_bytes().startswith(b"\x89PNG")


def test_installed_python_package_solves(prefix, package, python):
    (installed,) = prefix.glob("lib*/python*/*-packages/shifttg")
    assert not [file for file in installed.iterdir() if file.is_symlink()]
    said = python(f"""
        import runpy
        runpy.run_path({str(prefix / "share/shifttg/examples/scipy_matrix.py")!r})
        print(open("/proc/self/maps").read())
    """, env={"PYTHONPATH": str(installed.parent)}).stdout
    assert float(re.search(r"residual: (\S+)", said)[1]) < 2e-8
    assert f"{prefix}/lib/libshifttg" in said and f"{package.parents[1]}/" not in said


def test_pkg_config(prefix, project, run):
    flags = run(*CLEAN, f"PKG_CONFIG_PATH={prefix}/lib/pkgconfig", "pkg-config", "--cflags", "--libs", "shifttg").stdout
    run(*CLEAN, os.environ.get("CC", "cc"), "dmda.c", "-o", "dmda", *shlex.split(flags), cwd=project)
    assert "type: shifttg" in run(*CLEAN, project / "dmda", *SMALL).stdout


def test_find_package(prefix, project, run):
    run(*CLEAN, "cmake", "-S", ".", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=project)
    run(*CLEAN, "cmake", "--build", "build", cwd=project)
    assert "type: shifttg" in run(*CLEAN, project / "build" / "dmda", *SMALL).stdout


def test_petsc_style_makefile(prefix, project, run):
    run(*CLEAN, "make", f"SHIFTTG_DIR={prefix}", "dmda", cwd=project)
    assert "type: shifttg" in run(*CLEAN, project / "dmda", *SMALL).stdout


def test_petsc_style_makefile_builds_objects(prefix, project, run):
    (project / "main.c").write_text("int start(void);\nint main(void) { return start(); }\n")
    (project / "start.c").write_text(
        "#include <petscshifttg.h>\n"
        "int start(void) { return PetscInitializeNoArguments() || PetscShiftTGInitializePackage() || PetscFinalize(); }\n"
    )
    with (project / "makefile").open("a") as makefile:
        makefile.write("main: main.o start.o\n")
    run(*CLEAN, "make", f"SHIFTTG_DIR={prefix}", "main", cwd=project)
    run(*CLEAN, project / "main")


def test_archive_holds_every_source_file(root, run, tmp_path):
    if not (root / ".git").exists():
        pytest.skip("this is not a git clone")
    run(*CLEAN, "make", "dist", f"BUILD={tmp_path}", cwd=root)
    (archive,) = tmp_path.glob("shifttg-[0-9]*.tar.gz")
    packed = {name.split("/", 1)[1] for name in run("tar", "-tzf", archive).stdout.splitlines() if not name.endswith("/")}
    assert packed == set(run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=root).stdout.splitlines())
