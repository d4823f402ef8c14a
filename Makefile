PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# For the tests on other processors, which CI does not run.
TESTS ?= tests/kernels tests/bnb/test_known_problems.py tests/bnb/test_soundness.py
PYTEST_ARGS ?=
AARCH64_DIR ?= build/aarch64
AVX2_DIR ?= build/avx2

.PHONY: demo kernels test test-aarch64 test-avx2 audit lint

demo: $(VENV)/.installed
	$(BIN)/python examples/camel.py

kernels: $(VENV)/.installed-dev
	$(BIN)/python -m bnb compile

test: kernels
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

test-aarch64:
	$(PYTHON) tests/processors/aarch64.py "$(AARCH64_DIR)" $(TESTS) $(PYTEST_ARGS)

# Given only a name, Numba adds the host's features, AVX-512 included. An empty list leaves Haswell's own,
# and unlike "+avx2,+fma" it does not hand FMA to the tests that ask for a generic processor.
test-avx2: $(VENV)/.installed-dev
	@$(BIN)/python -c "import sys, llvmlite.binding as llvm; has = llvm.get_host_cpu_features().get; \
		sys.exit(0 if has('avx2') and has('fma') else 'test-avx2 needs an x86-64 processor with AVX2 and FMA')"
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= NUMBA_CACHE_DIR="$(abspath $(AVX2_DIR))" \
		$(BIN)/python -m pytest $(TESTS) $(PYTEST_ARGS)

audit: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.audit --problems 100000

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Most of these packages' files are never imported, so their bytecode is left to the first import.
$(VENV)/.installed-dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.installed
