#include "kernels/helmholtz.hpp"

const shifttg::kernels::InstructionSet shifttg::kernels::generic{"portable", kernelTable<float, 16>, kernelTable<double, 16>};
