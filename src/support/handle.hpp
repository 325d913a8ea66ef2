// Owning handles for PETSc objects and their arrays.
#pragma once

#include "support/error.hpp"

#include <memory>
#include <petscsf.h>
#include <utility>
#include <vector>

namespace shifttg
{

template <class Object>
PetscObject asObject(Object object)
{
  return reinterpret_cast<PetscObject>(object);
}

template <class Object>
MPI_Comm commOf(Object object)
{
  return object ? PetscObjectComm(asObject(object)) : PETSC_COMM_SELF;
}

/// Holds one reference to a PETSc object.
template <class Object, PetscErrorCode (*Destroy)(Object *)>
class Handle
{
public:
  Handle() = default;
  Handle(const Handle &) = delete;
  Handle(Handle &&other) noexcept : object_(other.release()) {}
  Handle &operator=(const Handle &) = delete;
  Handle &operator=(Handle &&other) noexcept
  {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Handle() { reset(); }

  /// Takes a new reference to an object, or to nothing.
  static Handle share(Object object)
  {
    check(PetscObjectReference(asObject(object)));
    Handle handle;
    handle.object_ = object;
    return handle;
  }

  operator Object() const { return object_; }
  [[nodiscard]] Object get() const { return object_; }
  Object release() { return std::exchange(object_, nullptr); }
  void reset()
  {
    if (object_) (void)Destroy(&object_);
  }
  /// The output argument of a PETSc function that creates the object.
  Object *out()
  {
    reset();
    return &object_;
  }

private:
  Object object_ = nullptr;
};

using OwnedContainer = Handle<PetscContainer, PetscContainerDestroy>;
using OwnedDM = Handle<DM, DMDestroy>;
using OwnedIS = Handle<IS, ISDestroy>;
using OwnedKSP = Handle<KSP, KSPDestroy>;
using OwnedLayout = Handle<PetscLayout, PetscLayoutDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedPC = Handle<PC, PCDestroy>;
using OwnedSF = Handle<PetscSF, PetscSFDestroy>;
using OwnedVec = Handle<Vec, VecDestroy>;

/// Borrows the local entries of a Vec or dense Mat for as long as it lives.
template <class Object, class Entry, PetscErrorCode (*Get)(Object, Entry **), PetscErrorCode (*Restore)(Object, Entry **)>
class Borrowed
{
public:
  explicit Borrowed(Object object) : object_(object) { check(Get(object_, &entries_)); }
  Borrowed(const Borrowed &) = delete;
  Borrowed &operator=(const Borrowed &) = delete;
  ~Borrowed() { (void)Restore(object_, &entries_); }
  [[nodiscard]] Entry *data() const { return entries_; }
  Entry &operator[](std::size_t i) const { return entries_[i]; }

private:
  Object object_;
  Entry *entries_ = nullptr;
};

using VecReader = Borrowed<Vec, const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;
using VecWriter = Borrowed<Vec, PetscScalar, VecGetArray, VecRestoreArray>;
using DenseReader = Borrowed<Mat, const PetscScalar, MatDenseGetArrayRead, MatDenseRestoreArrayRead>;
using DenseWriter = Borrowed<Mat, PetscScalar, MatDenseGetArray, MatDenseRestoreArray>;
using ISReader = Borrowed<IS, const PetscInt, ISGetIndices, ISRestoreIndices>;

/// This rank's. PETSc gives a null set for an empty stratum, or a label that does not exist.
inline std::vector<PetscInt> indicesOf(IS set)
{
  if (!set) return {};
  PetscInt count = 0;
  check(ISGetLocalSize(set, &count));
  const ISReader reader(set);
  return {reader.data(), reader.data() + count};
}

/// Whether it is of any of these types.
template <class... Types>
bool isOfType(PetscObject object, Types... types)
{
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(object, &same, types..., ""));
  return same;
}

/// Ties a C++ object's life to a PETSc object's, under a name.
template <class T>
T &attach(PetscObject owner, const char *name, std::unique_ptr<T> value)
{
  OwnedContainer container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  check(compat::deleteWithContainer<T>(container));
  check(PetscContainerSetPointer(container, value.get()));
  T &attached = *value.release();
  check(PetscObjectCompose(owner, name, asObject(container.get())));
  return attached;
}

/// What attach() stored, or null.
template <class T>
T *attached(PetscObject owner, const char *name)
{
  PetscObject container = nullptr;
  void *pointer = nullptr;
  check(PetscObjectQuery(owner, name, &container));
  if (container) check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer));
  return static_cast<T *>(pointer);
}

} // namespace shifttg
