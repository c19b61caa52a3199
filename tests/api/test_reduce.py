"""`reduce`, from the library and the command line."""

import io
import re

import pytest
from lxml import etree

from sparql2xq import DocumentError, QueryError, Sparql2xqWarning, reduce
from sparql2xq.cli.main import run
from sparql2xq.documents import graph_text
from tests.support.variants import GUIDE, ROUNDS, SALAD, WORLDS, graph_in, paths, random_graph, spelled

STRINGS = """<?xml version='1.0' encoding='ISO-8859-1'?>
<!DOCTYPE s:app [<!ENTITY n "App">]>
<!-- keep -->
<s:app xmlns:s="urn:s" xmlns:unused='urn:u'>
  <title >&n; é</title><title xml:lang="de"><![CDATA[<title>]]><b/></title><title xml:lang='fr' note="a>b"/>
  <?keep this?>
</s:app>
"""
XSL = '<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">\n{}</xsl:stylesheet>'
TEMPLATE = '<xsl:output method="text"/><xsl:template match="/">{}</xsl:template>'


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.xml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def squeezed(text):
    return "".join(text.split())


def test_the_published_salad():
    assert squeezed(reduce(SALAD, context="season=summer")) == squeezed(
        '<salad name="Chef\'s salad" vegetarian="yes"><price>3 EUR</price><ingredient>tomato</ingredient></salad>'
    )


def test_the_published_salad_needs_an_unnamed_season(file):
    bare = file(SALAD.read_text(encoding="utf-8").partition("]>\n")[2])
    assert '[season!=summer]:"4EUR"' in squeezed(reduce(bare, format="graph"))
    assert "<price>4 EUR</price>" in reduce(bare, context="season=monsoon")


def test_the_published_partial_reduction():
    before, after = (
        set(re.findall(r"&(\d+)", reduce(GUIDE, context=each, format="graph"))) for each in (None, "detail=low,lang=gr")
    )
    assert sorted(map(int, before - after)) == [9, 10, 23, 27, 35, 36, 39, 40, 41, 42]


def test_one_world_of_a_graph_is_plain():
    world = "season=fall,daytime=noon,detail=high,lang=fr"
    assert "<" not in (text := reduce(GUIDE, context=world, format="graph")) and text.count("&31") == 2
    root = etree.fromstring(reduce(GUIDE, context=world))
    assert (root.nsmap, root.xpath("//@*"), root.xpath("//parking/text()")) == ({}, [], ["garage", "garage"])


def test_several_worlds_keep_their_labels():
    text = reduce(SALAD, context="season in {fall,winter}", format="mxml")
    assert "[season in {spring,fall,winter}] <price>4 EUR" not in text and "<price>4 EUR</price>" in text
    text = reduce(SALAD, context="season in {summer,fall}")
    assert text.count("<price v:when=") == 2


def test_a_snapshot_loses_only_the_edges_of_time(file):
    history = file("db: {a: <[d in {start..9}]: 1, [d in {10..now}]: <[p=a]: 2, [p=b]: 3>>}")
    assert squeezed(reduce(history, context="d=12", format="graph")) == "db:{a:<[p=a]:2,[p=b]:3>}"


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.filterwarnings("ignore:there is no dimension")
def test_a_reduced_graph_has_the_paths_of_its_world(seed, file):
    graph, world = random_graph(seed), WORLDS[seed % len(WORLDS)]
    text = reduce(file(graph_text(graph)), context=spelled(world), format="graph", canonical=seed % 2)
    assert paths(graph_in(file(text, "reduced")), world) == paths(graph, world)


def test_all_else_stays_as_it_was(file):
    reduced = reduce(file(STRINGS, encoding="latin-1"), dimensions="lang", context="lang=fr-CA")
    gone = '<title >&n; é</title><title xml:lang="de"><![CDATA[<title>]]><b/></title>'
    assert reduced == STRINGS.replace("ISO-8859-1", "UTF-8").replace(gone, "")


def test_elements_that_an_entity_brings_are_hidden_too(file):
    path = file("""<!DOCTYPE a [<!ENTITY e "<b os='mac'/><b os='linux'/>">]><a>&e;<!--c--></a>""")
    assert reduce(path, dimensions="docbook", context="os=linux").endswith('\n<a><b os="linux"/><!--c--></a>\n')


def test_declared_dimensions_become_facets(file):
    path = file(
        '<a><t>x</t><t xml:lang="de">y</t><t xml:lang="fr">z</t><u audience="admin" n="1"/><w audience="user"/></a>'
    )
    assert squeezed(reduce(path, dimensions=["lang", "dita"], context="lang in {de,it}", format="graph")) == (
        'a:{t:<[langnotin{de,fr}]:"x",[lang=de]:"y">,u:<[audience=admin]:{n:"1"}>,w:<[audience=user]:"">}'
    )
    mxml = file(reduce(path, dimensions="lang", format="mxml"), "copy.mxml")
    assert (
        reduce(mxml, context="lang=fr")
        == '<a><t xml:lang="fr">z</t><u audience="admin" n="1"/><w audience="user"/></a>\n'
    )


@pytest.mark.parametrize(
    ("text", "context", "message"),
    [
        ("db: &1 {a: 1, b: <[p=a]: &1>}", "p=a", ":1: this node is on a cycle"),
        ("<@a>[p=a] <a/> [/]</@a>", "p=b", ":1: the document holds in none of these worlds"),
        ('<a x=[p=a] "1" [/]\n[] "2" [/]/>', "p=a", ":2: the attribute x has two values"),
        (
            "db: {a: <[p=a]: "
            + "".join(f"&{n} {{a: &{n + 1}, b: " for n in range(40))
            + f'&40 "{"x" * 100_000}"'
            + "}" * 40
            + ">}",
            "p=a",
            "too large",
        ),
    ],
    ids=["cycle", "no root", "two values", "exponential"],
)
def test_what_plain_xml_cannot_hold(text, context, message, file):
    with pytest.raises(DocumentError, match=message):
        reduce(file(text), context=context)


def test_a_bad_context():
    with pytest.raises(QueryError, match="monsoon is no value of the dimension season"):
        reduce(SALAD, context="season=monsoon")
    with pytest.warns(Sparql2xqWarning, match="there is no dimension seasons, .* Did you mean season"):
        assert "4 EUR" in reduce(SALAD, context="seasons=summer")


def test_a_date_that_cannot_be_read_is_open(file):
    with pytest.warns(Sparql2xqWarning, match='no dates, and count as open: "soon"'):
        text = reduce(file('<a><b from="soon"/><c to="1989"/></a>'), dimensions="dates", at=1990)
    assert text == '<a><b from="soon"/></a>'


def test_validate_reports_a_file_that_is_badly_written(file, capsys):
    assert run(["validate", str(file("<a><@b>[p=a] <c/> [/]</@b></a>"))]) == 3
    assert "data.xml:1:14: expected <b>" in capsys.readouterr().out


def test_mxsl_is_reduced_in_the_same_world(file):
    body = """<@xsl:text>[lang=en] <xsl:text>Price: </xsl:text> [/]
      [default] <xsl:text>Prix é: </xsl:text> [/]</@xsl:text>
      <xsl:value-of select=[detail=low] "//price" [/] [default] "//price, //ingredient" [/]/>"""
    sheet = file(XSL.format(TEMPLATE.format(body)), "menu.mxsl")
    assert reduce(SALAD, context="season=summer,lang=en,detail=low", transform=sheet) == "Price: 3 EUR"
    assert reduce(SALAD, context="season=fall,lang=fr,detail=high", transform=sheet) == "Prix é: 4 EUR tomato bacon"
    with pytest.raises(DocumentError, match=r"menu\.mxsl: a stylesheet works in one world"):
        reduce(SALAD, context="season=summer", transform=sheet)


@pytest.mark.parametrize(
    "body",
    [
        TEMPLATE.format("<xsl:value-of select=\"doc('OTHER')\"/>"),
        TEMPLATE.format("<xsl:value-of select=\"document('OTHER')\"/>"),
        TEMPLATE.format("<xsl:value-of select=\"unparsed-text('OTHER')\"/>"),
        TEMPLATE.format("<xsl:value-of select=\"collection('OTHER/..')\"/>"),
        TEMPLATE.format("<xsl:value-of select=\"transform(map{'stylesheet-location': 'OTHER'})?output\"/>"),
        TEMPLATE.format('<xsl:result-document href="OTHER">changed</xsl:result-document>'),
        TEMPLATE.format("<xsl:value-of _select=\"'1'\"/>"),
        '<xsl:include href="OTHER"/>',
    ],
)
def test_a_stylesheet_reaches_no_other_file(body, file):
    other = file(content := XSL.format(TEMPLATE.format("private")), "other.xml")
    with pytest.raises(DocumentError, match="can read and write no other file") as caught:
        reduce(SALAD, context="season=fall", transform=file(XSL.format(body.replace("OTHER", other.as_uri())), "a.xsl"))
    assert "private" not in str(caught.value).replace(str(other.parent), "") and other.read_text() == content


def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SALAD.read_bytes())))
    assert run(["reduce", "--context", "season=summer", "-o", str(output := tmp_path / "out.xml"), "-"]) == 0
    assert output.read_text() == reduce(SALAD, context="season=summer")
    assert run(["reduce", "-o", str(output), str(output)]) == 2
    assert run(["reduce", str(SALAD.parent)]) == 1
    assert "reduce writes one document" in capsys.readouterr().err
