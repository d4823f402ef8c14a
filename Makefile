PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test audit lint

demo: $(VENV)/.installed
	$(BIN)/python examples/camel.py

test: $(VENV)/.installed-dev
	$(BIN)/python -c "import bnb.kernels; bnb.kernels.load_all()"
	$(BIN)/python -m pytest -n auto --maxprocesses 4

audit: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.audit --problems 100000

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
