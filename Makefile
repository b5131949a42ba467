PYTHON ?= python3
CORES ?= all
TESTS ?= --numprocesses auto --dist loadfile --no-loadscope-reorder
BIN := .venv/bin
LOWEST := build/lowest
# On the path, as if the environment were activated.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install run test test-lowest lint docs bench lock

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

.venv/installed-docs: .venv/installed
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[docs]'
	touch $@

run: install
	@$(BIN)/pseudofsr run --out . $(addprefix --cores ,$(filter-out all,$(CORES)))

test: install
	$(BIN)/pytest $(TESTS)

# The tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/installed
	PATH="$(abspath $(LOWEST))/bin:$$PATH" pytest $(TESTS)

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE 's/^  "([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > $(LOWEST)/floors.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/floors.txt --editable '.[test]'
	touch $@

lint: .venv/installed-ci
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

# The manual as a site, which opens at build/site/index.html. Any warning fails it.
docs: .venv/installed-docs
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs/site \
		--doctree-dir build/doctrees . build/site

bench: install
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python benchmarks/speed.py

# Pin what is installed now. Upgrade with pip first, and run the tests.
lock: .venv/installed-ci .venv/installed-docs
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > requirements.lock
