PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
CONFIGS := $(wildcard configs/*.toml)
# Some installs below leave compiling to the first import, whose result must then be kept.
unexport PYTHONDONTWRITEBYTECODE
# The last digits of a table depend on the number of threads, and the tests use every core already.
export OPENBLAS_NUM_THREADS := 1

.PHONY: tables verify test test-long test-lowest verify-lowest lint bench paper clean

tables: $(VENV)/has-base
	@for config in $(CONFIGS); do echo "== $$config"; $(BIN)/srmtool export $$config -o tables || exit; done

verify: $(VENV)/has-base
	@for config in $(CONFIGS); do $(BIN)/srmtool verify $$config tables --compile || exit; done

test: $(VENV)/has-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal

test-long: $(VENV)/has-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m long

# `verify` and `test` with each dependency at its lower bound, and what those depend on as new as it comes.
verify-lowest: $(LOWEST)/has-base
	$(LOWEST)/bin/srmtool export --help >/dev/null
	$(LOWEST)/bin/srmtool export 2>/dev/null; test $$? = 2
	@for config in $(CONFIGS); do $(LOWEST)/bin/srmtool verify $$config tables --quiet || exit; done
	$(LOWEST)/bin/srmtool report configs/sine.toml -o $(LOWEST)/report.html

test-lowest: $(LOWEST)/has-base
	$(LOWEST)/bin/python -m pip install -q -c $(LOWEST)/constraints.txt -e '.[test]'
	$(LOWEST)/bin/python -m pytest -q -n auto --dist worksteal

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict srmtool

bench: $(VENV)/has-test $(VENV)/has-bench
	$(BIN)/python -m bench $(PARTS)

paper: $(VENV)/has-base
	$(BIN)/python -m bench paper

clean:
	rm -rf $(VENV) build *.egg-info .mypy_cache .pytest_cache .ruff_cache

$(VENV)/has-base: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	$(BIN)/python -m compileall -q srmtool
	touch $@

$(VENV)/has-%: $(VENV)/has-base
	$(BIN)/python -m pip install -q --no-compile -c constraints.txt -e '.[$*]'
	touch $@

$(LOWEST)/has-base: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install -q --no-compile -c $(LOWEST)/constraints.txt -e .
	touch $@

# The targets share one environment, which two installs at once would damage.
.NOTPARALLEL:
