# Every target does its own set-up. All it needs is Python 3.11 or later.
SHELL := bash
PYTHON ?= $(shell for p in python3 python3.11 python3.12 python3.13 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
CORES ?= all
BIN := .venv/bin
PIP := $(BIN)/python -m pip install -qq --disable-pip-version-check --no-deps --no-compile
SNAKEMAKE := $(BIN)/python -m snakemake --cores $(CORES) --quiet rules host progress
# No option silences these lines without hiding errors too.
QUIETER := 2> >(grep --line-buffered -vE '^(Select jobs|Execute [0-9]+ jobs|Using |Assuming |Conda env)' >&2)
# Without bytecode, each job would spend seconds on compiling PyPSA. pip would compile on one core.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/tests?/' .venv/lib src || true

.PHONY: run paper benchmark test lint format docs

run: .venv/installed
	@$(SNAKEMAKE) $(QUIETER)
	@echo "Open results/index.html"

paper: .venv/installed
	@$(SNAKEMAKE) $(QUIETER) -- paper

benchmark: .venv/installed
	$(BIN)/python benchmarks/run.py $(if $(filter-out 0,$(QUICK)),--quick)

test: lint
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

format: .venv/installed-dev
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format
	PATH="$$PWD/$(BIN):$$PATH" snakefmt Snakefile rules

# The study reference and the JSON Schema.
docs: .venv/installed
	$(BIN)/python -m wattif.study.reference docs

.venv/installed: envs/requirements.txt pyproject.toml
	@test -n "$(PYTHON)" || { echo "wattif needs Python 3.11 or later: make PYTHON=/path/to/python"; exit 1; }
	@echo "Installing into .venv. This takes a few minutes, once."
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	@$(PIP) -r envs/requirements.txt
	@$(PIP) --no-build-isolation --editable .
	@$(COMPILE)
	@touch $@

.venv/installed-dev: envs/requirements-dev.txt .venv/installed
	@$(PIP) -r envs/requirements-dev.txt
	@$(COMPILE)
	@touch $@
