# Needs Python 3.11 or later and Rust. All else is installed into .venv and .venv-gpkit1.
PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
# GPkit 1.1.1 and gpkit-core both import as gpkit, so they cannot share an environment.
GPKIT1 := .venv-gpkit1
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust -name '*.rs' -o -name Cargo.toml)

# GPkit orders its variables by their hashes, and whether cvxopt converges depends on that order.
test test-slow: export PYTHONHASHSEED := 0

.PHONY: help demo dev test test-slow lint format docs dist bench paper clean
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z-]*\):.*## /make \1: /p' Makefile

demo: .venv/.built ## build a release and prove the global optimum of examples/t1.sgp
	$(BIN)/signomial solve examples/t1.sgp --prove

dev: .venv/.dev ## build a release and install the development tools

test: .venv/.test ## run the Python tests that are not slow, on all cores
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -m "not slow" --numprocesses auto --maxprocesses 8

test-slow: .venv/.dev $(GPKIT1)/.ready ## run the Rust tests and the slow Python tests
	cargo test --locked --package signomial --package signomial-c
	SIGNOMIAL_GPKIT1_PYTHON="$(CURDIR)/$(GPKIT1)/bin/python" $(BIN)/python -m pytest -m slow

lint: .venv/.dev ## check formatting, lints and types
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	cargo fmt --all --check
	PYO3_PYTHON="$(CURDIR)/$(BIN)/python" \
		cargo clippy --locked --workspace --all-targets -- -D warnings

format: .venv/.dev ## format the Python and Rust code
	$(BIN)/ruff format .
	cargo fmt --all

docs: .venv/.docs ## build the manual as a searchable site in site/
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

dist: .venv/.dev ## build an abi3 wheel and an sdist in dist/
	rm -rf dist
	$(BIN)/maturin build --release --locked --interpreter $(BIN)/python --out dist
	$(BIN)/maturin sdist --out dist

bench: .venv/.dev ## time the solver against its peers and update the docs; or give ARGS
	$(BIN)/python -m benchmarks $(or $(ARGS),all --write-docs)

paper: .venv/.dev ## compute the paper's tables and figures; options go in ARGS
	$(BIN)/python -m benchmarks.paper $(ARGS)

clean: ## remove the environments and all that was built
	rm -rf .venv $(GPKIT1) dist site target python/signomial/_native.*.so

.venv/pyvenv.cfg $(GPKIT1)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed; name one, as in: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(@D)

BUILDING := command -v cargo > /dev/null || \
	{ echo "Rust is needed to build from source, and cargo is not on the PATH"; exit 1; }; \
	echo "Building a release. The first build takes several minutes."

.venv/.built: $(SOURCES) | .venv/pyvenv.cfg
	@$(BUILDING)
	$(BIN)/python $(PIP) --editable .
	@touch $@

# Named this way, and not as ".[extra]", the package that is installed is not built again.
.venv/.test .venv/.docs .venv/.dev: .venv/.%: .venv/.built
	$(BIN)/python $(PIP) 'signomial[$*]'
	@touch $@

$(GPKIT1)/.ready: | $(GPKIT1)/pyvenv.cfg
	$(GPKIT1)/bin/python $(PIP) gpkit==1.1.1 pytest click rich
	@touch $@
