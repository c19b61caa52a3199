"""Random rules, against running their queries on a graph until nothing is new."""

import os
import random
from collections import Counter

import pytest
import rdflib

from tests.compiler.reasoning.graphs import NAMESPACE, PREFIXES

SEEDS = range(int(os.environ.get("SPARQL2XQ_REASONING_SEEDS", "3")))
PROLOGUE = f"PREFIX : <{NAMESPACE}> "
RESOURCES, PROPERTIES = [":a", ":b", ":c", ":d"], [":p", ":q", ":r", "a"]


def draw_rule(draw):
    def term():
        return draw.choice(["?x", "?y", "?z"] * 3 + [":a", ":b"])

    def triple(predicates):
        return f"{term()} {draw.choice(predicates)} {draw.choice([term()] * 9 + ['1'])} ."

    body = " ".join(triple([*PROPERTIES * 3, "?v", ":p+", "^:q", ":q|:r"]) for _ in range(draw.choice([1, 1, 2, 2, 3])))
    condition = draw.choice(["", "", "", "FILTER(!sameTerm(?x, ?y))"])
    return f"CONSTRUCT {{ {triple([*PROPERTIES * 3, '?v', '?z'])} }} WHERE {{ {body} {condition} }}"


def saturate(graph, rules):
    size = None
    while size != len(graph):
        size = len(graph)
        for subject, predicate, object_ in [triple for rule in rules for triple in graph.query(PROLOGUE + rule)]:
            if isinstance(subject, rdflib.URIRef) and isinstance(predicate, rdflib.URIRef):
                graph.add((subject, predicate, object_))
    return graph


@pytest.mark.parametrize("seed", SEEDS)
def test_random_rules(graph, seed):
    draw = random.Random(seed)
    objects = [*RESOURCES, "1"]
    triples = "".join(
        f"{draw.choice(RESOURCES)} {draw.choice(PROPERTIES)} {draw.choice(objects)} .\n" for _ in range(9)
    )
    rules = [draw_rule(draw) for _ in range(6)]
    expected = saturate(rdflib.Graph().parse(data=PREFIXES + triples, format="turtle"), rules)
    connection = graph(triples, rules="\n".join(rules))
    for pattern in ("?s ?p ?o", "?s :p ?o", ":a :q ?o", "?s :r :b", "?s a :a", "?s ?p 1"):
        query = f"{PROLOGUE} SELECT ?s ?p ?o {{ {pattern} }}"
        found = Counter(map(tuple, connection._query(query)))
        assert found == Counter(map(tuple, expected.query(query))), (rules, pattern)
