// The variables of a MATLAB file before version 7.3, and the fields of its structures, with MATLAB's own indices.
#include "io/model/archive.hpp"

#ifdef SHIFTTG_HAVE_MATIO
#include "io/model/samples.hpp"
#include "io/plain_file.hpp"
#include "io/words.hpp"

#include <map>
#include <matio.h>

namespace shifttg::io
{
namespace
{

/// What matio last complained of. It would print that, and go on.
std::string &matioComplaint()
{
  static std::string complaint;
  return complaint;
}

/// matio takes what a file of version 5 to 7 lacks for zeros, and checks no checksum.
void requireWholeElements(const ByteSource &source)
{
  constexpr std::int64_t headerBytes = 128, tagBytes = 8;
  const bool bigEndian = source.bytesAt(headerBytes - 2, 2) == "MI";
  for (std::int64_t place = headerBytes; place < source.size;) {
    std::string tag = source.bytesAt(place, tagBytes);
    if (tag.find_first_not_of('\0') == std::string::npos) return; // padding
    tag.resize(tagBytes);
    const auto bytes = static_cast<std::int64_t>(unsignedAt(&tag[4], 4, bigEndian));
    place += tagBytes;
    if (bytes > source.size - place) fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is truncated: it ends inside a variable");
    if (unsignedAt(tag.data(), 4, bigEndian) == MAT_T_COMPRESSED) inflated(partOf(source, place, bytes), Wrapping::Zlib);
    place += bytes;
  }
}

std::optional<SampleType> sampleTypeOf(const matvar_t &variable)
{
  using Kind = SampleType::Kind;
  const matio_classes kind = variable.class_type;
  if (kind < MAT_C_DOUBLE || kind > MAT_C_UINT64 || variable.isComplex) return std::nullopt;
  const bool isSigned = kind == MAT_C_INT8 || kind == MAT_C_INT16 || kind == MAT_C_INT32 || kind == MAT_C_INT64;
  return SampleType{kind <= MAT_C_SINGLE ? Kind::Ieee
                    : isSigned           ? Kind::Signed
                                         : Kind::Unsigned,
                    static_cast<int>(Mat_SizeOfClass(kind)), hostIsBigEndian};
}

class MatlabArchive : public Archive, public std::enable_shared_from_this<MatlabArchive>
{
public:
  explicit MatlabArchive(const ByteSource &source)
      : name_(source.name), bytes_(source.size), plain_(source), file_(nullptr, Mat_Close)
  {
    matioComplaint().clear();
    // The message is constant only in later versions.
    Mat_LogInitFunc("shifttg", [](int, auto *message) { matioComplaint() = trimmed(message); });
    if (contains(source.bytesAt(0, 16), "7.3")) refuse(); // it has lost its HDF5
    file_.reset(Mat_Open(plain_.path().c_str(), MAT_ACC_RDONLY));
    if (!file_) refuse();
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT5) requireWholeElements(source);
    while (matvar_t *variable = Mat_VarReadNextInfo(file_.get())) add(owned_.emplace_back(variable, Mat_VarFree).get(), "");
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT4) requireWholeMatrices();
  }

  [[nodiscard]] std::vector<Variable> variables() const override
  {
    std::vector<Variable> found;
    found.reserve(arrays_.size());
    for (const auto &[path, array] : arrays_) found.push_back({path, {array->dims, array->dims + array->rank}});
    return found;
  }

  [[nodiscard]] StoredArray open(const Variable &variable) const override
  {
    StoredArray array = arrayFor(name_, "MATLAB, variable", variable, bytes_);
    array.firstIndexFastest = true;
    matvar_t *stored = arrays_.at(variable.path);
    // Each slab of a compressed variable is unpacked from the variable's start, so there are few.
    const bool sequential = stored->compression != MAT_COMPRESSION_NONE;
    const std::int64_t slab = std::max<std::int64_t>(sequential ? sampleCount(name_, array.shape) / 4 : 0, usualSlabSamples);
    array.open = [self = shared_from_this(), stored, slab, shape = variable.shape] {
      const auto read = [=](const auto &first, const auto &sizes, double *values) {
        self->readBlock(stored, {first.rbegin(), first.rend()}, {sizes.rbegin(), sizes.rend()}, values);
      };
      return readInSlabs({shape.rbegin(), shape.rend()}, read, slab);
    };
    return array;
  }

  /// A short text in the place of an attribute.
  [[nodiscard]] std::string words(const std::string &path, const std::string &name) const override
  {
    const auto found = texts_.find(path.empty() ? name : path + "/" + name);
    if (found == texts_.end()) return {};
    matvar_t *stored = found->second;
    if (!stored->data && Mat_VarReadDataAll(file_.get(), stored) != 0) return {};
    return stored->data ? replaced({static_cast<const char *>(stored->data), stored->nbytes}, {"\0", 1}, "") : "";
  }

private:
  [[noreturn]] void refuse() const
  {
    fail(PETSC_ERR_FILE_READ, "cannot read ", name_, ": it is truncated or damaged",
         matioComplaint().empty() ? "" : "; matio says: ", matioComplaint());
  }

  /// In version 4, each is a header, a name and the samples.
  void requireWholeMatrices() const
  {
    constexpr std::size_t headerBytes = 20;
    double bytes = 0;
    for (const auto &[name, matrix] : arrays_)
      bytes += static_cast<double>(headerBytes + name.size() + 1) +
               static_cast<double>(matrix->dims[0]) * static_cast<double>(matrix->dims[1] * Mat_SizeOf(matrix->data_type));
    if (bytes > static_cast<double>(bytes_)) refuse();
  }

  void add(matvar_t *variable, const std::string &prefix)
  {
    if (!variable || !variable->name || !variable->dims || variable->rank < 1) return;
    const std::string path = prefix + variable->name;
    if (sampleTypeOf(*variable) && !path.empty()) arrays_[path] = variable;
    if (variable->class_type == MAT_C_CHAR && variable->rank == 2 && variable->dims[0] == 1 && variable->dims[1] <= longestWord)
      texts_[path] = variable;
    const bool single = std::all_of(variable->dims, variable->dims + variable->rank, [](std::size_t size) { return size == 1; });
    if (variable->class_type != MAT_C_STRUCT || !single || !variable->data) return;
    for (unsigned field = 0; field < Mat_VarGetNumberOfFields(variable); ++field)
      add(Mat_VarGetStructFieldByIndex(variable, field, 0), path + "/");
  }

  void readBlock(matvar_t *stored, std::vector<int> first, std::vector<int> sizes, double *values) const
  {
    const SampleType type = sampleTypeOf(*stored).value();
    const std::int64_t count = sampleCount(name_, {sizes.begin(), sizes.end()});
    std::vector<char> bytes(count * type.width);
    std::vector<int> strides(sizes.size(), 1);
    matioComplaint().clear();
    if (Mat_VarReadData(file_.get(), stored, bytes.data(), first.data(), strides.data(), sizes.data()) != 0 ||
        !matioComplaint().empty())
      refuse();
    type.decode(bytes.data(), count, values);
  }

  std::string name_;
  std::int64_t bytes_;
  PlainFile plain_;
  std::unique_ptr<mat_t, int (*)(mat_t *)> file_;
  std::vector<std::unique_ptr<matvar_t, void (*)(matvar_t *)>> owned_;
  std::map<std::string, matvar_t *> arrays_, texts_;
};

} // namespace

StoredArray openMatlab(const ByteSource &source, const ModelRequest &request)
{
  return modelIn(source.name, *std::make_shared<const MatlabArchive>(source), request);
}

} // namespace shifttg::io
#else
shifttg::io::StoredArray shifttg::io::openMatlab(const ByteSource &source, const ModelRequest &)
{
  failWithoutLibrary(source, "MATLAB", "matio", "libmatio-dev");
}
#endif
