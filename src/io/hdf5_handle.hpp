// An owning handle for HDF5's identifiers.
#pragma once

#include "support/error.hpp"

#include <hdf5.h>
#include <utility>

namespace shifttg::io
{

class Hdf5Handle
{
public:
  /// Takes what an HDF5 call returned, and throws `failure` if that call failed.
  Hdf5Handle(hid_t id, const std::string &failure) : id_(id)
  {
    if (id < 0) fail(PETSC_ERR_LIB, failure);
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

/// Keeps HDF5 from printing its own stack of errors beside our message.
inline void silenceHdf5() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

} // namespace shifttg::io
