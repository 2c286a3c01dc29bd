PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
NOTEBOOKS ?= cache

.PHONY: setup demo test test-slow test-lowest lint docs

setup: .venv/.with-extras

demo: .venv/.installed
	$(BIN)/coplan compare case-study

test: setup
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-slow: setup
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow

# Old libraries use what their own newer dependencies deprecate, which is no fault of coplan's.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -m "not slow" -W ignore::DeprecationWarning \
		tests/files tests/cli tests/planning tests/bound tests/release/test_stored.py \
		tests/report/test_figures.py tests/experiments/test_statistics.py \
		tests/classroom/test_server.py tests/rl
	$(LOWEST)/bin/pytest -W ignore::DeprecationWarning tests/experiments -k cluster

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# NOTEBOOKS=off shows the notebooks without running them.
docs: setup
	$(BIN)/python -m sphinx -W --keep-going -E -q -D nb_execution_mode=$(NOTEBOOKS) docs build/docs/html
	@echo "The manual is at build/docs/html/index.html"

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.with-extras: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[cluster,classroom,rl,viz,docs,dev]"
	touch $@ .venv/.installed

$(LOWEST)/.installed: pyproject.toml tests/project/lowest.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python tests/project/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/requirements.txt --editable .
	touch $@
