PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := $(dir $(wildcard */__init__.py))
SOURCES := $(sort $(shell find $(PACKAGES) -type f -not -path '*/__pycache__/*'))
# A strict editable install links each file, so that mypy and editors see the layout. It is made
# again when a file is added, at any depth.
LAYOUT := $(VENV)/layout-$(firstword $(shell echo $(SOURCES) | cksum))
INSTALL := $(BIN)/pip install --quiet --config-settings editable_mode=strict --editable

PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test quick lint

demo: $(LAYOUT)
	$(BIN)/shopbeam solve ta051

test: $(VENV)/tools $(LAYOUT)
	$(PYTEST)

quick: $(VENV)/tools $(LAYOUT)
	$(PYTEST) -m "not slow"

lint: $(VENV)/tools $(LAYOUT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p shopbeam
	MYPYPATH=benchmarks/scripts $(BIN)/mypy --explicit-package-bases benchmarks/scripts docs
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(LAYOUT): pyproject.toml | $(BIN)/pip
	rm -f $(VENV)/layout-*
	$(INSTALL) .
	touch $@

$(VENV)/tools: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	rm -f $(VENV)/layout-*
	touch $@ $(LAYOUT)
