#include "kernels/helmholtz.hpp"

const shifttg::kernels::InstructionSet shifttg::kernels::avx2{"AVX2", kernelTable<float, 32>, kernelTable<double, 32>};
