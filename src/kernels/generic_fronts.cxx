#include "kernels/elimination.hpp"

const shifttg::kernels::FrontSet shifttg::kernels::genericFronts{frontKernels<float, 16>, frontKernels<double, 16>};
