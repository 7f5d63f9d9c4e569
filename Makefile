# Every target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: bench soak fuzz conformance demo test lint pytest cases verify diagrams site mutate wheel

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

cases: $(VENV)/.base
	$(BIN)/ocpp-station test --real

verify: $(VENV)/.base
	$(BIN)/ocpp-station verify

mutate: $(VENV)/.dev
	@$(BIN)/python -m tools.mutate $(MACHINES)

bench: $(VENV)/.dev
	@$(BIN)/python -m benchmarks $(FIGURES)

FUZZ_SECONDS ?= 20
soak: $(VENV)/.dev
	SOAK=1 $(BIN)/pytest -q -s tests/reliability

fuzz: $(VENV)/.dev
	FUZZ_SECONDS=$(FUZZ_SECONDS) $(BIN)/pytest -q -n auto tests/fuzz

diagrams: $(VENV)/.dev
	$(BIN)/ocpp-station diagrams --out diagrams --brief

site: $(VENV)/.dev
	$(BIN)/ocpp-station diagrams

wheel: | $(BIN)/python
	$(BIN)/python tools/check_wheel.py

conformance: $(VENV)/.base
	$(BIN)/python tools/generate_conformance_page.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.base
