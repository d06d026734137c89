PYTHON ?= python3
WINE_ROOT ?= build/wine
BIN := .venv/bin
TYPESCRIPT := typescript@7.1.2
TSC := .venv/typescript/node_modules/.bin/tsc
SHOPIFY_TOOLS := @shopify/dev-mcp@1.16.0
SHOPIFY_SCHEMA := .venv/shopify/admin_2026-10.json.gz
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

# Without cached bytecode, each process that a test starts would compile SciPy and Prefect anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app demo quick test test-windows lint pins messages docs

demo: .venv/.runtime
	$(BIN)/nvpipe demo

app: .venv/.runtime
	$(BIN)/nvpipe serve --demo --open

quick: .venv/.dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

test: .venv/.dev .venv/oldest-duckdb $(SHOPIFY_SCHEMA)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Needs root, debootstrap and micromamba: see docs/reference/windows.md.
test-windows: .venv/.runtime
	tests/windows/under-wine "$(WINE_ROOT)" $(PYTEST_OPTIONS)

lint: .venv/.dev $(TSC)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy nvpipe flows
	$(BIN)/lint-imports --no-cache
	$(TSC) --project dashboards

# Brings each nvpipe/messages/*.po up to date with the English. NEW=it starts another.
messages: .venv/.dev
	$(BIN)/python -m tests.languages.catalogues $(NEW)

# Writes the parts of docs/reference that come from the code.
docs: .venv/.dev
	$(BIN)/python -m tests.docs.generated

# Needs uv. It keeps the versions that are pinned already: delete constraints.txt to take the newest.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-annotate --quiet \
		--custom-compile-command "make pins" --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nvpipe needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The oldest client that docs/reference/sql.md promises.
.venv/oldest-duckdb: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --target $@ duckdb==1.4.0

# Needs Node.js. Only the schema is taken from the package, for the tests' stand-in of Shopify.
$(SHOPIFY_SCHEMA): | $(BIN)/python
	mkdir -p $(@D)
	cd $(@D) && archive=$$(npm pack --silent $(SHOPIFY_TOOLS)) && \
		tar -xzf $$archive --strip-components 3 package/dist/data/$(@F) && rm $$archive

# Needs Node.js. It only checks the pages' scripts, which run as they are written.
$(TSC): | $(BIN)/python
	npm install --silent --no-save --no-package-lock --prefix .venv/typescript $(TYPESCRIPT)

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing nvpipe into .venv. The first time takes a few minutes."
	$(INSTALL) .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing nvpipe and its test tools into .venv. The first time takes a few minutes."
	$(INSTALL) ".[dev]"
	touch $@ .venv/.runtime
