"""What the set-up says and does on machines unlike this one. The package managers here are stand-ins that only take notes."""

import os
import shutil

import pytest

GOOD = ["PETSC_USE_COMPLEX", "PETSC_USE_REAL_DOUBLE", "PETSC_HAVE_MUMPS"]
UNUSABLE = [(GOOD[0], "has real scalars"), (GOOD[1], "not in double precision"), (GOOD[2], "has no MUMPS")]


def fake_petsc(directory, macros):
    (directory / "include").mkdir(parents=True)
    (directory / "include" / "petscconf.h").write_text("".join(f"#define {macro} 1\n" for macro in macros))
    (directory / "lib" / "petsc" / "conf").mkdir(parents=True)
    (directory / "lib" / "petsc" / "conf" / "petscvariables").write_text("MPIEXEC = its-own-mpiexec\n")
    (directory / "lib" / "pkgconfig").mkdir()
    (directory / "lib" / "pkgconfig" / "petsc.pc").write_text(
        f"prefix={directory}\nName: PETSc\nDescription: fake\nVersion: 3.20.0\nCflags: -I${{prefix}}/include\n"
    )
    return directory


@pytest.fixture
def setup(run, root, tmp_path):
    """Runs the set-up where there are only the basic commands, and the stand-ins named."""
    path = tmp_path / "bin"
    path.mkdir()
    for command in "bash cat dirname env grep mkdir mv rm sed".split():
        (path / command).symlink_to(shutil.which(command))

    def run_setup(*commands, status=0, **variables):
        for command in commands:
            (path / command).write_text(f'#!/bin/sh\necho {command} "$@" >>{tmp_path}/calls\n')
            (path / command).chmod(0o755)
        environment = [f"{name}={value}" for name, value in {"PATH": path, "HOME": tmp_path, **variables}.items()]
        return run("env", "-i", *environment, "bash", root / "share/scripts/setup.sh", tmp_path / "build", status=status).stderr

    return run_setup


@pytest.mark.parametrize("lacking, message", UNUSABLE)
def test_unusable_petsc_is_explained_before_anything_is_installed(lacking, message, setup, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc", set(GOOD) - {lacking})
    assert message in setup("apt-get", "sudo", PETSC_DIR=petsc, status=1)
    assert not (tmp_path / "calls").exists()


def test_cmake_alone_explains_it_too(run, root, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc", GOOD[1:])
    result = run("cmake", "-S", root, "-B", tmp_path / "build", env={"PETSC_DIR": str(petsc), "PETSC_ARCH": ""}, status=1)
    assert "has real scalars" in " ".join(result.stderr.split())


def test_wrong_petsc_dir(setup, tmp_path):
    assert "there is no PETSc in" in setup(PETSC_DIR=tmp_path, status=1)


def test_given_petsc_is_used_and_remembered(setup, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc" / "arch-complex", GOOD).parent
    setup(PETSC_DIR=petsc, PETSC_ARCH="arch-complex")
    setup()
    environment = (tmp_path / "build" / "env.sh").read_text()
    assert f"PETSC_DIR='{petsc}' PETSC_ARCH='arch-complex'" in environment
    assert "MPIEXEC='its-own-mpiexec'" in environment


def test_apt_installs_what_it_announces(setup, tmp_path):
    said = setup("apt-get", "sudo", status=None)
    packages = next(line for line in said.splitlines() if "installing" in line).split("apt-get: ")[1]
    call = (tmp_path / "calls").read_text().splitlines()[-1]
    assert "libpetsc-complex-dev" in packages and call.endswith(packages)
    assert call.startswith("apt-get install" if os.geteuid() == 0 else "sudo ")


def test_without_apt_it_is_conda_forge(setup, tmp_path):
    assert "needs micromamba" in setup(status=1)
    petsc = fake_petsc(tmp_path / "environment", GOOD)
    setup("micromamba", SHIFTTG_CONDA_PREFIX=petsc)
    setup(SHIFTTG_CONDA_PREFIX=petsc)
    (call,) = (tmp_path / "calls").read_text().splitlines()
    assert call.startswith("micromamba create") and "=complex*" in call and "cxx-compiler" in call
