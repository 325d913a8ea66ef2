// The words and numbers of a Gmsh file, as text or binary.
#pragma once

#include "io/bytes.hpp"
#include "support/error.hpp"

#include <string_view>

namespace shifttg::io
{

/// It never reads past the end, and its messages name the file and the place.
class GmshCursor
{
public:
  explicit GmshCursor(const ByteSource &source);

  /// Moves into the next section, and returns its name without the $. Empty at the end of the file.
  std::string_view openSection();
  /// The section must end here.
  void closeSection();
  void skipSection();

  /// Makes this a binary file, whose counts have so many bytes. It reads the 1 that shows the byte order.
  void becomeBinary(int countBytes);
  [[nodiscard]] bool binary() const { return countBytes_ > 0; }

  /// These are text even in a binary file.
  std::string_view word();
  std::string_view restOfLine();
  int textInteger();
  std::int64_t textCount();

  int integer();
  /// What the format calls a size_t.
  std::int64_t wideInteger();
  /// A wide integer that counts things yet to come, for which the file must have room.
  std::int64_t count() { return requireRoom(wideInteger()); }
  std::int64_t requireRoom(std::int64_t count) const;
  double real();
  void skipReals(int count);

  template <class... Parts>
  [[noreturn]] void refuse(const Parts &...cause) const
  {
    fail(PETSC_ERR_FILE_UNEXPECTED, "cannot read the mesh ", name_, ": ", place(), cause...);
  }

private:
  [[nodiscard]] std::string place() const;
  [[noreturn]] void refuseAsTruncated() const;
  template <class Integer>
  Integer spelledInteger();
  std::uint64_t bits(int width);

  std::string name_, bytes_, section_;
  std::size_t at_ = 0;
  int countBytes_ = 0;
  bool bigEndian_ = false;
};

} // namespace shifttg::io
