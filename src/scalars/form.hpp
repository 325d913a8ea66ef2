// How complex unknowns lie in PETSc's vectors, whose scalars may be real: theory (16.1).
#pragma once

#include "support/blas.hpp"
#include "support/ghosts.hpp"

#include <optional>

namespace shifttg
{

constexpr bool complexPetsc = sizeof(PetscScalar) == sizeof(Scalar);
/// In the vectors and matrices that we make.
constexpr PetscInt rowsAnUnknown = complexPetsc ? 1 : 2;

inline Scalar fromPetsc(PetscScalar value) { return {PetscRealPart(value), PetscImaginaryPart(value)}; }
/// A real PETSc gets the real part.
inline PetscScalar toPetsc(Scalar value) { return *reinterpret_cast<const PetscScalar *>(&value); }

enum class Arrangement {
  Single, ///< a row for each unknown: that of a complex PETSc, or of a real matrix without losses
  Interleaved,
  StackedOnRanks,
  StackedOverRanks,
  Listed ///< any other way of giving two rows to each
};

/// What a vector is in A x = b or in its transpose. The factor of its imaginary parts depends on that: theory (16.2).
enum class Role { Solution, Load, TransposedSolution, TransposedLoad };
inline Role solutionRole(Transpose transpose) { return transpose == Transpose::Yes ? Role::TransposedSolution : Role::Solution; }
inline Role loadRole(Transpose transpose) { return transpose == Transpose::Yes ? Role::TransposedLoad : Role::Load; }

/// Copies are cheap. Whatever makes one or moves entries is collective.
class Form
{
public:
  Form() = default;
  static Form single(MPI_Comm comm, PetscInt rows);
  /// That of the vectors and matrices that we make: interleaved on a real PETSc.
  static Form own(MPI_Comm comm, PetscInt unknowns);
  /// Nothing if the ranks' `rows` cannot be so arranged.
  static std::optional<Form> arranged(Arrangement arrangement, MPI_Comm comm, PetscInt rows);
  /// From the global numbers of the rows of the real and of the imaginary parts. Nothing unless those are each rank's own rows.
  static std::optional<Form> listed(MPI_Comm comm, PetscInt rows, const std::array<std::vector<PetscInt>, 2> &parts);
  /// The same, where the second row of each unknown has been multiplied by a factor.
  [[nodiscard]] Form withFactors(std::vector<double> factors) const;

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] Arrangement arrangement() const { return arrangement_; }
  [[nodiscard]] bool paired() const { return arrangement_ != Arrangement::Single; }
  /// Whether the vectors have no imaginary parts.
  [[nodiscard]] bool real() const { return !complexPetsc && !paired(); }
  /// This rank's unknowns, and its rows.
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] PetscInt rows() const { return rows_; }
  /// The unknowns of all ranks. Collective.
  [[nodiscard]] PetscInt total() const { return allReduce<PetscInt>(comm_, size_, MPI_SUM); }
  [[nodiscard]] double factor(Index unknown) const { return factors_ ? (*factors_)[unknown] : 1; }
  /// Whether a vector's array is that of the unknowns as it stands.
  [[nodiscard]] bool isDirect(Role role) const;
  /// Whether the two have the same norm.
  [[nodiscard]] bool keepsNorm() const { return keepsNorm_; }
  /// For -ksp_view and for errors.
  [[nodiscard]] std::string description() const;

  /// From a vector's entries to the unknowns, and back. For float and double.
  template <class Real>
  void read(Role role, const PetscScalar *entries, std::complex<Real> *values) const;
  template <class Real>
  void write(Role role, const std::complex<Real> *values, PetscScalar *entries) const;

  /// The numbering of a paired form. A place is twice the global number of an unknown, plus 1 for its imaginary part.
  struct Pairs {
    PetscInt firstUnknown = 0;
    std::vector<PetscInt> places; ///< of this rank's rows
    std::vector<Index> rowAt;     ///< for each place of this rank's unknowns, the local row, or -1 if another rank has it
    std::vector<Index> leaving;   ///< the rows whose unknowns other ranks have
    GhostExchange exchange;       ///< from the places to those rows
    bool inOrder = false;         ///< whether every row of every rank is at its own place
  };
  [[nodiscard]] const Pairs &pairs() const { return *pairs_; }

private:
  Form(Arrangement arrangement, MPI_Comm comm, Index unknowns, std::vector<PetscInt> places);
  /// Calls use(f), where f(i) times the second entry of unknown i is its imaginary part.
  template <class Use>
  void withScale(Role role, Use &&use) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  Arrangement arrangement_ = Arrangement::Single;
  Index size_ = 0;
  PetscInt rows_ = 0;
  std::shared_ptr<const Pairs> pairs_;
  std::shared_ptr<const std::vector<double>> factors_; ///< null if all are 1 on every rank
  bool negated_ = false, keepsNorm_ = true;
};

/// The unknowns in an array for which isDirect() holds, and the other way.
inline Scalar *asUnknowns(PetscScalar *entries) { return reinterpret_cast<Scalar *>(entries); }
inline const Scalar *asUnknowns(const PetscScalar *entries) { return reinterpret_cast<const Scalar *>(entries); }
inline PetscScalar *asEntries(Scalar *values) { return reinterpret_cast<PetscScalar *>(values); }

} // namespace shifttg
