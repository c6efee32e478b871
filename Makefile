PYTHON ?= python3
BIN := .venv/bin
SOURCES := pyproject.toml setup.py $(shell find tsim_stream -name '*.py')

BROKER := $(BIN)/python -m tests.support.broker

.PHONY: demo test test-slow test-interpreted test-kafka test-cluster test-packaging lint broker kafka-demo debezium-demo bench

demo: .venv/installed
	@mkdir -p build
	$(BIN)/tsim demo -o build/demo.html

test: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto

test-slow: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto -m slow

# The library's tests once more, on fewer examples.
test-interpreted: .venv/installed .venv/dev
	TSIM_INTERPRETED=1 HYPOTHESIS_PROFILE=$${HYPOTHESIS_PROFILE:-brief} $(BIN)/pytest -q -n auto -m 'slow or not slow' tests/library

test-kafka: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto --dist loadgroup -m kafka

test-cluster: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto -m cluster

broker: .venv/installed
	$(BROKER)

kafka-demo: .venv/installed
	$(BIN)/python -m tests.support.kafka_demo

debezium-demo: .venv/installed .venv/dev
	$(BIN)/python -m tests.support.bank

# For the flags: make bench ARGS=--help
bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

test-packaging: .venv/installed .venv/dev
	$(BIN)/pytest -q -n auto -m packaging

lint: .venv/installed .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/installed: $(SOURCES) | $(BIN)/python
	@echo "Installing and compiling; this takes about two minutes."
	$(BIN)/pip install -q -e .
	@$(BIN)/python -m compileall -q tsim_stream consumers
	@touch $@

# The extra's packages alone: asking pip for .[dev] would compile the project again.
.venv/dev: pyproject.toml | .venv/installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["optional-dependencies"]["dev"], sep="\n")' > $@.txt
	$(BIN)/pip install -q -r $@.txt
	@touch $@
