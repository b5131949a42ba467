PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
# On the path, as if the environment were activated.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install run test lint bench lock

install: .venv/installed

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -c 'import sys; sys.exit("pseudofsr needs Python 3.11 or later" * (sys.version_info < (3, 11)) or 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[test]'
	$(BIN)/python -m compileall -q workflow/src
	touch $@

.venv/installed-ci: .venv/installed
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[test,ci]'
	touch $@

run: install
	@$(BIN)/pseudofsr run --out . $(addprefix --cores ,$(filter-out all,$(CORES)))

test: install
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: .venv/installed-ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

bench: install
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python benchmarks/speed.py

# Pin what is installed now. Upgrade with pip first, and run the tests.
lock: .venv/installed-ci
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > requirements.lock
