// Far from a source, and in factors that decay, values pass through the subnormal numbers, which many processors handle a hundred
// times slower.
#pragma once

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace shifttg
{

/// While it lives, they are taken for zero.
class FlushSubnormals
{
#ifdef __x86_64__
public:
  FlushSubnormals() { _mm_setcsr(saved_ | 0x8040U); }
  FlushSubnormals(const FlushSubnormals &) = delete;
  FlushSubnormals &operator=(const FlushSubnormals &) = delete;
  ~FlushSubnormals() { _mm_setcsr(saved_); }

private:
  unsigned saved_ = _mm_getcsr();
#endif
};

} // namespace shifttg
