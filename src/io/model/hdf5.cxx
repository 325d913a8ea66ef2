// The datasets of an HDF5 file. MATLAB 7.3 is read here too: matio 1.5.23 finds no variable in those that Python writes.
#include "io/hdf5_handle.hpp"
#include "io/model/archive.hpp"
#include "io/plain_file.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <filesystem>

namespace shifttg::io
{
namespace
{

std::vector<std::int64_t> extentOf(hid_t space)
{
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> sizes(std::max(H5Sget_simple_extent_ndims(space), 0));
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  return {sizes.begin(), sizes.end()};
}

/// What one of HDF5's getters of names writes to a buffer.
template <class Getter>
std::string hdf5Name(Getter get)
{
  std::array<char, 4096> name{};
  get(name.data(), name.size() - 1);
  return name.data();
}

class Hdf5Archive : public Archive, public std::enable_shared_from_this<Hdf5Archive>
{
public:
  explicit Hdf5Archive(const ByteSource &source)
      : name_(source.name), failure_("cannot read " + name_), matlab_(source.bytesAt(0, 6) == "MATLAB"), plain_(source),
        file_(owned(H5Fopen(plain_.path().c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)))
  {
  }

  [[nodiscard]] bool isNetcdf() const { return H5Aexists(file_, "_NCProperties") > 0; }

  [[nodiscard]] std::vector<Variable> variables() const override
  {
    std::vector<Variable> found;
    for (const std::string &path : linksBelow("", 0)) {
      const Hdf5Handle object = owned(H5Oopen(file_, path.c_str(), H5P_DEFAULT));
      if (H5Iget_type(object) != H5I_DATASET) continue;
      const Hdf5Handle type = owned(H5Dget_type(object));
      const H5T_class_t kind = H5Tget_class(type);
      const bool isSigned = kind == H5T_INTEGER && H5Tget_sign(type) == H5T_SGN_2;
      // MATLAB keeps the contents of cells under #refs#, and text as integers.
      if ((kind != H5T_FLOAT && kind != H5T_INTEGER) || (matlab_ && (path[0] == '#' || words(path, "MATLAB_class") == "char")))
        continue;
      const auto signedBits = static_cast<int>(isSigned ? 8 * H5Tget_size(type) : 0);
      found.push_back({path, inOtherOrder(extentOf(owned(H5Dget_space(object)))), signedBits, linkType(path) == H5L_TYPE_SOFT});
    }
    return found;
  }

  [[nodiscard]] StoredArray open(const Variable &variable) const override
  {
    const Hdf5Handle stored = dataset(variable.path);
    std::vector<std::string> files;
    StoredArray array = arrayFor(name_, matlab_ ? "MATLAB, variable" : "HDF5, dataset", variable, bytesBehind(stored, files, 0));
    array.otherFiles = std::move(files);
    array.firstIndexFastest = matlab_;
    readCreation(stored, array);
    array.open = [self = shared_from_this(), variable] {
      const auto opened = std::make_shared<Hdf5Handle>(self->dataset(variable.path));
      return readInSlabs(self->inOtherOrder(variable.shape), [=](const auto &first, const auto &sizes, double *values) {
        self->readBlock(*opened, {first.begin(), first.end()}, {sizes.begin(), sizes.end()}, values);
      });
    };
    return array;
  }

  [[nodiscard]] std::vector<double> numbers(const std::string &path, const std::string &name) const override
  {
    const auto stored = attribute(path, name);
    if (!stored) return {};
    std::vector<double> values(countIn(*stored));
    if (values.empty() || H5Aread(*stored, H5T_NATIVE_DOUBLE, values.data()) < 0) return {};
    return values;
  }

  [[nodiscard]] std::string words(const std::string &path, const std::string &name) const override
  {
    const std::vector<std::string> all = strings(path, name);
    return all.empty() ? "" : all.back();
  }

  /// Dimension labels, or failing those the names of dimension scales.
  [[nodiscard]] std::vector<Dimension> dimensions(const Variable &variable) const override
  {
    std::vector<std::string> labels = strings(variable.path, "DIMENSION_LABELS"), paths = scales(variable);
    if (matlab_ || (labels.empty() && paths.empty())) return {};
    labels.resize(variable.shape.size()), paths.resize(variable.shape.size());
    std::vector<Dimension> found;
    for (std::size_t i = 0; i < labels.size(); ++i) {
      // netCDF gives a dimension that has no coordinates a scale that was never written.
      const bool written = !paths[i].empty() && H5Dget_storage_size(dataset(paths[i])) > 0;
      found.push_back(
          {labels[i].empty() ? paths[i].substr(paths[i].rfind('/') + 1) : labels[i], written ? paths[i].substr(1) : ""});
    }
    return found;
  }

private:
  [[nodiscard]] Hdf5Handle owned(hid_t id) const { return {id, failure_}; }
  [[nodiscard]] Hdf5Handle dataset(const std::string &path) const
  {
    // External storage is otherwise looked for in the working directory.
    const Hdf5Handle access = owned(H5Pcreate(H5P_DATASET_ACCESS));
    H5Pset_efile_prefix(access, "${ORIGIN}");
    return owned(H5Dopen2(file_, path.c_str(), access));
  }

  /// From HDF5's order of indices to the writer's, or back.
  [[nodiscard]] std::vector<std::int64_t> inOtherOrder(std::vector<std::int64_t> shape) const
  {
    if (matlab_) std::reverse(shape.begin(), shape.end());
    return shape;
  }

  [[nodiscard]] H5L_type_t linkType(const std::string &path) const
  {
    H5L_info_t link{};
    return H5Lget_info(file_, path.c_str(), &link, H5P_DEFAULT) >= 0 ? link.type : H5L_TYPE_ERROR;
  }

  /// Those that lead somewhere. HDF5's own walk stops at a group in another file.
  [[nodiscard]] std::vector<std::string> linksBelow(const std::string &prefix, int filesDeep) const
  {
    constexpr int deepest = 2;
    std::vector<std::string> names, paths;
    const H5L_iterate_t collect = [](hid_t, const char *name, const H5L_info_t *, void *all) -> herr_t {
      static_cast<std::vector<std::string> *>(all)->emplace_back(name);
      return 0;
    };
    const Hdf5Handle group = owned(H5Oopen(file_, ("/" + prefix).c_str(), H5P_DEFAULT));
    if (H5Iget_type(group) != H5I_GROUP) return {};
    if (H5Lvisit(group, H5_INDEX_NAME, H5_ITER_INC, collect, &names) < 0) failInHdf5(failure_);
    for (const std::string &name : names) {
      const std::string path = prefix.empty() ? name : text(prefix, "/", name);
      if (H5Oexists_by_name(file_, path.c_str(), H5P_DEFAULT) <= 0 && linkType(path) != H5L_TYPE_HARD) continue;
      paths.push_back(path);
      if (linkType(path) != H5L_TYPE_EXTERNAL || filesDeep == deepest) continue;
      for (std::string &inner : linksBelow(path, filesDeep + 1)) paths.push_back(std::move(inner));
    }
    return paths;
  }

  /// Refuses a filter that HDF5 lacks, and notes a fill value of the writer's own.
  void readCreation(hid_t stored, StoredArray &array) const
  {
    const Hdf5Handle creation = owned(H5Dget_create_plist(stored));
    for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
      H5Z_filter_t filter = 0;
      const std::string called = hdf5Name([&](char *name, std::size_t size) {
        filter = H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, size, name, nullptr);
      });
      if (H5Zfilter_avail(filter) <= 0)
        fail(PETSC_ERR_SUP, failure_, ": it is compressed by the filter ", quotedExcerpt(called),
             ", which is not installed; save it with gzip, or set HDF5_PLUGIN_PATH");
    }
    H5D_fill_value_t kind = H5D_FILL_VALUE_UNDEFINED;
    if (double filler = 0; H5Pfill_value_defined(creation, &kind) >= 0 && kind == H5D_FILL_VALUE_USER_DEFINED &&
                           H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &filler) >= 0)
      array.filler = filler;
  }

  [[nodiscard]] std::optional<Hdf5Handle> attribute(const std::string &path, const std::string &name) const
  {
    const std::string owner = "/" + path;
    if (H5Aexists_by_name(file_, owner.c_str(), name.c_str(), H5P_DEFAULT) <= 0) return std::nullopt;
    return owned(H5Aopen_by_name(file_, owner.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
  }

  /// 0 for an attribute that is not short.
  [[nodiscard]] std::size_t countIn(hid_t attribute) const
  {
    const hssize_t count = H5Sget_simple_extent_npoints(owned(H5Aget_space(attribute)));
    return count > 0 && count <= mostSamplesAlongAxis ? count : 0;
  }

  /// Of an attribute, or else of a dataset in its place.
  [[nodiscard]] std::vector<std::string> strings(const std::string &path, const std::string &name) const
  {
    if (const auto stored = attribute(path, name))
      return stringsFrom(owned(H5Aget_type(*stored)), countIn(*stored),
                         [&](hid_t type, void *into) { return H5Aread(*stored, type, into); });
    const hid_t id = H5Dopen2(file_, text(path, "/", name).c_str(), H5P_DEFAULT);
    if (id < 0) return {};
    const Hdf5Handle stored = owned(id);
    return stringsFrom(owned(H5Dget_type(stored)), H5Sget_simple_extent_npoints(owned(H5Dget_space(stored))),
                       [&](hid_t type, void *into) { return H5Dread(stored, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, into); });
  }

  static std::vector<std::string> stringsFrom(hid_t type, std::size_t count, const std::function<herr_t(hid_t, void *)> &read)
  {
    const std::size_t width = H5Tget_size(type);
    if (H5Tget_class(type) != H5T_STRING || count < 1 || count > 8 || width > 256) return {};
    std::vector<std::string> found;
    if (H5Tis_variable_str(type) > 0) {
      std::vector<char *> pointers(count);
      if (read(type, pointers.data()) < 0) return {};
      for (char *pointer : pointers) {
        found.emplace_back(pointer ? pointer : "");
        H5free_memory(pointer);
      }
    } else if (std::string bytes(count * width, '\0'); read(type, bytes.data()) >= 0) {
      for (std::size_t start = 0; start < bytes.size(); start += width)
        found.push_back(bytes.substr(start, std::min(width, bytes.find(char{}, start) - start)));
    }
    return found;
  }

  /// The path of the dimension scale on each axis; empty where there is none.
  [[nodiscard]] std::vector<std::string> scales(const Variable &variable) const
  {
    const auto stored = attribute(variable.path, "DIMENSION_LIST");
    std::vector<hvl_t> lists(variable.shape.size());
    if (!stored || countIn(*stored) != lists.size() || H5Aread(*stored, owned(H5Tvlen_create(H5T_STD_REF_OBJ)), lists.data()) < 0)
      return {};
    std::vector<std::string> paths;
    for (const hvl_t &list : lists) {
      paths.push_back(hdf5Name([&](char *name, std::size_t size) {
        if (list.len > 0) H5Rget_name(file_, H5R_OBJECT, list.p, name, size);
      }));
      H5free_memory(list.p);
    }
    return paths;
  }

  /// Where HDF5 looks for a file that `holder` names.
  [[nodiscard]] std::string locate(const std::string &holder, const std::string &named) const
  {
    namespace fs = std::filesystem;
    const fs::path directory = fs::path(holder).parent_path(), path(named);
    for (const fs::path &candidate : {directory / path, directory / path.filename(), path})
      if (std::error_code ignored; fs::is_regular_file(candidate, ignored)) return candidate;
    fail(PETSC_ERR_FILE_OPEN, name_, " keeps samples in ", quotedExcerpt(named), ", which is missing; put that file beside it");
  }

  /// The bytes that hold a dataset, here and in the files that it adds. HDF5 would fill in for any that is missing.
  std::int64_t bytesBehind(hid_t stored, std::vector<std::string> &files, int depth) const
  {
    constexpr int deepest = 8;
    if (depth > deepest) fail(PETSC_ERR_FILE_UNEXPECTED, name_, " has a virtual dataset that is its own source");
    const std::string holder = hdf5Name([&](char *name, std::size_t size) { H5Fget_name(stored, name, size); });
    if (holder != plain_.path()) files.push_back(holder);
    const Hdf5Handle layout = owned(H5Dget_create_plist(stored));
    auto bytes = static_cast<std::int64_t>(std::min<hsize_t>(H5Dget_storage_size(stored), std::filesystem::file_size(holder)));
    for (int i = 0; i < H5Pget_external_count(layout); ++i) {
      const auto getName = [&](char *name, std::size_t size) { H5Pget_external(layout, i, size, name, nullptr, nullptr); };
      bytes += static_cast<std::int64_t>(std::filesystem::file_size(files.emplace_back(locate(holder, hdf5Name(getName)))));
    }
    std::size_t sources = 0;
    if (H5Pget_layout(layout) == H5D_VIRTUAL) H5Pget_virtual_count(layout, &sources);
    for (std::size_t i = 0; i < sources; ++i) {
      // A series of files or datasets is numbered through %b, and is there if its first is.
      const auto sourceName = [&](auto getter) {
        return replaced(replaced(hdf5Name([&](char *name, std::size_t size) { getter(layout, i, name, size); }), "%b", "0"), "%%",
                        "%");
      };
      const std::string file = sourceName(H5Pget_virtual_filename), path = sourceName(H5Pget_virtual_dsetname);
      const std::string found = file == "." ? holder : locate(holder, file),
                        failure = text("cannot read ", found, " for ", name_);
      const Hdf5Handle source(H5Fopen(found.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), failure);
      const hid_t part = H5Dopen2(source, path.c_str(), H5P_DEFAULT);
      if (part < 0) fail(PETSC_ERR_FILE_UNEXPECTED, failure, ": it has no dataset ", quotedExcerpt(path));
      bytes += bytesBehind(owned(part), files, depth + 1);
    }
    return bytes;
  }

  void readBlock(hid_t stored, const std::vector<hsize_t> &first, const std::vector<hsize_t> &sizes, double *values) const
  {
    const Hdf5Handle part = owned(H5Dget_space(stored));
    const Hdf5Handle memory = owned(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
    if (!sizes.empty()) H5Sselect_hyperslab(part, H5S_SELECT_SET, first.data(), nullptr, sizes.data(), nullptr);
    if (H5Dread(stored, H5T_NATIVE_DOUBLE, memory, part, H5P_DEFAULT, values) < 0)
      fail(PETSC_ERR_FILE_READ, failure_, ": a dataset is damaged");
  }

  std::string name_, failure_;
  bool matlab_; ///< it stores an array with its indices reversed
  PlainFile plain_;
  Hdf5Handle file_;
};

} // namespace

StoredArray openHdf5(const ByteSource &source, const ModelRequest &request)
{
  startHdf5();
  auto archive = std::make_shared<const Hdf5Archive>(source);
#ifdef SHIFTTG_HAVE_NETCDF
  if (archive->isNetcdf()) {
    archive.reset();
    return openNetcdf(source, request);
  }
#endif
  return modelIn(source.name, *archive, request);
}

} // namespace shifttg::io
