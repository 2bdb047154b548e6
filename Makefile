# Needs only Python 3.11 or later. Each target sets up $(VENV) first.
PYTHON ?= python3
VENV ?= .venv
PINS ?=
SCENE ?= day
BIN := $(VENV)/bin
# Container images often set it, and then each of the many processes that the tests start compiles everything.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-real lint docs clean
.DELETE_ON_ERROR:

help:
	@echo "make demo   run the daemon and its page on simulated devices (SCENE=day, night or crib)"
	@echo "make test   run the tests (ARGS='-k camera' picks some)"
	@echo "make test-real  check the figures on the real recordings, if they are in ../shared"
	@echo "make lint   check style, types and imports"
	@echo "make docs   write docs/settings.md from the code"
	@echo "make clean  remove the environment and caches"

demo: $(VENV)/.demo
	$(BIN)/nightpulse demo --scene $(SCENE) $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist worksteal -m 'not real' $(ARGS)

test-real: $(VENV)/.test
	$(BIN)/python -m pytest -n auto --dist worksteal -m real tests/test_real_recordings.py

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.demo
	$(BIN)/python -m edge.settings.manual docs/settings.md

clean:
	rm -rf .venv .venv-* .mypy_cache .pytest_cache .ruff_cache .import_linter_cache build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nightpulse needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra in pyproject.toml.
$(VENV)/.demo $(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]' $(PINS)
	@touch $@
