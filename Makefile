# A distribution's own Python is optimised, and simulates half as fast again as a plain build.
FITS := import ensurepip, sys; assert sys.version_info >= (3, 11)
PYTHON ?= $(shell /usr/bin/python3 -c '$(FITS)' 2>/dev/null && echo /usr/bin/python3 || echo python3)
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal
COMPILED := $(BIN)/python -c 'from ghatta_hil.run.compiled import folder; print(folder())'
EVENING := sabah --load-start 18:00 --duration 4h

# The tests' libraries are compiled as they are first used, which installs them far sooner.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo compare emulator test test-long core-coverage lint bench clean

demo: $(VENV)/installed
	$(BIN)/ghatta demo $(ARGS)

compare: $(VENV)/installed
	@for policy in none timer reserve; do \
		echo; $(BIN)/ghatta simulate $(EVENING) --policy $$policy --out build/$$policy || exit; \
	done
	@echo; echo "Open build/reserve/report.html, and compare it with the other two."

# Outside the tree; docs/emulator.md says where. STEPS may name: tools image single
emulator: $(VENV)/installed-emulator
	$(BIN)/python -m ghatta_hil.emulator.build $(STEPS)

# The controller is compiled beside the tests that need its source. Without a compiler the others
# run on the source too, and take three times as long.
define run_tests
	$(BIN)/ghatta compile & $(PYTEST) -m "$(1) and not compiled"; status=$$?; wait; \
	PYTHONPATH="$$($(COMPILED))" $(PYTEST) tests/hil -m "$(1) and compiled" && exit $$status
endef

test: $(VENV)/installed-dev
	$(call run_tests,not long)

test-long: $(VENV)/installed-dev
	$(call run_tests,long)

core-coverage: export COVERAGE_FILE := build/core.coverage
core-coverage: $(VENV)/installed-dev
	$(BIN)/coverage run --branch --source firmware/ghatta_fw/core -m pytest -q tests/firmware/core
	$(BIN)/coverage report --show-missing --skip-covered --fail-under 100

lint: $(VENV)/installed-dev $(VENV)/typings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini
	$(BIN)/lint-imports

bench: $(VENV)/installed-dev
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/firmware.py

clean:
	rm -rf $(VENV) build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Ghatta needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	@touch $@ $(VENV)/installed $(VENV)/installed-emulator

$(VENV)/installed-emulator: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[emulator]'
	@touch $@ $(VENV)/installed

$(VENV)/typings: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --target $@ 'micropython-rp2-stubs==1.29.*'
