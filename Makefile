# Each target sets up what it needs, in a virtual environment under .venv.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
DEMO := indexledger-demo
# Every benchmark that runs as a script. One alone: make benchmarks BENCHMARKS=NAME
BENCHMARKS ?= $(basename $(notdir $(shell grep -l '^if __name__' benchmarks/*.py)))

.PHONY: demo test platforms lint generate benchmarks wheel-demo

# Starts afresh each time: the folder of the last demo is removed.
demo: $(VENV)/.installed
	rm -rf $(DEMO)
	$(BIN)/indexledger demo $(DEMO)

test: $(VENV)/.installed-dev
	bash .ci/system-packages
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest -n 2 --dist loadfile $(PYTEST_ARGS)

# A quick suite on the lowest stated versions, and on the newest Python. One alone: make platforms PLATFORMS=floors
platforms: $(VENV)/.installed-dev
	bash .ci/system-packages
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/platforms $(PLATFORMS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# After a change to a command's declaration or to the event types. A test fails until this has run.
generate: $(VENV)/.installed-dev
	$(BIN)/python -m tools.generate

benchmarks: $(VENV)/.installed-benchmarks
	for name in $(BENCHMARKS); do \
		PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m benchmarks.$$name || exit 1; \
	done

# The wheel must hold all that the demo needs, with no extra and no checkout in reach.
wheel-demo: $(VENV)/.installed-dev
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && \
	$(BIN)/python -m build --wheel --outdir "$$folder" . && \
	$(PYTHON) -m venv "$$folder/venv" && cd "$$folder" && \
	venv/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint "$(CURDIR)/constraints.txt" ./*.whl && \
	env -u PYTHONPATH venv/bin/indexledger demo

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "indexledger needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[$*]'
	touch $@ $(VENV)/.installed
