"""The source has the structure that docs/architecture.md describes, and agrees with docs/theory.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = {path.relative_to(ROOT / "src"): path.read_text() for path in ROOT.glob("src/**/*.[ch][xp][xp]")}
TUNING = "".join(text for path, text in SOURCES.items() if path.parent.name == "tuning")
THEORY = (ROOT / "docs/theory.md").read_text()
CONSTANTS = re.findall(r"((?:^///.*\n)*)constexpr .*? (\w+)(?: = (.*)|\{.*\});", TUNING, re.MULTILINE)


def code_of(text):
    return re.sub(r'"(?:\\.|[^"\\])*"|//.*', "", text)


def test_includes_point_down_the_table():
    rows = re.findall(r"^\| (`\w+/`.*?) \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
    depth = {name: row for row, names in enumerate(rows) for name in re.findall(r"`(\w+)/`", names)}
    assert set(depth) == {path.parts[0] for path in SOURCES}
    for path, text in SOURCES.items():
        for included in set(re.findall(r'^#include "(\w+)/', text, re.MULTILINE)) - {path.parts[0]}:
            assert depth[included] > depth[path.parts[0]], f"{path} includes {included}/"


def test_equations_are_cited_and_citations_exist():
    numbers = re.findall(r"\\tag\{(\d+\.\d+)\}", THEORY)
    cited = {number for text in SOURCES.values() for line in re.findall(r"//.*", text)
             for number in re.findall(r"\((\d+\.\d+)\)", line)}
    in_text = set(re.findall(r"\((\d+\.\d+)\)", THEORY))
    assert len(numbers) == len(set(numbers)) > 0
    assert cited | in_text <= set(numbers)
    assert set(numbers) - cited - in_text == {"1.1"}  # the equation that the project solves


def test_theory_names_real_constants():
    named = set(re.findall(r"(?:`|\\texttt\{)([a-z]+[A-Z]\w*)", THEORY))
    known = {re.sub(dimension, "", name) for _, name, _ in CONSTANTS for dimension in ("^$", "[23]D$")}
    assert named and named <= known


@pytest.mark.parametrize("comment, name, value", CONSTANTS, ids=[name for _, name, _ in CONSTANTS])
def test_constant_has_a_meaning_a_range_and_a_use(comment, name, value):
    meaning, lower, upper = re.fullmatch(r"(.*)Safe from (\S+) to (\S+)\.\n", comment, re.DOTALL).groups()
    assert len(meaning.split()) > 2
    assert float(lower) <= (eval(value) if value else 1) <= float(upper)
    assert any(re.search(rf"tuned::{name}\b", text) for text in SOURCES.values())


def test_no_tuned_fraction_is_inline():
    """Halves, whole numbers, powers of ten for rounding, and Taylor coefficients are mathematics."""
    # shift/ has the paper's figures and the searches of its Fourier analysis, and api.cxx the bounds on arguments.
    elsewhere = ("tools", "io", "shift", "tuning", "api.cxx")
    found = {(str(path), number) for path, text in SOURCES.items() if not {*path.parts} & {*elsewhere}
             for number in re.findall(r"(?<![\w.])\d*\.\d+(?![\de])", code_of(text)) if float(number) % 1 and number != "0.5"}
    assert found == set()


def test_tools_hold_no_copy_of_the_solver(run, build):
    assert "VCycle" in run("nm", "-C", build / "lib" / "libshifttg.so").stdout
    for tool in build.glob("bin/shifttg-*"):
        assert not re.search(r"shifttg::(VCycle|Mumps|Operator|Space|kernels::)", run("nm", "-C", tool).stdout), tool
