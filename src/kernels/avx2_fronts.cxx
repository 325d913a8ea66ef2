#include "kernels/elimination.hpp"

const shifttg::kernels::FrontSet shifttg::kernels::avx2Fronts{frontKernels<float, 32>, frontKernels<double, 32>};
