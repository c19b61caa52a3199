"""The exact text of each format."""

import json
import subprocess
import sys
import tracemalloc
from itertools import repeat

import pytest

from sparql2xq.base.terms import DOUBLE, INTEGER, LANG_STRING, RDF, RDF_TYPE, XSD, BlankNode, Iri, Literal
from sparql2xq.errors import Sparql2xqError, StoreError
from sparql2xq.results.formats import Shape, formats_for
from sparql2xq.results.result import Result
from sparql2xq.syntax.xquery.program import Column
from tests.support.environment import PROJECT
from tests.support.outputs import SEPARATOR, TextOutput, ask, construct, dataset, output_of, select

EX = "http://example.org/ns#"
S, P = Iri(EX + "s"), Iri(EX + "p")
ROWS = [(S, Literal("7", INTEGER)), (BlankNode("1"), None), (Literal('a,"b"\tc'), Literal("x", LANG_STRING, "en"))]


def text(result, name=None):
    return result.serialize(name).decode()


def test_csv():
    assert text(select("ab", ROWS), "csv") == f'a,b\r\n{EX}s,7\r\n_:b1,\r\n"a,""b""\tc",x\r\n'


def test_csv_has_no_blank_line_for_readers_to_skip():
    assert text(select("a", [(None,), (Literal(""),)]), "csv") == 'a\r\n""\r\n""\r\n'


def test_tsv():
    assert text(select("ab", ROWS), "tsv") == f'?a\t?b\n<{EX}s>\t7\n_:b1\t\n"a,\\"b\\"\\tc"\t"x"@en\n'


def test_json_leaves_out_unbound_variables_and_the_string_datatype():
    rows = json.loads(text(select("ab", [(None, Literal("x")), (None, None)]), "json"))["results"]["bindings"]
    assert rows == [{"b": {"type": "literal", "value": "x"}}, {}]


def test_xml_is_the_default_and_keeps_carriage_returns():
    assert '<binding name="a"><literal>a&#13;\nb</literal></binding>' in text(select("a", [(Literal("a\r\nb"),)]))


def test_a_character_of_xml_1_1_is_escaped_in_json_and_refused_in_xml():
    result = select("a", [(Literal("\x01"),)])
    assert json.loads(text(result, "json"))["results"]["bindings"][0]["a"]["value"] == "\x01"
    with pytest.raises(Sparql2xqError, match=r"U\+0001"):
        result.serialize("xml")


def test_turtle_is_the_default_for_graphs_and_declares_only_the_prefixes_in_use():
    triples = [(S, Iri(RDF_TYPE), Iri(EX + "C")), (S, P, Literal("7", INTEGER)), (S, P, Literal("2020", XSD + "gYear"))]
    assert text(construct(triples, {"": EX, "unused": "urn:unused:"})) == (
        f'@prefix : <{EX}> .\n@prefix xsd: <{XSD}> .\n\n:s\n    a :C ;\n    :p 7, "2020"^^xsd:gYear .\n'
    )


def test_an_iri_cannot_break_out_of_its_brackets():
    assert text(construct([(S, P, Iri("urn:a> <b"))]), "nt").endswith(" <urn:a\\u003E\\u0020\\u003Cb> .\n")


@pytest.mark.parametrize("predicate", ["http://example.org/1", "http://example.org/", RDF + "li", RDF + "about"])
def test_rdf_xml_refuses_a_predicate_before_any_output(predicate):
    with pytest.raises(Sparql2xqError, match=f"<{predicate}>\nUse the format turtle"):
        construct([(S, P, S), (S, Iri(predicate), S)]).stream("xml")


@pytest.mark.parametrize(
    ("term", "field"),
    [
        *((Literal(start + "A1"), f"'{start}A1") for start in ("=", "+", "-", "@", "＝", "  =")),
        (Literal("\tx"), '"\'\tx"'),
        (Literal("\r=1"), '"\'\r=1"'),
        (Literal("a;=1"), '"a;=1"'),
        (Literal("a=1"), "a=1"),
        (Literal("+3021"), "'+3021"),
        (Literal("-5", INTEGER), "-5"),
        (Literal("-1.5E3", DOUBLE), "-1.5E3"),
        (Literal("-INF", DOUBLE), "'-INF"),
        (Literal("-1+A1", INTEGER), "'-1+A1"),
        (Iri("=A1"), "'=A1"),
    ],
)
def test_no_spreadsheet_cell_is_a_formula(term, field):
    assert text(select("ab", [(term, term)]), "spreadsheet") == f"\ufeffa,b\r\n{field},{field}\r\n"


def test_table_aligns_wide_characters_and_numbers_and_shortens_iris():
    rows = [
        (Literal("日本語"), Literal("7", INTEGER), S),
        (Literal("e\u0301"), Literal("1200", INTEGER), Iri("urn:x")),
        (Literal(""), None, Literal("x", LANG_STRING, "en")),
    ]
    assert text(select(["name", "n", "what"], rows, {"": EX}), "table").splitlines() == [
        "name       n  what",
        "------  ----  -------",
        "日本語     7  :s",
        "e\u0301       1200  <urn:x>",
        '""            "x"@en',
    ]


def test_table_makes_control_characters_harmless():
    shown = text(select("a", [(Literal("a\nb\x1b[2J\x9b\u202e"),)]), "table")
    assert shown.splitlines()[2] == "a\\nb\\u001B[2J\\u009B\\u202E"


def test_one_long_cell_does_not_widen_the_table():
    lines = text(select("ab", [(Literal("x" * 500), S), (Literal("y"), S)], {"": EX}), "table").splitlines()
    assert lines[2:] == ["x" * 500 + "  :s", "y  :s"]


@pytest.mark.parametrize(
    ("result", "ending"),
    [(select("a", []), "(no rows)\n"), (select([], [()]), "(1 row with no variables)\n"), (ask(False), "false\n")],
)
def test_table_is_never_blank(result, ending):
    assert text(result, "table").endswith(ending)


@pytest.mark.parametrize(
    ("result", "name", "message"),
    [
        (select("a", []), "turtle", "cannot hold the rows of a SELECT query\nUse one of: xml, json, csv, tsv, spread"),
        (ask(True), "csv", "Use one of: xml, json, table."),
        (construct([]), "json", "cannot hold a graph\nUse one of: turtle, nt, nquads, xml, json-ld, table."),
        (dataset([]), "nt", "cannot hold named graphs\nUse one of: nquads, json-ld, table."),
        (select("a", []), "yaml", "there is no format 'yaml'"),
    ],
)
def test_a_format_that_does_not_fit_lists_those_that_do(result, name, message):
    with pytest.raises(Sparql2xqError, match=message):
        result.stream(name)


@pytest.mark.parametrize(
    ("tag", "cells", "terms"),
    [
        ('"', ["", "<a"], ['""', '"<a"']),
        ("#integer ", ["1"], ["1"]),
        ("<urn:doc#", ["a", ""], ["<urn:doc#a>", "<urn:doc#>"]),
        ("@", ["en a b", "el c"], ['"a b"@en', '"c"@el']),
        ("^urn:t x", [""], ['"x"^^<urn:t>']),
    ],
)
def test_a_column_tag_is_any_start_of_its_terms(tag, cells, terms):
    assert text(Result("SELECT", [Column("a", tag)], output_of(cells), {}), "tsv").splitlines()[1:] == terms


@pytest.mark.parametrize("output", [output_of(['"a']), TextOutput(f'"a{SEPARATOR}"b{SEPARATOR}"c')])
def test_an_output_cut_short_is_an_error(output):
    with pytest.raises(StoreError, match="middle of a row"):
        Result("SELECT", [Column("a"), Column("b")], output, {}).serialize()


class LongOutput:
    """Six megabytes that are never in memory at once."""

    separator = "|"

    def chunks(self):
        return repeat(f"<urn:s|<urn:p|<urn:{'o' * 1000}|" * 10, 600)


@pytest.mark.parametrize(
    ("form", "name"), [(form, entry.name) for form in ("SELECT", "CONSTRUCT") for entry in formats_for(Shape.of(form))]
)
def test_streaming_holds_only_a_batch(form, name):
    result = Result(form, [Column(name) for name in "spo"], LongOutput(), {})
    tracemalloc.start()
    try:
        written = sum(map(len, result.stream(name)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2_000_000 < 6_000_000 < written


def test_writing_does_not_import_rdflib():
    script = """
import sys
from sparql2xq.results.formats import Shape, formats_for
from sparql2xq.base.terms import Iri
from tests.support.outputs import result_of
for form in "SELECT", "CONSTRUCT":
    for entry in formats_for(Shape.of(form)):
        result_of(form, "spo", [[Iri("urn:a")] * 3]).serialize(entry.name)
print(sorted({"rdflib", "pandas"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=PROJECT, text=True) == "[]\n"


@pytest.mark.parametrize(
    ("tags", "cells", "rows"),
    [
        (["<u:%s", '"', None], ["1", "5%d", '"<b', "2", "#x y", ""], "u:%s1,5%d,<b|u:%s2,#x y,"),
        ([None, None], ["", "#integer 1", "<urn:a", "^urn:t @b c"], ",1|urn:a,@b c"),
        ([None], ['"a', "", '"'], 'a|""|""'),
        ([None, '"'], ['""a', "b"], '"""a",b'),
        ([None, "_"], ["_a", "b"], "_:ba,_:bb"),
        (["<urn:a,", '"'], ["b", "c"], '"urn:a,b",c'),
    ],
)
def test_csv_takes_tags_off_and_leaves_texts_that_look_like_them(tags, cells, rows):
    output = TextOutput("".join(cell + SEPARATOR for cell in cells))
    result = Result("SELECT", [Column("x", tag) for tag in tags], output, {})
    assert text(result, "csv").split("\r\n")[1:-1] == rows.split("|")
