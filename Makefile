PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/.runnable
READY := .venv/.installed
SLOW := tests/benchmarks tests/cli/test_installation.py \
	tests/compiler/test_scale.py tests/compiler/reasoning/test_scale.py \
	tests/compiler/reasoning/test_against_hermit.py tests/conformance/test_w3c_entailment.py \
	tests/compiler/reasoning/test_against_owlrl.py tests/compiler/reasoning/test_against_repetition.py \
	tests/mapping/xs2owl/test_ontology.py tests/conformance/test_xpath_guide.py \
	tests/execution/basex tests/execution/shards/test_answers.py tests/execution/shards/test_cluster.py \
	tests/conformance/test_contexts.py tests/conformance/test_records.py tests/differential/test_hidden.py tests/differential/worlds/test_stores.py \
	tests/conformance/test_newcomers.py tests/execution/shards/test_warnings.py \
	tests/endpoint/test_page.py tests/endpoint/test_page_pointing.py \
	tests/histories/test_queries.py tests/reports/test_context_checks.py tests/reports/test_first_tables.py \
	tests/mql/test_facts.py tests/mql/test_stores.py tests/mql/test_limits.py \
	tests/documents/variants/test_notations.py tests/mapping/view/test_vocabularies.py

.PHONY: demo test test-slow lint bench

demo: $(RUNNABLE)
	$(BIN)/sparql2xq query --schema examples/persons/persons.xsd --format table \
		-q 'SELECT ?name ?age { ?p :LastName ?name ; :Age ?age FILTER(?age > 30) } ORDER BY ?age' \
		examples/persons/persons.xml

test: $(READY)
	$(BIN)/pytest -q -n auto $(addprefix --ignore=,$(SLOW))

test-slow: $(READY)
	$(BIN)/pytest -q -n auto $(SLOW)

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
