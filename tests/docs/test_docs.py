"""The manual describes this product: its options, functions, links and make targets exist, and the README's commands run."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [page for page in (*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))) if page.exists()]
each_page = pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])

OPTION = re.compile(r"(?<![\w)\]}/.*^-])-([a-z][a-z0-9_]+)(?![\w-])")
# The prefixes of inner solvers, behind which any PETSc option may stand.
PREFIX = re.compile(r"^(shifttg_coarse_|shifttg_smoother_|radius_|st_(?=ksp_|pc_)|fieldsplit_[a-z0-9]+_|sub_)+")
OTHER_PROGRAMS = re.compile(r"^(make|cmake|cc|mpicc|pkg-config|apt-get|git|tar|curl|wget)\b")
COMPILER_FLAGS = {"march", "lshifttg"}


def code(page):
    """The lines of a page's shell blocks, and its inline code."""
    blocks = r"^```(\w*)\n(.*?)^```"
    text = page.read_text().replace("\\\n", " ")
    shell = [body for kind, body in re.findall(blocks, text, re.M | re.S) if kind in ("sh", "console")]
    return "".join(shell).splitlines() + re.findall(r"`([^`\n]+)`", re.sub(blocks, "", text, flags=re.M | re.S))


@pytest.fixture(scope="module")
def known_options(run, build, tmp_path_factory):
    """The options that the tools' -help lists, those that the examples read, and those named in PETSc and SLEPc."""
    directory = tmp_path_factory.mktemp("help")
    texts = [run(tool, "-help", cwd=directory).stdout for tool in build.glob("bin/shifttg-*")]
    texts.append(run(build / "bin" / "example_dmda", "-ksp_type", "shifttg", "-help", cwd=directory).stdout)
    known = {option for text in texts for option in OPTION.findall(text)}
    linked = run("ldd", *build.glob("bin/shifttg-*")).stdout
    programs = (*ROOT.glob("examples/*.c*"), *ROOT.glob("tests/*/*.cxx"))
    for file in (*set(re.findall(r"=> (\S*lib(?:petsc|slepc)\S*)", linked)), *programs):
        known |= {option.decode() for option in re.findall(rb'-([a-z][a-z0-9_]+)["\0]', Path(file).read_bytes())}
    return known


@each_page
def test_options_exist(page, known_options):
    named = {option for line in code(page) if not OTHER_PROGRAMS.match(line) for option in OPTION.findall(line)}
    # An option that ends in _ stands for a family, and -bc_NAME takes the names of a mesh.
    families = {option for option in named if option.endswith("_") or option.startswith("bc_")}
    assert {PREFIX.sub("", option) for option in named - families} - known_options - COMPILER_FLAGS == set()


@each_page
def test_functions_exist(page):
    declared = set(re.findall(r"\w+", "".join(header.read_text() for header in ROOT.glob("include/**/*.h"))))
    named = re.findall(r"\b(?:\w+ShiftTG|(?:PC|MAT|KSP)_SHIFTTG_)\w+\b(?![*…])", page.read_text())
    assert set(named) - declared == set()


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@each_page
def test_make_targets_exist(page, run):
    for target in {match[1] for line in code(page) if (match := re.match(r"make ([a-z]+)\b", line))}:
        run("make", "--dry-run", target, cwd=ROOT)


def test_readme_python_runs(python):
    (lines,) = re.findall(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(), re.M | re.S)
    result = python(lines + "assert abs(kernel).max() > 0 and field.shape == velocity.shape")
    assert result.stderr == "" and len(lines.splitlines()) == 5


def readme_commands():
    """The README's sh blocks, less the make commands, from within which these tests run."""
    text = (ROOT / "README.md").read_text().replace("\\\n", " ")
    blocks = re.findall(r"^```sh\n(.*?)^```", text, re.M | re.S)
    commands = ([line for line in block.splitlines() if not re.match(r"make\b|#|$", line)] for block in blocks)
    return [lines for lines in commands if lines]


@pytest.mark.parametrize("lines", readme_commands(), ids=[lines[-1][:60] for lines in readme_commands()])
def test_readme_commands_run(lines, run, build, mpiexec, tmp_path, request):
    """Each block runs as it is written, in a directory with the build, the examples and the public files that it names."""
    script = "\n".join(lines)
    for name, target in {"build": build, "examples": ROOT / "examples", "share": ROOT / "share"}.items():
        (tmp_path / name).symlink_to(target)
    for name in set(re.findall(r"[\w.-]+\.(?:bin|gz|segy|sgy|msh)\b", script)):
        (tmp_path / name).symlink_to(next(request.getfixturevalue("shared_data").rglob(name)))
    preamble = f'PATH={build}/bin:$PATH; mpiexec() {{ command {mpiexec} "$@"; }}\n'
    run("bash", "-ec", preamble + script, cwd=tmp_path, timeout=300)
