"""Whatever a function is given, it raises nothing, and the code for known kinds agrees with the general code."""

import random

from sparql2xq.compiler.expressions import condition, term
from sparql2xq.compiler.expressions.functions import FUNCTIONS
from sparql2xq.syntax.sparql.algebra import Call
from tests.compiler.expressions.harness import Knowledge, Scope, parse

TERMS = """
?unbound ?item ?document ?blank <urn:a> xsd:integer "" "a" "1" "(" "a"@en "a"@fr 0 2 -9223372036854775807 0.0 2.5
1e0 0e0 "NaN"^^xsd:double "-INF"^^xsd:float "01"^^xsd:byte "x"^^xsd:integer true false "x"^^xsd:boolean "a"^^<urn:t>
"2020-01-01"^^xsd:date "2020-01-01Z"^^xsd:date "x"^^xsd:date "2020-01-01T00:00:00Z"^^xsd:dateTime "P1M"^^xsd:duration
"10:00:00"^^xsd:time "2020"^^xsd:gYear "a"^^xsd:anyURI
"""
TWO = "|| && = != < <= > >= + - * / SAMETERM STRLANG STRDT CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER SUBSTR"
ARITIES = dict.fromkeys([*TWO.split(), "CONCAT", "LANGMATCHES", "REGEX", "COALESCE", "ADJUST", "sx:attribute"], 2)
ARITIES |= dict.fromkeys(["IF", "IN", "NOT IN", "REPLACE"], 3)
VOLATILE = ("BNODE", "NOW", "RAND", "UUID", "STRUUID")
NEEDING_DIMENSIONS = ("sx:context", "sx:union", "sx:intersection", "sx:difference", "sx:subset", "sx:isEmpty")
NAMES = [name for name in FUNCTIONS if name not in VOLATILE + NEEDING_DIMENSIONS]
ON_TWO_PERIODS = {name: 2 for name in NAMES if name.startswith("time:") or name == "sx:intersects"}


def random_calls(count, seed):
    generator, terms = random.Random(seed), [parse(text) for text in TERMS.split()]

    def call(depth):
        name = generator.choice(NAMES if generator.random() < 0.5 else list(ARITIES))
        nested = [depth and generator.random() < 0.4 for _ in range((ARITIES | ON_TWO_PERIODS).get(name, 1))]
        return Call(name, tuple(call(depth - 1) if deeper else generator.choice(terms) for deeper in nested))

    return [call(2) for _ in range(count)]


def disagreements(calls, run):
    codes = []
    for call in calls:
        for scope in map(Scope, Knowledge):
            expression = scope.abstracted(call)
            codes.append(f"({term(expression, scope).code}), boolean({condition(expression, scope)})")
    results, width = run(codes), len(Knowledge)
    answers = [results[start : start + width] for start in range(0, len(results), width)]
    return [(call, answer) for call, answer in zip(calls, answers, strict=True) if len(set(answer)) > 1]


def test_all_ways_agree(run):
    assert disagreements(random_calls(200, seed=0), run) == []
