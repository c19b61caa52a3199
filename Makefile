PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/.runnable
READY := .venv/.installed

.PHONY: demo test lint bench

demo: $(RUNNABLE)
	$(BIN)/sparql2xq query --schema examples/persons/persons.xsd --format table \
		-q 'SELECT ?name ?age { ?p :LastName ?name ; :Age ?age FILTER(?age > 30) } ORDER BY ?age' \
		examples/persons/persons.xml

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict sparql2xq
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m benchmarks

$(RUNNABLE): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[dev]'
	touch $(RUNNABLE) $@
