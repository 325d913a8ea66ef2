// Typed forms of the few MPI calls that the library makes itself.
#pragma once

#include "support/array.hpp"
#include "support/error.hpp"

#include <algorithm>
#include <complex>
#include <numeric>
#include <type_traits>
#include <vector>

namespace shifttg
{

template <class T>
MPI_Datatype mpiType()
{
  if constexpr (std::is_same_v<T, char>) return MPI_CHAR;
  else if constexpr (std::is_same_v<T, float>) return MPI_FLOAT;
  else if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  else if constexpr (std::is_same_v<T, std::complex<float>>) return MPI_C_FLOAT_COMPLEX;
  else if constexpr (std::is_same_v<T, std::complex<double>>) return MPI_C_DOUBLE_COMPLEX;
  else {
    static_assert(std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) >= 4);
    return sizeof(T) == 4 ? MPI_INT : MPIU_INT64;
  }
}

/// The MPI datatype of a T that is only moved.
template <class T>
class Unit
{
public:
  Unit()
  {
    if constexpr (builtIn) type_ = mpiType<T>();
    else checkMpi(MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type_) || MPI_Type_commit(&type_));
  }
  Unit(const Unit &) = delete;
  Unit &operator=(const Unit &) = delete;
  ~Unit()
  {
    if (!builtIn) (void)MPI_Type_free(&type_);
  }
  operator MPI_Datatype() const { return type_; }

private:
  static constexpr bool builtIn = std::is_same_v<T, std::complex<float>> || std::is_same_v<T, Scalar>; // those of a cycle
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// A copy of a communicator, whose tags no one else uses. Collective.
class PrivateComm
{
public:
  explicit PrivateComm(MPI_Comm comm) { checkMpi(MPI_Comm_dup(comm, &comm_)); }
  PrivateComm(const PrivateComm &) = delete;
  PrivateComm &operator=(const PrivateComm &) = delete;
  ~PrivateComm()
  {
    int finalized = 0;
    if (MPI_Finalized(&finalized) == MPI_SUCCESS && !finalized) (void)MPI_Comm_free(&comm_);
  }
  operator MPI_Comm() const { return comm_; }

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

inline int rankOf(MPI_Comm comm)
{
  int rank = 0;
  checkMpi(MPI_Comm_rank(comm, &rank));
  return rank;
}

inline int rankCount(MPI_Comm comm)
{
  int size = 0;
  checkMpi(MPI_Comm_size(comm, &size));
  return size;
}

template <class T>
void allReduce(MPI_Comm comm, T *values, std::size_t count, MPI_Op op)
{
  checkMpi(MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), mpiType<T>(), op, comm));
}

template <class T>
[[nodiscard]] T allReduce(MPI_Comm comm, T value, MPI_Op op)
{
  allReduce(comm, &value, 1, op);
  return value;
}

inline bool onAnyRank(MPI_Comm comm, bool condition) { return allReduce(comm, condition ? 1 : 0, MPI_MAX) != 0; }

/// The sum of `value` over the lower ranks.
template <class T>
T sumBelow(MPI_Comm comm, T value)
{
  T inclusive{};
  checkMpi(MPI_Scan(&value, &inclusive, 1, mpiType<T>(), MPI_SUM, comm));
  return inclusive - value;
}

/// Gives every rank the root's string or vector.
template <class Container>
void broadcast(MPI_Comm comm, Container &values, int root)
{
  auto count = static_cast<PetscInt64>(values.size());
  checkMpi(MPI_Bcast(&count, 1, MPIU_INT64, root, comm));
  values.resize(count);
  checkMpi(MPI_Bcast(values.data(), static_cast<int>(count), mpiType<typename Container::value_type>(), root, comm));
}

/// All ranks' values in rank order, on `root`, or with no root on every rank.
template <class T>
std::vector<T> gather(MPI_Comm comm, const std::vector<T> &local, int root = -1)
{
  const int count = static_cast<int>(local.size());
  std::vector<int> counts(rankCount(comm)), starts(counts.size() + 1);
  checkMpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm));
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  std::vector<T> all(root < 0 || root == rankOf(comm) ? starts.back() : 0);
  MPI_Datatype type = mpiType<T>();
  if (root < 0) checkMpi(MPI_Allgatherv(local.data(), count, type, all.data(), counts.data(), starts.data(), type, comm));
  else checkMpi(MPI_Gatherv(local.data(), count, type, all.data(), counts.data(), starts.data(), type, root, comm));
  return all;
}

/// Sends each rank the values from its start to the next one's, and returns those that arrive.
template <class T>
Array<T> exchange(MPI_Comm comm, const Array<T> &values, const std::vector<int> &starts)
{
  std::vector<int> counts(starts.size() - 1), arriving(counts.size()), firsts(starts.size());
  std::transform(starts.begin() + 1, starts.end(), starts.begin(), counts.begin(), std::minus<>());
  checkMpi(MPI_Alltoall(counts.data(), 1, MPI_INT, arriving.data(), 1, MPI_INT, comm));
  std::partial_sum(arriving.begin(), arriving.end(), firsts.begin() + 1);
  Array<T> arrived;
  collectively(comm, [&] { arrived = Array<T>(firsts.back()); });
  const Unit<T> unit;
  checkMpi(MPI_Alltoallv(values.data(), counts.data(), starts.data(), unit, arrived.data(), arriving.data(), firsts.data(), unit,
                         comm));
  return arrived;
}

} // namespace shifttg
