"""Gmsh meshes of a tube, and of the air around a disc."""

import numpy as np
from gmsh_files import CURVED_QUAD, LINE, QUAD, gmsh

CURVED_LINE = 8


def tube(length, width, cells):
    """One row of cells from "piston" to "end". Its first half is "air", and the rest "foam"."""
    nodes = [(x, y, 0) for x in np.linspace(0, length, cells + 1) for y in (0, width)]
    quads = [(2 * i + 1, 2 * i + 3, 2 * i + 4, 2 * i + 2) for i in range(cells)]
    ends = [(LINE, [3], [(1, 2)]), (LINE, [4], [(2 * cells + 1, 2 * cells + 2)])]
    names = [(2, 1, "air"), (2, 2, "foam"), (1, 3, "piston"), (1, 4, "end")]
    return gmsh([*ends, (QUAD, [1], quads[:cells // 2]), (QUAD, [2], quads[cells // 2:])], nodes, names=names)


def around_disc(sectors=24):
    """Second-order cells: the "disc" has radius 1, the "air" reaches to 2, and the "layer" to 2.75."""
    radii, angles = np.linspace(1, 2.75, 15), np.pi * np.arange(2 * sectors) / sectors
    nodes = [(r * np.cos(angle), r * np.sin(angle), 0) for r in radii for angle in angles]

    def cells(rings, places):
        corners = [(2 * ring, 2 * sector) for ring in rings for sector in range(sectors)]
        return [[1 + (i + a) * len(angles) + (j + b) % len(angles) for a, b in places] for i, j in corners]

    quad = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]
    blocks = [(CURVED_LINE, [3], cells([0], [(0, 0), (0, 2), (0, 1)]))]
    blocks += [(CURVED_QUAD, [1], cells(range(4), quad)), (CURVED_QUAD, [2], cells(range(4, 7), quad))]
    return gmsh(blocks, nodes, names=[(2, 1, "air"), (2, 2, "layer"), (1, 3, "disc")])
