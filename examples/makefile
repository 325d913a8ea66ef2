# A PETSc-style makefile for programs that use an installed shifttg: make SHIFTTG_DIR=PREFIX dmda
SHIFTTG_DIR ?= /usr/local
include $(SHIFTTG_DIR)/lib/shifttg/conf/shifttg_common
