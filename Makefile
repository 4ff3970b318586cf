PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
READY := .venv/.installed
DEV_READY := .venv/.installed-dev

# Or each of the many processes would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test test-browser test-faults lint wheel requirements data screenshots

# A fictional city, a login, and the server with its workers. Ctrl-C stops them.
demo: $(READY)
	@echo "Loading the demo. It is solved in the background: the home page shows how far it is."
	@$(BIN)/python manage.py demo --background --verbosity 0
	@exec $(BIN)/python manage.py serve --port $(PORT)

serve: $(READY)
	@exec $(BIN)/python manage.py serve --port $(PORT)

# Compiling first spares each test process from doing it again.
test: $(DEV_READY)
	$(BIN)/python manage.py warm_up
	$(BIN)/pytest -n 2 --dist worksteal -m "not browser and not processes"

test-browser: $(DEV_READY)
	$(BIN)/python manage.py warm_up
	$(BIN)/pytest -v tests/browser

test-faults: $(DEV_READY)
	$(BIN)/python manage.py warm_up
	$(BIN)/pytest -v -n 2 --dist worksteal -m processes tests/faults tests/releases

lint: $(DEV_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/python manage.py makemigrations --check --dry-run

# The public data of the benchmarks, into reference/.
data: $(READY)
	$(BIN)/python -m benchmarks.fetch

# The pictures of docs/tutorial.md, by following it.
screenshots: $(DEV_READY)
	$(BIN)/python -m tests.screenshots

wheel: $(DEV_READY)
	$(BIN)/python -m build --wheel

# Pins what pyproject.toml declares, at the versions that are installed.
requirements:
	$(BIN)/python .ci/pin.py > requirements.txt
	$(BIN)/python .ci/pin.py dev > requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Dutyline needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

$(READY): requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --quiet $(PIP_FLAGS) -r requirements.txt
	@touch $@

$(DEV_READY): requirements-dev.txt $(READY)
	$(BIN)/python -m pip install --disable-pip-version-check --quiet $(PIP_FLAGS) -r requirements-dev.txt
	@touch $@
