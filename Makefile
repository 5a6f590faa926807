# Each target sets up its own virtual environment. It needs Python 3.11 or later, and nothing else.
#   make run ARGS="--any-ports"      make test ARGS="-k spread"      make test QUICKFIX=official

PYTHON ?= $(shell for name in python3.11 python3 python3.14 python3.13 python3.12 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)

# Both QuickFIX packages install the same module, so the official one has an environment of its own.
ifeq ($(QUICKFIX),official)
VENV ?= .venv-official
QUICKFIX_EXTRA = quickfix-official
else ifeq ($(QUICKFIX),)
VENV ?= .venv
QUICKFIX_EXTRA = quickfix
else
$(error QUICKFIX must be "official" or unset)
endif

BIN = $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
WORKERS ?= $(shell $(PYTHON) -c 'import os; print(min(os.cpu_count() or 1, 8) + 1)')
BROWSERS = chromium chromium-browser google-chrome google-chrome-stable

.PHONY: run test lint bench quickfix specs clean
.NOTPARALLEL:

run: $(VENV)/.has-run
	@exec $(BIN)/cfe-gateway serve $(ARGS)

# The tests start many processes, which should find bytecode ready. Those that take a whole certification
# over sockets wait on the protocols' timers, hence the spare worker.
test: $(VENV)/.has-test
	@$(BIN)/python -m compileall -q cfe_gateway
	$(BIN)/python -m pytest -n $(WORKERS) --dist worksteal $(ARGS)
	@for name in $(BROWSERS); do command -v $$name >/dev/null && exit 0; done; \
	echo "No Chromium browser is on the PATH, and the Portal's browser tests need one: install chromium."

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: quickfix
	$(BIN)/python -m benchmarks $(ARGS)

quickfix: $(VENV)/.has-quickfix

specs: $(VENV)/.has-run
	$(BIN)/cfe-gateway specs specs

clean:
	rm -rf .venv .venv-official .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache build dist

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

# mypy checks the pytest plugin, so it needs the test packages too.
$(VENV)/.has-run: EXTRAS =
$(VENV)/.has-quickfix: EXTRAS = [$(QUICKFIX_EXTRA)]
$(VENV)/.has-test: EXTRAS = [test,$(QUICKFIX_EXTRA)]
$(VENV)/.has-lint: EXTRAS = [lint,test]
$(addprefix $(VENV)/.has-,run quickfix test lint): pyproject.toml $(VENV)/.created
	$(INSTALL) ".$(EXTRAS)"
	@touch $@
