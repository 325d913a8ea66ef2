// An owning handle for HDF5's identifiers, and the causes of its failures.
#pragma once

#include "support/error.hpp"

#include <hdf5.h>
#include <utility>

namespace shifttg::io
{

/// Keeps HDF5 from printing its own stack of errors beside our message. Called before MPI starts, it also keeps HDF5 from tidying
/// up at the end, where it crashes on any file that it has failed to write.
void startHdf5();

/// Throws `failure` for the HDF5 call that has just failed, with the cause if the system gave one.
[[noreturn]] void failInHdf5(const std::string &failure);

class Hdf5Handle
{
public:
  /// Takes what an HDF5 call returned, and throws `failure` if that call failed.
  Hdf5Handle(hid_t id, const std::string &failure) : id_(id)
  {
    if (id < 0) failInHdf5(failure);
  }
  Hdf5Handle(Hdf5Handle &&other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Hdf5Handle &operator=(Hdf5Handle &&other) = delete;
  ~Hdf5Handle()
  {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

private:
  hid_t id_;
};

} // namespace shifttg::io
