// NIfTI-1 and NIfTI-2, in one file or two. nifticlib interprets the header; the voxels are plain samples, which a rank reads in part.
#include "io/model/samples.hpp"

#ifdef SHIFTTG_HAVE_NIFTI
#include "io/model/axes.hpp"
#include "io/words.hpp"

#include <cmath>
#include <cstring>
#include <filesystem>
#include <map>
#include <nifti2_io.h>

namespace shifttg::io
{
namespace
{

using NiftiImage = std::unique_ptr<nifti_image, void (*)(nifti_image *)>;

/// Checked first, since the conversion would print its complaints.
template <class Header>
nifti_image *imageFrom(const std::string &bytes, int version, int (*looksGood)(const Header *),
                       nifti_image *(*convert)(Header, const char *))
{
  Header header{};
  if (bytes.size() < sizeof header) return nullptr;
  std::memcpy(&header, bytes.data(), sizeof header);
  Header native = header;
  if (native.sizeof_hdr != sizeof header) swap_nifti_header(&native, version);
  if (native.sizeof_hdr != sizeof header || native.dim[0] < 1 || native.dim[0] > 7 || !looksGood(&native)) return nullptr;
  // The library multiplies the sizes unchecked.
  double voxels = 1;
  for (int axis = 1; axis <= native.dim[0]; ++axis) voxels *= static_cast<double>(native.dim[axis]);
  const bool known = native.datatype > DT_BINARY && native.datatype != DT_ALL;
  return known && voxels <= mostSamples && native.vox_offset >= 0 && native.vox_offset < 1e9 ? convert(header, nullptr) : nullptr;
}

NiftiImage readNiftiHeader(const ByteSource &source)
{
  nifti_set_debug_level(0);
  const std::string bytes = source.bytesAt(0, sizeof(nifti_2_header));
  NiftiImage image(bytes[6] == '2' ? imageFrom(bytes, 2, nifti_hdr2_looks_good, nifti_convert_n2hdr2nim)
                                   : imageFrom(bytes, 1, nifti_hdr1_looks_good, nifti_convert_n1hdr2nim),
                   nifti_image_free);
  if (!image) fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated or damaged: its NIfTI header is not valid");
  return image;
}

SampleType voxelType(const std::string &name, const nifti_image &image)
{
  using Kind = SampleType::Kind;
  static const std::map<int, Kind> kinds{{DT_FLOAT32, Kind::Ieee},   {DT_FLOAT64, Kind::Ieee},    {DT_INT8, Kind::Signed},
                                         {DT_INT16, Kind::Signed},   {DT_INT32, Kind::Signed},    {DT_INT64, Kind::Signed},
                                         {DT_UINT8, Kind::Unsigned}, {DT_UINT16, Kind::Unsigned}, {DT_UINT32, Kind::Unsigned},
                                         {DT_UINT64, Kind::Unsigned}};
  const auto kind = kinds.find(image.datatype);
  if (kind == kinds.end())
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " holds voxels of type ", nifti_datatype_string(image.datatype),
         "; a model needs real numbers");
  return {kind->second, image.nbyper, (image.byteorder == nifti_short_order()) == hostIsBigEndian};
}

/// The second file of a pair.
ByteSource voxelFile(const std::string &header)
{
  std::filesystem::path stem(header);
  if (stem.extension() == ".gz") stem.replace_extension();
  stem.replace_extension();
  for (const char *extension : {".img", ".img.gz", ".IMG"})
    if (std::error_code ignored; std::filesystem::exists(stem.string() + extension, ignored))
      return fileSource(stem.string() + extension);
  fail(PETSC_ERR_FILE_OPEN, header, " keeps its voxels in ", stem.string(), ".img, which is missing");
}

/// The voxels' own axes are the model's. Where the scanner's differ, the user hears of it.
void readGeometry(const nifti_image &image, StoredArray &array)
{
  // Millimetres are the custom, and what a file that states no unit means.
  const double scale = image.xyz_units == NIFTI_UNITS_MICRON ? 1e-3 : 1;
  const std::string unit = image.xyz_units == NIFTI_UNITS_METER ? "m" : "mm";
  const nifti_dmat44 &place = image.sform_code > 0 ? image.sto_xyz : image.qto_xyz;
  bool aligned = true;
  for (int axis = 0; axis < 3; ++axis) {
    const double length = std::hypot(place.m[0][axis], place.m[1][axis], place.m[2][axis]);
    const double step = std::abs(image.pixdim[axis + 1]), stated = std::abs(length - step) < 1e-3 * step ? step : length;
    aligned = aligned && (array.shape[axis] == 1 || place.m[axis][axis] > 0.9999 * length);
    appendAxis({std::string(1, "xyz"[axis]), unit, scale * place.m[axis][3], scale * stated, StatedAxis::Sense::FromSurface},
               array);
  }
  array.axes.resize(array.shape.size());
  if (!aligned) array.origin.emplace_back("a corner of voxel axes that are mirrored or turned against the scanner's");
}

} // namespace

StoredArray openNifti(const ByteSource &source)
{
  const NiftiImage image = readNiftiHeader(source);
  const SampleType type = voxelType(source.name, *image);
  StoredArray array;
  array.format = "NIfTI " + type.name();
  array.firstIndexFastest = true;
  for (int axis = 1; axis <= std::max<std::int64_t>(image->ndim, 3); ++axis)
    array.shape.push_back(axis <= image->ndim ? image->dim[axis] : 1);
  if (std::any_of(array.shape.begin() + 3, array.shape.end(), [](std::int64_t size) { return size > 1; }))
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " holds several volumes, ", join(array.shape, " x "),
         " in all; save the model alone");
  readGeometry(*image, array);
  const bool paired = image->nifti_type == NIFTI_FTYPE_NIFTI1_2 || image->nifti_type == NIFTI_FTYPE_NIFTI2_2;
  const ByteSource voxels = paired ? voxelFile(source.name) : source;
  if (paired) array.otherFiles = {voxels.name};
  requireSamples(voxels, image->iname_offset, type, array.shape);
  array.open = binarySamples(voxels, image->iname_offset, type);
  // A slope of 0 means that there is none.
  if (const double slope = image->scl_slope, intercept = image->scl_inter; slope != 0)
    array.open = converted(array.open, [=](double stored) { return slope * stored + intercept; });
  return array;
}

} // namespace shifttg::io
#else
shifttg::io::StoredArray shifttg::io::openNifti(const ByteSource &source)
{
  failWithoutLibrary(source, "NIfTI", "nifticlib", "libnifti2-dev");
}
#endif
