// A field as arrays, in NumPy's format and in HDF5.
#include "io/array_output.hpp"
#include "io/field/writers.hpp"
#include "io/file.hpp"
#include "io/root.hpp"
#include "support/mpi.hpp"

namespace shifttg::io
{
namespace
{

void writeNpyBlock(FileWriter &file, std::int64_t headerBytes, const RegularGrid &grid, const GridBlock &block)
{
  const std::int64_t rowLength = block.shape.back(), rowsInPlane = grid.shape.size() == 3 ? block.shape[1] : 1;
  for (std::int64_t row = 0; row * rowLength < static_cast<std::int64_t>(block.values.size()); ++row) {
    std::int64_t place = block.first[0] + row / rowsInPlane;
    if (grid.shape.size() == 3) place = place * grid.shape[1] + block.first[1] + row % rowsInPlane;
    file.seek(headerBytes + (place * grid.shape.back() + block.first.back()) * static_cast<std::int64_t>(sizeof(PetscScalar)));
    file.write(&block.values[row * rowLength], rowLength * sizeof(PetscScalar));
  }
}

void writeNpyRows(FileWriter &file, const FieldPatch &patch, int dim)
{
  for (std::size_t node = 0; node < patch.values.size(); ++node) {
    file.write(&patch.points[node * dim], dim * sizeof(double));
    file.write(&patch.values[node], sizeof(PetscScalar));
  }
}

void createFieldDatasets(Hdf5Writer &file, int dim, std::int64_t nodes, const std::optional<RegularGrid> &grid,
                         const FieldFacts &facts)
{
  const double real = facts.frequency.real(), imaginary = facts.frequency.imag();
  file.writeWhole("frequency", NumberKind::Real, {}, &real);
  if (imaginary != 0) file.writeWhole("frequency_imag", NumberKind::Real, {}, &imaginary);
  if (!facts.source.empty()) file.writeWhole("source", NumberKind::Real, {dim}, facts.source.data());
  file.createDataset("field", NumberKind::Complex, grid ? grid->shape : std::vector{nodes});
  if (!grid) return file.createDataset("points", NumberKind::Real, {nodes, dim});
  for (int axis = 0; axis < dim; ++axis) {
    std::vector<double> coordinates;
    for (std::int64_t i = 0; i < grid->shape[axis]; ++i) coordinates.push_back(grid->coordinate(axis, i));
    file.writeWhole(std::array{"x", "y", "z"}.at(axis), NumberKind::Real, {grid->shape[axis]}, coordinates.data());
  }
}

} // namespace

void writeFieldNpy(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid)
{
  const std::int64_t below = sumBelow(field.comm, field.nodeCount()), nodes = allReduce(field.comm, field.nodeCount(), MPI_SUM);
  const std::string header =
      grid ? npyHeader(NumberKind::Complex, grid->shape) : npyHeader(NumberKind::Real, {nodes, field.dim + 2});
  const auto headerBytes = static_cast<std::int64_t>(header.size());
  writeInTurn(field.comm, path, [&](const std::string &temporary) {
    FileWriter file(temporary, path);
    if (rankOf(field.comm) == 0) file.write(header);
    if (!grid) file.seek(headerBytes + below * (field.dim + 2) * static_cast<std::int64_t>(sizeof(double)));
    for (const FieldPatch &patch : field.patches) {
      if (grid) writeNpyBlock(file, headerBytes, *grid, resample(patch, field.order, *grid));
      else writeNpyRows(file, patch, field.dim);
    }
    file.close();
  });
}

void writeFieldHdf5(const std::string &path, const LocalField &field, const std::optional<RegularGrid> &grid,
                    const FieldFacts &facts)
{
  std::int64_t next = sumBelow(field.comm, field.nodeCount());
  const std::int64_t nodes = allReduce(field.comm, field.nodeCount(), MPI_SUM);
  writeInTurn(field.comm, path, [&](const std::string &temporary) {
    const bool first = rankOf(field.comm) == 0;
    Hdf5Writer file(temporary, path, first ? Hdf5Writer::Mode::Create : Hdf5Writer::Mode::Extend);
    if (first) createFieldDatasets(file, field.dim, nodes, grid, facts);
    for (const FieldPatch &patch : field.patches) {
      if (grid) {
        const GridBlock block = resample(patch, field.order, *grid);
        file.writeBlock("field", block.first, block.shape, block.values.data());
        continue;
      }
      const auto count = static_cast<std::int64_t>(patch.values.size());
      file.writeBlock("field", {next}, {count}, patch.values.data());
      file.writeBlock("points", {next, 0}, {count, field.dim}, patch.points.data());
      next += count;
    }
    file.flush();
  });
}

void writeSampledField(MPI_Comm comm, const std::string &path, const RegularGrid &grid, const FieldSampler &sample,
                       const FieldFacts &facts)
{
  const auto dim = static_cast<int>(grid.shape.size());
  std::optional<PendingFile> pending;
  std::optional<FileWriter> npy;
  std::optional<Hdf5Writer> hdf5;
  onRoot(comm, [&] {
    const std::string temporary = pending.emplace(path).temporaryPath();
    if (extensionOf(path) == ".npy") npy.emplace(temporary, path).write(npyHeader(NumberKind::Complex, grid.shape));
    else createFieldDatasets(hdf5.emplace(temporary, path, Hdf5Writer::Mode::Create), dim, 0, grid, facts);
  });
  std::vector<std::int64_t> first(dim), sheet = grid.shape;
  for (sheet[0] = 1; first[0] < grid.shape[0]; ++first[0]) {
    std::vector<double> points;
    for (std::int64_t j = 0; j < grid.shape[1]; ++j)
      for (std::int64_t k = 0; k < (dim == 3 ? grid.shape[2] : 1); ++k) {
        points.insert(points.end(), {grid.coordinate(0, first[0]), grid.coordinate(1, j)});
        if (dim == 3) points.push_back(grid.coordinate(2, k));
      }
    const std::vector<PetscScalar> values = sample(points);
    onRoot(comm, [&] {
      if (npy) npy->write(values.data(), values.size() * sizeof(PetscScalar));
      if (hdf5) hdf5->writeBlock("field", first, sheet, values.data());
    });
  }
  onRoot(comm, [&] {
    if (npy) npy->close();
    if (hdf5) hdf5->flush();
    hdf5.reset();
    if (pending) pending->commit();
  });
}

} // namespace shifttg::io
