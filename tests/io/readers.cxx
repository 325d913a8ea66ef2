// The readers of text and of models. With no options it runs its own cases; test_formats.py gives it files:
//   -dump FILE,...  writes what each model holds to FILE.npy, as [x][y][z], and prints a line of what else it states or why it is refused
//   -fuzz FILE,...  damages each file at random, and reads it
#include "io/array_output.hpp"
#include "io/file.hpp"
#include "io/model/sampled.hpp"
#include "io/text/points.hpp"
#include "io/text/spectrum.hpp"
#include "io/words.hpp"
#include "support/expect.hpp"
#include "tools/common/options.hpp"

#include <fstream>
#include <random>
#include <unistd.h>

using namespace shifttg;
using namespace shifttg::test;

namespace
{

io::PointList listIn(const std::string &contents, const char *unit = "", const std::vector<std::string> &columns = {},
                     io::PointRole role = io::PointRole::Source)
{
  return io::readPointList(io::memorySource("points.txt", contents), {"-sources", "", columns, role, true}, 2, unit);
}

std::vector<double> pointsIn(const std::string &contents, const char *unit = "") { return listIn(contents, unit).coordinates; }

void readsPointsAsPeopleSaveThem()
{
  using namespace std::string_literals;
  const std::vector<double> expected{1200.5, 10, -3, 0.25};
  for (const std::string &contents : {
           "1200.5 10\n-3 0.25\n"s,
           "1200.5,10\r\n-3,0.25"s,
           "1200.5, 10\r-3, .25\r"s,
           "\xef\xbb\xbf"
           "1200.5\t10\n\xe2\x88\x92"
           "3\t2.5D-1\n"s,
           "1200,5;10\n-3;0,25\n"s,
           "1200,5 10\n-3 0,25\n"s,
           "1 200,5;10\n-3;0,25\n"s,
           "1200,5\t10\n-3\t0,25\n"s,
           "sep=;\nx;z\n1.200,5;10;\n;;\n-3;0,25;\n"s,
           "\"x\",\"y\"\n\"1,200.5\",\"10\"\n\"-3\",\"0.25\"\n"s,
           "Survey of 2024, line 7\n\nx z\n  1200.5   10  # first\n% a comment\n\n-3 +0.25\n"s,
           "2\n1200.5 10\n-3 0.25\n"s,
           "R1,1200.5,10\nR2,-3,0.25\n"s,
           ",depth,x,note\n0,10,1200.5,a\n1,0.25,-3,\n"s,
           "# depth 10 m, x from 1200\n1200.5,10\n-3,0.25\n"s,
           "# columns: z x\n10 1200.5\n0.25 -3\n"s,
           "Depth,Distance\n10,1200.5\n0.25,-3\n"s,
           "zrec,xrec\nm,m\n10,1200.5\n0.25,-3\n"s,
           "# z x\n10 1200.5\n0.25 -3\n"s,
           "\xff\xfe"
           "1\0"
           "2\0"
           "0\0"
           "0\0"
           ".\0"
           "5\0"
           " \0"
           "1\0"
           "0\0"
           "\n\0"
           "-\0"
           "3\0"
           " \0"
           ".\0"
           "2\0"
           "5\0"s,
       })
    expect(pointsIn(contents) == expected, "misread: ", contents);
  expect(pointsIn("Northing,Easting\n10,1200.5\n0.25,-3\n") == expected, "map coordinates are not put in order");
  for (const char *header : {"x (km) z (m)", "x km z m", "x (kilometres)\tz", "x z\n(km) (m)"})
    expect(pointsIn(text(header, "\n1.5 20\n"), "m") == std::vector{1500.0, 20.0}, "these units are not converted: ", header);
}

void refusesPointsByLine()
{
  for (const auto &[contents, cause] : std::initializer_list<std::pair<const char *, const char *>>{
           {"", "is empty"},
           {"x,y\n", "holds no numbers"},
           {"1 2\n3 4O\n5 6\n", "line 2: '4O' is not a number"},
           {"O.5,2\n3,4\n", "line 1: 'O.5' is not a number"},
           {"100;50\n200;50\n300,50\n", "line 1"},
           {"100m 50m\n200 50\n", "line 1"},
           {"1 2\n3\n5 6\n", "line 2"},
           {"1 2 3\n4 5 6\n", "line 1: 3 numbers where a point has 2"},
           {"A 1 2 0\nB 4 5 0\n", "-sources_columns A,B picks"},
           {"3\n1 2\n4 5\n", "line 1: '3' is neither a point nor the number"},
           {"x,y,z\n1,2,3\n", "names 3 coordinates"},
           {"1,2\n,4\n5,6\n", "line 2: field 1 is empty"},
           {"1 2\nnan 4\n", "line 2"},
           {"1,2\n#DIV/0!,4\n5,6\n", "line 2"},
           {"x,y\n1,2\n3,5,4\n6,7\n", "line 3"},
           {"1,500\t20\n2,500\t20\n", "decimals or thousands"},
           {"1.500;20\n2.500;20\n", "decimals or thousands"},
           {"0,5;2\n0.25;3\n", "has a decimal point"},
       })
    expectError([file = contents] { pointsIn(file); }, cause);
}

void picksColumnsAndNamesThoseItDrops()
{
  const std::string table = "name,east (km),north,down,gain\nA,1.5,7,20,1\nB,2,7,30,1\n";
  for (const std::vector<std::string> &columns : {std::vector<std::string>{"2", "4"}, {"East", "down"}}) {
    const io::PointList picked = listIn(table, "m", columns);
    expect(picked.coordinates == std::vector{1500.0, 20.0, 2000.0, 30.0} && picked.warnings.empty(), "wrong columns for ",
           columns[0]);
  }
  expectError([&] { listIn(table, "m", {"2", "6"}); }, "no column '6'");
  expectError([&] { listIn(table, "m", {"2", "east"}); }, "names column 2 twice");
  expectError([&] { listIn(table, "m", {"2"}); }, "needs 2 columns");
  for (const auto &[contents, warning] : {std::pair{"x,z,amplitude\n1,2,3\n", "column 'amplitude'"},
                                          {"shot,x,z,phase,gain\nA,1,2,90,3\n", "columns 'phase', 'gain'"},
                                          {"x,elevation\n1,2\n", "taken as depth"},
                                          {"id,x,z,note\n7,1,2,deep\n", ""}}) {
    const std::string said = io::join(listIn(contents, "", {}, io::PointRole::Receiver).warnings, " ");
    expect(*warning ? io::contains(said, warning) : said.empty(), contents, " gets the warning '", said, "'");
  }
}

void readsShotsWeightsAndDirections()
{
  const io::PointList list = listIn("shot,dz,x,z,amplitude,phase,delay (ms),dx\nA,4,1,2,2,90,5,-3\nB,0,3,4,-1,0,0,0\n");
  expect(list.coordinates == std::vector{1.0, 2.0, 3.0, 4.0} && list.shots == std::vector<std::string>{"A", "B"} &&
             list.delays == std::vector{0.005, 0.0} && list.warnings.empty(),
         "the columns are mixed up");
  expectBelow(std::abs(list.amplitudes.at(0) - PetscScalar(0, 2)) + std::abs(list.amplitudes.at(1) + 1.0), 1e-15,
              "the amplitudes' error");
  expectBelow(std::hypot(list.directions.at(0) + 0.6, list.directions.at(1) - 0.8, list.directions.at(3)), 1e-15,
              "the directions' error");
  expect(listIn("x,z,direction\n1,2,z\n3,4,\n").directions == std::vector{0.0, 1.0, 0.0, 0.0}, "an axis is misread");
  expectError([] { listIn("x,z,amplitude\n1,2,3\n3,4,\n"); }, "line 3");
  expectError([] { listIn("x,z,direction\n1,2,up\n"); }, "the direction is 'up'");
  expectError([] { listIn("x,z,amp,weight\n1,2,3,4\n"); }, "mean the same");
}

void readsSpectra()
{
  const auto spectrumIn = [](const char *contents) { return io::readSpectrum(io::memorySource("wall.csv", contents)); };
  for (const char *contents : {"1000 2 -4\n3000 6 0\n", "imag,f (kHz),real\n0,3,6\n-4,1,2\n"}) {
    const io::Spectrum wall = spectrumIn(contents);
    expect(wall.at(1500) == PetscScalar(3, -3) && wall.at(3000) == 6.0 && !wall.at(999) && !wall.at(3001), "misread: ", contents);
  }
  expectError([&] { spectrumIn("100 2 1\n100 3 1\n"); }, "listed twice");
  expectError([&] { spectrumIn("f,magnitude,phase\n100,2,30\n"); }, "real and imaginary parts");
}

/// Any window reproduces a multilinear function, however the file is laid out.
void interpolatesWindows()
{
  const io::Index3 size{5, 4, 7};
  const auto model = [](double x, double y, double z) { return 10 + x + 2 * y + 3 * z + 4 * x * y * z; };
  std::mt19937 random(1);
  std::uniform_real_distribution<double> anywhere(0, 1);
  for (const io::Layout layout : {io::Layout::XZ, io::Layout::ZX}) {
    std::vector<double> samples(size[0] * size[1] * size[2]);
    for (int i = 0; i < size[0]; ++i)
      for (int j = 0; j < size[1]; ++j)
        for (int k = 0; k < size[2]; ++k)
          samples[layout == io::Layout::XZ ? (i * size[1] + j) * size[2] + k : (k * size[1] + j) * size[0] + i] =
              model(i / 4.0, j / 3.0, k / 6.0);
    io::ModelRequest request("-model", text("window-", getpid(), ".bin"));
    request.shape = {size.begin(), size.end()};
    request.layout = layout;
    io::writeFile(request.path, {reinterpret_cast<const char *>(samples.data()), samples.size() * sizeof(double)});
    const io::ModelFile file(PETSC_COMM_SELF, request, "velocity");
    const io::BlockExtremes blocks(PETSC_COMM_SELF, file);
    for (int trial = 0; trial < 50; ++trial) {
      const io::Fraction3 a{anywhere(random), anywhere(random), anywhere(random)},
          b{anywhere(random), anywhere(random), trial % 2 ? 1.0 : 0.0};
      const io::Window window = io::windowAround(file.shape(), a, b);
      const io::SampledWindow kept(file, window, io::velocityUnits().front());
      for (const io::Fraction3 &place : {a, b}) {
        double value = 0;
        kept.interpolate(1, &place, &value);
        expectBelow(std::abs(value - model(place[0], place[1], place[2])), 1e-12, "the error of interpolation");
        expect(kept.covers(place) && blocks.in(window).min <= value + 1e-5 && value <= blocks.in(window).max + 1e-5,
               "a window misses its corner");
      }
    }
    expect(std::remove(request.path.c_str()) == 0, "cannot remove ", request.path);
  }
}

/// As [x][y][z], whatever the values.
std::vector<double> samplesIn(const io::StoredArray &array, const io::GridShape &shape)
{
  std::vector<double> stored(shape.size[0] * shape.size[1] * shape.size[2]), ordered(stored.size());
  array.open()(0, stored.size(), stored.data());
  for (std::size_t number = 0; number < stored.size(); ++number) {
    io::Index3 index{};
    auto rest = static_cast<std::int64_t>(number);
    for (auto axis = shape.storageOrder.rbegin(); axis != shape.storageOrder.rend(); rest /= shape.size.at(*axis++))
      index.at(*axis) = rest % shape.size.at(*axis);
    if (shape.surfaceLast) index[2] = shape.size[2] - 1 - index[2];
    ordered[(index[0] * shape.size[1] + index[1]) * shape.size[2] + index[2]] = stored[number];
  }
  return ordered;
}

std::string dump(const std::string &path, const io::ModelRequest &request)
{
  try {
    const io::StoredArray array = io::openArray(io::fileSource(path), request);
    const io::GridShape shape = io::resolveShape(path, array, request);
    const std::vector<double> values = samplesIn(array, shape);
    io::writeFile(path.substr(path.rfind('/') + 1) + ".npy",
                  io::npyHeader(io::NumberKind::Real, shape.sizes())
                      .append(reinterpret_cast<const char *>(values.data()), values.size() * sizeof(double)));
    return text("spacing ", io::join(shape.spacing, ","), array.lengthUnit, "; origin ", io::join(shape.origin, ", "),
                "; warnings ", io::join(array.warnings, ", "), "; reads ", io::join(array.otherFiles, ", "));
  } catch (const Error &error) {
    return text("refused: ", error.what());
  }
}

std::string damaged(std::string bytes, std::mt19937 &random)
{
  const std::vector<std::string> tokens{"\xff\xff\xff\xff",
                                        std::string(4, '\0'),
                                        "\x7f\xff",
                                        "99999999999",
                                        "-1",
                                        "1e308",
                                        "nan",
                                        ",",
                                        ";",
                                        "\"",
                                        "\n",
                                        "(",
                                        "=",
                                        "#"};
  for (auto edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
    // Headers and directories lie at the ends of a file, and SEG-Y's behind 3200 bytes of text.
    const std::size_t near = random() % 128,
                      place = std::array<std::size_t, 5>{near, bytes.size() - 1 - near, 3200 + near, 3490 + near, random()}.at(
                                  random() % 5) %
                              bytes.size();
    const std::string &token = tokens[random() % tokens.size()];
    switch (random() % 8) {
    case 0: bytes.resize(place); break;
    case 1: bytes.erase(place, 1 + random() % 8); break;
    case 2: bytes.insert(place, token); break;
    case 3:
    case 4: bytes.replace(place, token.size(), token); break;
    default: bytes[place] = static_cast<char>(random());
    }
  }
  return bytes;
}

/// A damaged file is read or refused with our own Error. Any other exception, or a sanitizer's finding, fails the test.
void fuzz(const std::string &path, const io::ModelRequest &request, PetscInt trials, PetscInt seed)
{
  const std::string contents = text(std::ifstream(path, std::ios::binary).rdbuf());
  std::mt19937 random(seed);
  PetscInt refused = 0;
  for (PetscInt trial = 0; trial < trials; ++trial) {
    const io::ByteSource source = io::memorySource(path, damaged(contents, random));
    try {
      if (io::contains(path, "points")) io::readPointList(source, {"-sources", path, {}, io::PointRole::Source}, 2, "m");
      else if (io::contains(path, "spectrum")) (void)io::readSpectrum(source).at(150);
      else {
        const io::StoredArray array = io::openArray(io::withoutGzip(source), request);
        samplesIn(array, io::resolveShape(path, array, request));
      }
    } catch (const Error &error) {
      expect(io::contains(error.what(), path) || io::contains(error.what(), "@"),
             "a message does not name the file: ", error.what());
      ++refused;
    }
  }
  expect(refused > 0, "no damage to ", path, " was noticed");
}

void runCases()
{
  tools::Options options(false);
  io::ModelRequest request("-model");
  request.shape = options.integers("-shape", "");
  const auto dumps = options.strings("-dump", ""), seeds = options.strings("-fuzz", "");
  for (const std::string &path : dumps) check(PetscPrintf(PETSC_COMM_SELF, "%s\n", dump(path, request).c_str()));
  for (const std::string &path : seeds)
    fuzz(path, request, options.integer("-trials", "").value_or(200), options.integer("-seed", "").value_or(1));
  if (!dumps.empty() || !seeds.empty()) return;
  readsPointsAsPeopleSaveThem();
  refusesPointsByLine();
  picksColumnsAndNamesThoseItDrops();
  readsShotsWeightsAndDirections();
  readsSpectra();
  interpolatesWindows();
}

} // namespace

int main(int argc, char **argv) { return runWithoutPlugin(argc, argv, runCases); }

/*TEST

  test:
    nsize: 1

TEST*/
