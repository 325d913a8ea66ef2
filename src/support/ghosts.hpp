// Values that a rank reads from others. PetscLayout and PetscSF do the work; these give them C++ types.
#pragma once

#include "support/array.hpp"
#include "support/handle.hpp"
#include "support/mpi.hpp"

#include <algorithm>

namespace shifttg
{

inline void idle() {}

/// A star forest from owned values to their ghosts on other ranks. One exchange runs at a time, and all are collective.
class GhostExchange
{
public:
  GhostExchange() = default;
  /// `ghosts` has the rank and the index there of each ghost's owner.
  GhostExchange(MPI_Comm comm, std::size_t owned, std::vector<PetscSFNode> ghosts);

  /// Copies the owners' values to their ghosts, and calls `meanwhile` while they travel.
  template <class T, class Work = void (*)()>
  void fetch(const T *owned, T *ghosts, Work &&meanwhile = idle) const
  {
    if (!sf_) return meanwhile();
    const Unit<T> unit;
    check(PetscSFBcastBegin(sf_, unit, owned, ghosts, MPI_REPLACE));
    meanwhile();
    check(PetscSFBcastEnd(sf_, unit, owned, ghosts, MPI_REPLACE));
  }

  /// The other way, where no value has two ghosts.
  template <class T>
  void replace(const T *ghosts, T *owned) const
  {
    if (!sf_) return;
    const Unit<T> unit;
    check(PetscSFReduceBegin(sf_, unit, ghosts, owned, MPI_REPLACE));
    check(PetscSFReduceEnd(sf_, unit, ghosts, owned, MPI_REPLACE));
  }

  /// Brings the ghosts' values to their owners, in the order of arrivals(). They stay until the next call.
  template <class T, class Work = void (*)()>
  const T *gather(const T *ghosts, Work &&meanwhile = idle) const
  {
    arriving_.reserve(arrivals_.size() * sizeof(T));
    const auto *values = reinterpret_cast<const T *>(arriving_.data());
    if (!sf_) return meanwhile(), values;
    const Unit<T> unit;
    check(PetscSFGatherBegin(sf_, unit, ghosts, arriving_.data()));
    meanwhile();
    check(PetscSFGatherEnd(sf_, unit, ghosts, arriving_.data()));
    return values;
  }

  /// The way back: gives each ghost the answer to what it sent.
  template <class T>
  void scatter(const T *answers, T *ghosts) const
  {
    if (!sf_) return;
    const Unit<T> unit;
    check(PetscSFScatterBegin(sf_, unit, answers, ghosts));
    check(PetscSFScatterEnd(sf_, unit, answers, ghosts));
  }

  /// Adds the ghosts' values to their owners', which `meanwhile` may add to as well. PetscSF itself adds few types.
  template <class T, class Work = void (*)()>
  void accumulate(const T *ghosts, T *owned, Work &&meanwhile = idle) const
  {
    const T *value = gather(ghosts, meanwhile);
    for (const std::int32_t i : arrivals_) owned[i] += *value++;
  }

  /// The owned values that have ghosts, in order, and each as often as it has one.
  [[nodiscard]] const std::vector<std::int32_t> &arrivals() const { return arrivals_; }

private:
  OwnedSF sf_; ///< null if no rank has a ghost
  std::vector<std::int32_t> arrivals_;
  mutable Array<char> arriving_;
};

/// The number of an unknown on its rank: first the owned ones, then the ghosts.
using Index = std::int32_t;

/// A rank's consecutive part of a vector, and the ghosts that follow it. Copies share their exchange.
class GhostedLayout
{
public:
  GhostedLayout() = default;
  /// `ghosts` are global numbers in any order, with repeats; owned ones are ignored. Collective.
  GhostedLayout(MPI_Comm comm, Index owned, std::vector<PetscInt> ghosts = {});

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] Index owned() const { return owned_; }
  [[nodiscard]] Index size() const { return owned_ + static_cast<Index>(ghosts_.size()); }
  [[nodiscard]] PetscInt first() const { return first_; }
  [[nodiscard]] PetscInt total() const { return shared_->ranges.get()->N; }
  [[nodiscard]] bool owns(PetscInt global) const { return global >= first_ && global < first_ + owned_; }

  [[nodiscard]] PetscInt global(Index i) const { return i < owned_ ? first_ + i : ghosts_[i - owned_]; }
  [[nodiscard]] Index local(PetscInt global) const
  {
    if (owns(global)) return static_cast<Index>(global - first_);
    return owned_ + static_cast<Index>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
  }
  [[nodiscard]] const GhostExchange &exchange() const { return shared_->exchange; }
  /// Another, from the owners of these unknowns to this rank in their order, which may include its own. Collective.
  [[nodiscard]] GhostExchange exchangeFor(const std::vector<PetscInt> &globals) const;

  template <class T>
  void fetch(T *values) const
  {
    exchange().fetch(values, values + owned_);
  }
  template <class T>
  void accumulate(T *values) const
  {
    exchange().accumulate(values + owned_, values);
  }
  /// The owned values, followed by the ghosts'.
  template <class T>
  [[nodiscard]] std::vector<T> extend(std::vector<T> values) const
  {
    values.resize(size());
    fetch(values.data());
    return values;
  }

private:
  struct Shared {
    OwnedLayout ranges;
    GhostExchange exchange;
  };

  MPI_Comm comm_ = MPI_COMM_NULL;
  Index owned_ = 0;
  PetscInt first_ = 0;
  std::vector<PetscInt> ghosts_;
  std::shared_ptr<Shared> shared_;
};

} // namespace shifttg
