PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt

.PHONY: demo test benchmark

demo: .venv/installed
	$(BIN)/rollcast run configs/quickstart.toml --out out/quickstart

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2

benchmark: .venv/installed
	$(INSTALL) --editable ".[peers]"
	$(BIN)/python experiments/benchmark.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-test: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable ".[test,slurm,umbridge]"
	touch $@ .venv/installed
