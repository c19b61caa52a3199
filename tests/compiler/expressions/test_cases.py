"""Each line of cases/*.txt is `expression => term`, and must hold however much is known of its operands."""

from pathlib import Path

import pytest

from sparql2xq.base.terms import from_tagged
from sparql2xq.compiler.expressions import condition, term
from sparql2xq.compiler.view.representation import constant
from sparql2xq.syntax.sparql.algebra import Call
from tests.compiler.expressions.harness import Knowledge, Scope, on_basex, on_saxon, parse, tagged_form

FILES = sorted(Path(__file__).with_name("cases").glob("*.txt"))
# BaseX 9 has only 64-bit integers.
PORTABLE = [file for file in FILES if file.stem != "big_integers"]
TRUE, FALSE = "#boolean true", "#boolean false"


def cases(file):
    for line in file.read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            text, expected = line.split(" => ")
            yield text.strip(), tagged_form(expected)


def checks(file, knowledge):
    """A label, XQuery code and its expected result. Comparisons are also tried as filters, plain and negated."""
    scope = Scope(knowledge)
    for text, expected in cases(file):
        expression = scope.abstracted(parse(text))
        yield text, term(expression, scope).code, expected
        if file.stem in ("logic", "equality", "order", "lists"):
            for label, tested, passing in (("", expression, TRUE), ("!", Call("!", (expression,)), FALSE)):
                code = f"boolean({condition(tested, scope)})"
                if expected in (TRUE, FALSE, ""):
                    yield f"FILTER {label}({text})", code, TRUE if expected == passing else FALSE


def assert_all(planned, run):
    results = run([code for _, code, _ in planned])
    pairs = zip(planned, results, strict=True)
    wrong = [f"{label}: {result!r}, not {expected!r}" for (label, _, expected), result in pairs if result != expected]
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("knowledge", Knowledge, ids=lambda knowledge: knowledge.name.lower())
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_on_saxon(file, knowledge, capfd):
    assert_all(list(checks(file, knowledge)), on_saxon)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("knowledge", Knowledge, ids=lambda knowledge: knowledge.name.lower())
def test_on_basex(knowledge, tmp_path):
    planned = [check for file in PORTABLE for check in checks(file, knowledge)]
    assert_all(planned, lambda codes: on_basex(codes, tmp_path))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_kinds_and_certainty_are_sound(file):
    for knowledge in Knowledge:
        scope = Scope(knowledge)
        for text, expected in cases(file):
            result = term(scope.abstracted(parse(text)), scope)
            if expected:
                assert result.kinds.narrowed(constant(from_tagged(expected)).kinds), text
            else:
                assert not result.certain, text
