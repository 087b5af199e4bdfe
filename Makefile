PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: install backtest bid test lint benchmark clean

install: $(VENV)/.has-hurb

backtest: $(VENV)/.has-hurb
	$(BIN)/hurb backtest --year 2016 $(ARGS)

bid: $(VENV)/.has-hurb
	$(BIN)/hurb bid --day 2016-03-10 $(ARGS)

test: $(VENV)/.has-dev
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs HURB_SHARED, the folder with the real data.
benchmark: $(VENV)/.has-benchmark
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/commands.py $(ARGS)

clean:
	rm -rf $(VENV) build dist .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-hurb: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.has-hurb
