PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt

NEWEST ?= $(firstword $(foreach minor,15 14 13 12,$(shell python3.$(minor) -c 'print("python3.$(minor)")' 2>/dev/null)) $(PYTHON))

.PHONY: demo test test-lowest test-newest benchmark docs

demo: .venv/installed
	$(BIN)/rollcast run configs/quickstart.toml --out out/quickstart

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2

# The two ends of the ranges in pyproject.toml. TESTS gives pytest's arguments, and WITHOUT leaves packages out.
test-lowest: INTERPRETER = $(PYTHON)
test-newest: INTERPRETER = $(NEWEST)
test-lowest test-newest: test-%:
	$(INTERPRETER) -m venv .venv-$*
	.venv-$*/bin/python .ci/requirements.py $* $(WITHOUT) > .venv-$*/requirements.txt
	.venv-$*/bin/pip install --quiet --no-compile --upgrade --requirement .venv-$*/requirements.txt
	.venv-$*/bin/pip install --quiet --no-deps --editable .
	.venv-$*/bin/pytest $(TESTS)

benchmark: .venv/installed
	$(INSTALL) --editable ".[peers]"
	$(BIN)/python experiments/benchmark.py

docs: .venv/installed-docs
	$(BIN)/mkdocs build
	@echo "Open out/manual/index.html"

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-test: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable ".[test,capytaine,slurm,umbridge]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable ".[docs]"
	touch $@ .venv/installed
