# Everything is installed into .venv. The requirements files pin every package, so pip resolves nothing.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps
# Many tests wait on time-outs rather than compute, so there are more workers than a small machine has cores.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n 4 --dist worksteal

.PHONY: install demo demo-frr test test-slow test-lowest lint clean

install: .venv/installed

demo: .venv/installed
	$(BIN)/fewpath demo $(ARGS)

demo-frr: .venv/installed
	frrlab/install.sh
	$(BIN)/python -m frrlab $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed-dev
	$(PYTEST) -m slow $(ARGS)

test-lowest: .venv/installed-dev
	$(BIN)/python -m tests.deploy.lowest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .import_linter_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fewpath needs Python 3.11 or newer; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(PIP) -r requirements.txt
	$(PIP) --editable .
	$(BIN)/python -m compileall -q daemon adapters planner
	@touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(PIP) -r requirements-dev.txt
	@touch $@
