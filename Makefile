PYTHON ?= python3
BIN := .venv/bin
LISTS := pyproject.toml requirements.txt $(wildcard requirements/*.txt)
# One worker for each core, up to four: each has its own browser and dashboard, and one thread for
# linear algebra. ARGS='-n 0' runs the tests in one process.
# Python keeps its bytecode even where the environment forbids it. Otherwise every process that a
# test starts would compile pandas, SciPy and numba from source.
PYTEST = OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(1)/pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-quick test-oldest check bench accuracy
.SECONDARY:

run: .venv/with-run
	$(BIN)/idetect $(ARGS)

test: .venv/with-dev
	$(call PYTEST,$(BIN)) $(ARGS)

test-quick: .venv/with-dev
	$(call PYTEST,$(BIN)) -m "not slow" $(ARGS)

test-oldest: .venv/oldest/ready
	$(call PYTEST,.venv/oldest/bin) $(ARGS)

check: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-bench
	$(BIN)/python -m benchmarks.speed

accuracy: .venv/with-run
	$(BIN)/python -m benchmarks.accuracy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("idetect needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# with-run installs the package alone; the others add the extra of their name.
.venv/with-%: $(LISTS) | $(BIN)/python
	@echo 'Installing idetect and its libraries into .venv. This happens once, and takes about a minute.'
	$(BIN)/pip install --disable-pip-version-check $(if $(filter run,$*),-e .,--no-compile -e '.[$*]')
	touch $@

# A second environment, in which every dependency of the package is at its lower bound. It has
# no linters, since they need newer versions of some.
.venv/oldest/ready: $(LISTS) | $(BIN)/python
	$(BIN)/python -m venv --clear $(@D)
	sed 's/>=/==/' requirements.txt requirements/dask.txt > $(@D)/bounds.txt
	$(@D)/bin/pip install --disable-pip-version-check --no-compile -r $(@D)/bounds.txt -r requirements/test.txt -e .
	touch $@
