// How a rank's patches form batches, and which rank owns each corner, edge and face between them.
#pragma once

#include "kernels/kernels.hpp"
#include "mesh/patch.hpp"

namespace shifttg
{

/// Whether a patch's Jacobian is diagonal, constant, or neither.
enum class Shape : std::uint8_t { Rectangular, Sheared, Distorted };

/// Patches of one shape and kind, which follow each other in the mesh. Those of a PML come last.
struct Batch {
  std::size_t first;
  int used;
  Shape shape;
  bool needsHalo; ///< it touches nodes of other ranks, or hanging ones
};

enum class Region { Domain, Pml };

/// Shared by every level on a mesh.
class Topology
{
public:
  explicit Topology(PatchMesh mesh);

  [[nodiscard]] const PatchMesh &mesh() const { return mesh_; }
  [[nodiscard]] MPI_Comm comm() const { return mesh_.comm; }
  [[nodiscard]] int dim() const { return mesh_.dim; }
  [[nodiscard]] const std::vector<Batch> &batches() const { return batches_; }
  /// A lane's patch. Unused lanes repeat the last one.
  [[nodiscard]] const Patch &patch(const Batch &batch, int lane) const
  {
    return mesh_.patches[batch.first + std::min(lane, batch.used - 1)];
  }

  /// The entities that this rank's patches touch are numbered from 0, and Entity::id holds those numbers.
  [[nodiscard]] std::size_t entityCount() const { return owners_.size(); }
  [[nodiscard]] int owner(PetscInt entity) const { return owners_[entity]; }
  /// Replaces each entity's value by `op` over the values of all ranks that touch it. Collective.
  void combine(std::vector<PetscInt64> &values, MPI_Op op) const;
  /// For each entity, 1 if a patch of that region on any rank has it, and else 0. Collective.
  [[nodiscard]] std::vector<PetscInt64> touchedBy(Region region) const;

private:
  void connectEntities();
  void formBatches();

  PatchMesh mesh_;
  std::vector<Batch> batches_;
  std::vector<int> owners_;
  OwnedSF meeting_; ///< from entities to an even spread of their global ids
  PetscInt meetingSize_ = 0;
};

} // namespace shifttg
