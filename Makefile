PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)

.PHONY: demo test test-library test-plain test-lowest test-newest lint lint-js docs catalogues bench

demo: $(VENV)/.kerbwork
	$(BIN)/kerbwork demo -o out

# Many tests start Python afresh, and need bytecode even where Python is told to write none.
test: $(VENV)/.kerbwork-dev
	@$(BIN)/python -m compileall -q src
	@$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# All but the app's tests, which take over half of the time.
test-library: $(VENV)/.kerbwork-dev
	@$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --ignore tests/web

# The planners without Numba's private parts, which takes minutes to compile.
test-plain: $(VENV)/.kerbwork-dev
	@$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m plain_mode tests/search

# Each of these starts from an empty environment, at one end of what pyproject.toml accepts.
test-lowest:
	rm -rf .venv-lowest && mkdir .venv-lowest
	$(PYTHON) scripts/lowest_versions.py > .venv-lowest/constraints.txt
	$(MAKE) test VENV=.venv-lowest CONSTRAINTS=.venv-lowest/constraints.txt

test-newest:
	rm -rf .venv-newest
	$(MAKE) test VENV=.venv-newest CONSTRAINTS=/dev/null

lint: $(VENV)/.kerbwork-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# This is the only target that needs Node.js.
lint-js:
	npm install --silent --no-package-lock --no-audit --no-fund
	npx eslint src

docs: $(VENV)/.kerbwork-docs
	$(BIN)/mkdocs build --quiet
	@echo "Open out/manual/index.html. For its search box, run: $(BIN)/mkdocs serve"

catalogues: $(VENV)/.kerbwork
	$(BIN)/python scripts/update_catalogues.py $(NEW)

bench: $(VENV)/.kerbwork-bench
	@test -d "$(DATA)" || { echo "Give the folder that holds cases/ and benchmarks/: make bench DATA=..."; exit 2; }
	$(BIN)/python -m benchmarks "$(DATA)" $(FLAGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Kerbwork needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.kerbwork: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.kerbwork-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.kerbwork

$(VENV)/.kerbwork-docs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[docs]'
	@touch $@ $(VENV)/.kerbwork

$(VENV)/.kerbwork-bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[bench]'
	@touch $@ $(VENV)/.kerbwork
