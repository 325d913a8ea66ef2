# Drives the set-up, CMake and the tests. `make help` lists the targets, and docs/install.md the variables.
BUILD       ?= build
PREFIX      ?= /usr/local
JOBS        ?= $(shell getconf _NPROCESSORS_ONLN)
DATA        ?= $(firstword $(wildcard ../shared/data/velocity) models)
SIZE        ?= quick
CMAKE_FLAGS ?=
ARGS        ?=

VERSION := $(shell awk '/^project/ {print $$3}' CMakeLists.txt)
ENV     := . $(abspath $(BUILD))/env.sh &&
TESTING := $(ENV) . share/scripts/test-environment.sh &&
COMPILE := $(ENV) cmake --build $(BUILD) --parallel $(JOBS) --target
IS_REAL := grep -qx 'SHIFTTG_COMPLEX:INTERNAL=OFF' $(BUILD)/CMakeCache.txt
SOURCES  = $(shell find include src tests examples -name '*.[ch]' -o -name '*.[ch]pp' -o -name '*.cxx')
NEEDS   := $(filter test lint bench,$(MAKECMDGOALS))

# A variable on the command line is the user's, even if a sourced env.sh has given it the same value.
unexport $(foreach name,$(SHIFTTG_CHANGED),$(if $(filter command,$(origin $(name))),SHIFTTG_SET_$(name)))

.PHONY: all setup run test install dist bench ranges reproduce lint format clean help
.NOTPARALLEL:

all: setup ## build the plugin, the tools and the Python package
	@$(COMPILE) all

setup: ## install what is missing, and configure
	@bash share/scripts/setup.sh $(BUILD) $(NEEDS)
	@$(ENV) if [ ! -f $(BUILD)/CMakeFiles/cmake.check_cache ] || [ ! -f $(BUILD)/cmake_install.cmake ] || \
	  [ -f $(BUILD)/incomplete ] || [ -n '$(CMAKE_FLAGS)' ]; then \
	  if command -v ninja >/dev/null; then export CMAKE_GENERATOR=Ninja; fi; \
	  cmake -S . -B $(BUILD) --log-level=NOTICE -DSHIFTTG_UNITY=ON $(CMAKE_FLAGS) || { rm -f $(BUILD)/cmake_install.cmake; exit 1; }; \
	fi

run: setup ## solve the built-in wedge and draw it in wedge.png; on a real PETSc, the example's in wedge.ppm
	@if $(IS_REAL); then \
	  $(COMPILE) example_real_form && $(BUILD)/bin/example_real_form -picture wedge.ppm $(ARGS); \
	else \
	  $(COMPILE) shifttg-solve && $(BUILD)/bin/shifttg-solve -output wedge.png $(or $(ARGS),-accuracy 0.01); \
	fi

test: setup ## run the tests; ARGS goes to pytest, as in ARGS='-k harness'
	@$(COMPILE) all tests examples benchmarks
	@$(TESTING) "$$SHIFTTG_PYTHON" -m pytest -n $(JOBS) $(ARGS)

install: all ## install under PREFIX
	@$(ENV) cmake --install $(BUILD) --prefix '$(PREFIX)' && echo 'Installed under $(PREFIX)'

dist: ## pack the last commit as a source archive in the build directory
	@mkdir -p $(BUILD)
	git archive --prefix=shifttg-$(VERSION)/ -o $(BUILD)/shifttg-$(VERSION).tar.gz HEAD

bench: setup ## measure shifttg against the direct solver and others; on a real PETSc, against the complex build that ARGS names
	@$(COMPILE) all benchmarks
	@$(ENV) "$$SHIFTTG_PYTHON" tests/bench/$$($(IS_REAL) && echo layouts || echo run).py $(ARGS)

ranges: setup ## move each tuned constant to the ends of its safe range; ARGS names some
	@$(TESTING) "$$SHIFTTG_PYTHON" tests/bench/ranges.py $(ARGS)

reproduce: all ## print the paper's tables beside ours
	@$(ENV) $(BUILD)/bin/shifttg-reproduce -data '$(DATA)' -size $(SIZE) -results $(BUILD)/reproduce $(ARGS)

lint: setup ## check format and style
	@clang-format --dry-run --Werror $(SOURCES)
	@shellcheck .ci/run share/scripts/*.sh
	@flake8
	@mypy
	@SHIFTTG_BUILD=$(BUILD) JOBS=$(JOBS) python3 .ci/tidy.py

format: ## format the C and C++ sources
	@clang-format -i $(SOURCES)

clean: ## remove the build directory
	@if [ -f $(BUILD)/stack ] || [ -f $(BUILD)/CMakeCache.txt ]; then rm -rf $(BUILD); fi

help:
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' makefile | expand -t 12
