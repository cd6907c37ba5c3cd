PYTHON ?= python3
BIN := .venv/bin

# For `make chbmit`: the cases (all, if empty), where the files and the results go, and another server than PhysioNet.
CASES ?=
DATA ?= chbmit
RUN ?= chbmit-run
MIRROR ?=

.PHONY: demo chbmit test test-slow test-lowest lint docs

demo: .venv/installed
	$(BIN)/preictal demo

chbmit: .venv/installed
	$(BIN)/preictal fetch chbmit $(CASES) --to "$(DATA)" $(if $(MIRROR),--mirror "$(MIRROR)")
	$(BIN)/preictal evaluate "$(DATA)" $(addprefix --patient ,$(CASES)) --method blend --method spectral \
		--split forward --set alarm_budget=2 --out "$(RUN)"

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m slow

test-lowest:
	$(PYTHON) scripts/lowest_versions.py

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/installed
