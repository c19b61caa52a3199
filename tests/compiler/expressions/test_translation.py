"""The shape of the generated code, and what the translator says to its user."""

import pytest

from sparql2xq.base.terms import DOUBLE, INTEGER, LANG_STRING, STRING, XSD
from sparql2xq.compiler.expressions import condition, term
from sparql2xq.compiler.view.kinds import Operand, literals_of
from sparql2xq.errors import QueryError, UnsupportedQueryError
from tests.compiler.expressions.harness import WIDEST, Scope, parse

TYPED = {
    "count": Operand("$count", literals_of(INTEGER), True),
    "age": Operand("$age", literals_of(INTEGER, ill_typed=True), True),
    "weight": Operand("$weight", literals_of(DOUBLE), True),
    "name": Operand("$name", literals_of(STRING), True),
    "title": Operand("$title", literals_of(STRING, LANG_STRING), True),
    "born": Operand("$born", literals_of(XSD + "date"), True),
    "link": Operand("$link", literals_of(XSD + "anyURI"), True),
    "any": Operand("$any", WIDEST),
}


@pytest.fixture
def scope():
    scope = Scope()
    scope.variables |= TYPED
    return scope


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("?count > 30", "$count gt 30"),
        ("?age > 1.50", "$age[. instance of xs:decimal] gt 1.50"),
        ("?weight * 2 <= 9e1", '($weight * 2) le xs:double("9e1")'),
        ('CONTAINS(?name, "x") && !(?count = 1)', 'contains($name, "x") and not($count eq 1)'),
        ('?born < "2000-01-31"^^xsd:date', 'local:instant($born) lt xs:dateTime("2000-01-31T00:00:00Z")'),
        ('?name IN ("a", "b")', '$name = ("a", "b")'),
        ('REGEX(?name, "^a.*", "i")', 'matches($name, "^a.*", "i")'),
        ("BOUND(?name) && isLiteral(?age)", "true()"),
        ("?unbound > 1 || isIRI(?name)", "false()"),
    ],
)
def test_known_kinds_give_plain_xquery(text, code, scope):
    assert condition(parse(text), scope) == code
    assert scope.warnings == []


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('?item = "x"', "/rdf:value"),
        ("?item > 3", "/rdf:value"),
        ('?item IN ("x", "y")', "/rdf:value"),
        ('CONTAINS(?item, "x")', "/rdf:value"),
        ("xsd:integer(?item)", "/rdf:value"),
        ('?age = "30"', "without quotes"),
        ("?name + 1", "xsd:decimal(...)"),
        ('?born > "2020-01-01"', '"..."^^xsd:date'),
        ("?born < NOW()", "xsd:date(...)"),
        ('?born > "2020-1-1"^^xsd:date', "looks like 2020-01-31"),
        ('STRSTARTS(?link, "http")', "STR(...)"),
        ('?link = "http://a"', "STR(...)"),
        ("?link = <http://a>", "STR(...)"),
        ('?link != "a"^^xsd:anyURI', "STR(...)"),
        ("YEAR(?name)", "xsd:dateTime(...)"),
        ("SUBSTR(?name, ?count / 2)", "xsd:integer(...)"),
        ('REGEX(?name, "(?i)a")', "not an XPath regular expression"),
        ('REGEX(?name, "[a")', "not an XPath regular expression"),
        ('REGEX(?name, "a", "g")', "flags"),
        ('REPLACE(?name, "a*", "")', "matches the empty string"),
        ('REPLACE(?name, "a", "$")', "replacement"),
        ("sx:index(?name)", "write ?p :author ?a ~ ?e"),
    ],
)
def test_what_can_never_succeed_gets_one_warning(text, advice, scope):
    condition(parse(text), scope)
    (warning,) = scope.warnings
    assert advice in warning


@pytest.mark.parametrize(
    "text",
    [
        '?title = "a"@en',
        "?any < ?born",
        "?item != <urn:a>",
        'CONTAINS(STR(?link), "a")',
        r'REGEX(?title, "^(\\p{Lu}|[a-z-[aeiou]])+?\\1$")',
        'REGEX(?name, "(", "q")',
    ],
)
def test_what_can_succeed_gets_no_warning(text, scope):
    condition(parse(text), scope)
    assert scope.warnings == []


@pytest.mark.parametrize(
    ("text", "hint"),
    [("sx:txet(?item)", "sx:text"), ("xsd:datetime(1)", "xsd:dateTime"), ("<urn:fn#contains>(1, 2)", "CONTAINS")],
)
def test_an_unknown_function_is_refused_with_the_nearest_name(text, hint, scope):
    with pytest.raises(UnsupportedQueryError) as raised:
        term(parse(text), scope)
    assert text.partition("(")[0] in raised.value.cause
    assert hint in raised.value.hint
    assert (raised.value.line, raised.value.column) == (1, 9)


def test_an_extension_function_takes_one_argument(scope):
    with pytest.raises(QueryError, match="sx:name takes one argument, not 2"):
        term(parse("sx:name(1, 2)"), scope)


@pytest.mark.parametrize(
    "shape",
    [
        "UCASE({})",
        "STRBEFORE({}, ?any)",
        "STRAFTER(?any, {})",
        "IRI({})",
        "COALESCE({}, 1) IN (?any, 2)",
        "!({} = ?any)",
    ],
)
def test_code_grows_linearly_with_depth(shape, scope):
    def size(depth):
        text = "?any"
        for _ in range(depth):
            text = shape.format(f"({text})")
        return len(term(parse(text), scope).code.split())

    assert size(12) < 3 * size(6)


def test_a_thousand_alternatives(run, scope):
    numbers = range(1, 1001)
    texts = [
        " || ".join(f"?any = {n}" for n in numbers),
        " && ".join(f"?count != -{n}" for n in numbers),
        f"?any IN ({', '.join(map(str, numbers))})",
        f"STR(?count) IN ({', '.join(repr(str(n)) for n in numbers)})",
        f"?item NOT IN ({', '.join(f'<urn:{n}>' for n in numbers)})",
    ]
    codes = [
        f"let $count := $zero + 1000 let $any := $count return boolean({code})"
        for expression in map(parse, texts)
        for code in (condition(expression, scope), term(expression, scope).code)
    ]
    assert run(codes) == ["#boolean true"] * len(codes)
