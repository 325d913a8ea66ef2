"""Mesh files as Gmsh and meshio write them, and what they can hold beyond a plain mesh."""

import gzip
import itertools
import shlex
import struct
import sys

import numpy as np
import pytest
from gmsh_files import CURVED_QUAD, CURVED_TRIANGLE, HEXAHEDRON, LINE, POINT, PRISM, QUAD, TETRAHEDRON, TRIANGLE
from gmsh_files import gmsh, joined, sections

N = 4
NODES = [(i / N, j / N, 0) for i in range(N + 1) for j in range(N + 1)]


def node(i, j):
    return 1 + i * (N + 1) + j


QUADS = [(node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)) for i in range(N) for j in range(N)]
TRIANGLES = [triangle for a, b, c, d in QUADS for triangle in ((a, b, c), (a, c, d))]
LEFT, MIDDLE = ([(node(i, j), node(i, j + 1)) for j in range(N)] for i in (0, N // 2))
BOTTOM = [(node(i, 0), node(i + 1, 0)) for i in range(N)]
DIAGONAL = [(node(0, 0), node(1, 1))]
SQUARE = [(QUAD, [1], QUADS)]


@pytest.fixture
def solve(tool, tmp_path):
    """solve(a Gmsh file or None, options) gives the value at a receiver, or with status=1 the message."""

    def run_solve(mesh, options="", status=0, ranks=1, warning=None):
        (tmp_path / "at.txt").write_text("0.3 0.2\n")
        if mesh:
            (tmp_path / "mesh.msh").write_bytes(mesh)
            options += " -mesh mesh.msh"
        options += " -order 3 -source 0.7,0.4 -source_type point -receivers at.txt -receivers_output u.csv"
        options += " -model constant" * ("-model" not in options)
        options += " -kmax 6" * ("-frequency" not in options)
        done = tool("solve", *shlex.split(options), status=status, ranks=ranks, timeout=30)
        if status:
            assert done.stderr.count("error:") == 1
            return done.stderr
        assert done.stderr.count("warning:") == bool(warning) and (warning or "") in done.stderr
        return complex(*np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1, ndmin=2)[0, -2:])

    return run_solve


@pytest.mark.smoke
def test_an_element_belongs_to_all_its_groups(solve):
    box = solve(None, "-cells 8,8 -bc_left free -bc_bottom free -quality 3")
    # Format 4 negates the tag of a curve that its group holds backwards. In format 2, the first block's number is no group.
    other = (LINE, [4], [(node(N, 0), node(N, 1))])
    options = "-refine 1 -bc_1 free -material_9 6 -quality 3"
    blocks = [other, (LINE, [3, *range(10, 30), -1], LEFT), (LINE, [1], BOTTOM), (QUAD, [7, -9], QUADS)]
    assert solve(gmsh(blocks, NODES, "4.1"), options, ranks=2) == pytest.approx(box, 1e-6)
    assert solve(gmsh(blocks, NODES), options + " -dm_plex_gmsh_use_regions") == pytest.approx(box, 1e-6)


def test_a_piece_beside_changes_nothing_and_is_warned_of_if_it_touches(solve):
    def pieces(gap):
        copies = [tuple(number + len(NODES) for number in quad) for quad in QUADS]
        return gmsh([(QUAD, [1], QUADS + copies)], NODES + [(x + 1 + gap, y, z) for x, y, z in NODES])

    options = "-velocity 1500 -frequency 1000,1200"
    alone = solve(gmsh(SQUARE, NODES), options)
    assert solve(pieces(0.001), options) == pytest.approx(alone, 1e-6)
    assert solve(pieces(0), options, ranks=2, warning="between (1, 0) and (1, 1)") == pytest.approx(alone, 1e-6)


def test_only_the_cells_and_their_plane_count(solve):
    # The wedge is stretched over the mesh's box.
    options = "-model wedge -bc_2 free"
    blocks = [(LINE, [2], LEFT), *SQUARE]
    plain = solve(gmsh(blocks, NODES), options)
    far = len(NODES) + 1
    blocks += [(POINT, [3], [(far,)]), (LINE, [2], [(1, far), *DIAGONAL])]
    upright = gmsh(blocks, [(x, 7, y) for x, y, _ in NODES] + [(5, -9, 3)], "4.1")
    assert solve(upright, options, ranks=2, warning="-bc_2 leaves out 2 of") == pytest.approx(plain, 1e-6)


@pytest.mark.smoke
def test_triangles_and_quadrilaterals_mix(solve):
    options = "-refine 2 -bc_2 free"
    box = solve(None, "-cells 32,32 -bc_left free")
    mixed = gmsh([(QUAD, [1], QUADS[:6]), (TRIANGLE, [1], TRIANGLES[12:]), (LINE, [2], LEFT)], NODES)
    assert solve(mixed, options, ranks=3) == pytest.approx(box, 1e-4)


def moved(number, to):
    return [to if i == number else x for i, x in enumerate(NODES, 1)]


CURVED = [(node(0, 0), node(4, 0), node(4, 4), node(0, 4), node(2, 0), node(4, 2), node(2, 4), node(0, 2), node(2, 2))]
BENT = gmsh([(CURVED_QUAD, [1], CURVED)], moved(node(2, 0), (0.5, -0.1, 0)))
CUBE = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]


@pytest.mark.smoke
def test_a_curved_cell_is_the_limit_of_straight_ones(solve):
    def bulging(x, y):
        """The cell's biquadratic map."""
        return x, y - 0.4 * x * (1 - x) * (1 - y) * (1 - 2 * y), 0

    def polygon(n):
        quads = [(a, a + n + 1, a + n + 2, a + 1) for a in range(1, n * (n + 1)) if a % (n + 1)]
        return solve(gmsh([(QUAD, [1], quads)], [bulging(i / n, j / n) for i in range(n + 1) for j in range(n + 1)]))

    assert solve(BENT, "-refine 5", ranks=2) == pytest.approx((4 * polygon(32) - polygon(16)) / 3, 1e-4)


def test_the_corners_of_curved_cells_can_be_read(solve):
    assert solve(BENT, "-refine 2 -dm_plex_gmsh_highorder 0") == pytest.approx(solve(None, "-cells 4,4"), 1e-6)


def refusal(name, mesh, cause, options="", ranks=1, marks=()):
    return pytest.param(mesh, options, ranks, cause, id=name, marks=marks)


@pytest.mark.parametrize("mesh, options, ranks, cause", [
    refusal("curved mix", gmsh([(CURVED_QUAD, [1], CURVED), (CURVED_TRIANGLE, [1], [range(1, 7)])], NODES), "highorder 0"),
    refusal("tilted", gmsh(SQUARE, [(x, y, x) for x, y, _ in NODES]), "is a surface in space"),
    refusal("inner", gmsh([(LINE, [5], MIDDLE), *SQUARE], NODES), "lie between cells", "-bc_5 free"),
    refusal("stray", gmsh([(LINE, [5], DIAGONAL), *SQUARE], NODES), "-bc_5: no element of that group", "-bc_5 free"),
    refusal("empty group", gmsh(SQUARE, NODES, names=[(2, 4, "rock")]), "puts no element in it", "-material_rock 3"),
    refusal("flat", gmsh([(TRIANGLE, [1], TRIANGLES)], moved(node(4, 0), (0.875, 0.125, 0))),
            "Cell 24 of the mesh", "-refine 4", 2, pytest.mark.smoke),
    refusal("collapsed", gmsh([(QUAD, [1], [(1, 2, 7, 7)])], NODES), "its element 1 is degenerate"),
    refusal("missing node", gmsh(SQUARE, NODES[:-1]), "has the node 25, which is not"),
    refusal("count", gmsh(SQUARE, NODES).replace(b"$Nodes\n25", b"$Nodes\n2000000000"), "line 6, in '$Nodes'"),
    refusal("cut", gmsh(SQUARE, NODES, "4.1", "<")[:-40], "mesh.msh is truncated"),
])
def test_refusals_name_the_cause(solve, mesh, options, ranks, cause):
    assert cause in solve(mesh, options, status=1, ranks=ranks)


def test_prisms_are_refused(tool, tmp_path):
    (tmp_path / "a.msh").write_bytes(gmsh([(PRISM, [1], [(1, 2, 3, 5, 6, 7)])], CUBE))
    assert "is a triangular_prism" in tool("solve", "-mesh", "a.msh", "-kmax", 1, "-source", "0.7,0.2,0.5", status=1).stderr


NAMES = [(1, 2, "left side"), (2, 2, "half of it")]
FLAT = [(POINT, [2], [(26,)]), (LINE, [2, -3], LEFT + DIAGONAL), (QUAD, [1, 2], QUADS[:6]), (TRIANGLE, [1], TRIANGLES[12:])]
FLAT_HOLDS = "26 cells, 84 boxes, to (1, 1); 1D 2 'left_side' has 4 and lost 1; 1D 3 '' has 4 and lost 1; 2D 1 '' has 26; " \
             "2D 2 'half_of_it' has 6"
FACES = [(1, 4, 3, 2), (5, 6, 7, 8), (1, 2, 6, 5), (2, 3, 7, 6), (3, 4, 8, 7), (4, 1, 5, 8)]
LAYOUTS = [dict(version=version, order=order, parametric=odd, partitioned=odd, tag=(lambda n: 10**9 - n**4) if odd else int)
           for version in ("2.2", "4.0", "4.1") for order in ("", "<", ">") for odd in (False, True)]
LAYOUTS += [dict(version="4.1", order="<", size="I"), dict(version="4.1", tag=lambda n: n << 40)]


def flat_files():
    for layout in LAYOUTS:
        cut = [(LINE, [99], MIDDLE)] * (layout["version"] != "2.2" and layout.get("partitioned", False))
        yield gmsh(FLAT + cut, NODES + [(9, 9, 9)], names=NAMES, **layout)


def write_all(directory, files):
    for number, contents in enumerate(files):
        (directory / f"{number}.msh").write_bytes(contents)
    return ",".join(f"{number}.msh" for number in range(len(files)))


@pytest.mark.smoke
def test_every_layout_gives_the_same_mesh(run, build, tmp_path):
    parts = sections(FLAT, NODES + [(9, 9, 9)], "4.1", names=NAMES)
    text = joined(parts)
    unknown = {"Comments": b"in $Nodes", "Periodic": b"1\n1 2 3", "NodeData": b"\0\xff$", "GhostElements": b"0"}
    shuffled = {"Comments": b"", "MeshFormat": b"", "NodeData": b""} | dict(reversed((parts | unknown).items()))
    saved = [joined(shuffled), text.replace(b"\n", b"\r\n"), text.replace(b"\n", b"\r"), b"\xef\xbb\xbf" + text,
             text.decode().encode("utf-16"), gzip.compress(text), text.rstrip()]
    cases = [(contents, FLAT_HOLDS) for contents in itertools.chain(flat_files(), saved)]
    bare = sections(SQUARE, [(3, x, 2 * y) for x, y, _ in NODES], "4.1")
    del bare["Entities"]
    cases += [
        (joined(bare), f"16 cells, 16 boxes, to (1, 2); Plane     {len(cases)}.msh lies in the y-z plane: its y and z are the "
                       "problem's two coordinates"),
        (gmsh([(HEXAHEDRON, [1], [range(1, 9)]), (QUAD, [2], FACES + [(1, 2, 7, 8)]), (LINE, [3], [(1, 7)])], CUBE),
         "1 cells, 1 boxes, to (1, 1, 1); 2D 2 '' has 6 and lost 1; 3D 1 '' has 1"),
        (gmsh([(TETRAHEDRON, [1], [(1, 2, 4, 5)]), (TRIANGLE, [2], list(itertools.combinations((1, 2, 4, 5, 7), 3)))], CUBE),
         "1 cells, 4 boxes, to (1, 1, 1); 2D 2 '' has 4 and lost 6; 3D 1 '' has 1")]
    files, expected = zip(*cases)
    done = run(build / "bin" / "test_mesh_input", "-describe", write_all(tmp_path, files), cwd=tmp_path)
    assert tuple(done.stdout.splitlines()) == expected


@pytest.mark.smoke
def test_damaged_files_are_read_or_refused(run, build, tmp_path):
    run(build / "bin" / "test_mesh_input", "-fuzz", write_all(tmp_path, list(flat_files())), cwd=tmp_path)


@pytest.mark.parametrize("name, cause, ranks", [("it's a.vtu", "no reader for its format", 2), ("a.msh", "ANSYS", 1)])
def test_the_command_in_the_message_converts_another_format(solve, run, tmp_path, name, cause, ranks):
    meshio = pytest.importorskip("meshio")
    meshio.write(tmp_path / name, meshio.Mesh(np.array(NODES), [("quad", np.array(QUADS) - 1)]))
    message = solve(None, f"-mesh {shlex.quote(name)}", status=1, ranks=ranks)
    assert cause in message and "Gmsh's .msh" in message
    _, *words = shlex.split(message.split("Convert it with: ")[1].splitlines()[0])
    run(sys.executable, *words, cwd=tmp_path)
    assert solve(None, f"-mesh {shlex.quote(words[-1])}") == pytest.approx(solve(None, "-cells 4,4"), 1e-6)


@pytest.mark.smoke
def test_a_reader_for_one_rank_does_not_hang_two(solve, tmp_path):
    facets = [struct.pack("<12fH", 0, 0, 1, *(x for n in triangle for x in NODES[n - 1]), 0) for triangle in TRIANGLES]
    (tmp_path / "a.stl").write_bytes(bytes(80) + struct.pack("<I", len(facets)) + b"".join(facets))
    assert "convert it with: python3" in solve(None, "-mesh a.stl", status=1, ranks=2)
