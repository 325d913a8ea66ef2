"""The Python that is being installed into, and its PETSc, as they are outside the build's isolation."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path

HOW = """shifttg needs petsc4py on a complex PETSc, with the headers of that and of a few libraries.
  Debian: apt-get install python3-petsc4py-complex libpetsc-complex-dev python3-dev pybind11-dev g++ cmake pkg-config \\
            nlohmann-json3-dev zlib1g-dev libcairo2-dev
          and use /usr/bin/python3, or a venv of it with --system-site-packages
  conda:  conda install -c conda-forge 'petsc=*=complex*' petsc4py pybind11 cxx-compiler cmake pkg-config nlohmann_json zlib cairo
  If only PYTHONPATH leads to your petsc4py, set PETSC_DIR and PETSC_ARCH, or give pip --no-build-isolation."""


@dataclass
class Target:
    prefix: Path
    has_pybind11: bool
    environment: dict[str, str]

    def has(self, program: str) -> bool:
        return shutil.which(program, path=self.environment["PATH"]) is not None


def unisolated(python: str) -> dict[str, str]:
    """pip hides the installed packages by a sitecustomize on PYTHONPATH, and other frontends by a Python of their own."""
    environment = dict(os.environ)
    by_pip = "pip-build-env-" in environment.get("PYTHONPATH", "")
    if by_pip:
        del environment["PYTHONPATH"]
        environment.pop("PYTHONNOUSERSITE", None)
    if by_pip or python != sys.executable:  # what the frontend has fetched for us must stay in sight
        fetched = (importlib.util.find_spec(name) for name in ("cmake", "ninja", "pybind11"))
        places = {str(Path(spec.origin).parents[1]) for spec in fetched if spec and spec.origin}
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [environment.get("PYTHONPATH"), *places]))
    return environment


def find() -> Target:
    active = [f"{os.environ[name]}/bin/python3" for name in ("VIRTUAL_ENV", "CONDA_PREFIX") if os.environ.get(name)]
    reasons = []
    # Under pip the first is the target itself, so no other may stand in for it.
    others = [] if "PIP_BUILD_TRACKER" in os.environ else [*active, f"{sys.base_prefix}/bin/python3"]
    for python in filter(os.path.exists, [sys.executable, *others]):
        environment = unisolated(python)
        command = [python, "-B", str(Path(__file__).with_name("locate.py"))]
        result = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            reasons.append(result.stderr.strip())
        elif (facts := json.loads(result.stdout))["suffix"] == sysconfig.get_config_var("EXT_SUFFIX"):
            prefix = Path(facts["petsc_dir"], facts["petsc_arch"])
            environment.update(PETSC_DIR=facts["petsc_dir"], PETSC_ARCH=facts["petsc_arch"], SHIFTTG_PYTHON=python)
            environment["PATH"] = os.pathsep.join([environment.get("PATH", os.defpath), str(prefix / "bin")])
            return Target(prefix, facts["has_pybind11"], environment)
    sys.exit(f"shifttg: error: {reasons[0]}\n{HOW}")
