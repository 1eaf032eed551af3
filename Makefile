PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow fuzz lint bench clean

demo: .venv/has-gfred
	$(BIN)/gfred reduce families/sunset.yaml

test: .venv/has-test
	$(BIN)/pytest -n auto --dist worksteal

test-slow: .venv/has-test
	$(BIN)/pytest -n auto -m slow

# The property tests of the readers, on fresh random input and for some minutes.
fuzz: .venv/has-test
	HYPOTHESIS_PROFILE=long $(BIN)/pytest -n auto -k "mutated or survives"

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# SECTIONS="core headline" picks some; docs/performance.md lists them.
bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(SECTIONS)

clean:
	rm -rf .venv build dist sunset.rules.json

.venv/has-gfred: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/has-%: .venv/has-gfred
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
