"""Dates beyond the single cases: Oxigraph's answers, the warnings, and whole queries on documents."""

from itertools import product
from pathlib import Path

import pytest

from sparql2xq import connect
from sparql2xq.base.terms import from_tagged
from sparql2xq.compiler.expressions import term
from sparql2xq.compiler.expressions.periods import may_be_date
from tests.compiler.expressions.harness import Knowledge, Scope, parse
from tests.compiler.expressions.test_against_oxigraph import oxigraph
from tests.compiler.expressions.test_cases import cases

CASES = Path(__file__).with_name("cases")


def literals(datatype, texts):
    return [f'"{text}"^^xsd:{datatype}' for text in texts.split()]


MOMENTS = literals("dateTime", "2024-01-31T23:30:00Z 1900-03-01T00:00:00.25-05:00 0001-01-01T00:00:00+14:00")
DATES = literals("date", "2024-02-29 2023-12-31 1600-03-31")
TIMES = literals("time", "00:10:00Z 23:59:59.5+02:00")
SHORT = literals("dayTimeDuration", "PT0S P400DT1H -PT0.75S")
LONG = literals("yearMonthDuration", "P1M -P401Y11M") + literals("duration", "P1M30D")
ZONES = literals("dayTimeDuration", "PT0S -PT9H30M PT14H")


def as_subtraction(text):
    """Oxigraph may swap the operands of +, and then fails, as it adds no date to a duration."""
    return text.replace(' + "-P', ' - "P').replace(' + "P', ' - "-P')


def test_agrees_with_oxigraph(run):
    pairs = [*product(MOMENTS + DATES, SHORT + LONG), *product(TIMES, SHORT), *product(SHORT + LONG, repeat=2)]
    texts = [f"{a} {sign} {b}" for a, b in pairs for sign in "+-"]
    texts += [f"{a} - {b}" for group in (MOMENTS, DATES, TIMES) for a, b in product(group, repeat=2)]
    texts += [f"ADJUST({a}, {zone})" for a, zone in product(MOMENTS + DATES + TIMES, ZONES)]
    results = run([term(parse(text), Scope()).code for text in texts])
    ours = {text: from_tagged(result) if result else None for text, result in zip(texts, results, strict=True)}
    assert ours == {text: oxigraph(as_subtraction(text))[0] for text in texts}


def warnings_of(text):
    scope = Scope()
    term(parse(text), scope)
    return scope.warnings


@pytest.mark.parametrize("name", ["periods", "date_arithmetic"])
def test_what_has_a_value_gets_no_warning(name):
    assert [text for text, value in cases(CASES / f"{name}.txt") if value and warnings_of(text)] == []


@pytest.mark.parametrize("text", ["01/03/2024", "2023-02-29", "202413", "1 Mar 2024 10:00 IST", "1 Mai 2024", ""])
def test_a_text_that_is_no_date(text):
    assert not may_be_date(text)
    (warning,) = warnings_of(f'sx:end("{text}")')
    assert warning.startswith(f'sx:end cannot read "{text}" as a date.')


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('"2024-03-01"^^xsd:date + 7', 'such as "P1D"^^xsd:duration'),
        ('NOW() - "2024-03-01"^^xsd:date', "sx:start(...) makes an xsd:dateTime"),
        ('NOW() - "P1D"', 'such as "P1D"^^xsd:duration'),
        ('"2024-02-30"^^xsd:date + "P1D"^^xsd:duration', '"2024-02-30" is not an xsd:date'),
        ('NOW() + "1 day"^^xsd:duration', '"1 day" is no xsd:duration'),
        ('NOW() + "P1M"^^xsd:dayTimeDuration', '"P1M" is no xsd:dayTimeDuration'),
        ('ADJUST(NOW(), "+01:00")', 'a zone such as "-PT5H"'),
        ("sx:start(?item)", "/rdf:value"),
    ],
)
def test_misuse_is_named(text, words):
    (warning,) = warnings_of(text)
    assert words in warning


def test_numbers_need_no_code_for_dates():
    for knowledge, text in ((Knowledge.TYPED, "(1 + 2.5) * 3e0 / 4 - 5"), (Knowledge.NOTHING, "?item + 1")):
        scope = Scope(knowledge)
        expression = scope.abstracted(parse(text)) if knowledge is Knowledge.TYPED else parse(text)
        code = term(expression, scope).code
        assert "span" not in code
        assert "times" not in code


def test_on_documents(tmp_path):
    """The inferred types are a string and an integer."""
    (tmp_path / "log.xml").write_text(
        """<log><stay from="Fri, 01 Mar 2024 12:00 +0000" to="20240303"/>
        <stay from="2024-02-28 01:00+01:00" to="202402"/></log>"""
    )
    query = """SELECT (SUM((sx:end(?to) - sx:start(?from)) / "PT1H"^^xsd:duration) AS ?hours)
        { ?stay :from ?from ; :to ?to }"""
    with connect(tmp_path) as connection:
        assert [str(row[0]) for row in connection.query(query)] == ["108"]
