from pathlib import Path

from spack_repo.builtin.build_systems.cmake import CMakePackage

from spack.package import depends_on, extends, license, requires, variant, version, when


class Shifttg(CMakePackage):
    """A twogrid solver for the Helmholtz equation at high frequency, as a PETSc plugin, with tools and a Python package."""

    # The clone that holds this recipe.
    git = Path(__file__).resolve().parents[6].as_uri()

    license("BSD-2-Clause")

    version("main", branch="main")

    variant("tools", default=True, description="Build the command-line tools")
    variant("python", default=True, when="+tools", description="Build the Python package")
    variant("slepc", default=False, when="+tools", description="Build shifttg-spectrum")
    variant("p4est", default=False, description="Adaptive forests, which put the binaries under the GPL")

    requires("platform=linux")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("nlohmann-json", type="build")

    depends_on("petsc@3.18: +complex +double +mpi +mumps +shared")
    depends_on("mumps +complex +double +float +mpi")  # shifttg calls the single-precision one itself
    depends_on("mpi")
    depends_on("blas")
    depends_on("lapack")
    depends_on("p4est +mpi", when="+p4est")
    depends_on("slepc", when="+slepc")

    with when("+tools"):
        depends_on("cairo +fc +ft +pdf +png")
        depends_on("hdf5")
        depends_on("matio")
        depends_on("netcdf-c")
        depends_on("zlib-api")

    with when("+python"):
        extends("python")
        depends_on("python@3.11:", type=("build", "link", "run"))
        depends_on("py-pybind11@2.12:", type="build")
        depends_on("py-petsc4py", type=("build", "run"))
        depends_on("py-numpy@1.24:", type=("build", "run"))
        depends_on("py-scipy@1.10:", type="run")
        depends_on("py-tqdm", type="run")

    def setup_build_environment(self, env):
        env.set("PETSC_DIR", self.spec["petsc"].prefix)
        if self.spec.satisfies("+slepc"):
            env.set("SLEPC_DIR", self.spec["slepc"].prefix)

    def cmake_args(self):
        with_python = self.spec.satisfies("+python")
        return [
            self.define("SHIFTTG_UNITY", True),
            self.define_from_variant("SHIFTTG_TOOLS", "tools"),
            self.define_from_variant("SHIFTTG_P4EST", "p4est"),
            self.define("SHIFTTG_PYTHON", "REQUIRED" if with_python else "OFF"),
            self.define("SHIFTTG_PYTHON_EXECUTABLE", self.spec["python"].command.path if with_python else ""),
            self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc),
            self.define("MPI_CXX_COMPILER", self.spec["mpi"].mpicxx),
        ]
