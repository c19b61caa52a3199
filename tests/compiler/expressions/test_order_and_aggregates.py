import random
import re
from dataclasses import replace
from functools import reduce
from operator import or_

import pytest

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.expressions import aggregate, order_specs, term
from sparql2xq.compiler.view.kinds import NOTHING, Operand
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.algebra import Aggregate, Variable
from sparql2xq.syntax.xquery import text as xq
from tests.compiler.expressions.harness import WIDEST, Scope, parse, tagged_form

# Each is in ascending order, and has kinds that get keys of their own.
ASCENDING = [
    '"" ; "10" ; "9" ; "Z" ; "a" ; "é"',
    "-3 ; 1.5 ; 2 ; 10 ; 9007199254740992 ; 9007199254740992.5 ; 9007199254740993",
    'xsd:double("NaN") ; xsd:double("-INF") ; xsd:double(-1) ; xsd:double(10) ; xsd:double("INF")',
    "false ; true",
    '"a" ; "a"@de ; "a"@en ; "a b"@de ; "b"',
    "<urn:a> ; <urn:b>",
    "?shop ; ?item ; ?item2 ; ?last",
    "<urn:a> ; ?item ; <urn:e>",
    '"a"^^xsd:anyURI ; "b"^^xsd:anyURI',
    '"?"^^xsd:date ; "x"^^xsd:date ; "-0044-03-15"^^xsd:date ; "2020-01-02+14:00"^^xsd:date'
    ' ; "2020-01-01-12:00"^^xsd:date',
    '"PT90M"^^xsd:duration ; "PT2H"^^xsd:duration ; "P27D"^^xsd:duration ; "P1M"^^xsd:duration ; "P1Y"^^xsd:duration',
    '?blank ; ?item ; <urn:e> ; "n/a"^^xsd:integer ; "a"^^<urn:t> ; "a" ; "a"@en ; "NaN"^^xsd:float'
    ' ; "-INF"^^xsd:double ; -1 ; 0.5e0 ; "01"^^xsd:int ; 9007199254740992e0 ; 9007199254740993'
    ' ; 1e300 ; "INF"^^xsd:double ; false ; true'
    ' ; "2020-01-01T00:00:00"^^xsd:dateTime ; "1999-01-01"^^xsd:date ; "10:00:00"^^xsd:time ; "1999"^^xsd:gYear',
]
AGGREGATES = """
COUNT: => 0
COUNT: 1 ; "a" ; 1 => 3
COUNT DISTINCT: 1 ; 1.0 ; 1 ; "1" ; ?item ; ?item => 4
COUNT: 1 ; ?unbound => 1
SUM: => 0
SUM: 1 ; 2 ; 2 => 5
SUM DISTINCT: 1 ; 2 ; 2 => 3
SUM: 1.5 ; 2.5 => "4"^^xsd:decimal
SUM: 1 ; 0.5 ; 1e0 ; "02"^^xsd:byte => "4.5"^^xsd:double
SUM: 1 ; "2" => error
SUM: 1 ; "n/a"^^xsd:integer => error
SUM: 1 ; ?unbound => error
AVG: => 0
AVG: 1 ; 3 => "2"^^xsd:decimal
AVG: 5 => "5"^^xsd:decimal
AVG DISTINCT: 1 ; 2 ; 2 => 1.5
AVG: 1 ; 2e0 => "1.5"^^xsd:double
AVG: 1 ; ?blank => error
MIN: => error
MIN: 2.5 ; 1 => 1
MAX: 2.5 ; 3 => 3
MAX: 1 ; ?unbound => error
MIN: 2.2 ; 2E-1 => 2E-1
SAMPLE: => error
SAMPLE: ?unbound ; "a" => "a"
GROUP_CONCAT: => ""
GROUP_CONCAT: "a" ; "b" ; "a" => "a, b, a"
GROUP_CONCAT DISTINCT: "a"@en ; "a"@en => "a"
GROUP_CONCAT: 01 ; <urn:a> ; "a b"@en => "01, urn:a, a b"
GROUP_CONCAT: "a" ; ?blank => error
"""


def operands(text):
    return [term(parse(part), Scope()) for part in text.split(";") if part.strip()]


def kinds_of(terms):
    return reduce(or_, (one.kinds for one in terms), NOTHING)


def samples():
    for text in ASCENDING:
        terms = operands(text)
        yield terms, kinds_of(terms)
        yield terms, WIDEST
    # As a schema describes integers: native, or else ill-typed.
    terms = operands('"?"^^xsd:integer ; "n/a"^^xsd:integer ; -1 ; 2 ; 10')
    yield terms, replace(kinds_of(terms), uncanonical=False)


def shuffled(codes):
    return random.Random(0).sample(codes, len(codes))


def aggregated(function, terms, kinds):
    has_errors = xq.FALSE if all(one.kinds for one in terms) else "$zero eq 0"
    code = aggregate(function, "$values", kinds, has_errors, Scope()).code
    return f"let $values := {xq.sequence(one.code for one in terms)} return {code}"


def agree(run, pairs):
    results = run([code for pair in pairs for code in pair])
    assert results[::2] == results[1::2]


def test_order_is_total_and_the_same_for_any_kinds(run):
    pairs = []
    for terms, kinds in samples():
        codes = [xq.EMPTY, *(one.code for one in terms)]
        rows = xq.sequence(f"[{code}]" for code in shuffled(codes))
        for descending in (False, True):
            specs = ", ".join(order_specs(Operand("$term", kinds), descending))
            ordered = f'for $row in {rows} let $term := $row(1) order by {specs} return ($term, "unbound")[1]'
            expected = ['"unbound"', *codes[1:]]
            pairs.append((ordered, xq.sequence(expected[::-1] if descending else expected)))
    agree(run, pairs)


def test_equal_values_leave_the_order_to_the_next_key(run):
    pairs = []
    for text in ("1.0 ; 1e0 ; 01 ; 1", '"12:00:00+01:00"^^xsd:time ; "11:00:00Z"^^xsd:time ; "11:00:00"^^xsd:time'):
        terms = operands(text)
        codes = xq.sequence(one.code for one in terms)
        specs = ", ".join(order_specs(Operand("$term", kinds_of(terms)), False))
        pairs.append((f"for $term at $i in {codes} order by {specs}, $i return $term", codes))
    agree(run, pairs)


def test_min_and_max_are_the_ends_of_the_order(run):
    pairs = [
        (aggregated(Aggregate(name, Variable("v")), shuffled(terms), kinds), terms[end].code)
        for terms, kinds in samples()
        for name, end in (("MIN", 0), ("MAX", -1))
    ]
    agree(run, pairs)


def test_aggregates(run):
    labels, codes, expected = [], [], []
    for line in AGGREGATES.strip().splitlines():
        head, members, result = re.fullmatch("(.*?):(.*) => (.*)", line).groups()
        function = Aggregate(head.split()[0], Variable("v"), "DISTINCT" in head, ", ")
        terms = operands(members)
        for kinds in (kinds_of(terms), WIDEST):
            labels.append(line)
            codes.append(aggregated(function, terms, kinds))
            expected.append(tagged_form(result))
    assert list(zip(labels, run(codes), strict=True)) == list(zip(labels, expected, strict=True))


def test_a_custom_aggregate_is_refused_by_name():
    with pytest.raises(UnsupportedQueryError, match="<urn:median>"):
        aggregate(Aggregate(Iri("urn:median"), Variable("v")), "$values", WIDEST, xq.FALSE, Scope())
