# Every target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 20
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
COMPILE := $(BIN)/python -m compileall -q station statemachines

.PHONY: demo test lint pytest cases verify mutate fuzz soak bench wheel diagrams conformance site

demo: $(VENV)/.base
	$(BIN)/ocpp-station demo

test: lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: $(VENV)/.dev
	$(BIN)/pytest -q -n auto

# Longer checks and measurements

cases: $(VENV)/.base
	$(BIN)/ocpp-station test --real

verify: $(VENV)/.base
	$(BIN)/ocpp-station verify

mutate: $(VENV)/.dev
	@$(BIN)/python -m tools.mutate $(MACHINES)

fuzz: $(VENV)/.dev
	FUZZ_SECONDS=$(FUZZ_SECONDS) $(BIN)/pytest -q -n auto tests/fuzz

soak: $(VENV)/.dev
	SOAK=1 $(BIN)/pytest -q -s tests/reliability

bench: $(VENV)/.dev
	@$(BIN)/python -m benchmarks $(FIGURES)

wheel: | $(BIN)/python
	$(BIN)/python tools/check_wheel.py

# Generated files

diagrams: $(VENV)/.dev
	$(BIN)/ocpp-station diagrams --out diagrams --brief

conformance: $(VENV)/.base
	$(BIN)/python tools/generate_conformance_page.py

site: $(VENV)/.dev
	$(BIN)/ocpp-station diagrams

# The environment

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	$(COMPILE)
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	$(COMPILE)
	@touch $@ $(VENV)/.base
