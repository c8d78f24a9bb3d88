VENV ?= .venv
PYTHON := $(VENV)/bin/python
SOURCES := pyproject.toml Cargo.toml $(wildcard */Cargo.toml) $(shell find checker/src kernel/src -name '*.rs')
# Cargo then reuses what the install has built.
export PYO3_PYTHON := $(abspath $(PYTHON))

.PHONY: run test lint oldest soak fuzz proofs

run: $(VENV)/installed
	mkdir -p build
	$(VENV)/bin/certihs solve examples/depots.opb --proof build/depots.pbp
	$(VENV)/bin/certihs check examples/depots.opb build/depots.pbp

test: $(VENV)/tools
	cargo test --quiet --release --workspace --no-default-features
	$(PYTHON) -m pytest -q -n 2

lint: $(VENV)/tools
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	cargo fmt --check --all
	cargo clippy --quiet --release --workspace --all-targets -- -D warnings

# The tests, with every declared package at its lowest version.
oldest: $(VENV)/installed
	$(PYTHON) -m pip install --quiet uv
	$(PYTHON) -m uv venv --quiet --clear --python $(PYTHON) build/oldest
	$(PYTHON) -m uv pip install --quiet --python build/oldest --resolution lowest-direct -r pyproject.toml --extra test
	PYTHONPATH=$(CURDIR) build/oldest/bin/python -m pytest -q -n 2

soak: $(VENV)/installed
	$(PYTHON) veripb_checks/soak.py 20000
	$(PYTHON) veripb_checks/mixed_models.py 5000
	$(PYTHON) veripb_checks/general_models.py 2000
	$(PYTHON) veripb_checks/structured_models.py 2000
	$(PYTHON) veripb_checks/goal_programs.py 1000
	$(PYTHON) veripb_checks/free_models.py 3000
	$(PYTHON) veripb_checks/lp_models.py 2000
	$(PYTHON) veripb_checks/computed_models.py 500
	$(PYTHON) veripb_checks/infeasible_models.py 1000
	$(PYTHON) veripb_checks/related_questions.py 2000 500 500
	CERTIHS_SEED=0 CERTIHS_PROOFS=1000000 cargo test --quiet --release --package certihs-checker --lib

# For each target.
FUZZ_SECONDS ?= 600
fuzz: $(VENV)/tools
	CERTIHS_FUZZ_SECONDS=$(FUZZ_SECONDS) $(PYTHON) -m pytest -q -n 2 -m fuzz
	cargo fuzz --version || cargo install --locked cargo-fuzz --version 0.13.2
	mkdir -p build/corpus && cp tests/stored/model.* build/corpus
	cd checker && cargo fuzz run --sanitizer none readers ../build/corpus -- -max_total_time=$(FUZZ_SECONDS) -timeout=10

proofs: $(VENV)/installed
	$(PYTHON) proofs/remake.py

$(PYTHON):
	python3 -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(PYTHON)
	$(PYTHON) -m pip install --quiet --editable .
	touch $@

$(VENV)/tools: $(SOURCES) | $(PYTHON)
	$(PYTHON) -m pip install --quiet --editable '.[test]'
	touch $@ $(VENV)/installed
