#include "io/plot/png.hpp"

#include <new>
#include <zlib.h>

namespace shifttg::plot
{
namespace
{

std::string bigEndianWord(std::size_t value)
{
  return {static_cast<char>(value >> 24), static_cast<char>(value >> 16), static_cast<char>(value >> 8),
          static_cast<char>(value)};
}

std::string chunk(const char *type, const std::string &data)
{
  const std::string body = type + data;
  return bigEndianWord(data.size()) + body + bigEndianWord(crc32_z(0, reinterpret_cast<const Bytef *>(body.data()), body.size()));
}

} // namespace

std::string encodePng(const Color *pixels, int width, int height)
{
  std::vector<Bytef> rows;
  for (int row = 0; row < height; ++row) {
    rows.push_back(0); // no filter
    for (int column = 0; column < width; ++column, ++pixels)
      for (const int shift : {16, 8, 0}) rows.push_back(static_cast<Bytef>(*pixels >> shift));
  }
  uLongf size = compressBound(rows.size());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<Bytef *>(packed.data()), &size, rows.data(), rows.size()) != Z_OK) throw std::bad_alloc();
  packed.resize(size);
  const std::string eightBitRgb{8, 2, 0, 0, 0};
  return "\x89PNG\r\n\x1a\n" + chunk("IHDR", bigEndianWord(width) + bigEndianWord(height) + eightBitRgb) + chunk("IDAT", packed) +
         chunk("IEND", "");
}

} // namespace shifttg::plot
