"""Rules in plain Datalog, and what `explain` counts of recursion."""

import pytest

import sparql2xq
from tests.compiler.reasoning.graphs import NAMESPACE, rows
from tests.execution.shards.tiny import connect_in_shards, in_this_process

DATA = ':a a :A; :r :b; :n 1, "x" . :c :r :b .'
CHAIN = ":a :r :b . :b :r :c . :c :r :d ."
REACH = "to(?x, ?y) <- r(?x, ?y)\nto(?x, ?z) <- to(?x, ?y), r(?y, ?z)"


@pytest.mark.parametrize(
    "rules",
    [
        "B(?x) <- A(?x), r(?x, ?y)",
        "\ufeff% a comment\r\nC(?0)  <-  A(?0)\r\nB(?0)<-C(?0),\r\n  r(?0,?1)\r\n",
        "B(X) :- A(X), r(X, _), r(_, b), n(X, 1).",
        f'@prefix v: <{NAMESPACE}> .\nv:B(?x), v:C(?x) :- <{NAMESPACE}A>(?x) ^ :n(?x, "x") . # a comment',
        "C(a).\nB(?x) <- C(?x)",
    ],
)
def test_the_usual_spellings(graph, rules):
    assert rows(graph(DATA, rules=rules), "SELECT ?x { ?x a :B }") == "a"


@pytest.mark.parametrize(
    ("rules", "error"),
    [
        ("B(?x) <- A(?x)\nQ(?x, ?y, ?z) <- r(?x, ?y), r(?y, ?z)", "rules.rq:2:1: Q has 3 arguments"),
        ("r(?x, ?y) <- A(?x)", r"rules.rq:1:7: \?y is in the rule's head, but not in its body"),
        ("B(?x) <- A(?x", r"rules.rq:1:14: expected ',' or '\)', but found the end"),
        ("B(?x) <- A(?x), not C(?x)", r"rules.rq:1:21: expected '\('"),
        ("B(?x) -> A(?x)", "expected <- or :-"),
        ("B(?x) <- A(?x) r(?x, ?y)", "expected <- or :-"),
        ("B(?x) <- none:A(?x)", "rules.rq:1:10: .*prefix"),
    ],
)
def test_a_fault_is_named_with_its_place(reasoning, rules, error):
    with pytest.raises(sparql2xq.QueryError, match=error):
        reasoning(rules=rules)


@pytest.mark.parametrize(
    ("axioms", "rules", "pattern", "line"),
    [
        ("", REACH, "?x :to ?y", ":to: 3 rounds, 6 facts"),
        ("", REACH, ":b :to ?y", ":to/bf: 2 rounds, 2 facts"),
        ("", REACH, "GRAPH ?g { ?x :to ?y }", ":to: 3 rounds, 6 facts"),
        (":r a owl:TransitiveProperty .", "", ":a :r ?y", ":r/bf: 3 rounds, 3 facts"),
    ],
)
def test_explain_counts_rounds_and_facts(graph, axioms, rules, pattern, line):
    connection = graph(f":g {{ {CHAIN} }}" if "GRAPH" in pattern else CHAIN, axioms, rules)
    assert f"\n  {line}\n" in connection.explain(f"SELECT * {{ {pattern} }}")


def test_explain_counts_them_on_shards(graph, tmp_path):
    mapping = graph(CHAIN, rules=REACH).mapping
    with in_this_process(), connect_in_shards([tmp_path / "data.xml"], mapping) as connection:
        assert ":to: 3 rounds, 6 facts" in connection.explain("SELECT * { ?x :to ?y }")
