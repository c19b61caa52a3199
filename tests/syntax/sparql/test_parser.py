"""From text to algebra, and from faulty text to messages. Most cases are in algebra.txt and errors.txt."""

from pathlib import Path

import pytest

from sparql2xq.base.iris import resolve
from sparql2xq.base.terms import STANDARD_PREFIXES, Iri, Literal
from sparql2xq.errors import QueryError, QuerySyntaxError
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.parser import parse_query
from sparql2xq.syntax.sparql.scope import in_scope
from tests.support.sections import sections
from tests.syntax.sparql.printing import format_query

PREFIXES = {**STANDARD_PREFIXES, "": "http://example.org/"}


def fixtures(name):
    found = sections(Path(__file__).with_name(name).read_text(encoding="utf-8"), "==")
    return [pytest.param(*body.split("\n--\n"), id=title) for title, body in found.items()]


def only_triple(text, **options):
    (triple,) = parse_query(text, **options).select.pattern.triples
    return triple


def error_of(text, **options):
    with pytest.raises(QuerySyntaxError) as raised:
        parse_query(text, **options)
    return raised.value


@pytest.mark.parametrize(("text", "algebra"), fixtures("algebra.txt"))
def test_algebra(text, algebra):
    assert format_query(parse_query(text, PREFIXES)) == algebra


@pytest.mark.parametrize(("text", "message"), fixtures("errors.txt"))
def test_message(text, message):
    with pytest.raises(QueryError) as raised:
        parse_query(text, PREFIXES)
    assert f"{raised.type.__name__}\n{raised.value}" == message


@pytest.mark.parametrize(
    ("character", "advice"),
    [("\u2003", "EM SPACE. Replace it"), ("\u200b", "ZERO WIDTH SPACE. Delete it"), ("\udce9", "UTF-8")],
    ids=ascii,
)
def test_invisible_character_is_named(character, advice):
    error = error_of(f"ASK {character}{{}}")
    assert advice in error.cause
    assert error.hint == "ASK  {}\n    ^"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_error_has_source_line_and_column(line_end):
    error = error_of(line_end.join(["ASK { # comment", "\t?s ?p )", "}"]), source="people.rq")
    assert str(error).startswith("people.rq:2:8: ")
    assert error.hint == " ?s ?p )\n       ^"


def test_long_line_is_clipped_around_the_caret():
    triples = "?s ?p ?o . " * 1000
    line, caret = error_of(f"ASK {{ {triples} ) {triples} }}").hint.split("\n")
    assert len(line) < 130
    assert line[caret.index("^")] == ")"


def test_white_space_in_a_string_is_kept():
    assert only_triple("ASK { ?s ?p '''\ta\r\n\xa0''' }").object == Literal("\ta\r\n\xa0")


def test_relative_iri_needs_a_base():
    assert only_triple("ASK { <../s> ?p ?o }").subject == Iri("../s")
    assert only_triple("ASK { <../s> ?p ?o }", base="app://host/a/b/c").subject == Iri("app://host/a/s")


def test_query_records_its_prologue_and_positions():
    query = parse_query("BASE <x:/> PREFIX b: <b#>\nASK { ?s b:p 1 .\n  ?s <b#p> a:o }", {"a": "a:", "b": "unused:"})
    assert (query.base, query.prefixes) == ("x:/", {"a": "a:", "b": "x:/b#"})
    assert query.iri_positions == {"x:/b#p": (2, 10), "a:o": (3, 12)}
    assert [triple.at for triple in query.select.pattern.triples] == [(2, 10), (3, 6)]


def test_scope_includes_hidden_variables():
    pattern = parse_query("ASK { GRAPH ?g { ?s ?p [] } MINUS { ?s ?p ?no } BIND(?never AS ?b) }").select.pattern
    assert in_scope(pattern) == tuple(map(Variable, ["g", "s", "p", ".blank1", "b"]))


@pytest.mark.parametrize(
    ("base", "reference", "resolved"),
    [
        ("app://h/a/b?q#f", "", "app://h/a/b?q"),
        ("app://h/a/b?q", "#", "app://h/a/b?q#"),
        ("app://h/a/b?q", "?", "app://h/a/b?"),
        ("app://h/a/b?q", "c", "app://h/a/c"),
        ("app://h/a/b", ".", "app://h/a/"),
        ("app://h/a/b", "c/..", "app://h/a/"),
        ("app://h/a/b", "../../../c", "app://h/c"),
        ("app://h/a/b", "/./c//d?x/../y", "app://h/c//d?x/../y"),
        ("app://h/a/b", "//other/../c", "app://other/c"),
        ("app://h/a/b", "..c", "app://h/a/..c"),
        ("app://h", "c", "app://h/c"),
        ("file:///a/b", "c", "file:///a/c"),
        ("urn:a:b", "#c", "urn:a:b#c"),
        ("urn:a:b", "c", "urn:c"),
    ],
)
def test_resolution_works_for_any_scheme(base, reference, resolved):
    assert resolve(reference, base) == resolved
