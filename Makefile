PYTHON ?= python3
BIN := .venv/bin
# pip leaves an editable package without bytecode, and Python may be set never to write any.
COMPILE := $(BIN)/python -m compileall -q src adapters

.PHONY: demo app test lint docs

demo: .venv/.run
	$(BIN)/synspec demo

app: .venv/.app
	test -f synspec-demo/demo.yaml || $(BIN)/synspec demo
	$(BIN)/synspec app synspec-demo

docs: .venv/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --fresh-env docs site

test: .venv/.test
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(COMPILE)
	touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	$(COMPILE)
	touch $@
