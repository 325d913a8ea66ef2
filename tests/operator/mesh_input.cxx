// The checks of a mesh as a whole, and the reader of mesh files. With no options it runs the checks; test_gmsh.py gives it files:
//   -describe FILE,...  prints a line on what each holds
//   -fuzz FILE,...      damages each at random, and reads it
#include "io/mesh/plain_gmsh.hpp"
#include "io/words.hpp"
#include "operator/meshes.hpp"
#include "tools/common/mesh_file.hpp"
#include "tools/common/options.hpp"

#include <fstream>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

/// A box of n^dim cells, with vertices of its own.
struct Piece {
  Point lower, upper;
  int n;
};

struct Assembly {
  const char *name;
  std::vector<Piece> pieces;
  bool welded = false; ///< vertices at one place are one
};

/// `slant` shears it, so that no face lies along the axes. `unused` are further vertices. The coordinates are always three.
OwnedDM assemble(int dim, Cells kind, const Assembly &assembly, double slant = 0, const std::vector<Point> &unused = {})
{
  std::vector<Point> vertices = unused;
  std::vector<PetscInt> cells;
  for (const Piece &piece : assembly.pieces) {
    const std::size_t firstShared = assembly.welded ? 0 : vertices.size();
    forEach(cubeOf(dim, piece.n), [&](const Extent &cell) {
      const auto add = [&](int corner) {
        Point x{};
        for (int a = 0; a < dim; ++a)
          x[a] = piece.lower[a] + (piece.upper[a] - piece.lower[a]) * (cell[a] + (corner >> a & 1)) / piece.n;
        x += slant * Point{x[1] + x[2], x[2] - x[0], dim == 3 ? x[0] : 0};
        cells.push_back(static_cast<PetscInt>(std::find(vertices.begin() + firstShared, vertices.end(), x) - vertices.begin()));
        if (static_cast<std::size_t>(cells.back()) == vertices.size()) vertices.push_back(x);
      };
      std::array<int, 3> path{0, 1, 2};
      if (kind == Cells::Boxes)
        for (const int corner : dim == 2 ? std::vector{0, 1, 3, 2} : std::vector{0, 2, 3, 1, 4, 5, 7, 6}) add(corner);
      else do
          for (int step = 0, corner = 0; step <= dim; corner |= 1 << path[step++ % dim]) add(corner);
        while (std::next_permutation(path.begin(), path.begin() + dim));
    });
  }
  if (PetscGlobalRank > 0) cells.clear(), vertices.clear();
  std::vector<PetscReal> coordinates;
  for (const Point &x : vertices) coordinates.insert(coordinates.end(), x.begin(), x.end());
  const int corners = kind == Cells::Boxes ? 1 << dim : dim + 1;
  OwnedDM dm;
  check(DMPlexCreateFromCellListPetsc(PETSC_COMM_WORLD, dim, static_cast<PetscInt>(cells.size()) / corners,
                                      static_cast<PetscInt>(vertices.size()), corners, PETSC_FALSE, cells.data(), 3,
                                      coordinates.data(), dm.out()));
  return dm;
}

void expectSilence(DM dm, const std::string &what)
{
  const std::string mark = "only this, for " + what;
  expectOneWarning(
      [&] {
        onPlex(dm, 1, 0);
        warn(PETSC_COMM_WORLD, mark);
      },
      mark);
}

constexpr Piece unit{{0, 0, 0}, {1, 1, 1}, 2};
constexpr Piece beside(double gap, int n) { return {{1 + gap, 0, 0}, {2, 1, 1}, n}; }

void contactsAreFound(int dim, Cells kind)
{
  const std::vector<Assembly> unsound{
      {"matching faces", {unit, beside(0, 2)}},
      {"other nodes along a face", {unit, beside(1e-9, 3)}},
      {"hanging nodes", {unit, beside(0, 1)}, true},
      {"a corner that pokes in", {unit, {{0.97, 0.96, 0.95}, {2, 2, 2}, 1}}},
      {"a piece within a cell", {unit, {{0.1, 0.2, 0.1}, {0.15, 0.25, 0.2}, 1}}},
      {"slender pieces that cross", {{{0, 0.3, 0.3}, {1, 0.31, 0.31}, 1}, {{0.1, 0, 0.304}, {0.11, 1, 0.32}, 1}}},
      {"a copy", {unit, unit}}};
  for (const Assembly &assembly : unsound)
    expectOneWarning([&] { onPlex(assemble(dim, kind, assembly, 0.3), 1, 0); }, "touch or overlap without sharing nodes");
  expectError([&] { onPlex(assemble(dim, kind, {"", {unit, unit}, true}), 1, 0); }, "repeats a cell");
  const std::vector<Assembly> sound{{"joined pieces", {unit, beside(0, 2)}, true},
                                    {"a thin gap", {unit, beside(1e-5, 3)}},
                                    {"a shared corner", {unit, {{1, 1, 1}, {2, 2, 2}, 1}}, true}};
  for (const Assembly &assembly : sound) expectSilence(assemble(dim, kind, assembly, 0.3), text(assembly.name, " in ", dim, "D"));
}

void aDistributedMeshIsWarnedOfOnce()
{
  OwnedDM interpolated, dm;
  check(DMPlexInterpolate(assemble(2, Cells::Simplices, {"", {unit, beside(0, 3)}}), interpolated.out()));
  PetscPartitioner partitioner = nullptr; // Debian's PT-Scotch crashes with 64-bit indices
  check(DMPlexGetPartitioner(interpolated, &partitioner));
  check(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSIMPLE));
  check(DMPlexDistribute(interpolated, 1, nullptr, dm.out()));
  if (!dm) dm = std::move(interpolated);
  expectOneWarning([&] { onPlex(dm, 1, 0), onPlex(dm, 2, 1); }, "at (1, 0) and elsewhere between (1, 0) and (1, 1)");
  Vec coordinates = nullptr;
  check(DMGetCoordinatesLocal(dm, &coordinates));
  check(VecScale(coordinates, 2));
  expectOneWarning([&] { onPlex(dm, 1, 0); }, "between (2, 0) and (2, 2)");
}

void unusedVerticesDoNotCount(int dim, Cells kind)
{
  const OwnedMat A = onPlex(assemble(dim, kind, {"", {unit}}, 0, {{-5, 7, 3}, {0.3, 0.3, 0}}), 1, 1);
  Point lower{}, upper{};
  PetscInt rows = 0, rowsWithout = 0;
  check(MatShiftTGGetBounds(A, lower.data(), upper.data()));
  expectBelow(norm(lower) + norm(upper - Point{1, 1, dim - 2.0}), 1e-14, "the effect of an unused vertex on the bounds");
  check(MatGetSize(A, &rows, nullptr));
  check(MatGetSize(onPlex(assemble(dim, kind, {"", {unit}}), 1, 1), &rowsWithout, nullptr));
  expect(rows == rowsWithout, "an unused vertex has an unknown");
}

void tensorPrismsAreRefused(Cells kind)
{
  OwnedDM base, extruded;
  check(DMPlexInterpolate(assemble(2, kind, {"", {unit}}), base.out()));
  check(DMExtrude(base, 2, extruded.out()));
  expectError([&] { onPlex(extruded, 1, 0); }, "Cell 0 of the mesh is a tensor");
}

/// Its cells, its box and the size of each group.
void describeFile(const std::string &path)
{
  const tools::MeshFile mesh(PETSC_COMM_SELF, path, {});
  const int dim = mesh.box().dim;
  std::string line = text(mesh.cellCount(), " cells, ", mesh.boxCount(), " boxes, to ", describe(dim, mesh.box().upper));
  for (const io::MeshGroup &group : io::readPlexFile(PETSC_COMM_SELF, path).groups) {
    const auto points =
        io::labelledPoints(mesh.dm(), group.dim == dim ? "Cell Sets" : "Face Sets", static_cast<PetscInt>(group.tag));
    line += text("; ", group.dim, "D ", group.tag, " '", group.name, "' has ", points.size());
    if (group.strays > 0) line += text(" and lost ", group.strays);
  }
  for (const std::string &note : mesh.description()) line += "; " + note;
  check(PetscPrintf(PETSC_COMM_SELF, "%s\n", line.c_str()));
}

std::string damaged(std::string bytes, std::mt19937 &random)
{
  const std::vector<std::string> tokens{"\xff\xff\xff\x7f",
                                        std::string(4, '\0'),
                                        std::string("\0\0\0\x80", 4),
                                        "2147483647",
                                        "-2147483648",
                                        "-1",
                                        "1e308",
                                        " nan ",
                                        " 3 ",
                                        "\n",
                                        "$",
                                        "$EndNodes\n"};
  for (auto edits = 1 + random() % 2; edits > 0 && !bytes.empty(); --edits) {
    // The counts stand near the start of a section.
    const std::size_t anywhere = random() % bytes.size(), heading = bytes.rfind('$', anywhere) + random() % 64;
    const std::size_t place = random() % 2 ? anywhere : heading % bytes.size();
    const std::string &token = tokens[random() % tokens.size()];
    switch (random() % 8) {
    case 0: bytes.resize(place); break;
    case 1: bytes.erase(place, 1 + random() % 8); break;
    case 2: bytes.insert(place, token); break;
    case 3: bytes.replace(place, token.size(), token); break;
    case 4: bytes[place] = static_cast<char>(random()); break;
    default: bytes[place] = static_cast<char>(bytes[place] ^ (1 << random() % 3));
    }
  }
  return bytes;
}

/// A damaged file is refused with our own Error, or gives a plain form that stays as it is when it is read in turn.
void fuzz(const std::string &path, PetscInt trials)
{
  const std::string contents = text(std::ifstream(path, std::ios::binary).rdbuf());
  const auto plainOf = [&](const std::string &bytes) {
    return io::plainGmsh(io::readGmsh(io::memorySource(path, bytes)), io::GmshNodes::All).contents;
  };
  std::mt19937 random(1);
  PetscInt refused = 0;
  for (PetscInt trial = 0; trial < trials; ++trial) {
    std::string plain;
    try {
      plain = plainOf(damaged(contents, random));
    } catch (const Error &error) {
      expect(io::contains(error.what(), path) && !io::contains(error.what(), "\n"), "a poor message: ", error.what());
      ++refused;
      continue;
    }
    const auto nodesIn = [](const std::string &bytes) { return bytes.substr(0, bytes.find("$Elements")); };
    expect(nodesIn(plainOf(plain)) == nodesIn(plain), "the plain form of trial ", trial, " on ", path, " is not plain");
  }
  expect(refused > 0 && refused < trials, refused, " of ", trials, " damaged copies of ", path, " were refused");
}

void runCases()
{
  tools::Options options(false);
  const auto described = options.strings("-describe", ""), seeds = options.strings("-fuzz", "");
  for (const std::string &path : described) describeFile(path);
  for (const std::string &path : seeds) fuzz(path, options.integer("-trials", "").value_or(300));
  if (!described.empty() || !seeds.empty()) return;
  for (const Cells kind : {Cells::Boxes, Cells::Simplices}) {
    for (const int dim : {2, 3}) {
      contactsAreFound(dim, kind);
      unusedVerticesDoNotCount(dim, kind);
    }
    tensorPrismsAreRefused(kind);
  }
  aDistributedMeshIsWarnedOfOnce();
}

} // namespace

int main(int argc, char **argv) { return run(argc, argv, runCases); }

/*TEST

  test:
    nsize: {{1 3}}

TEST*/
