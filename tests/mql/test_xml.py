"""Any XML as MQL's graph."""

import re

import pytest

import sparql2xq
from tests.support.variants import SALAD

BOOK = """<!DOCTYPE book [<!ATTLIST part id ID #IMPLIED see IDREFS #IMPLIED>]>
<book xmlns="urn:b" xmlns:x="urn:x" x:year="2020">
  <title>Tea</title><title xml:lang="de">Tee</title>
  <part id="a" see="b a"><p>Boil <b platform="gas">it</b> well.</p><blank/></part>
  <part id="b" platform="gas coal"><n.1 unit="g">3</n.1></part>
</book>"""
HISTORY = """<note xmlns:v="urn:sparql2xq:variants" v:version="1">
<body>Dear <v:text v:when="[d in {1..4}]">Ann</v:text>\
<v:text v:when="[d in {5..now}]">Bo</v:text></body></note>"""


def line(result):
    return re.sub(r"\n *", " ", str(result).strip()).replace("{ ", "{").replace("< ", "<")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    (path := tmp_path_factory.mktemp("mql") / "book.xml").write_text(BOOK)
    with sparql2xq.connect(path, base="urn:x:", dimensions=["lang", "dita"], strict=True) as db:
        yield db


@pytest.mark.parametrize(
    ("query", "context", "expected"),
    [
        ("select Y from book.year Y", None, '{year: "2020"}'),
        ("select book.title", None, '{title: <[lang!=de]: "Tea", [lang=de]: "Tee">}'),
        ("select T from [lang=de-AT]book.title T", None, '{title: "Tee"}'),
        ("select T from book.title T", "lang=fr", '{title: "Tea"}'),
        ("select P from book.part.p P", None, '{p: {b: <[platform=gas]: "it">, _text: "Boil it well."}}'),
        ("select P from book.part.p P", "platform=coal", '{p: "Boil  well."}'),
        ('select P.b::[-] from book.#.p P where P like "Boil.*"', None, '{b: "it"}'),
        ("select B from book.part.blank B", None, '{blank: ""}'),
        ('select N from book.part."n\\.1" N where N + 1 = 4', None, '{"n.1": {unit: "g", _text: "3"}}'),
        (
            "select to: {I, c: [C]} from book.part.see::[C].id I",
            None,
            '{to: {id: "b", c: "[]"}, to: {id: "a", c: "[]"}}',
        ),
        ("select I from book.part.see.id I", "platform=oil", '{id: "a"}'),
        ("select n: count(book.#)", None, "{n: 15}"),
        ("select o: oid(P) from book.part P where exists P.see", None, '{o: "urn:x:book.xml#element(/1/3)"}'),
    ],
)
def test_the_graph(book, query, context, expected):
    assert line(book.mql(query, context=context)) == expected


def test_a_cycle_of_idrefs_is_kept(book):
    text = line(book.mql('select P from book.part P where P.id = "a"'))
    assert text.startswith('{part: &1 {id: "a", see: {id: "b"') and "see: &1, p: " in text


def test_plain_xml_is_copied_as_its_graph(tmp_path):
    (path := tmp_path / "a.xml").write_text('<a x.y="1">one <b><c/><c n="2"> </c></b>"two"</a>')
    with sparql2xq.connect(path) as db:
        assert (
            line(db.mql("select X from a X"))
            == r"""{a: {"x.y": "1", b: {c: "", c: {n: "2"}}, _text: "one  \"two\""}}"""
        )


def test_idrefs_of_a_schema(tmp_path):
    (tmp_path / "a.xsd").write_text("""<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"><complexType>
      <sequence><element name="b" maxOccurs="9"><complexType><attribute name="id" type="ID"/>
      <attribute name="next" type="IDREF"/></complexType></element></sequence></complexType></element></schema>""")
    (tmp_path / "a.xml").write_text('<a><b id="x" next="y"/><b id="y" next="z"/><b id="z" next="x"/></a>')
    with sparql2xq.connect(tmp_path / "a.xml", sparql2xq.Mapping.from_schema(tmp_path / "a.xsd")) as db:
        assert line(db.mql('select I from a.b B, B(.next)+.id I where B.id = "x"')) == '{id: "y", id: "z"}'


def test_mxml_and_text_that_varies(tmp_path):
    (tmp_path / "note.xml").write_text(HISTORY)
    with sparql2xq.connect([SALAD, tmp_path / "note.xml"]) as db:
        summer = line(db.mql("select X from [season=summer]salad.- X"))
        assert summer == """{name: "Chef's salad", price: "3 EUR", ingredient: "tomato", vegetarian: "yes"}"""
        assert line(db.mql("select B from [d=7]note.body B")) == '{body: "Dear Bo"}'
        assert line(db.mql("select B from note.body B", context="d=2")) == '{body: "Dear Ann"}'
        with pytest.raises(sparql2xq.QueryError, match=r"^query:1:16: monsoon is no value of the dimension season"):
            db.mql("select X from [season=monsoon]salad X")
