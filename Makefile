PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGE := pyproject.toml setup.py $(wildcard reprocess/kernels/*.[ch])

.PHONY: demo test test-slow test-all lint bench clean

demo: $(VENV)/.run
	$(BIN)/reprocess demo demo

# The two tiers share no test. The slow one has those that need other processes, S3, a browser or Helm, or
# that compute for long. The package is compiled first, for the processes that they start.
test test-slow test-all: $(VENV)/.dev
	$(BIN)/python -m compileall -q reprocess
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --durations 15 -m "$(MARKS)"

test: MARKS = not slow
test-slow: MARKS = slow
test-slow test-all: $(VENV)/.programs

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
