import warnings

import pytest

import sparql2xq
from sparql2xq.api.queries import read_query
from sparql2xq.compiler.plan import format_node
from sparql2xq.compiler.rewrite import rules
from tests.compiler.cases import cases, lines

pytestmark = pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")


def answer(db, query, optimise=True):
    rows = lines(db._query(query, optimise=optimise))
    return "\n".join(rows if "ORDER BY" in query else sorted(rows))


def warned(db, query):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = db.query(query)
    assert [str(warning.message) for warning in caught] == list(result.warnings)
    return "\n".join(result.warnings)


def plan(db, query):
    return (
        sparql2xq.translate(query, db.mapping)
        .explain()
        .partition("== Evaluation ==")[2]
        .partition("== XQuery")[0]
        .strip()
    )


def rewritten(db, names, pattern):
    compiler = db.mapping._compiler
    query = compiler.normalize(read_query(f"SELECT * {{ {pattern} }}", db.mapping._model.prefixes, None, None, "query"))
    chosen = tuple(rule for rule in rules.RULES if rule.__name__ in names.split())
    return format_node(rules.optimize(compiler.bind(query), chosen).select.pattern, query.prefixes).strip()


@pytest.mark.parametrize("optimise", [True, False])
@pytest.mark.parametrize(("name", "query", "expected"), cases("answers.txt"))
def test_answer(example, name, query, expected, optimise):
    assert answer(example(name), query, optimise) == expected


@pytest.mark.parametrize(("name", "query", "expected"), cases("warnings.txt"))
def test_warnings(example, name, query, expected):
    assert warned(example(name), query) == expected


@pytest.mark.parametrize(("name", "query", "expected"), cases("plans.txt"))
def test_plan(example, name, query, expected):
    assert plan(example(name), query) == expected


@pytest.mark.parametrize(("names", "pattern", "expected"), cases("rules.txt"))
def test_rule(example, names, pattern, expected):
    db, query = example("persons"), f"SELECT * {{ {pattern} }}"
    assert rewritten(db, names, pattern) == expected
    assert answer(db, query) == answer(db, query, optimise=False)


def test_every_rule_has_fixtures():
    tested = {name for case in cases("rules.txt") for name in case.values[0].split()}
    assert tested == {rule.__name__ for rule in rules.RULES}
