#include "kernels/sweeps.hpp"

const shifttg::kernels::SparseSet shifttg::kernels::avx512Sparse{sparseKernels<float, 64>, sparseKernels<double, 64>};
