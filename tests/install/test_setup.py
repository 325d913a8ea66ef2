"""What the set-up says and does on machines unlike this one. The package managers here are stand-ins that only take notes."""

import os
import shutil

import pytest

GOOD = ["PETSC_USE_COMPLEX", "PETSC_USE_REAL_DOUBLE", "PETSC_HAVE_MUMPS"]
UNUSABLE = [(GOOD[1], "not in double precision"), (GOOD[2], "has no MUMPS")]
SECOND = 'STACK=conda SHIFTTG_CONDA_PREFIX=$HOME/conda bash "$SETUP" second'


def fake_petsc(directory, macros, mpiexec="its-own-mpiexec"):
    (directory / "include").mkdir(parents=True)
    (directory / "include" / "petscconf.h").write_text("".join(f"#define {macro} 1\n" for macro in macros))
    (directory / "lib" / "petsc" / "conf").mkdir(parents=True)
    (directory / "lib" / "petsc" / "conf" / "petscvariables").write_text(f"MPIEXEC = {mpiexec}\n")
    (directory / "lib" / "pkgconfig").mkdir()
    (directory / "lib" / "pkgconfig" / "petsc.pc").write_text(
        f"prefix={directory}\nName: PETSc\nDescription: fake\nVersion: 3.20.0\nCflags: -I${{prefix}}/include\n"
    )
    return directory


def stand_in(file):
    file.parent.mkdir(exist_ok=True)
    file.write_text("#!/bin/sh\n")
    file.chmod(0o755)


@pytest.fixture
def path(tmp_path):
    """A directory with only the basic commands."""
    directory = tmp_path / "bin"
    directory.mkdir()
    for command in "awk bash cat dirname env getconf grep make mkdir mv rm sed sh".split():
        (directory / command).symlink_to(shutil.which(command))
    return directory


@pytest.fixture
def setup(run, root, path, tmp_path):
    """Runs the set-up where there are only the basic commands, and the stand-ins named."""

    def run_setup(*commands, status=0, **variables):
        for command in commands:
            (path / command).write_text(f'#!/bin/sh\necho {command} "$@" >>{tmp_path}/calls\n')
            (path / command).chmod(0o755)
        environment = [f"{name}={value}" for name, value in {"PATH": path, "HOME": tmp_path, **variables}.items()]
        return run("env", "-i", *environment, "bash", root / "share/scripts/setup.sh", tmp_path / "build", status=status).stderr

    return run_setup


@pytest.fixture(params=["sh", "bash"])
def shell(request, run, root, path, tmp_path):
    """Runs lines in a new shell, where $SETUP is the set-up and $ROOT the source. Returns the environment that they leave."""

    def run_lines(*lines):
        variables = {"PATH": path, "HOME": tmp_path, "ROOT": root, "SETUP": root / "share/scripts/setup.sh"}
        environment = [f"{name}={value}" for name, value in variables.items()]
        output = run("env", "-i", *environment, request.param, "-euc", "\n".join([*lines, "env -0"]), cwd=tmp_path).stdout
        return dict(entry.split("=", 1) for entry in output.split("\0") if entry)

    return run_lines


@pytest.fixture
def two_builds(shell, path, tmp_path):
    """The builds `first`, on a PETSc with SLEPc and its own commands, and `second`, on conda-forge's."""
    fake_petsc(tmp_path / "given", GOOD, "given-mpiexec")
    (tmp_path / "given" / "include" / "slepcconf.h").touch()
    fake_petsc(tmp_path / "conda", GOOD, "conda-mpiexec")
    (tmp_path / "conda" / "conda-meta").mkdir()
    for file in (path / "micromamba", path / "cmake", *(tmp_path / "given" / "bin" / name for name in ("cc", "pkg-config"))):
        stand_in(file)
    shell('PETSC_DIR=$HOME/given bash "$SETUP" first', SECOND)


@pytest.mark.parametrize("lacking, message", UNUSABLE)
def test_unusable_petsc_is_explained_before_anything_is_installed(lacking, message, setup, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc", set(GOOD) - {lacking})
    assert message in setup("apt-get", "sudo", PETSC_DIR=petsc, status=1)
    assert not (tmp_path / "calls").exists()


def test_cmake_alone_explains_it_too(run, root, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc", GOOD[:2])
    result = run("cmake", "-S", root, "-B", tmp_path / "build", env={"PETSC_DIR": str(petsc), "PETSC_ARCH": ""}, status=1)
    assert "has no MUMPS" in " ".join(result.stderr.split())


def test_wrong_petsc_dir(setup, tmp_path):
    assert "there is no PETSc in" in setup(PETSC_DIR=tmp_path, status=1)


def test_given_petsc_is_used_and_remembered(setup, shell, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc" / "arch-complex", GOOD).parent
    setup(PETSC_DIR=petsc, PETSC_ARCH="arch-complex")
    setup()
    environment = shell(". build/env.sh")
    assert (environment["PETSC_DIR"], environment["PETSC_ARCH"]) == (str(petsc), "arch-complex")
    assert environment["MPIEXEC"] == "its-own-mpiexec"


def test_apt_installs_what_it_announces(setup, tmp_path):
    said = setup("apt-get", "sudo", status=None)
    packages = next(line for line in said.splitlines() if "installing" in line).split("apt-get: ")[1]
    call = (tmp_path / "calls").read_text().splitlines()[-1]
    assert "libpetsc-complex-dev" in packages and call.endswith(packages)
    assert call.startswith("apt-get install" if os.geteuid() == 0 else "sudo ")


def test_a_real_petsc_gets_only_what_the_plugin_needs(setup, shell, tmp_path):
    petsc = fake_petsc(tmp_path / "petsc", GOOD[1:])
    said = setup("apt-get", "sudo", PETSC_DIR=petsc)
    assert "nlohmann-json3-dev" in said and "cairo" not in said and "complex" not in said
    assert shell(". build/env.sh")["PETSC_DIR"] == str(petsc)


def test_a_real_petsc_is_found(setup, shell, tmp_path):
    petsc = fake_petsc(tmp_path / "environment", GOOD[1:])
    setup(CONDA_PREFIX=petsc)
    assert shell(". build/env.sh")["PETSC_DIR"] == str(petsc)


def test_without_apt_it_is_conda_forge(setup, tmp_path):
    assert "needs micromamba" in setup(status=1)
    petsc = fake_petsc(tmp_path / "environment", GOOD)
    setup("micromamba", SHIFTTG_CONDA_PREFIX=petsc)
    setup(SHIFTTG_CONDA_PREFIX=petsc)
    call, optional = (tmp_path / "calls").read_text().splitlines()
    assert "=complex*" in optional and optional.endswith(" segyio")
    assert "scalars are not real" in setup(SHIFTTG_CONDA_PREFIX=petsc, STACK="conda-real", status=1)
    assert call.startswith("micromamba create") and "=complex*" in call and "cxx-compiler" in call


def test_setup_in_another_builds_shell_is_as_in_a_fresh_one(two_builds, shell, tmp_path):
    fresh = (tmp_path / "second" / "env.sh").read_text()
    shell("rm -r second", ". first/env.sh", SECOND)
    assert (tmp_path / "second" / "env.sh").read_text() == fresh


@pytest.mark.parametrize("earlier, later", [("first", "second"), ("second", "first"), ("first", "first")])
def test_env_sh_replaces_an_earlier_one(earlier, later, two_builds, shell):
    assert shell(f". {earlier}/env.sh", f". {later}/env.sh") == shell(f". {later}/env.sh")


def test_undo_gives_back_the_users_shell(two_builds, shell):
    own = "export CC='my cc' PETSC_ARCH= PYTHONPATH=/mine PATH=$PATH:$HOME/given/bin"
    assert shell(own, ". first/env.sh", ". second/env.sh", "shifttg_undo") == shell(own)


@pytest.mark.parametrize("order", [1, -1], ids=["before", "after"])
def test_users_values_are_honoured(order, two_builds, shell, path, tmp_path):
    own = 'export MPIEXEC="it\'s mine -x" CC=my-cc PATH=/mine:$PATH'
    environment = shell(*[own, ". first/env.sh"][::order], SECOND, ". second/env.sh")
    assert (environment["MPIEXEC"], environment["CC"], environment["MPICH_CC"]) == ("it's mine -x", "my-cc", "my-cc")
    assert environment["PATH"] == f"{tmp_path}/second/bin:{tmp_path}/conda/bin:/mine:{path}"


def test_a_build_keeps_its_petsc_and_a_new_one_takes_the_shells(two_builds, shell, tmp_path):
    shell(". second/env.sh", 'bash "$SETUP" first', ". first/env.sh", 'bash "$SETUP" third')
    assert shell(". first/env.sh")["PETSC_DIR"] == shell(". third/env.sh")["PETSC_DIR"] == str(tmp_path / "given")


def test_makes_command_line_may_repeat_a_value_of_env_sh(two_builds, shell, tmp_path):
    make = 'make -s -C "$ROOT" setup BUILD=$HOME/second PETSC_DIR=$HOME/given'
    assert shell(". first/env.sh", make, ". second/env.sh")["PETSC_DIR"] == str(tmp_path / "given")


@pytest.mark.parametrize("change, expected", [("PETSC_ARCH=debug", "old/debug"), ("PETSC_DIR=$HOME/new", "new/fast")])
def test_one_of_petsc_dir_and_arch_may_change(change, expected, shell, tmp_path):
    for name in ("old/fast", "old/debug", "new/fast"):
        fake_petsc(tmp_path / name, GOOD, name)
    shell('PETSC_DIR=$HOME/old PETSC_ARCH=fast bash "$SETUP" build', ". build/env.sh", f'{change} bash "$SETUP" build')
    assert shell(". build/env.sh")["MPIEXEC"] == expected
