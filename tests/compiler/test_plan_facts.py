"""What the nodes of a bound plan know."""

import subprocess
import sys

import pytest

import sparql2xq
from sparql2xq.api.queries import read_query
from sparql2xq.compiler.plan import Empty, descendants
from sparql2xq.compiler.view.descriptions import describe_kinds
from tests.support.environment import EXAMPLES

SCHEMA = EXAMPLES / "persons" / "persons.xsd"
ADDRESS, INTEGER = "a node of Address_Type", "a literal of xsd:integer"


@pytest.fixture(scope="module")
def bound():
    mapping = sparql2xq.Mapping.from_schema(SCHEMA)

    def plan_of(pattern, bindings=None, optimise=True):
        query = read_query(f"SELECT * {{ {pattern} }}", mapping._model.prefixes, None, bindings, "query")
        return mapping._compiler.bind(mapping._compiler.normalize(query, optimise=optimise))

    return plan_of


def kinds_of(plan):
    return {each.name: describe_kinds(kinds, plan.prefixes) for each, kinds in plan.select.kinds.items()}


def properties_read(plan):
    return {source.predicate.rpartition("#")[2] for source in plan.select.reads.sources}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?p :Age ?x", INTEGER),
        ("?p :Address ?x", ADDRESS),
        ("?p :Age ?a BIND(?a + 1 AS ?x)", INTEGER),
        ("{ ?p :Age ?x } UNION { ?p :Salary ?x }", "a literal of xsd:decimal or xsd:integer"),
        ("?x ?has ?value ; :Salary ?s", "a node of Employee_Type"),
        ("VALUES ?x { 1 'a' } ?p :Age ?x", INTEGER),
        ("{ SELECT ?x { ?p ?has ?x } } ?x :City ?c", ADDRESS),
        ("{ SELECT (COUNT(*) AS ?x) { ?p :Age ?a } }", INTEGER),
        ("?p :Age ?a ; :Address+ ?x", ADDRESS),
    ],
)
def test_kinds(bound, pattern, expected):
    assert kinds_of(bound(pattern))["x"] == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("?p :Age ?a OPTIONAL { ?p :Email ?e }", "a p"),
        ("{ ?p :Age ?a } UNION { ?p :Email ?e }", "p"),
        ("?p :Age ?a MINUS { ?p :Email ?e }", "a p"),
        ("VALUES (?a ?b) { (1 UNDEF) (2 3) }", "a"),
        ("?p :Age ?a BIND(STR(?a) AS ?text) BIND(1 / ?a AS ?part)", "a p text"),
        ("{ SELECT (COUNT(*) AS ?n) (MIN(?a) AS ?least) { ?p :Age ?a } }", "n"),
        ("GRAPH ?g { ?p :Address* ?x }", "g p x"),
    ],
)
def test_certain(bound, pattern, expected):
    assert sorted(each.name for each in bound(pattern).select.certain) == expected.split()


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("VALUES ?x { 1 }", ""),
        ("?p :Age ?a FILTER NOT EXISTS { ?p :Email ?e } MINUS { ?p :Address+ ?x }", "Address Age Email"),
        ("?p :Age ?a OPTIONAL { ?a :Email ?e }", "Age"),
        ("?p :Address ?a OPTIONAL { ?q ?has ?a }", "Address"),
        ("?p :Salary ?s { SELECT ?s { ?q :Salary|:Email ?s } }", "Salary"),
        # In these, a solution that cannot join still changes the others.
        ("?p :Salary ?s { SELECT ?s { ?q :Salary|:Email ?s } LIMIT 1 }", "Email Salary"),
        ("?p :Salary ?s { ?p :Age ?a OPTIONAL { ?p :Email ?s } }", "Age Email Salary"),
        ("?p :Salary ?s { ?p :Age ?a MINUS { ?p :Email ?s } }", "Age Email Salary"),
        ("?p :Salary ?s { SELECT (COUNT(?s) AS ?n) { ?q :Email ?s } }", "Email Salary"),
    ],
)
def test_properties_read(bound, pattern, expected):
    assert properties_read(bound(pattern)) == set(expected.split())


def test_a_function_reads_the_xml_of_its_argument(bound):
    text, path = (bound(f"?a :City ?c BIND(sx:{name}(?a) AS ?x)").select.reads for name in ("text", "path"))
    assert text.subtrees == path.surroundings == {"Address_Type"}
    assert not path.subtrees


def test_bindings_narrow_the_plan_unless_it_is_not_optimised(bound):
    pattern = "?p :Age|:Email ?x"
    assert properties_read(bound(pattern, {"x": 34})) == {"Age"}
    assert properties_read(plan := bound(pattern, {"x": 34}, optimise=False)) == {"Age", "Email"}
    assert not any(isinstance(part, Empty) for part in descendants(plan.select))


def test_compiling_loads_no_store():
    script = f"""
import sys, sparql2xq
mapping = sparql2xq.Mapping.from_schema({str(SCHEMA)!r})
assert "Age" in sparql2xq.translate("SELECT (SUM(?a) AS ?sum) {{ ?p :Age ?a ; :id 'p1' }}", mapping).explain()
assert not [name for name in sys.modules if name.startswith(("saxonche", "sparql2xq.execution.stores.saxon"))]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
