#include "io/model/array.hpp"

#include "io/file.hpp"
#include "io/text/lines.hpp"
#include "io/words.hpp"

#include <algorithm>
#include <filesystem>

namespace shifttg::io
{
namespace
{

bool looksLikeRsf(std::string_view start)
{
  const std::string_view header = start.substr(0, start.find('\x04'));
  return looksLikeText(header.substr(0, 512)) && contains(header, "n1=") && contains(header, "in=");
}

/// The names that such an array usually has, the likeliest first.
std::vector<std::string> usualNames(const ModelRequest &request)
{
  if (request.option == "-density") return {"rho", "density", "den", "rho0"};
  if (request.option == "-quality") return {"q", "qp", "quality"};
  return {"vp", "velocity", "vel", "v", "c", "sound_speed", "c0", "slowness", "m", "model"};
}

/// A name that plainly belongs to another property than the one asked for.
bool namesAnother(const std::string &path, const ModelRequest &request)
{
  const std::string name = lowerCase(path.substr(path.rfind('/') + 1));
  const std::vector<std::string> usual = usualNames(request), plain{"vp", "vs", "velocity", "vel", "rho", "density", "qp"};
  return std::count(plain.begin(), plain.end(), name) > std::count(usual.begin(), usual.end(), name);
}

/// Downloads that would otherwise pass for raw floats or for text.
void refuseWrappers(const std::string &name, std::string_view start)
{
  using namespace std::string_view_literals;
  const auto holds = [&](std::size_t place, std::string_view mark) {
    return place < start.size() && startsWith(start.substr(place), mark);
  };
  for (const auto &[packed, program] : {std::pair{holds(257, "ustar"), "tar"},
                                        {holds(0, "BZh") && holds(4, "1AY&SY"), "bunzip2"},
                                        {holds(0, "\xfd\x37zXZ\0"sv), "unxz"},
                                        {holds(0, "\x28\xb5\x2f\xfd"), "unzstd"},
                                        {holds(0, "7z\xbc\xaf\x27\x1c"), "7z"}})
    if (packed) fail(PETSC_ERR_FILE_UNEXPECTED, name, " is an archive; unpack it with ", program, " first");
  if (holds(0, "version https://git-lfs"))
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " is a Git LFS pointer, not the model; fetch that with git lfs pull");
  const std::string words = lowerCase(trimmed(start.substr(0, 64)));
  if (startsWith(words, "<!doctype html") || startsWith(words, "<html"))
    fail(PETSC_ERR_FILE_UNEXPECTED, name, " is a web page, not the model; download the file that it links to");
}

/// Its magic word is at the end of the first version's header, and at the start of the second's.
bool looksLikeNifti(std::string_view start)
{
  const auto holds = [&](std::size_t place, char version) {
    const std::string_view word = start.substr(std::min(place, start.size()), 4);
    return word.size() == 4 && word[0] == 'n' && (word[1] == '+' || word[1] == 'i') && word[2] == version && word[3] == '\0';
  };
  return holds(344, '1') || holds(4, '2');
}

/// Those that say what they are in their first bytes.
std::optional<StoredArray> openByMagic(const ByteSource &source, std::string_view start, const ModelRequest &request)
{
  constexpr std::string_view hdf5 = "\x89HDF\r\n\x1a\n";
  if (startsWith(start, "\x93NUMPY")) return openNpy(source);
  if (startsWith(start, "PK\x03\x04")) return openNpz(source, request);
  // Programs may put a block of their own in front, as MATLAB does.
  for (std::size_t place = 0; place < start.size(); place = std::max<std::size_t>(2 * place, 512))
    if (startsWith(start.substr(place), hdf5)) return openHdf5(source, request);
  if (startsWith(start, "MATLAB ") && contains(start.substr(0, 32), " MAT-file")) return openMatlab(source, request);
  if (startsWith(start, "CDF\x01") || startsWith(start, "CDF\x02") || startsWith(start, "CDF\x05"))
    return openNetcdf(source, request);
  if (looksLikeNifti(start)) return openNifti(source);
  return std::nullopt;
}

/// The voxels of a NIfTI pair.
std::optional<StoredArray> openByHeaderBeside(const std::string &voxels)
{
  const std::string path = voxels.substr(0, lowerCase(voxels).rfind(".img")) + ".hdr";
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  const ByteSource header = fileSource(path);
  if (!looksLikeNifti(header.bytesAt(0, 1024))) return std::nullopt;
  StoredArray array = openNifti(header);
  array.otherFiles.push_back(path);
  return array;
}

StoredArray openByFormat(const ByteSource &source, const ModelRequest &request)
{
  if (source.size == 0) fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " is empty");
  std::string extension = extensionOf(source.name);
  if (extension == ".gz") extension = extensionOf(source.name.substr(0, source.name.size() - 3));
  const bool calledSegy = extension == ".sgy" || extension == ".segy";
  const std::string start = source.bytesAt(0, 1 << 16);
  if (auto array = openByMagic(source, start, request)) {
    if (request.type)
      array->warnings.push_back(text(source.name, " states its type, so ", request.option, "_type has no effect"));
    return std::move(*array);
  }
  if (request.type) return calledSegy && looksLikeSegy(source) ? openSegy(source, request) : openRaw(source, request);
  refuseWrappers(source.name, start);
  if (extension == ".img" && request.shape.empty())
    if (auto array = openByHeaderBeside(source.name)) return std::move(*array);
  // Version 4 begins with its first matrix, and MATLAB's `save -ascii` writes text.
  if (extension == ".mat" && start.size() > 16 && !looksLikeText(start) && contains(start.substr(0, 4), {"\0\0", 2}) &&
      contains(start.substr(12, 4), {"\0\0\0", 3}))
    return openMatlab(source, request);
  if (extension == ".npy" || extension == ".npz" || extension == ".h5" || extension == ".hdf5" || extension == ".nii")
    fail(PETSC_ERR_FILE_UNEXPECTED, source.name, " does not begin as a ", extension, " file does");
  if (extension == ".rsf" || looksLikeRsf(start)) return openRsf(source, request);
  if (calledSegy || looksLikeSegy(source)) return openSegy(source, request);
  if (extension == ".su") return openSeismicUnix(source);
  if (extension == ".txt" || extension == ".csv" || extension == ".tsv" || looksLikeText(start))
    return openTextGrid(source, request);
  return openRaw(source, request);
}

} // namespace

StoredArray openArray(const ByteSource &source, const ModelRequest &request)
{
  StoredArray array = openByFormat(source, request);
  if (request.dataset && array.name.empty())
    array.warnings.push_back(text(source.name, " holds one array, so ", request.option, "_dataset has no effect"));
  return array;
}

void failWithoutLibrary(const ByteSource &source, const char *format, const char *library, const char *package)
{
  fail(PETSC_ERR_SUP, source.name, " is a ", format, " file, and this program was built without ", library,
       ", which reads those; install it (", package, " in Debian) and run make again, or save the model as .npy");
}

std::int64_t sampleCount(const std::string &name, const std::vector<std::int64_t> &shape)
{
  std::int64_t count = 1;
  for (const std::int64_t size : shape) {
    if (size < 1) fail(PETSC_ERR_FILE_UNEXPECTED, name, ": a shape of ", join(shape, " x "), " holds no samples");
    if (size > mostSamples / count)
      fail(PETSC_ERR_FILE_UNEXPECTED, name, ": a shape of ", join(shape, " x "), " is beyond the limit of 2^40 samples");
    count *= size;
  }
  return count;
}

std::string chooseDataset(const std::string &name, const std::vector<std::string> &datasets, const ModelRequest &request)
{
  if (datasets.empty()) fail(PETSC_ERR_FILE_UNEXPECTED, name, " holds no array that could be a model");
  if (request.dataset) {
    const std::string wanted = request.dataset->substr(startsWith(*request.dataset, "/") ? 1 : 0);
    for (const std::string &spelling : {wanted, replaced(wanted, ".", "/")}) // as MATLAB writes a field
      if (std::find(datasets.begin(), datasets.end(), spelling) != datasets.end()) return spelling;
    fail(PETSC_ERR_USER_INPUT, name, " has no model called '", wanted, "'; ", request.option, "_dataset can be ",
         join(datasets, ", "));
  }
  if (datasets.size() == 1 && namesAnother(datasets.front(), request))
    fail(PETSC_ERR_USER_INPUT, name, " holds only ", quotedExcerpt(datasets.front()), ", which is no name for ", request.option,
         "; to take it all the same, name it with ", request.option, "_dataset");
  if (datasets.size() == 1) return datasets.front();
  for (const std::string &usual : usualNames(request)) {
    const auto isUsual = [&](const std::string &path) { return lowerCase(path.substr(path.rfind('/') + 1)) == usual; };
    const auto matches = std::count_if(datasets.begin(), datasets.end(), isUsual);
    if (matches == 1) return *std::find_if(datasets.begin(), datasets.end(), isUsual);
    if (matches > 1) break;
  }
  fail(PETSC_ERR_USER_INPUT, name, " holds several arrays; pick one with ", request.option, "_dataset: ", join(datasets, ", "));
}

} // namespace shifttg::io
