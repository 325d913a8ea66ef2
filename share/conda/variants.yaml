# rattler-build makes a package for each combination. Its --variant python=3.12 replaces a list.
python: ["3.11"]
petsc: ["3.24"]
mpi: [mpich]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
