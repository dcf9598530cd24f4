# Debian's own Python is built with optimisations that others often lack, which saves a sixth of the time.
PYTHON ?= $(shell [ -e /etc/debian_version ] && \
  /usr/bin/python3 -c 'import ensurepip, sys; assert sys.version_info >= (3, 11); print(sys.executable)' 2>/dev/null || echo python3)
BIN := .venv/bin
# Python compiles each module at its first use, and must be free to keep it: the tests start dozens of processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run check test lint bench validate

run: .venv/installed
	$(BIN)/leapp-explorer $(ARGS)

# Lint, types and the tests that need no browser. The linters use one core, so the tests start beside them.
# Each property is tried on a third of the examples that `make test` gives it.
check: .venv/installed-dev
	$(MAKE) --jobs 2 lint test ARGS="--ignore tests/browser --hypothesis-profile quick $(ARGS)"

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

validate: .venv/installed-dev
	$(BIN)/python -m benchmarks.validation $(if $(STUDIES),--studies $(STUDIES)) $(ARGS)
	$(if $(STUDIES),$(BIN)/python -m benchmarks.validation.known_genes $(STUDIES))

# Made once: another Python, laid over it, would leave it half of each.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet --no-compile -r requirements-dev.txt
	touch $@
