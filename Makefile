PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-slow lint extras

demo: .venv/.product
	$(BIN)/twtq run configs/quickstart.yaml

test: .venv/.test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not slow"

test-slow: .venv/.test
	$(BIN)/pytest -q -n auto --maxprocesses 2 -m slow

lint: .venv/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

extras: .venv/.extras

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[test]"
	touch $@ .venv/.product

.venv/.extras: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[qiskit,braket,cirq,dask,benchmark,test,lint]"
	touch $@ .venv/.product .venv/.test
