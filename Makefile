# Each target makes the environment and fetches what it needs.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-newest lint surface bench papers docs

demo: .venv/.server
	@$(BIN)/neo4j-sna demo

test: .venv/.dev
	$(BIN)/pytest

# The database tests again, on the newest Neo4j under Cypher 25.
test-newest: .venv/.dev
	SNA_TEST_NEO4J_VERSION=latest $(BIN)/pytest -m database

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Adds new names, flags and fields to the record of what must keep working.
surface: .venv/.dev
	SNA_RECORD_SURFACE=1 $(BIN)/pytest tests/surface

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

papers: .venv/.bench
	$(BIN)/python -m papers $(ONLY)

docs: .venv/.dev
	$(BIN)/python -m docs.reference

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.server: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[server,report]"
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[all,dev]"
	@touch $@ .venv/.server

.venv/.bench: .venv/.dev
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	@touch $@
