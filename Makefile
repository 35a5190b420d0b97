# Each target makes the environment that it needs. Only Python 3.11 or later is required.
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
BUILT_FROM := pyproject.toml constraints.txt classifiers/features/_kernels.c

.PHONY: demo install test lint bench schemas

demo: install
	$(BIN)/ayenay demo $(ARGS)

install: .venv/installed

# Live tests mostly wait, but suffer if they are kept waiting, so the others run beside them at low
# priority. Hundreds of processes start, which must not each compile the source.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/python -m pytest --dist worksteal
test: .venv/installed-test .venv/tried-keys
	$(BIN)/python -m compileall -q acquisition ayenay classifiers service
ifdef ARGS
	$(PYTEST) -n 3 $(ARGS)
else
	nice -n 19 $(PYTEST) -n 2 -m "not live" -p no:cacheprovider >.venv/other-tests.log 2>&1 & \
	$(PYTEST) -n 4 -m live; live=$$?; wait $$!; other=$$?; \
	cat .venv/other-tests.log; exit $$((live | other))
endif

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-test .venv/installed-bench .venv-timeflux/installed
	$(BIN)/python -m benchmarks $(ARGS)

schemas: install
	$(BIN)/ayenay schema -o docs/schemas

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed." >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILT_FROM) | $(BIN)/pip
	@echo "Installing into .venv; the first time takes about a minute."
	$(INSTALL) -e .
	@touch $@

.venv/installed-%: $(BUILT_FROM) | $(BIN)/pip
	$(INSTALL) -e '.[$*]'
	@touch $@ .venv/installed

# On Linux, pynput needs a C compiler. If it does not install, the tests of keys are skipped.
.venv/tried-keys: .venv/installed-test
	-$(INSTALL) pynput
	@touch $@

# Timeflux needs NumPy 1. If it does not install, the benchmark goes on without it.
.venv-timeflux/installed: benchmarks/peers/timeflux-requirements.txt
	$(PYTHON) -m venv .venv-timeflux
	-.venv-timeflux/bin/python -m pip install --quiet -r $<
	@touch $@
