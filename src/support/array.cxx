#include "support/array.hpp"

#include <cstdint>
#include <cstdlib>
#include <new>
#ifdef __linux__
#include <sys/mman.h>
#endif

namespace shifttg
{

void *allocateAligned(std::size_t bytes)
{
  constexpr std::size_t cacheLine = 64;
  void *memory = std::aligned_alloc(cacheLine, (bytes / cacheLine + 1) * cacheLine);
  if (!memory) throw std::bad_alloc();
  preferHugePages(memory, bytes);
  return memory;
}

void preferHugePages([[maybe_unused]] void *memory, [[maybe_unused]] std::size_t bytes)
{
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = 4096, hugePage = std::size_t{2} << 20;
  if (bytes < hugePage) return;
  const std::size_t skipped = (page - reinterpret_cast<std::uintptr_t>(memory) % page) % page;
  (void)madvise(static_cast<char *>(memory) + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#endif
}

} // namespace shifttg
