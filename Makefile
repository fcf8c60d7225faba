# Each target creates the virtual environment and fetches what it needs.
PYTHON ?= python3
BIN := .venv/bin
DEMO_EXTRAS := server,report
DEV_EXTRAS := all,dev
OLDEST := .venv/oldest
# These check the report's script and styles. Only `make lint` needs them, and with them Node.js.
NODE_TOOLS := typescript@5.9.3 @biomejs/biome@2.6.12
NODE_BIN := .venv/node/node_modules/.bin
# Each worker starts its own servers, so there are at most four.
PARALLEL := -n auto --maxprocesses 4 --dist worksteal
# This leaves out the slow tests, which `make test` runs, and those that depend on the newest typer
# and pydantic.
CORE := tests -m "not slow" --ignore tests/surface --ignore tests/cli/commands/test_demo.py \
	-k "not (reference_matches or published_schema or mypy_knows)"

# pip is either silent or very wordy, so dots show that it is working.
define install
	@printf "Installing neo4j-sna[$(1)] into .venv, which can take a few minutes "
	@(while sleep 2; do printf .; done) & trap "kill $$!; echo" EXIT; trap exit INT TERM; \
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$(1)]"
endef

.PHONY: demo test test-quick test-database test-newest test-oldest coverage lint surface bench papers docs

demo: .venv/.server
	@$(BIN)/neo4j-sna demo

test: .venv/.dev
	$(BIN)/pytest $(PARALLEL) $(PYTEST_ARGS)

# The tests that need no server, without the slow ones.
test-quick: .venv/.dev
	$(BIN)/pytest $(PARALLEL) -m "not database and not slow"

# The tests that need a server, without the slow ones.
test-database: .venv/.dev
	$(BIN)/pytest $(PARALLEL) -m "database and not slow"

# All the tests, followed by the share of lines that they ran in each module.
coverage:
	$(MAKE) test PYTEST_ARGS=--cov

# The database tests again, on the newest Neo4j under Cypher 25.
test-newest: .venv/.dev
	SNA_TEST_NEO4J_VERSION=latest $(BIN)/pytest $(PARALLEL) -m database

# The core of the tests, with each library at the lowest version that we allow.
test-oldest: .venv/.oldest
	SNA_TEST_SMALL=1 SNA_MODEL_STEPS=50 SNA_TEST_NEO4J_VERSION=latest $(OLDEST)/bin/pytest $(PARALLEL) $(CORE)

lint: .venv/.dev .venv/.node
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(NODE_BIN)/biome check --error-on-warnings
	$(NODE_BIN)/tsc

# Adds new names, flags and fields to the record of what must keep working.
surface: .venv/.dev
	SNA_RECORD_SURFACE=1 $(BIN)/pytest tests/surface

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

papers: .venv/.bench
	$(BIN)/python -m papers $(ONLY)

docs: .venv/.dev
	$(BIN)/python -m docs.generate

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.server: pyproject.toml | $(BIN)/python
	$(call install,$(DEMO_EXTRAS))
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(call install,$(DEV_EXTRAS))
	@touch $@ .venv/.server

.venv/.node: Makefile | $(BIN)/python
	npm install --silent --no-save --no-audit --no-fund --prefix .venv/node $(NODE_TOOLS)
	@touch $@

.venv/.bench: .venv/.dev
	$(call install,bench)
	@touch $@

.venv/.oldest: pyproject.toml | $(BIN)/python
	python3 -m venv --clear $(OLDEST)
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' >$(OLDEST)/floors.txt
	$(OLDEST)/bin/pip install --quiet --constraint $(OLDEST)/floors.txt --editable ".[$(DEV_EXTRAS)]"
	@touch $@
