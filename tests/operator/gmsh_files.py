"""Writes Gmsh files in each version and layout."""

import struct

POINT, LINE, TRIANGLE, QUAD, TETRAHEDRON, HEXAHEDRON, PRISM, CURVED_TRIANGLE, CURVED_QUAD = 15, 1, 2, 3, 4, 5, 6, 9, 10
DIM = {POINT: 0, LINE: 1, TRIANGLE: 2, QUAD: 2, CURVED_TRIANGLE: 2, CURVED_QUAD: 2, TETRAHEDRON: 3, HEXAHEDRON: 3, PRISM: 3}


def sections(blocks, nodes, version="2.2", order="", size="Q", names=(), parametric=False, partitioned=False, tag=lambda n: n):
    """Each section's contents. A block is (type, groups, elements), and a name is (dim, group, name).

    Nodes count from 1, and `tag` gives their tags. `order` is < or > for a binary file, and `size` struct's code for its counts.
    """

    def row(codes, *values):
        if order:
            return struct.pack(order + codes.replace("n", size), *values)
        return " ".join(map(str, values)).encode() + b"\n"

    def listed(values):
        return row("n" + "i" * len(values), len(values), *values)

    def entities(parent):
        """Each block is an entity with the block's number. parent(dim, number) follows that."""
        rows = [row("nnnn", *(sum(DIM[block[0]] == dim for block in blocks) for dim in range(4)))]
        for dim, number, groups in sorted((DIM[kind], number, groups) for number, (kind, groups, _) in enumerate(blocks, 1)):
            box = 3 if dim == 0 and version == "4.1" else 6
            rows += [row("i", number), parent(dim, number), row("d" * box, *[0] * box), listed(groups)]
            rows += [listed([-1] * dim)] * (dim > 0)
        return b"".join(rows)

    def heading(count, total):
        return row("nnnn", count, total, 1, total) if version == "4.1" else row("nn", count, total)

    def block(dim, number, kind, count):
        return row("iiin", *((dim, number) if version == "4.1" else (number, dim)), kind, count)

    width = struct.calcsize(size)
    result = {"MeshFormat": f"{version} {int(bool(order))} {width}\n".encode() + (row("i", 1) if order else b"")}
    if names:
        rows = [f'{dim} {group} "{name}"' for dim, group, name in names]
        result["PhysicalNames"] = "\n".join([str(len(rows)), *rows]).encode()
    tags, extra = [tag(n) for n in range(1, len(nodes) + 1)], (0.25, 0.75) * parametric
    if version == "2.2":
        extra = (2, 1, *extra) * parametric
        rows = [row("iddd" + "iidd" * parametric, n, *x, *extra) for n, x in zip(tags, nodes)]
        result["ParametricNodes" if parametric else "Nodes"] = b"%d\n" % len(nodes) + b"".join(rows)
        # An element is repeated for each group. Its second tag is its block's number, and any more are of partitions.
        items = [(kind, [group, number] + [1, 2] * partitioned, [tag(n) for n in element])
                 for number, (kind, groups, elements) in enumerate(blocks, 1) for element in elements for group in groups]
        items = [(*((kind, 1, len(marks), i) if order else (i, kind, len(marks))), *marks, *at)
                 for i, (kind, marks, at) in enumerate(items, 1)]
        rows = [row("i" * len(item), *item) for item in items]
        return {**result, "Elements": b"%d\n" % len(rows) + b"".join(rows)}

    if partitioned:
        # Group 99 stands for the region's tag on a cut between two partitions.
        parts = entities(lambda dim, number: row("ii", dim + (blocks[number - 1][1] == [99]), number) + listed([1, 2]))
        result |= {"Entities": row("nnnn", 0, 0, 0, 0), "PartitionedEntities": row("nnii", 2, 1, 50, 1) + parts}
    else:
        result["Entities"] = entities(lambda dim, number: b"")
    code = "n" if version == "4.1" else "i"
    numbers, positions = [row(code, n) for n in tags], [row("d" * (3 + len(extra)), *x, *extra) for x in nodes]
    rows = numbers + positions if version == "4.1" else [n + x for n, x in zip(numbers, positions)]
    result["Nodes"] = heading(1, len(nodes)) + block(2, 1, int(parametric), len(nodes)) + b"".join(rows)
    rows = [heading(len(blocks), sum(len(elements) for _, _, elements in blocks))]
    for number, (kind, _, elements) in enumerate(blocks, 1):
        rows.append(block(DIM[kind], number, kind, len(elements)))
        rows += [row(code * (1 + len(element)), len(rows) + i, *map(tag, element)) for i, element in enumerate(elements)]
    return {**result, "Elements": b"".join(rows)}


def joined(parts):
    return b"".join(b"$%s\n%s\n$End%s\n" % (name.encode(), contents, name.encode()) for name, contents in parts.items())


def gmsh(*arguments, **layout):
    return joined(sections(*arguments, **layout))
