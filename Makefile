PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint docs bench starter

demo: .venv/.installed
	@$(BIN)/gecmine demo

test: .venv/.developing
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.developing
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	@touch $@ .venv/.installed

bench: .venv/.developing
	.ci/install-tools
	$(BIN)/python -m benchmarks.speed $(SECTIONS)

starter: .venv/.installed
	$(BIN)/gecmine run recipes/starter.toml --workspace gecmine-workspace
	$(BIN)/python packaging/install_starter.py gecmine-workspace
