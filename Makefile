PYTHON ?= python3
BIN := .venv/bin
# pip leaves an editable package without bytecode, and Python may be set never to write any.
COMPILE := $(BIN)/python -m compileall -q src adapters

.PHONY: demo app test lint docs tools

demo: .venv/.run
	$(BIN)/synspec demo

app: .venv/.app
	test -f synspec-demo/demo.yaml || $(BIN)/synspec demo
	$(BIN)/synspec app synspec-demo

docs: .venv/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --fresh-env docs site

test: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# All that test, lint and docs need, in one install. uv is several times quicker than pip,
# but does not read pip's settings, so pip takes over where it fails.
TOOLS := --quiet --editable ".[test,lint,docs]"
tools: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv && $(BIN)/uv pip install --python $(BIN)/python $(TOOLS) \
		|| $(BIN)/python -m pip install --no-compile $(TOOLS)
	touch .venv/.test .venv/.lint .venv/.docs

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
