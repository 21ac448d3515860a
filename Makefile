PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# The workers already fill the cores, so NumPy's own threads would only compete with them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: serve demo example test test-slow test-plain test-citus lint bench bench-quick bench-compare soak \
	generated compiled

serve: .venv/installed-server
	$(BIN)/treestore serve --demo --port $(PORT)

demo: .venv/installed
	$(BIN)/treestore demo

example: .venv/installed-server
	$(BIN)/python examples/wallet_app.py

test: compiled
	$(PYTEST) -m "not slow"

# The fault runs, the model runs and the other long ones.
test-slow: compiled
	$(PYTEST) -m slow

# What has a compiled form, as an install with no C compiler runs it.
test-plain: .venv/installed-dev
	TREESTORE_PLAIN=1 $(PYTEST) tests/trees tests/pricing

# Every test that uses a database, on a distributed one.
test-citus: compiled
	$(PYTEST) --citus

lint: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/mypy --strict tests/clients examples
	mkdir -p build && $(BIN)/python tools/openapi.py > build/openapi.json
	npm run --silent lint

bench: compiled
	$(BIN)/python -m benchmarks

bench-quick: compiled
	$(BIN)/python -m benchmarks --quick

# Against the third release, or AGAINST=COMMIT.
bench-compare: compiled
	$(BIN)/python -m benchmarks compare $(if $(AGAINST),--against $(AGAINST))

soak: compiled
	PYTHONPATH=tests $(BIN)/python tests/soak/soak.py

generated: .venv/installed-dev
	$(BIN)/python tools/twins.py
	$(BIN)/python tests/manual.py
	$(BIN)/python tests/surface.py

# After an edit, the plain Python runs until this compiles it again.
compiled: .venv/installed-dev
	@TREESTORE_PLAIN=0 $(BIN)/python -c 'from treestore import compiled; exit(bool(compiled.why_not()))' \
		|| $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[plot]"
	touch $@

.venv/installed-server: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[plot,server]"
	touch $@ .venv/installed

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[plot,server,dev]"
	touch $@ .venv/installed .venv/installed-server

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --ignore-scripts
