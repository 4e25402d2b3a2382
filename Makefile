PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PEERS := .venv-peers

.PHONY: demo test test-slow lint docs manual gallery bench

demo: $(VENV)/.base
	$(BIN)/epitwin compare hubs --runs 200 --seed 1

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist loadfile

test-slow: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

manual: $(VENV)/.dev
	$(BIN)/pytest -n auto -m manual tests/manual

gallery: $(VENV)/.dev
	$(BIN)/python -m docs.redraw $(if $(DATA),--data $(DATA))

bench: $(VENV)/.dev $(PEERS)/.installed
	$(BIN)/python benchmarks/engines.py --peers $(PEERS)/bin/python
	$(BIN)/python benchmarks/networks.py --peers $(PEERS)/bin/python
	$(BIN)/python benchmarks/solver.py
	$(BIN)/python benchmarks/twins.py
	$(BIN)/python benchmarks/groups.py
	$(BIN)/python benchmarks/judging.py
	$(BIN)/python benchmarks/runs_from.py
	$(BIN)/python benchmarks/data.py
	$(BIN)/python benchmarks/fits.py
	$(BIN)/python benchmarks/learning.py
	$(BIN)/python benchmarks/app.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "epitwin needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.base

$(PEERS)/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --requirement $<
	touch $@
