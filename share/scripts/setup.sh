#!/usr/bin/env bash
# setup.sh BUILD_DIRECTORY [test] [lint] [bench]
# Chooses a PETSc, installs what is missing, and writes BUILD_DIRECTORY/env.sh. docs/install.md has the rules.
set -euo pipefail

scripts=$(dirname "$0")
# What an earlier env.sh has put into this shell is not the user's wish, and belongs to that build's PETSc.
shell_petsc_dir=${PETSC_DIR:-} shell_petsc_arch=${PETSC_ARCH:-} shell_slepc_dir=${SLEPC_DIR:-}
# shellcheck source=share/scripts/environment.sh
. "$scripts/environment.sh"
shifttg_undo

build=$1
purposes=" ${*:2} "
stack=${STACK:-}
scalars=complex

say() { echo "shifttg: $*" >&2; }
die() { say "$@"; exit 1; }
have() { command -v "$1" >/dev/null; }
for_purpose() { [[ $purposes == *" $1 "* ]]; }

apt_install() {
  local package missing=() root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    have sudo || die "ask an administrator to run: apt-get install ${missing[*]}
Or, without root: make STACK=conda"
    root=(sudo)
  fi
  say "installing with ${root[*]:+sudo }apt-get: ${missing[*]}"
  "${root[@]}" apt-get update -qq || say "could not refresh apt's lists; trying with the old ones"
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >"$build/apt.log" ||
    die "apt-get failed; see $build/apt.log"
}

# What every PETSc but conda-forge's needs beside it.
apt_install_with() {
  local packages=(g++ cmake ninja-build pkg-config nlohmann-json3-dev "$@")
  if for_purpose test; then packages+=(git python3-{pytest,pytest-xdist,numpy}); fi
  if [[ $scalars == complex ]]; then
    packages+=(zlib1g-dev libcairo2-dev fonts-dejavu-core libsegyio-dev libmatio-dev libnifti2-dev)
    if for_purpose test; then packages+=(python3-{scipy,h5py,pil,meshio,segyio,matplotlib,netcdf4,nibabel}); fi
  fi
  if for_purpose bench; then packages+=(python3-{pytest,matplotlib}); fi
  apt_install "${packages[@]}"
}

use_debian() {
  local width=$1
  have apt-get || die "STACK=$stack needs apt-get"
  local packages=("libpetsc$width-$scalars-dev" libopenblas-dev "python3-petsc4py${width:+-$width}-$scalars")
  petsc_dir=/usr/lib/petscdir/petsc$width-$scalars slepc_dir=
  if [[ $scalars == complex ]]; then
    packages+=("libslepc$width-complex-dev" libp4est-dev libnetcdf-mpi-dev pybind11-dev python3-{dev,numpy,scipy,tqdm,segyio})
    slepc_dir=/usr/lib/slepcdir/slepc$width-complex
  fi
  apt_install_with "${packages[@]}"
  for_purpose test || return 0
  # PETSc's test harness is packaged with its examples, under a name with the release in it.
  local release
  release=$(sed -n 's/^Version: \([0-9]*\.[0-9]*\).*/\1/p' "$petsc_dir/lib/pkgconfig/petsc.pc")
  apt_install "libpetsc$release-dev-examples" python3-{mpi4py,pip}
}

use_conda() {
  local manager packages=('libblas=*=*openblas' nlohmann_json cmake ninja pkg-config petsc4py) name=petsc-3.24
  if [[ $scalars == complex ]]; then
    packages+=('petsc=3.24.5=complex*' 'slepc=3.24.3=complex*' mpich zlib cairo fonts-conda-forge libmatio libnetcdf pybind11 scipy
      tqdm)
    if for_purpose test; then packages+=('fenics-dolfinx=0.10' h5py pillow pip); fi
  else
    packages+=('petsc[version=">=3.26",build="real*"]') name=petsc-real
  fi
  have c++ || packages+=(c-compiler cxx-compiler)
  if for_purpose test; then packages+=(pytest pytest-xdist); fi
  if for_purpose bench; then packages+=(pytest matplotlib-base); fi
  local conda_prefix=${SHIFTTG_CONDA_PREFIX:-${XDG_CACHE_HOME:-$HOME/.cache}/shifttg/$name}
  petsc_dir=$conda_prefix slepc_dir=$conda_prefix
  local list=$conda_prefix/shifttg-packages.txt
  if [[ -f $list ]] && ! printf '%s\n' "${packages[@]}" | grep -qvxFf "$list"; then return; fi
  manager=$(command -v micromamba || command -v mamba || command -v conda) ||
    die "PETSc comes from conda-forge here, and that needs micromamba, mamba or conda on the PATH. Install one, or set PETSC_DIR."
  local action=create
  [[ -d $conda_prefix/conda-meta ]] && action=install
  if [[ -f $list ]] && ! grep -q "^petsc.*$scalars" "$list"; then
    die "$conda_prefix has a PETSc whose scalars are not $scalars, and other builds may need it. Choose another SHIFTTG_CONDA_PREFIX."
  fi
  say "installing from conda-forge into $conda_prefix: ${packages[*]}"
  # Every request names PETSc's scalars, or the solver may put the other kind in its place.
  "$manager" "$action" -y -q -p "$conda_prefix" --override-channels -c conda-forge "${packages[@]}" >"$build/conda.log" ||
    die "$manager failed; see $build/conda.log"
  # Apart, since it is not built for every Python, and must not choose that.
  [[ $scalars == real ]] ||
    "$manager" install -y -q -p "$conda_prefix" --override-channels -c conda-forge "${packages[@]}" segyio >>"$build/conda.log" 2>&1 ||
    say "$manager found no segyio for this Python, so the Python package writes no SEG-Y files"
  printf '%s\n' "${packages[@]}" >"$list"
}

use_given() {
  local conf=$petsc_dir/${petsc_arch:+$petsc_arch/}include/petscconf.h
  [[ -f $conf ]] || die "there is no PETSc in $petsc_dir: $conf does not exist. Check PETSC_DIR and PETSC_ARCH."
  bash "$scripts/check-petsc.sh" "$conf"
  if [[ -z $slepc_dir && -f $petsc_dir/$petsc_arch/include/slepcconf.h ]]; then slepc_dir=$petsc_dir/$petsc_arch; fi
  local packages=()
  if ! grep -Eq '^#define PETSC_USE_COMPLEX( |$)' "$conf"; then scalars=real
  elif grep -q PETSC_HAVE_HDF5 "$conf"; then packages=(libnetcdf-dev)
  else packages=(libnetcdf-dev libhdf5-dev); fi
  if have apt-get; then apt_install_with "${packages[@]}"; fi
}

# The first usable PETSc in the active conda environment or known to pkg-config.
find_petsc() {
  local prefix
  for prefix in "${CONDA_PREFIX:-}" "$(pkg-config --variable=prefix petsc 2>/dev/null)"; do
    if [[ -n $prefix ]] && bash "$scripts/check-petsc.sh" "$prefix/include/petscconf.h" 2>/dev/null; then
      # Where Debian has both kinds, pkg-config names the real one, and the complex one gives more.
      if [[ $prefix -ef /usr/lib/petscdir/petsc-real && -d /usr/lib/petscdir/petsc-complex && ${PKG_CONFIG_PATH:-} != *petsc* ]]; then
        prefix=/usr/lib/petscdir/petsc-complex
      fi
      echo "$prefix"
      return
    fi
  done
}

choose_stack() {
  petsc_dir=${PETSC_DIR:-} petsc_arch=${PETSC_ARCH:-} slepc_dir=${SLEPC_DIR:-}
  # A user who changes one of PETSC_DIR and PETSC_ARCH after env.sh means it to go with the other.
  if [[ -z $petsc_dir && -n $petsc_arch && $petsc_arch == "$shell_petsc_arch" ]]; then petsc_dir=$shell_petsc_dir; fi
  if [[ -n $petsc_dir && -z $petsc_arch && -d $petsc_dir/$shell_petsc_arch ]]; then petsc_arch=$shell_petsc_arch; fi
  if [[ -z $stack$petsc_dir && -f $build/stack ]]; then IFS='|' read -r stack petsc_dir petsc_arch slepc_dir <"$build/stack"; fi
  if [[ -z $stack$petsc_dir ]]; then petsc_dir=$shell_petsc_dir petsc_arch=$shell_petsc_arch slepc_dir=$shell_slepc_dir; fi
  if [[ -z $stack$petsc_dir ]]; then petsc_dir=$(find_petsc) petsc_arch=; fi
  if [[ -z $stack ]]; then
    case $petsc_dir in
      "") if have apt-get; then stack=debian; else stack=conda; fi ;;
      *) stack=given ;;
    esac
    # Debian's own PETSc, under any of its names, gets the packages that go with it.
    if [[ $petsc_dir -ef /usr/lib/petscdir/petsc-complex ]]; then stack=debian; fi
    if [[ $petsc_dir -ef /usr/lib/petscdir/petsc64-complex ]]; then stack=debian64; fi
    if [[ $petsc_dir -ef /usr/lib/petscdir/petsc-real ]]; then stack=debian-real; fi
  fi
  [[ $stack == given ]] || petsc_arch=
}

# The Python of the package and the tests. Beside a given PETSc, the first that has most of what they need.
find_python() {
  local python modules wishes=("petsc4py pytest" petsc4py pytest)
  case $stack in
    debian*) echo /usr/bin/python3 && return ;;
    conda*) echo "$petsc_dir/bin/python3" && return ;;
  esac
  if for_purpose test; then wishes=("petsc4py pytest" pytest); fi
  for modules in "${wishes[@]}"; do
    for python in "$petsc_dir/bin/python3" /usr/bin/python3 "$(command -v python3)"; do
      if "$python" -c 'import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1].split())))' "$modules" 2>/dev/null; then
        echo "$python"
        return
      fi
    done
  done
  echo python3
}

# write_changes set|prepend NAME=VALUE...
write_changes() {
  local change value quote="'\\''"
  for change in "${@:2}"; do
    value=${change#*=}
    echo "shifttg_$1 ${change%%=*} '${value//\'/"$quote"}'"
  done
}

write_environment() {
  local prefix=$petsc_dir${petsc_arch:+/$petsc_arch} directory cc cxx launcher
  directory=$(cd "$build" && pwd)
  cc=${CC:-$(command -v cc || echo cc)}
  cxx=${CXX:-$(command -v c++ || echo c++)}
  launcher=$(sed -n 's/^MPIEXEC *= *//p' "$prefix/lib/petsc/conf/petscvariables")
  echo "# Written by share/scripts/setup.sh. Source it to use this build, its PETSc and its mpiexec from a shell."
  cat "$scripts/environment.sh"
  printf '\nshifttg_undo\n'
  write_changes set PETSC_DIR="$petsc_dir" PETSC_ARCH="$petsc_arch" ${slepc_dir:+SLEPC_DIR="$slepc_dir"} \
    SHIFTTG_BUILD="$directory" SHIFTTG_PYTHON="$python" MPIEXEC="${MPIEXEC:-$launcher}" \
    CC="$cc" CXX="$cxx" PKG_CONFIG="${PKG_CONFIG:-$(command -v pkg-config || echo pkg-config)}"
  write_changes prepend PATH="$directory/bin:$prefix/bin" PYTHONPATH="$directory/python:$prefix/lib/python3/dist-packages"
  # The ranks are the parallelism: BLAS threads beside them only compete for their cores.
  write_changes set OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
  # conda-forge's MPI wrappers otherwise ask for conda-forge's compilers.
  if [[ -d $prefix/conda-meta && $cc != *mpi* ]]; then write_changes set {MPICH,OMPI}_CC="$cc" {MPICH,OMPI}_CXX="$cxx"; fi
  if ((EUID == 0)); then write_changes set OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi
}

mkdir -p "$build"
choose_stack
if [[ $stack == *-real ]]; then scalars=real; fi
case $stack in
  debian | debian-real) use_debian "" ;;
  debian64) use_debian 64 ;;
  conda | conda-real) use_conda ;;
  given) use_given ;;
  *) die "STACK must be debian, debian64, debian-real, conda or conda-real, not $stack" ;;
esac
if for_purpose lint && have apt-get; then apt_install clang-format clang-tidy flake8 mypy shellcheck python3-numpy; fi

# CMake caches the libraries that it found, so another PETSc needs a new configuration.
choice="$stack|$petsc_dir|$petsc_arch|$slepc_dir"
if [[ $choice != "$(cat "$build/stack" 2>/dev/null)" ]]; then
  say "using the PETSc in $petsc_dir${petsc_arch:+/$petsc_arch}"
  rm -rf "$build/CMakeCache.txt" "$build/CMakeFiles" "$build/lib/libyield.so"
  echo "$choice" >"$build/stack"
fi
# The module is compiled for one Python, so another needs a new look.
python=${SHIFTTG_PYTHON:-$(find_python)}
grep -qsF "SHIFTTG_PYTHON '$python'" "$build/env.sh" || : >"$build/incomplete"
write_environment >"$build/env.sh.new"
mv "$build/env.sh.new" "$build/env.sh"
