#include "kernels/elimination.hpp"

const shifttg::kernels::FrontSet shifttg::kernels::avx512Fronts{frontKernels<float, 64>, frontKernels<double, 64>};
