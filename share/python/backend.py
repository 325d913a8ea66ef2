"""The build backend of PEP 517. It drives CMake for the PETSc of the target's petsc4py, and needs no package index.

docs/install.md describes its two settings.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import archives
import target

Settings = dict[str, str | list[str]] | None


def _settings(given: Settings) -> dict[str, str]:
    settings = {"cmake-flags": os.environ.get("SHIFTTG_CMAKE_FLAGS", ""), "build-dir": os.environ.get("SHIFTTG_BUILD_DIR", "")}
    for name, value in (given or {}).items():
        if name not in settings:
            sys.exit(f"shifttg: error: there is no setting {name}, only {' and '.join(settings)}")
        settings[name] = value if isinstance(value, str) else " ".join(value)
    return settings


def _cached(build: Path, name: str) -> str | None:
    cache = build / "CMakeCache.txt"
    found = re.search(rf"^{name}:INTERNAL=(.+)$", cache.read_text() if cache.exists() else "", re.MULTILINE)
    return found[1] if found else None


def _configure(cmake: str, goal: target.Target, build: Path, flags: list[str]) -> None:
    if (known := _cached(build, "PETSC_PREFIX")) and Path(known).resolve() != goal.prefix.resolve():
        sys.exit(f"shifttg: error: {build} is for the PETSc in {known}, and petsc4py is on that in {goal.prefix}")
    if not _cached(build, "CMAKE_GENERATOR"):
        flags = [*(["-GNinja"] if goal.has("ninja") else []), "-DSHIFTTG_UNITY=ON", *flags]
    command = [cmake, "-S", str(archives.ROOT), "-B", str(build), "--log-level=NOTICE", *flags]
    result = subprocess.run(command, env=goal.environment, capture_output=True, text=True, check=False)
    if build.is_dir():
        (build / "incomplete").touch()  # so that a later `make` goes back to its own Python
    if result.returncode != 0:
        sys.exit(f"shifttg: error: {result.stderr[max(result.stderr.find('CMake Error'), 0):].strip()}\n{target.HOW}")
    notices = "\n".join(re.findall(r"^shifttg: .*", result.stderr, re.MULTILINE))
    if not (build / "python" / "shifttg").is_dir():
        sys.exit(f"{notices}\n{target.HOW}")
    print(f"shifttg: using the PETSc in {goal.prefix}\n{notices}", flush=True)


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    """Only what the system lacks."""
    goal = target.find()
    present = {"cmake>=3.18": goal.has("cmake"), "ninja": goal.has("ninja") or goal.has("make"),
               "pybind11>=2.12": goal.has_pybind11}
    return [need for need, there in present.items() if not there]


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Settings = None) -> str:
    return archives.write_dist_info(Path(metadata_directory)).name


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    settings, goal = _settings(config_settings), target.find()
    if not goal.has("cmake"):
        sys.exit(f"shifttg: error: there is no cmake.\n{target.HOW}")
    goal.environment.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    goal.environment.pop("DESTDIR", None)
    with tempfile.TemporaryDirectory(prefix="shifttg-") as scratch:
        build, tree = archives.ROOT / (settings["build-dir"] or Path(scratch, "build")), Path(scratch, "wheel")
        # Another CMake than the one that made the directory would compile it all again.
        cmake = shutil.which(_cached(build, "CMAKE_COMMAND") or "") or "cmake"
        _configure(cmake, goal, build, shlex.split(settings["cmake-flags"]))
        for step in (["--build", str(build), "--target", "shifttg_python"],
                     ["--install", str(build), "--component", "wheel", "--prefix", str(tree)]):
            if subprocess.run([cmake, *step], env=goal.environment, check=False).returncode != 0:
                sys.exit(f"shifttg: error: cmake {step[0]} failed")
        return archives.write_wheel(tree, Path(wheel_directory))


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    return archives.write_sdist(Path(sdist_directory))
