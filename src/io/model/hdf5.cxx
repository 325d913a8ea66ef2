// A dataset of an HDF5 file, which netCDF-4 and MATLAB 7.3 files are too.
#include "io/hdf5_handle.hpp"
#include "io/model/axes.hpp"
#include "io/words.hpp"

#include <algorithm>

namespace shifttg::io
{
namespace
{

std::vector<std::int64_t> extentOf(hid_t space)
{
  std::vector<hsize_t> sizes(std::max(H5Sget_simple_extent_ndims(space), 0));
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  return {sizes.begin(), sizes.end()};
}

class Hdf5Model
{
public:
  explicit Hdf5Model(const ByteSource &source)
      : damaged_(source.name + " is truncated or damaged: HDF5 cannot read it"), file_(open(source))
  {
  }

  [[nodiscard]] Hdf5Handle owned(hid_t id) const { return {id, damaged_}; }
  [[nodiscard]] Hdf5Handle dataset(const std::string &path) const { return owned(H5Dopen2(file_, path.c_str(), H5P_DEFAULT)); }
  [[nodiscard]] std::vector<std::int64_t> shapeOf(hid_t dataset) const { return extentOf(owned(H5Dget_space(dataset))); }

  /// The datasets of real numbers with at least `fewestAxes` axes longer than 1.
  [[nodiscard]] std::vector<std::string> datasets(int fewestAxes) const
  {
    std::vector<std::string> links, found;
    const H5L_iterate_t collect = [](hid_t, const char *name, const H5L_info_t *link, void *names) -> herr_t {
      if (link->type == H5L_TYPE_HARD) static_cast<std::vector<std::string> *>(names)->emplace_back(name);
      return 0;
    };
    if (H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, collect, &links) < 0) fail(PETSC_ERR_FILE_READ, damaged_);
    for (const std::string &path : links) {
      const Hdf5Handle object = owned(H5Oopen(file_, path.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) != H5I_DATASET) continue;
      const H5T_class_t kind = H5Tget_class(owned(H5Dget_type(object)));
      const auto shape = shapeOf(object);
      const auto axes = std::count_if(shape.begin(), shape.end(), [](std::int64_t size) { return size > 1; });
      if ((kind == H5T_FLOAT || kind == H5T_INTEGER) && axes >= fewestAxes) found.push_back(path);
    }
    return found;
  }

  /// Up to `most` numbers under a name: an attribute of the dataset or the file, or a dataset beside it.
  [[nodiscard]] std::vector<double> numbers(const std::string &path, const char *name, std::int64_t most) const
  {
    std::vector<double> values;
    const auto countIn = [&](hid_t space) {
      const hssize_t count = H5Sget_simple_extent_npoints(owned(space));
      values.resize(count > 0 && count <= most ? count : 0);
      return !values.empty();
    };
    for (const char *owner : {path.c_str(), "/"}) {
      if (H5Aexists_by_name(file_, owner, name, H5P_DEFAULT) <= 0) continue;
      const Hdf5Handle attribute = owned(H5Aopen_by_name(file_, owner, name, H5P_DEFAULT, H5P_DEFAULT));
      if (countIn(H5Aget_space(attribute)) && H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) >= 0) return values;
    }
    const hid_t id = H5Dopen2(file_, (path.substr(0, path.rfind('/') + 1) + name).c_str(), H5P_DEFAULT);
    if (id < 0) return {};
    const Hdf5Handle beside = owned(id);
    if (countIn(H5Dget_space(beside)) && H5Dread(beside, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0)
      return values;
    return {};
  }

  /// The path of the dimension scale on each axis, which is how netCDF names them; empty where there is none.
  [[nodiscard]] std::vector<std::string> scales(hid_t dataset, std::size_t axes) const
  {
    if (H5Aexists(dataset, "DIMENSION_LIST") <= 0) return {};
    const Hdf5Handle attribute = owned(H5Aopen(dataset, "DIMENSION_LIST", H5P_DEFAULT));
    std::vector<hvl_t> lists(axes);
    if (H5Sget_simple_extent_npoints(owned(H5Aget_space(attribute))) != static_cast<hssize_t>(axes) ||
        H5Aread(attribute, owned(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.data()) < 0)
      return {};
    std::vector<std::string> paths;
    for (const hvl_t &list : lists) {
      std::array<char, 256> path{};
      if (list.len > 0) H5Rget_name(dataset, H5R_OBJECT, list.p, path.data(), path.size());
      paths.emplace_back(path.data());
      H5free_memory(list.p);
    }
    return paths;
  }

  /// The strings in an attribute, if it is short.
  [[nodiscard]] std::vector<std::string> strings(hid_t dataset, const char *name) const
  {
    if (H5Aexists(dataset, name) <= 0) return {};
    const Hdf5Handle attribute = owned(H5Aopen(dataset, name, H5P_DEFAULT)), type = owned(H5Aget_type(attribute));
    const hssize_t count = H5Sget_simple_extent_npoints(owned(H5Aget_space(attribute)));
    const std::size_t width = H5Tget_size(type);
    if (H5Tget_class(type) != H5T_STRING || count < 1 || count > 8 || width > 256) return {};
    std::vector<std::string> words;
    if (H5Tis_variable_str(type) > 0) {
      std::vector<char *> pointers(count);
      if (H5Aread(attribute, type, pointers.data()) < 0) return {};
      for (char *pointer : pointers) {
        words.emplace_back(pointer ? pointer : "");
        H5free_memory(pointer);
      }
    } else if (std::string bytes(count * width, '\0'); H5Aread(attribute, type, bytes.data()) >= 0) {
      for (std::size_t start = 0; start < bytes.size(); start += width)
        words.push_back(bytes.substr(start, std::min(width, bytes.find(char{}, start) - start)));
    }
    return words;
  }

private:
  [[nodiscard]] Hdf5Handle open(const ByteSource &source) const
  {
    constexpr std::int64_t largestImage = std::int64_t{1} << 31;
    silenceHdf5();
    const Hdf5Handle access = owned(H5Pcreate(H5P_FILE_ACCESS));
    if (source.plainFile) return owned(H5Fopen(source.name.c_str(), H5F_ACC_RDONLY, access));
    if (source.size > largestImage)
      fail(PETSC_ERR_FILE_READ, source.name, " unpacks to more than 2 GiB of HDF5; unpack it first");
    std::string image = source.bytesAt(0, source.size);
    H5Pset_fapl_core(access, 1 << 20, false);
    H5Pset_file_image(access, image.data(), image.size());
    return owned(H5Fopen((source.name + " in memory").c_str(), H5F_ACC_RDONLY, access));
  }

  std::string damaged_;
  Hdf5Handle file_;
};

/// Reads slabs of whole rows of the first long axis, so that HDF5 is called seldom.
SampleReader hdf5Reader(const std::shared_ptr<const Hdf5Model> &file, const std::string &path,
                        const std::vector<std::int64_t> &shape)
{
  constexpr std::int64_t slabSamples = 1 << 21;
  const std::size_t axis = std::find_if(shape.begin(), shape.end(), [](std::int64_t size) { return size > 1; }) - shape.begin();
  const std::int64_t rowSamples = sampleCount(path, shape) / shape.at(axis);
  const auto dataset = std::make_shared<Hdf5Handle>(file->dataset(path));
  return [=, slab = std::vector<double>(), slabStart = std::int64_t{0}](std::int64_t first, std::size_t count,
                                                                        double *values) mutable {
    for (const std::int64_t end = first + static_cast<std::int64_t>(count); first < end;) {
      if (first >= slabStart + static_cast<std::int64_t>(slab.size())) {
        std::vector<hsize_t> start(shape.size()), sizes(shape.begin(), shape.end());
        start[axis] = first / rowSamples;
        sizes[axis] = std::min(std::max<std::int64_t>(slabSamples / rowSamples, 1), shape[axis] - first / rowSamples);
        slabStart = first / rowSamples * rowSamples;
        slab.resize(sizes[axis] * rowSamples);
        const Hdf5Handle stored = file->owned(H5Dget_space(*dataset));
        const Hdf5Handle memory = file->owned(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
        H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, sizes.data(), nullptr);
        if (H5Dread(*dataset, H5T_NATIVE_DOUBLE, memory, stored, H5P_DEFAULT, slab.data()) < 0)
          fail(PETSC_ERR_FILE_READ, "HDF5 cannot read the dataset '", path,
               "': it is damaged, or compressed by a filter that is not installed");
      }
      const std::int64_t run = std::min(end, slabStart + static_cast<std::int64_t>(slab.size())) - first;
      values = std::copy_n(slab.begin() + (first - slabStart), run, values);
      first += run;
    }
  };
}

/// Dimension labels, or failing those the names of dimension scales, with the coordinates that the scales hold.
void readDimensions(const std::string &name, const Hdf5Model &file, hid_t dataset, StoredArray &array)
{
  std::vector<std::string> labels = file.strings(dataset, "DIMENSION_LABELS"), scales = file.scales(dataset, array.shape.size());
  if (labels.empty() && scales.empty()) return;
  labels.resize(array.shape.size()), scales.resize(array.shape.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const std::string scaleName = scales[i].substr(scales[i].rfind('/') + 1);
    StatedAxis axis{labels[i].empty() ? scaleName : labels[i], ""};
    // netCDF gives a dimension that has no coordinates a scale that was never written.
    if (!scales[i].empty() && H5Dget_storage_size(file.dataset(scales[i])) > 0) {
      for (const std::string &unit : file.strings(file.dataset(scales[i]), "units")) axis.unit = unit;
      axis = axisThrough(name, axis, file.numbers(scales[i], scaleName.c_str(), std::min(array.shape[i], mostSamplesAlongAxis)));
    }
    appendAxis(axis, array);
  }
}

} // namespace

StoredArray openHdf5(const ByteSource &source, const ModelRequest &request)
{
  const auto file = std::make_shared<const Hdf5Model>(source);
  const std::string path =
      chooseDataset(source.name, file->datasets(request.shape.empty() || !file->datasets(2).empty() ? 2 : 1), request);
  const Hdf5Handle dataset = file->dataset(path);
  StoredArray array;
  array.format = "HDF5, dataset " + quotedExcerpt(path);
  array.name = path;
  array.shape = file->shapeOf(dataset);
  // HDF5 makes up what was never written, so its shape is only a header's word. No filter packs more tightly than this.
  constexpr std::int64_t mostSamplesInByte = 2048;
  const auto storedBytes = static_cast<std::int64_t>(std::min<hsize_t>(H5Dget_storage_size(dataset), source.size));
  if (sampleCount(source.name, array.shape) / mostSamplesInByte >= storedBytes)
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " does not hold the ", join(array.shape, " x "), " samples of its dataset ",
         quotedExcerpt(path));
  readDimensions(source.name, *file, dataset, array);
  for (const char *name : {"unit", "units"})
    for (const std::string &unit : file->strings(dataset, name)) array.unit = unit;
  const auto beside = [&](const std::string &name, std::int64_t most) { return file->numbers(path, name.c_str(), most); };
  readCompanions(source.name, beside, request, array);
  // netCDF packs values by these two attributes.
  const std::vector<double> scales = beside("scale_factor", 1), offsets = beside("add_offset", 1);
  const double scale = scales.empty() ? 1 : scales[0], offset = offsets.empty() ? 0 : offsets[0];
  array.open = [=, shape = array.shape]() -> SampleReader {
    return [=, read = hdf5Reader(file, path, shape)](std::int64_t first, std::size_t count, double *values) {
      read(first, count, values);
      std::for_each_n(values, count, [&](double &value) { value = scale * value + offset; });
    };
  };
  return array;
}

} // namespace shifttg::io
