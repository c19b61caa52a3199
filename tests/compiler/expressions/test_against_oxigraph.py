"""Random expressions, within the part of SPARQL where Oxigraph neither extends nor bends the standard."""

import math

import pyoxigraph
from hypothesis import given, settings
from hypothesis import strategies as st

from sparql2xq.base.terms import DECIMAL, DOUBLE, FLOAT, XSD, Iri, Literal, from_tagged
from sparql2xq.compiler.expressions import condition, term
from tests.compiler.expressions.harness import Knowledge, Scope, on_saxon, parse


def shapes(*rules):
    return st.one_of([st.tuples(*parts).map(lambda texts, form=form: form.format(*texts)) for form, *parts in rules])


def words(text):
    return st.sampled_from(text.split())


def grammar(depth):
    """Strategies for numbers, strings and booleans. Each sometimes gives an error or a term of the wrong kind."""
    wrong = words('?unbound <urn:a> "x"^^<urn:t>')
    if depth == 0:
        return (
            words('0 1 2 -3 40 0.5 -2.5 1.25 2e0 -0.5e0 "4"^^xsd:float "INF"^^xsd:double ?unbound "7"'),
            words('"" "a" "ab" "Abc" "12" "é/b" "ab"@en "b"@en "a"@fr ?unbound'),
            words("true false true false ?unbound"),
        )
    number, text, truth = grammar(depth - 1)
    anything = st.one_of(number, text, truth, wrong)
    numbers = shapes(
        ("({} {} {})", number, words("+ -"), number),
        # Oxigraph fails to multiply or divide zero by a fraction.
        ("({} * {})", number, words("2 -3 0.5e0")),
        ("({} / {})", number, words("2 4 0 2e0")),
        ("{}({})", words("ABS CEIL FLOOR - xsd:integer xsd:double"), number),
        ("STRLEN({})", text),
        ("IF({}, {}, {})", truth, number, number),
        ("COALESCE({}, {})", number, number),
    )
    texts = shapes(
        ("{}({})", words("UCASE LCASE STR LANG ENCODE_FOR_URI"), text),
        ("{}({}, {})", words("CONCAT STRBEFORE STRAFTER COALESCE"), text, text),
        ("SUBSTR({}, {}, {})", text, words("1 2 9"), words("0 1 2")),
        ('REPLACE({}, {}, "-")', text, words('"a" "[bc]+" "("')),
        ('STRLANG({}, "en")', text),
        ("IF({}, {}, {})", truth, text, anything.filter(lambda one: one.startswith(("?", "<")))),
    )
    truths = shapes(
        ("({} {} {})", truth, words("|| &&"), truth),
        ("(!{})", truth),
        ("({} {} {})", number, words("< > = !="), number),
        ("({} {} {})", anything, words("= !="), anything),
        ("({} {} ({}, {}))", anything, st.sampled_from(["IN", "NOT IN"]), anything, anything),
        ("{}({}, {})", words("CONTAINS STRSTARTS STRENDS sameTerm"), text, text),
        ("{}({})", words("isIRI isLiteral isNumeric"), anything),
    )
    return number | numbers, text | texts, truth | truths


def by_value(found):
    """Oxigraph writes numbers in its own way."""
    if isinstance(found, Literal) and found.datatype in (DECIMAL, FLOAT, DOUBLE):
        value = float(found.lexical)
        return found.datatype, "NaN" if math.isnan(value) else value
    return found


def oxigraph(text):
    (row,) = pyoxigraph.Store().query(f"PREFIX xsd: <{XSD}> SELECT ({text} AS ?value) (IF({text}, 1, 0) AS ?test) {{}}")
    value, test = row
    if isinstance(value, pyoxigraph.Literal):
        value = Literal(value.value, value.datatype.value, value.language)
    elif value is not None:
        value = Iri(value.value)
    return by_value(value), test is not None and test.value == "1"


@settings(max_examples=250)
@given(st.one_of(grammar(3)[2], *grammar(2)))
def test_values_agree(text):
    expected, _ = oxigraph(text)
    scopes = [Scope(knowledge) for knowledge in Knowledge]
    results = on_saxon([term(scope.abstracted(parse(text)), scope).code for scope in scopes])
    assert [by_value(from_tagged(result)) if result else None for result in results] == [expected] * len(scopes)


@settings(max_examples=120)
@given(grammar(3)[2])
def test_filters_agree(text):
    _, passes = oxigraph(text)
    scopes = [Scope(knowledge) for knowledge in Knowledge]
    results = on_saxon([f"boolean({condition(scope.abstracted(parse(text)), scope)})" for scope in scopes])
    assert results == [f"#boolean {str(passes).lower()}"] * len(scopes)
