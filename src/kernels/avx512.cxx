#include "kernels/helmholtz.hpp"

const shifttg::kernels::InstructionSet shifttg::kernels::avx512{"AVX-512", kernelTable<float, 64>, kernelTable<double, 64>};
