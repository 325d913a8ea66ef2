#include "kernels/sweeps.hpp"

const shifttg::kernels::SparseSet shifttg::kernels::genericSparse{sparseKernels<float, 16>, sparseKernels<double, 16>};
