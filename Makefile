# Each target builds the environment that it needs in .venv.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint wheel

demo: .venv/has-netclust
	$(BIN)/netclust demo --out netclust-demo --overwrite

test: .venv/has-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/check_imports.py

# Builds the wheel, installs it in an environment of its own, and uses it outside the checkout.
wheel: .venv/has-lint
	$(BIN)/python .ci/check_wheel.py

.venv/has-netclust: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-test .venv/has-lint: .venv/has-%: .venv/has-netclust
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
