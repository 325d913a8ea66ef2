#include "io/array_output.hpp"

#include "io/words.hpp"

#include <algorithm>

namespace shifttg::io
{
namespace
{

std::vector<hsize_t> hdf5Sizes(const std::vector<std::int64_t> &sizes) { return {sizes.begin(), sizes.end()}; }

hid_t openForWriting(const std::string &path, Hdf5Writer::Mode mode)
{
  startHdf5();
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS), "HDF5 cannot start");
  // HDF5 would otherwise read and rewrite 64 KiB around each short row of a block.
  H5Pset_sieve_buf_size(access, 0);
  return mode == Hdf5Writer::Mode::Create ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)
                                          : H5Fopen(path.c_str(), H5F_ACC_RDWR, access);
}

} // namespace

std::string npyHeader(NumberKind kind, const std::vector<std::int64_t> &shape)
{
  constexpr std::size_t prefixBytes = 10, alignment = 64;
  std::string dictionary =
      text("{'descr': '", __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? '>' : '<', kind == NumberKind::Real ? "f8" : "c16",
           "', 'fortran_order': False, 'shape': (", join(shape, ", "), ",), }");
  dictionary.append(alignment - 1 - (prefixBytes + dictionary.size()) % alignment, ' ') += '\n';
  return text("\x93NUMPY\x01", '\0', static_cast<char>(dictionary.size() % 256), static_cast<char>(dictionary.size() / 256),
              dictionary);
}

Hdf5Writer::Hdf5Writer(const std::string &path, const std::string &name, Mode mode)
    : failure_("cannot write " + name), file_(openForWriting(path, mode), failure_)
{
  if (mode == Mode::Extend) return;
  const int version = 1;
  const Hdf5Handle scalar(H5Screate(H5S_SCALAR), failure_);
  const Hdf5Handle attribute(H5Acreate2(file_, "shifttg_format_version", H5T_NATIVE_INT, scalar, H5P_DEFAULT, H5P_DEFAULT),
                             failure_);
  require(H5Awrite(attribute, H5T_NATIVE_INT, &version));
}

void Hdf5Writer::require(herr_t status) const
{
  if (status < 0) failInHdf5(failure_);
}

void Hdf5Writer::createDataset(const char *name, NumberKind kind, const std::vector<std::int64_t> &shape)
{
  const Hdf5Handle complex(H5Tcreate(H5T_COMPOUND, 2 * sizeof(double)), failure_);
  require(H5Tinsert(complex, "r", 0, H5T_NATIVE_DOUBLE));
  require(H5Tinsert(complex, "i", sizeof(double), H5T_NATIVE_DOUBLE));
  const Hdf5Handle space(H5Screate_simple(static_cast<int>(shape.size()), hdf5Sizes(shape).data(), nullptr), failure_);
  const hid_t type = kind == NumberKind::Real ? H5T_NATIVE_DOUBLE : complex;
  const Hdf5Handle dataset(H5Dcreate2(file_, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), failure_);
}

void Hdf5Writer::writeBlock(const char *name, const std::vector<std::int64_t> &first, const std::vector<std::int64_t> &shape,
                            const void *values)
{
  if (std::count(shape.begin(), shape.end(), 0) > 0) return;
  const Hdf5Handle dataset(H5Dopen2(file_, name, H5P_DEFAULT), failure_);
  const Hdf5Handle type(H5Dget_type(dataset), failure_), stored(H5Dget_space(dataset), failure_);
  const Hdf5Handle memory(H5Screate_simple(static_cast<int>(shape.size()), hdf5Sizes(shape).data(), nullptr), failure_);
  if (!shape.empty())
    require(H5Sselect_hyperslab(stored, H5S_SELECT_SET, hdf5Sizes(first).data(), nullptr, hdf5Sizes(shape).data(), nullptr));
  require(H5Dwrite(dataset, type, memory, stored, H5P_DEFAULT, values));
}

void Hdf5Writer::writeWhole(const char *name, NumberKind kind, const std::vector<std::int64_t> &shape, const void *values)
{
  createDataset(name, kind, shape);
  writeBlock(name, std::vector<std::int64_t>(shape.size()), shape, values);
}

void Hdf5Writer::flush() { require(H5Fflush(file_, H5F_SCOPE_GLOBAL)); }

} // namespace shifttg::io
