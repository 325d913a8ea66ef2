"""Every public function and type has a manual page in PETSc's format that agrees with its declaration. Needs no build."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEADERS = "\n".join(header.read_text(encoding="utf-8") for header in sorted(ROOT.glob("include/**/*.h")))

COMMENT = re.compile(r"/\*.*?\*/", re.S)
# By the mark that opens their page: functions, callbacks, enums, and the types of PC and KSP.
DECLARATIONS = {
    "@C": r"\bPETSC_EXTERN\s[^;(]*?(?P<name>\w+)\s*\((?P<members>[^;]*)\)[^;]*;",
    "S": r"^typedef\s[^;({]*?(?P<name>\w+)\s*\((?P<members>[^;]*)\);",
    "E": r"^typedef enum\s*\{(?P<members>[^}]*)\}\s*(?P<name>\w+);",
    "MC": r"^#define (?P<name>[A-Z]+SHIFTTG) (?P<members>)",
}
LISTS = {"@C": "(?:Input|Output) Parameters?", "S": "Calling Sequence", "E": "Values?"}


def without_comments(text):
    """The text with blanks for its comments, so that positions stay."""
    return COMMENT.sub(lambda comment: re.sub(r".", " ", comment[0]), text)


def member_names(members):
    """The names in a list of parameters or enumerators. The parameters of a function pointer are not among them."""
    members = re.sub(r"\(\s*\*\s*(\w+)\s*\)\s*\([^()]*\)", r" \1", members)
    words = (re.findall(r"\w+", re.sub(r"\[.*?\]|=.*", "", member)) for member in members.split(","))
    return [member[-1] for member in words if member and member != ["void"]]


def declarations(text):
    """Maps each public name to its kind, its parameters or values, and the comment that ends on the line above it."""
    comments = {comment.end() + 1: comment[0] for comment in COMMENT.finditer(text)}
    return {
        match["name"]: (kind, member_names(match["members"]), comments.get(match.start(), ""))
        for kind, pattern in DECLARATIONS.items()
        for match in re.finditer(pattern, without_comments(text), re.M)
    }


def list_faults(page, kind, members):
    listed = []
    for heading, body in re.findall(rf"^  ({LISTS[kind]}):\n((?:.+\n)*)", page, re.M):
        items = re.findall(r"^([-+.]) `?(\w+)`? +- \S", body, re.M)
        marks = "".join(mark for mark, _ in items)
        if not re.fullmatch(r"\.|\+\.*-", marks) or len(items) != len(re.findall(r"^\S", body, re.M)):
            yield f"the list under {heading} is malformed"
        if kind == "@C" and heading.endswith("s") != (len(items) > 1):
            yield f"the heading {heading} has the wrong number"
        listed += [name for _, name in items]
    if sorted(listed) != sorted(members):
        yield f"it lists {listed}, but {members} are declared"


def faults(text, name):
    """What is wrong with the page of a name that the text declares."""
    kind, members, page = declarations(text)[name]
    if not (page.startswith(f"/*{kind}\n") and page.endswith(f"\n{kind[0]}*/")):
        yield "no page directly precedes it"
        return
    if not re.match(rf".*\n  {name} - \S.*\n\n", page):
        yield "it does not start with its name and one line"
    if kind == "@C" and not re.match(r".*\n.*\n\n  (Logically |Not )?Collective\b.*\n\n", page):
        yield "it has no collectiveness line"
    if not re.search(r"^  Level: (beginner|intermediate|advanced|developer)$", page, re.M):
        yield "it has no level"
    if not re.search(r"^\.seealso: `\w+", page, re.M):
        yield "it has no .seealso"
    named = re.findall(r"\b\w+(?:ShiftTG|SHIFTTG)\w*", page)
    if unknown := set(named) - set(re.findall(r"\w+", without_comments(text))):
        yield f"it names {sorted(unknown)}, which no header declares"
    if kind in LISTS:
        yield from list_faults(page, kind, members)


@pytest.mark.parametrize("name", declarations(HEADERS))
def test_page_agrees_with_declaration(name):
    assert list(faults(HEADERS, name)) == []


def test_no_function_is_overlooked():
    called = set(re.findall(r"(\w*ShiftTG\w*)\s*\(", without_comments(HEADERS)))
    assert "MatCreateShiftTGBox" in called
    assert called - set(declarations(HEADERS)) == set()


SAMPLE = """\
#define PCSHIFTTG "shifttg"

/*@C
  PCShiftTGSample - Does something

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- cells - the cells, in words that
          take two lines

  Output Parameter:
. size - the size

  Level: advanced

.seealso: `PCSHIFTTG`,
          `PCView()`
@*/
PETSC_EXTERN PetscErrorCode PCShiftTGSample(PC pc, const PetscInt cells[],
                                            PetscReal *size);
"""


def test_sound_page_passes():
    assert list(faults(SAMPLE, "PCShiftTGSample")) == []


@pytest.mark.parametrize(
    "old, new, fault",
    [
        ("/*@C", "/*", "no page"),
        ("@*/\n", "@*/\nPETSC_EXTERN PetscErrorCode PCShiftTGOther(void);\n", "no page"),
        ("PCShiftTGSample -", "PCView -", "its name"),
        ("  Logically Collective\n\n", "", "collectiveness"),
        ("advanced", "expert", "no level"),
        (".seealso:", "See", "no .seealso"),
        ("`PCView()`", "`PCShiftTGGone()`", "PCShiftTGGone"),
        ("`PCSHIFTTG`", "`KSPSHIFTTG`", "KSPSHIFTTG"),
        ("*size", "*length", "are declared"),
        ("*size", "*size, void *ctx", "are declared"),
        ("PC pc, ", "", "are declared"),
        ("Parameter:\n. size - the size", "Parameters:\n+ size - the size\n- pc - again", "are declared"),
        ("- cells", ". cells", "malformed"),
        ("Input Parameters", "Input Parameter", "wrong number"),
    ],
)
def test_spoilt_page_fails(old, new, fault):
    (found,) = faults(SAMPLE.replace(old, new), "PCShiftTGSample")
    assert fault in found
