#include "kernels/sweeps.hpp"

const shifttg::kernels::SparseSet shifttg::kernels::avx2Sparse{sparseKernels<float, 32>, sparseKernels<double, 32>};
