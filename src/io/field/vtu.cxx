// VTK's XML format for unstructured grids, with its arrays appended as raw bytes.
#include "io/field/writers.hpp"
#include "io/file.hpp"
#include "support/mpi.hpp"

namespace shifttg::io
{
namespace
{

enum VtuArray { Points, RealPart, ImaginaryPart, Connectivity, Offsets, Types, VtuArrayCount };

struct VtuCounts {
  std::int64_t nodes = 0, cells = 0;
};

VtuCounts countsOf(const FieldPatch &patch)
{
  const auto [nx, ny, nz] = patch.nodes;
  return {nx * ny * nz, (nx - 1) * (ny - 1) * std::max<std::int64_t>(nz - 1, 1)};
}

/// Where each array's entries go in the file.
class VtuLayout
{
public:
  VtuLayout(int dim, VtuCounts total) : corners_(1 << dim), total_(total)
  {
    for (int array = 0; array < VtuArrayCount; ++array) starts_.at(array + 1) = starts_.at(array) + 8 + bytesBefore(array, total);
    const auto tag = [&](int array, const char *type, const char *name) {
      return text("<DataArray type=\"", type, "\" Name=\"", name, array == Points ? "\" NumberOfComponents=\"3" : "",
                  "\" format=\"appended\" offset=\"", starts_.at(array), "\"/>\n");
    };
    header_ =
        text("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"",
             __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian",
             "\" header_type=\"UInt64\">\n<UnstructuredGrid>\n", "<Piece NumberOfPoints=\"", total.nodes, "\" NumberOfCells=\"",
             total.cells, "\">\n<Points>\n", tag(Points, "Float64", "Points"), "</Points>\n<PointData Scalars=\"real\">\n",
             tag(RealPart, "Float64", "real"), tag(ImaginaryPart, "Float64", "imag"), "</PointData>\n<Cells>\n",
             tag(Connectivity, "Int64", "connectivity"), tag(Offsets, "Int64", "offsets"), tag(Types, "UInt8", "types"),
             "</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
  }

  [[nodiscard]] std::int64_t position(int array, VtuCounts before) const
  {
    return arrayStart(array) + 8 + bytesBefore(array, before);
  }

  /// Everything but the entries.
  void writeFrame(FileWriter &file) const
  {
    file.write(header_);
    for (int array = 0; array < VtuArrayCount; ++array) {
      const std::int64_t bytes = bytesBefore(array, total_);
      file.seek(arrayStart(array));
      file.write(&bytes, sizeof bytes);
    }
    file.seek(arrayStart(VtuArrayCount));
    file.write("\n</AppendedData>\n</VTKFile>\n");
  }

private:
  [[nodiscard]] std::int64_t arrayStart(int array) const { return static_cast<std::int64_t>(header_.size()) + starts_.at(array); }
  [[nodiscard]] std::int64_t bytesBefore(int array, VtuCounts counts) const
  {
    return std::array{24 * counts.nodes,           8 * counts.nodes, 8 * counts.nodes,
                      8 * corners_ * counts.cells, 8 * counts.cells, counts.cells}
        .at(array);
  }

  std::int64_t corners_;
  VtuCounts total_;
  std::array<std::int64_t, VtuArrayCount + 1> starts_{};
  std::string header_;
};

std::vector<std::int64_t> connectivityOf(const FieldPatch &patch, std::int64_t firstNode)
{
  const auto [nx, ny, nz] = patch.nodes;
  std::vector<std::int64_t> corners;
  for (std::int64_t k = 0; k < std::max<std::int64_t>(nz - 1, 1); ++k)
    for (std::int64_t j = 0; j + 1 < ny; ++j)
      for (std::int64_t i = 0; i + 1 < nx; ++i)
        for (std::int64_t layer = k; layer < std::min(k + 2, nz); ++layer) {
          const std::int64_t node = firstNode + i + nx * (j + ny * layer);
          corners.insert(corners.end(), {node, node + 1, node + 1 + nx, node + nx});
        }
  return corners;
}

void writeVtuPart(FileWriter &file, VtuArray array, const FieldPatch &patch, int dim, VtuCounts before)
{
  constexpr char quadrilateral = 9, hexahedron = 12;
  const VtuCounts counts = countsOf(patch);
  std::vector<double> reals;
  std::vector<std::int64_t> integers;
  switch (array) {
  case Points:
    reals.resize(3 * counts.nodes);
    for (std::int64_t node = 0; node < counts.nodes; ++node) std::copy_n(&patch.points[node * dim], dim, &reals[3 * node]);
    break;
  case RealPart:
  case ImaginaryPart:
    for (const PetscScalar &value : patch.values) reals.push_back(array == RealPart ? value.real() : value.imag());
    break;
  case Connectivity: integers = connectivityOf(patch, before.nodes); break;
  case Offsets:
    for (std::int64_t cell = 1; cell <= counts.cells; ++cell) integers.push_back((before.cells + cell) << dim);
    break;
  default: file.write(std::string(counts.cells, dim == 2 ? quadrilateral : hexahedron));
  }
  file.write(reals.data(), reals.size() * sizeof(double));
  file.write(integers.data(), integers.size() * sizeof(std::int64_t));
}

} // namespace

void writeVtu(const std::string &path, const LocalField &field)
{
  const auto add = [](VtuCounts sum, const FieldPatch &patch) {
    return VtuCounts{sum.nodes + countsOf(patch).nodes, sum.cells + countsOf(patch).cells};
  };
  const VtuCounts local = std::accumulate(field.patches.begin(), field.patches.end(), VtuCounts{}, add);
  const VtuCounts below{sumBelow(field.comm, local.nodes), sumBelow(field.comm, local.cells)};
  const VtuLayout layout(field.dim, {allReduce(field.comm, local.nodes, MPI_SUM), allReduce(field.comm, local.cells, MPI_SUM)});
  writeInTurn(field.comm, path, [&](const std::string &temporary) {
    FileWriter file(temporary, path);
    if (rankOf(field.comm) == 0) layout.writeFrame(file);
    for (const VtuArray array : {Points, RealPart, ImaginaryPart, Connectivity, Offsets, Types}) {
      VtuCounts before = below;
      file.seek(layout.position(array, before));
      for (const FieldPatch &patch : field.patches) {
        writeVtuPart(file, array, patch, field.dim, before);
        before = add(before, patch);
      }
    }
    file.close();
  });
}

} // namespace shifttg::io
