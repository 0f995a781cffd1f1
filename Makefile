PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MARKS = not slow
PACKAGE := pyproject.toml setup.py $(wildcard reprocess/kernels/*.[ch])

.PHONY: demo test test-slow test-all lint bench clean

demo: $(VENV)/.run
	$(BIN)/reprocess demo demo

# Compiled first, for the hundreds of processes that tests start.
test: $(VENV)/.dev $(VENV)/.programs
	$(BIN)/python -m compileall -q reprocess
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "$(MARKS)"

test-slow: MARKS = slow
test-slow: test

test-all: MARKS =
test-all: test

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench $(VENV)/.programs
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: $(PACKAGE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: $(PACKAGE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

$(VENV)/.programs: scripts/install_programs.py | $(BIN)/python
	$(BIN)/python $<
	touch $@

$(VENV)/.bench: $(PACKAGE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[bench]"
	touch $@

clean:
	rm -rf $(VENV) dist reprocess/kernels/*.so
