"""Queries up to the stated limits parse and print; those past them are refused."""

import pytest

from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.limits import MAX_DEPTH, MAX_QUERY_LENGTH, MAX_ROW_COUNT
from sparql2xq.syntax.sparql.parser import parse_query
from tests.syntax.sparql.printing import format_query


def numbered(template, count):
    return "".join(template.replace("#", str(number)) for number in range(count))


NESTED = {
    "groups": lambda n: "ASK " + "{" * n + "}" * n,
    "optionals": lambda n: "ASK {" + "OPTIONAL {" * n + "}" * n + "}",
    "subqueries": lambda n: "SELECT * {" * n + "}" * n,
    "exists": lambda n: "ASK {" + "FILTER EXISTS {" * (n // 2) + "}" * (n // 2) + "}",
    "brackets": lambda n: "ASK { FILTER" + "(" * n + "1" + ")" * n + "}",
    "calls": lambda n: "ASK { FILTER " + "<f>(" * n + "1" + ")" * n + "}",
    "sums": lambda n: "ASK { FILTER(1" + "+1" * n + ") }",
    "sums in brackets": lambda n: "ASK { FILTER(" + "(" * (n // 5) + "1" + "+1+1+1+1+1)" * (n // 5) + ") }",
    "sums in HAVING": lambda n: "ASK {} GROUP BY ?k HAVING(" + "(" * 10 + "1" + ("+1" * (n // 10) + ")") * 10 + ")",
    "all operators": lambda n: "ASK { FILTER(" + "1 || 1 && 1 = 1 + 1 * -STR(" * (n // 7) + "1" + ")" * (n // 7) + ")}",
    "paths": lambda n: "ASK { ?s " + "(" * n + "a" + ")*" * n + " ?o }",
    "blank nodes": lambda n: "ASK { ?s a " + "[ a " * n + "1" + "]" * n + "}",
    "collections": lambda n: "ASK { ?s a " + "(" * n + ")" * n + "}",
}
CHAINED = {
    "OPTIONAL": lambda n: "ASK {" + numbered("OPTIONAL { ?s <p> ?v# FILTER(?v# > 1) }", n) + "}",
    "MINUS": lambda n: "ASK {" + "MINUS {}" * n + "}",
    "BIND": lambda n: "ASK {" + numbered("BIND(1 AS ?v#)", n) + "}",
    "columns": lambda n: "SELECT " + numbered("(1 AS ?v#)", n) + "{}",
}
FLAT = {
    "triples": "ASK {" + "?s a ?o . " * 2000 + "}",
    "filters": "ASK {" + "FILTER(?a)" * 2000 + "}",
    "unions": "ASK { {}" + "UNION {}" * 2000 + "}",
    "joins": "ASK {" + "{ ?s a ?o }" * 2000 + "}",
    "alternatives": "ASK { FILTER(?a" + " || ?a && ?b" * 2000 + ") }",
    "steps": "ASK { ?s a" + "/a" * 2000 + " ?o }",
    "items": "ASK { ?s a (" + "1 " * 2000 + ") }",
    "rows": "ASK { VALUES ?a {" + "1 " * 2000 + "} }",
}
WITHIN_LIMITS = {
    **{name: text(MAX_DEPTH - 5) for name, text in NESTED.items()},
    **{name: text(200) for name, text in CHAINED.items()},
    **FLAT,
}


@pytest.mark.parametrize("name", WITHIN_LIMITS)
def test_query_within_the_limits_can_be_walked_recursively(name):
    first, second = parse_query(WITHIN_LIMITS[name]), parse_query(WITHIN_LIMITS[name])
    assert {first.select} == {second.select}
    assert format_query(first) == format_query(second)


@pytest.mark.parametrize("size", [300, 690, 5000])
@pytest.mark.parametrize("name", NESTED | CHAINED)
def test_deep_query_is_refused(name, size):
    with pytest.raises(UnsupportedQueryError, match=f"limit of {MAX_DEPTH} levels"):
        parse_query((NESTED | CHAINED)[name](size))


def test_long_query_is_refused():
    with pytest.raises(UnsupportedQueryError, match="limit of 10,000,000 characters"):
        parse_query("ASK {}" + " " * MAX_QUERY_LENGTH)


def test_any_number_of_digits_is_a_row_count():
    select = parse_query(f"SELECT * {{}} LIMIT {'9' * 5000} OFFSET {'0' * 5000}7").select
    assert (select.limit, select.offset) == (MAX_ROW_COUNT, 7)
