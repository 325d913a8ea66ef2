// The variables of a netCDF file, classic or netCDF-4.
#include "io/model/archive.hpp"

#ifdef SHIFTTG_HAVE_NETCDF
#include "io/descriptor.hpp"
#include "io/model/axes.hpp"
#include "io/plain_file.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <map>
#include <netcdf.h>
#include <netcdf_mem.h>
#include <sys/mman.h>

namespace shifttg::io
{
namespace
{

/// An open file. A classic one is mapped into memory: from disk, the library would read zeros beyond the end of a truncated one.
class NetcdfFile
{
public:
  explicit NetcdfFile(const ByteSource &source)
      : name_(source.name), plain_(source), image_(nullptr, {static_cast<std::size_t>(source.size)})
  {
    if (startsWith(source.bytesAt(0, 3), "CDF")) {
      void *image = mmap(nullptr, source.size, PROT_READ, MAP_PRIVATE, Descriptor(plain_.path(), O_RDONLY), 0);
      if (image != MAP_FAILED) image_.reset(image);
    }
    // The library reads a header in blocks, which in a tiny file can reach beyond the image.
    if (!image_ || nc_open_mem("model", NC_NOWRITE, source.size, image_.get(), &id_) != NC_NOERR)
      require(nc_open(plain_.path().c_str(), NC_NOWRITE, &id_));
  }
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;
  ~NetcdfFile() { nc_close(id_); }

  [[nodiscard]] int id() const { return id_; }
  void require(int status) const
  {
    // It reports a read beyond the end of an image as a forbidden attempt to grow it.
    if (status == EPERM) fail(PETSC_ERR_FILE_READ, name_, " is truncated: it ends before its variables do");
    if (status != NC_NOERR)
      fail(PETSC_ERR_FILE_READ, "cannot read ", name_, ", which may be truncated or damaged: ", nc_strerror(status));
  }

private:
  struct Unmap {
    std::size_t bytes;
    void operator()(void *image) const { munmap(image, bytes); }
  };

  std::string name_;
  PlainFile plain_;
  std::unique_ptr<void, Unmap> image_;
  int id_ = -1;
};

class NetcdfArchive : public Archive
{
public:
  explicit NetcdfArchive(const ByteSource &source)
      : name_(source.name), bytes_(source.size), file_(std::make_shared<NetcdfFile>(source))
  {
    addGroup(file_->id(), "");
  }

  [[nodiscard]] std::vector<Variable> variables() const override
  {
    std::vector<Variable> found;
    for (const auto &[path, place] : places_) {
      std::size_t width = 0;
      file_->require(nc_inq_type(place.group, place.type, nullptr, &width));
      const bool isSigned = place.type == NC_BYTE || place.type == NC_SHORT || place.type == NC_INT || place.type == NC_INT64;
      Variable &variable = found.emplace_back(Variable{path, {}, isSigned ? static_cast<int>(8 * width) : 0});
      for (const int dimension : place.dimensions) {
        std::size_t size = 0;
        file_->require(nc_inq_dimlen(place.group, dimension, &size));
        variable.shape.push_back(static_cast<std::int64_t>(size));
      }
    }
    return found;
  }

  [[nodiscard]] StoredArray open(const Variable &variable) const override
  {
    StoredArray array = arrayFor(name_, "netCDF, variable", variable, bytes_);
    array.open = [file = file_, place = places_.at(variable.path), shape = variable.shape] {
      return readInSlabs(shape, [=](const auto &first, const auto &sizes, double *values) {
        file->require(nc_get_vara_double(place.group, place.id, first.data(), sizes.data(), values));
      });
    };
    return array;
  }

  [[nodiscard]] std::vector<double> numbers(const std::string &path, const std::string &name) const override
  {
    const Place place = placeOf(path);
    const auto [type, count] = attributeOf(place, name);
    // What was never written holds its type's default, unless that is a byte, whose every value is needed.
    static const std::map<nc_type, double> defaults{{NC_SHORT, NC_FILL_SHORT}, {NC_USHORT, NC_FILL_USHORT},
                                                    {NC_INT, NC_FILL_INT},     {NC_UINT, NC_FILL_UINT},
                                                    {NC_FLOAT, NC_FILL_FLOAT}, {NC_DOUBLE, NC_FILL_DOUBLE}};
    if (count == 0 && name == "_FillValue" && defaults.count(place.type) > 0 && words(path, "_Unsigned").empty())
      return {defaults.at(place.type)};
    std::vector<double> values(isNumber(type) ? count : 0);
    if (!values.empty()) file_->require(nc_get_att_double(place.group, place.id, name.c_str(), values.data()));
    return values;
  }

  [[nodiscard]] std::string words(const std::string &path, const std::string &name) const override
  {
    const Place place = placeOf(path);
    const auto [type, count] = attributeOf(place, name);
    std::string found(type == NC_CHAR ? count : 0, '\0');
    if (!found.empty()) file_->require(nc_get_att_text(place.group, place.id, name.c_str(), found.data()));
    if (char *string = nullptr; type == NC_STRING && count == 1) {
      file_->require(nc_get_att_string(place.group, place.id, name.c_str(), &string));
      found = string ? string : "";
      nc_free_string(1, &string);
    }
    return found.substr(0, found.find(char{}));
  }

  /// A dimension's coordinates are the variable of its name, or else one along it that has the name of an axis.
  [[nodiscard]] std::vector<Dimension> dimensions(const Variable &variable) const override
  {
    const Place &place = places_.at(variable.path);
    std::vector<Dimension> found;
    for (const int dimension : place.dimensions) {
      Name label{};
      file_->require(nc_inq_dimname(place.group, dimension, label.data()));
      found.push_back({label.data(), ""});
      for (const auto &[path, other] : places_) {
        const std::string leaf = path.substr(path.rfind('/') + 1);
        if (other.dimensions == std::vector{dimension} &&
            (leaf == label.data() || (found.back().coordinates.empty() && axisNamed(leaf))))
          found.back() = {leaf, path};
      }
    }
    return found;
  }

private:
  using Name = std::array<char, NC_MAX_NAME + 1>;
  struct Place {
    int group, id;
    nc_type type;
    std::vector<int> dimensions;
  };

  static bool isNumber(nc_type type) { return type >= NC_BYTE && type <= NC_UINT64 && type != NC_CHAR; }

  [[nodiscard]] Place placeOf(const std::string &path) const
  {
    const auto group = groups_.find(path.empty() ? path : path + "/");
    return group != groups_.end() ? Place{group->second, NC_GLOBAL, NC_NAT, {}} : places_.at(path);
  }

  /// Its type and length, which is 0 if there is none.
  static std::pair<nc_type, std::size_t> attributeOf(const Place &place, const std::string &name)
  {
    std::pair<nc_type, std::size_t> found;
    if (nc_inq_att(place.group, place.id, name.c_str(), &found.first, &found.second) != NC_NOERR) return {NC_NAT, 0};
    return found;
  }

  void addGroup(int group, const std::string &prefix)
  {
    int count = 0;
    Name name{};
    groups_[prefix] = group;
    file_->require(nc_inq_nvars(group, &count));
    for (int id = 0; id < count; ++id) {
      Place place{group, id, NC_NAT, {}};
      int rank = 0;
      file_->require(nc_inq_var(group, id, name.data(), &place.type, &rank, nullptr, nullptr));
      place.dimensions.resize(rank);
      file_->require(nc_inq_vardimid(group, id, place.dimensions.data()));
      if (isNumber(place.type)) places_[prefix + name.data()] = place;
    }
    file_->require(nc_inq_grps(group, &count, nullptr));
    std::vector<int> groups(count);
    file_->require(nc_inq_grps(group, nullptr, groups.data()));
    for (const int inner : groups) {
      file_->require(nc_inq_grpname(inner, name.data()));
      addGroup(inner, prefix + name.data() + "/");
    }
  }

  std::string name_;
  std::int64_t bytes_;
  std::shared_ptr<const NetcdfFile> file_;
  std::map<std::string, Place> places_;
  std::map<std::string, int> groups_;
};

} // namespace

StoredArray openNetcdf(const ByteSource &source, const ModelRequest &request)
{
  return modelIn(source.name, NetcdfArchive(source), request);
}

} // namespace shifttg::io
#else
shifttg::io::StoredArray shifttg::io::openNetcdf(const ByteSource &source, const ModelRequest &)
{
  failWithoutLibrary(source, "classic netCDF", "the netCDF library", "libnetcdf-mpi-dev");
}
#endif
