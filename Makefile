PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test test-slow lint extras generated docs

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

generated: .venv/.extras
	$(BIN)/python tests/generated.py

# Runs the worked examples too. Any warning, such as a broken link, fails the build.
docs: .venv/.docs
	rm -rf site build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_sphinx \
		--doctree-dir build/site/doctrees docs build/site/html
	mv build/site/html site
	@echo "Open site/index.html in a browser."

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[test]"
	touch $@ .venv/.product

.venv/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[docs,jax,physical]"
	touch $@ .venv/.product

# Dask is held at the one release that Braket allows, or pip tries every pair of their releases.
.venv/.extras: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check "dask==2024.8.0" "distributed==2024.8.0" \
		"torch==2.13.0" -e ".[qiskit,braket,cirq,dask,jax,torch,physical,annealing,benchmark,test,lint]"
	touch $@ .venv/.product .venv/.test
