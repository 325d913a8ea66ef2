#!/usr/bin/env bash
# check-petsc.sh PETSCCONF_H: succeeds if shifttg can use this PETSc, and otherwise says why not.
conf=$1

need() {
  grep -Eq "^#define $1( |\$)" "$conf" && return
  echo "shifttg: the PETSc in ${conf%/include/petscconf.h} $2." >&2
  echo "Set PETSC_DIR to one configured with $3, or unset it and let \`make\` install one." >&2
  exit 1
}

need PETSC_USE_REAL_DOUBLE "is not in double precision" "--with-precision=double"
need PETSC_HAVE_MUMPS "has no MUMPS, which solves shifttg's coarse level" "--download-mumps --download-scalapack"
