// An owning handle for a file descriptor.
#pragma once

#include <fcntl.h>
#include <string>
#include <unistd.h>
#include <utility>

namespace shifttg::io
{

class Descriptor
{
public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const std::string &path, int flags) : number_(open(path.c_str(), flags | O_CLOEXEC)) {}
  Descriptor(Descriptor &&other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor &operator=(Descriptor &&other) = delete;
  ~Descriptor()
  {
    if (isOpen()) close(number_);
  }

  [[nodiscard]] bool isOpen() const { return number_ >= 0; }
  operator int() const { return number_; }

private:
  int number_;
};

} // namespace shifttg::io
