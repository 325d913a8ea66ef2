# The plugin, the tools and the Python package. From the top of the source:
#   rattler-build build --recipe share/conda --channel conda-forge --output-dir build/conda
package:
  name: shifttg
  version: 0.1.0

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script:
    env:
      SHIFTTG_CMAKE_FLAGS: ${{ env.get("SHIFTTG_CMAKE_FLAGS", default="") }}
    content:
      - export PETSC_DIR=$PREFIX SLEPC_DIR=$PREFIX
      - >-
        cmake -S . -B build-recipe -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX=$PREFIX -DSHIFTTG_UNITY=ON
        -DSHIFTTG_PYTHON=REQUIRED -DSHIFTTG_PYTHON_EXECUTABLE=$PYTHON $SHIFTTG_CMAKE_FLAGS
      - cmake --build build-recipe --parallel $CPU_COUNT
      - cmake --install build-recipe

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.18
    - ninja
    - pkg-config
  host:
    - petsc ${{ petsc }}.* complex*
    - slepc ${{ petsc }}.* complex*
    - petsc4py
    - ${{ mpi }}
    - mumps-mpi
    - libblas * *openblas
    - libopenblas
    - hdf5 * mpi_${{ mpi }}_*
    - libmatio
    - libnetcdf
    - cairo
    - zlib
    - nlohmann_json
    - python
    - pybind11 >=2.12
  run:
    - petsc ${{ petsc }}.* complex*
    - libopenblas
    - petsc4py
    - python
    - numpy >=1.24
    - scipy >=1.10
    - tqdm
    - fonts-conda-forge

tests:
  - script:
      - shifttg-solve -level 6 -kmax 30 -output wedge.png
      - python $PREFIX/share/shifttg/examples/scipy_matrix.py

about:
  summary: A twogrid Helmholtz solver for PETSc
  license: BSD-2-Clause
  license_file: LICENSE
