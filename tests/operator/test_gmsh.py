"""What Gmsh files can hold beyond a plain mesh: overlapping groups, inner faces, curved and broken cells."""

import numpy as np
import pytest

N = 4
NODES = [(i / N, j / N, 0) for i in range(N + 1) for j in range(N + 1)]
LINE, TRIANGLE, QUAD, CURVED_QUAD = 1, 2, 3, 10


def node(i, j):
    return 1 + i * (N + 1) + j


QUADS = [(node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)) for i in range(N) for j in range(N)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]
LEFT, MIDDLE = ([(node(i, j), node(i, j + 1)) for j in range(N)] for i in (0, N // 2))
BOTTOM = [(node(i, 0), node(i + 1, 0)) for i in range(N)]


def words(*values):
    return " ".join(map(str, values))


def format2(blocks, nodes=NODES):
    """A block is (type, groups, elements). Each element is repeated for each group, and its second tag is its block's number."""
    rows = [words(kind, 2, group, number, *element)
            for number, (kind, groups, elements) in enumerate(blocks, 1) for element in elements for group in groups]
    return ["$MeshFormat", "2.2 0 8", "$EndMeshFormat",
            "$Nodes", len(nodes), *(words(i, *x) for i, x in enumerate(nodes, 1)), "$EndNodes",
            "$Elements", len(rows), *(words(i, row) for i, row in enumerate(rows, 1)), "$EndElements"]


def format4(blocks):
    """The same with an entity for each block. Only the last is a surface."""
    lines = ["$MeshFormat", "4.1 0 8", "$EndMeshFormat", "$Entities", words(0, len(blocks) - 1, 1, 0)]
    lines += [words(number, "0 0 0 1 1 0", len(groups), *groups, 0) for number, (_, groups, _) in enumerate(blocks, 1)]
    lines += ["$EndEntities", "$Nodes", words(1, len(NODES), 1, len(NODES)), words(2, len(blocks), 0, len(NODES))]
    lines += [*range(1, len(NODES) + 1), *(words(*x) for x in NODES), "$EndNodes"]
    total = sum(len(elements) for _, _, elements in blocks)
    lines += ["$Elements", words(len(blocks), total, 1, total)]
    tags = iter(range(1, total + 1))
    for number, (kind, _, elements) in enumerate(blocks, 1):
        lines += [words(1 if kind == LINE else 2, number, kind, len(elements)), *(words(next(tags), *e) for e in elements)]
    return [*lines, "$EndElements"]


@pytest.fixture
def solve(tool, tmp_path):
    """solve(lines of a Gmsh file or None, options) gives the value at a receiver, or with status=1 the message."""

    def run_solve(mesh, options, status=0, ranks=1):
        (tmp_path / "at.txt").write_text("0.3 0.2\n")
        if mesh:
            (tmp_path / "mesh.msh").write_text("".join(f"{line}\n" for line in mesh))
            options += " -mesh mesh.msh"
        options += " -model constant -kmax 6 -order 3 -source 0.7,0.4 -source_type point"
        options += " -receivers at.txt -receivers_output u.csv"
        done = tool("solve", *options.split(), status=status, ranks=ranks, timeout=30)
        return done.stderr if status else complex(*np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1)[-2:])

    return run_solve


@pytest.mark.smoke
def test_an_element_belongs_to_all_its_groups(solve):
    box = solve(None, "-cells 8,8 -bc_left free -bc_bottom free -quality 3")
    # Format 4 negates the tag of a curve that its group holds backwards. In format 2, the first block's number is no group.
    other = (LINE, [4], [(node(N, 0), node(N, 1))])
    options = "-refine 1 -bc_1 free -material_9 6 -quality 3"
    new = format4([(LINE, [3, -1], LEFT), (LINE, [1], BOTTOM), other, (QUAD, [7, -9], QUADS)])
    old = format2([other, (LINE, [3, 1], LEFT), (LINE, [1], BOTTOM), (QUAD, [9], QUADS)])
    assert solve(new, options, ranks=2) == pytest.approx(box, 1e-6)
    assert solve(old, options) == pytest.approx(box, 1e-6)


def test_a_separate_piece_changes_nothing(solve):
    beside = [(x + 2, y, z) for x, y, z in NODES]
    copies = [tuple(number + len(NODES) for number in quad) for quad in QUADS]
    alone = solve(format2([(QUAD, [1], QUADS)]), "")
    assert solve(format2([(QUAD, [1], QUADS + copies)], NODES + beside), "") == pytest.approx(alone, 1e-6)


def moved(number, to):
    return [to if i == number else x for i, x in enumerate(NODES, 1)]


CURVED = [(node(0, 0), node(4, 0), node(4, 4), node(0, 4), node(2, 0), node(4, 2), node(2, 4), node(0, 2), node(2, 2))]


@pytest.mark.smoke
@pytest.mark.parametrize("mesh, options, ranks, cause", [
    (format2([(CURVED_QUAD, [1], CURVED)], moved(node(2, 0), (0.5, -0.1, 0))), "", 1, "cells of higher order"),
    (format2([(QUAD, [1], QUADS)], [(x, y, x) for x, y, _ in NODES]), "", 1, "is a surface in space"),
    (format2([(QUAD, [1, 2], QUADS)]), "", 1, "repeats a cell"),
    (format2([(LINE, [5], MIDDLE), (QUAD, [1], QUADS)]), "-bc_5 free", 1, "lie between cells"),
    (format2([(LINE, [5], [(node(0, 0), node(2, 2))]), (QUAD, [1], QUADS)]), "", 2, "cannot read the mesh"),
    (format2([(TRIANGLE, [1], TRIANGLES)], moved(node(4, 0), (0.875, 0.125, 0))), "-refine 4", 2, "Cell 24 of the mesh"),
], ids=["curved", "tilted", "repeated", "inner", "stray line", "flat"])
def test_refusals_name_the_cause(solve, mesh, options, ranks, cause):
    assert cause in solve(mesh, options, status=1, ranks=ranks)
