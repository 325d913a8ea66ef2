// The pieces of NumPy and HDF5 files that fields and receiver data share.
#pragma once

#include "io/hdf5_handle.hpp"

#include <complex>
#include <cstdint>
#include <vector>

namespace shifttg::io
{

enum class NumberKind { Real, Complex };

/// What precedes the doubles of a .npy file, the last index fastest.
std::string npyHeader(NumberKind kind, const std::vector<std::int64_t> &shape);

/// Complex numbers are the compound of "r" and "i" that h5py and HDF5.jl read as such.
class Hdf5Writer
{
public:
  enum class Mode { Create, Extend };
  /// `name` is what messages call the file.
  Hdf5Writer(const std::string &path, const std::string &name, Mode mode);

  void createDataset(const char *name, NumberKind kind, const std::vector<std::int64_t> &shape);
  void writeBlock(const char *name, const std::vector<std::int64_t> &first, const std::vector<std::int64_t> &shape,
                  const void *values);
  /// Creates a dataset and fills it.
  void writeWhole(const char *name, NumberKind kind, const std::vector<std::int64_t> &shape, const void *values);
  /// Call it last: a full disk may show only here.
  void flush();

private:
  void require(herr_t status) const;

  std::string failure_;
  Hdf5Handle file_;
};

} // namespace shifttg::io
