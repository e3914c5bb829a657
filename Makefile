PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/.ready
# The matrices are small, and tests run side by side, so more threads would only wait.
test validate docs-test: export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test docs docs-test lint wheel-test validate benchmark schemas

demo: $(READY)
	$(BIN)/testexec run diffpair --db build/demo.db --lot DEMO
	$(BIN)/testexec report last --db build/demo.db -o build/demo.html

# Tests start hundreds of commands. Where Python writes no bytecode, each would compile the source.
test: $(READY)
	$(BIN)/python -m compileall -q testexec drivers sim_instruments
	$(BIN)/pytest -n auto --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/mkdocs build

docs-test: docs
	$(BIN)/pytest -n auto validation/test_tutorial.py

wheel-test: $(READY)
	$(BIN)/pytest validation/test_installing.py -k wheel

validate: $(READY)
	$(BIN)/pytest validation -n auto --dist worksteal -rA

benchmark: $(READY)
	$(BIN)/python -m benchmarks

schemas: $(READY)
	$(BIN)/python -m manual

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	@touch $@
