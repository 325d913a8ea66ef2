"""Writes the metadata, the wheel and the source distribution."""

import base64
import hashlib
import io
import re
import sys
import sysconfig
import tarfile
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
VERSION = re.findall(r"^project\(\w+ VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8"), re.MULTILINE)[0]
STEM = f"{PROJECT['name']}-{VERSION}"
SOURCES = ("CMakeLists.txt", "makefile", "pyproject.toml", "*.md", "LICENSE", "CITATION.cff",
           *(f"{directory}/**/*" for directory in ("docs", "examples", "include", "share", "src", "tests")))


def metadata() -> str:
    extras = PROJECT["optional-dependencies"]
    fields = [
        ("Metadata-Version", "2.2"), ("Name", PROJECT["name"]), ("Version", VERSION), ("Summary", PROJECT["description"]),
        ("License", PROJECT["license"]["text"]), ("Requires-Python", PROJECT["requires-python"]),
        *(("Classifier", classifier) for classifier in PROJECT["classifiers"]),
        *(("Requires-Dist", need) for need in PROJECT["dependencies"]),
        *(("Provides-Extra", extra) for extra in extras),
        *(("Requires-Dist", f'{need}; extra == "{extra}"') for extra in extras for need in extras[extra]),
        ("Description-Content-Type", "text/markdown"),
    ]
    readme: str = (ROOT / PROJECT["readme"]).read_text(encoding="utf-8")
    return "".join(f"{name}: {value}\n" for name, value in fields) + "\n" + readme


def tag() -> str:
    """A plain Linux wheel, which no index takes: it serves the one PETSc that it was built on."""
    abi = sysconfig.get_config_var("SOABI").split("-")[1]
    return f"cp{sys.version_info.major}{sys.version_info.minor}-cp{abi}-{re.sub(r'[-.]', '_', sysconfig.get_platform())}"


def write_dist_info(parent: Path) -> Path:
    directory = parent / f"{STEM}.dist-info"
    directory.mkdir(exist_ok=True)
    (directory / "METADATA").write_text(metadata(), encoding="utf-8")
    (directory / "WHEEL").write_text(f"Wheel-Version: 1.0\nGenerator: shifttg\nRoot-Is-Purelib: false\nTag: {tag()}\n")
    (directory / "LICENSE").write_bytes((ROOT / "LICENSE").read_bytes())
    return directory


def write_wheel(tree: Path, destination: Path) -> str:
    """Packs the installed tree, and returns the wheel's name."""
    name, record = f"{STEM}-{tag()}.whl", f"{write_dist_info(tree).name}/RECORD"
    lines = []
    with zipfile.ZipFile(destination / name, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as wheel:
        for file in sorted(filter(Path.is_file, tree.rglob("*"))):
            wheel.write(file, file.relative_to(tree))
            digest = base64.urlsafe_b64encode(hashlib.sha256(file.read_bytes()).digest()).rstrip(b"=").decode()
            lines.append(f"{file.relative_to(tree)},sha256={digest},{file.stat().st_size}\n")
        wheel.writestr(record, "".join(lines) + f"{record},,\n")
    return name


def write_sdist(destination: Path) -> str:
    name, text = f"{STEM}.tar.gz", metadata().encode()
    with tarfile.open(destination / name, "w:gz") as archive:
        for file in sorted(file for pattern in SOURCES for file in ROOT.glob(pattern)):
            if file.is_file() and "__pycache__" not in file.parts:
                archive.add(file, f"{STEM}/{file.relative_to(ROOT)}")
        entry = archive.gettarinfo(ROOT / "pyproject.toml", f"{STEM}/PKG-INFO")
        entry.size = len(text)
        archive.addfile(entry, io.BytesIO(text))
    return name
