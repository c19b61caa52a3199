"""Telling, reading and writing MXML, .mox, graph expressions and our own encoding."""

import gzip
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from sparql2xq import DocumentError, reduce
from sparql2xq.documents import Search, graph_text, notation_faults
from sparql2xq.documents.reading.lines import start_lines
from tests.support.variants import GUIDE, ROUNDS, SALAD, graph_in, opened, random_graph, shape

KEPT = Path(__file__).with_name("version-1.xml")
MOX = '<menu><x specifier="[lang=gr]" id="38"> Greek </x>\n<y specifier="[lang=en]"><same id="38"/></y></menu>'


@pytest.fixture
def file(tmp_path):
    def write(text, name="data"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return write


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_graph_survives_every_format(seed, file):
    graph = random_graph(seed)
    original = file(graph_text(graph))
    assert shape(graph_in(original)) == shape(graph)
    for format in ("variants", "mox", "mxml"):
        copy = file(reduce(original, format=format), format)
        assert shape(graph_in(copy), format != "mxml") == shape(graph, format != "mxml"), copy.read_text()


@pytest.mark.parametrize("source", [SALAD, KEPT], ids=["salad", "kept"])
@pytest.mark.parametrize("format", ["variants", "mxml"])
def test_markup_survives_in_each_world(source, format, file):
    copy = file(reduce(source, format=format))
    for context in ("season=summer", "season=winter"):
        assert squeezed(reduce(copy, context=context)).endswith(
            squeezed(reduce(source, context=context)).split("?>")[-1]
        )


def test_the_kept_file_of_version_1():
    assert squeezed(reduce(KEPT, context="season=winter")).partition("-->")[2] == (
        '<shop><itemcode="s1"fresh="false"><price>4</price><note>Servedwarm.</note></item>'
        '<itemcode="s2"><weightunit="g">20</weight><supplier><name>Mill</name></supplier></item></shop>'
    )


@pytest.mark.parametrize("format", ["variants", "mox", "mxml"])
def test_a_graph_may_be_deeper_than_xml(format, file):
    deep = file("db: " + "{a: " * 2100 + "<[p=a]: " * 1100 + "1" + ">" * 1100 + "}" * 2100)
    assert shape(graph_in(file(reduce(deep, format=format), "copy"))) == shape(graph_in(deep))


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        (MOX, 'menu:<[lang=gr]:&38"Greek",[lang=en]:{same:&38}>'),
        ('<a type="complex"><b ref="1"/><c type="atomic" id="1">x</c></a>', 'a:{b:&1"x",c:&1}'),
        ("([p=a]: &1, [p=b]: 1.5e3)", 'data:<[p=a]:&1"",[p=b]:1.5e3>'),
        ('\ufeff db :\r\n{ 2nd-x : "\\u00e9" , "a.b": {} }', 'db:{2nd-x:"é","a.b":{}}'),
        ("<@a> [p=a] <a>[x]</a> [/] <!-- c --> [p=b] <a b='1'/> [/] </@a>", 'a:<[p=a]:"[x]",[p=b]:{b:"1"}>'),
        ('<a xml:lang=[p=a] "en" [/] [default] "&lt;" [/]/>', 'a:{lang:<[p=a]:"en",[p!=a]:"<">}'),
        (
            "<!DOCTYPE a [<!ATTLIST b id ID #IMPLIED> <!ATTLIST @c k ID> <!ATTLIST a to {p} IDREFS #IMPLIED>]>"
            '<a to=[p=a] "x y" [/]><b id="x"/><@c k="y">[p=b] <c>z</c> [/]</@c></a>',
            'a:{b:&1{id:"x"},c:&2<[p=b]:"z">,to:<[p=a]:&1>,to:<[p=a]:&2>}',
        ),
        (
            '<!DOCTYPE a [<!DIMENSION p {a,b}> <!ENTITY e "E"> <!ATTLIST a x {p} CDATA "d" [p=b] y CDATA "e" [/]>]>'
            '<a x=[p=a] "&e;" [/]/>',
            'a:{x:<[p=a]:"E",[p=b]:"d">,y:<[p=b]:"e">}',
        ),
    ],
)
def test_the_graph_that_a_text_describes(text, graph, file):
    assert squeezed(reduce(file(text), format="graph")) == graph


@pytest.mark.parametrize(
    "text",
    [
        "<a><!-- <@b>[p=a] <b/> [/]</@b> --><![CDATA[<@c x=[y] [/]]]>x=[p=a] '1' [/]</a>",
        '<a b="c=[d] [/]"/>',
        '<a type="complex"><b>1</b></a>',
        '<a type="multidim" size="3"><b specifier="[p=a]"/></a>',
        '<a><b specifier="[1.0,2.0]"/><c id="1" ref="2"/></a>',
        "<a>urn:sparql2xq:variants</a>",
        '<a see="urn:sparql2xq:variants"/>',
    ],
)
@pytest.mark.parametrize("name", ["data.xml", "flex.mxml"])
def test_plain_xml_is_never_taken_for_another_notation(text, name, file):
    document = opened(file(text, name))
    assert (document.notation, document.is_encoded, "".join(document.chunks())) == (None, False, text)


def test_mxml_is_found_far_into_a_file(file):
    path = file("<a>" + f"<b>{'x' * 1000}</b>" * 600 + "<@c>[p=a] <c>end</c> [/]</@c></a>", "late.xml")
    assert reduce(path, context="p=a").endswith("<c>end</c></a>\n")


def test_a_search_takes_the_notations_and_leaves_their_lookalikes(tmp_path, file):
    for name, text in {
        "guide.txt": GUIDE.read_text(encoding="utf-8"),
        "menu": MOX,
        "root.mxml": "<@a>[p=a] <a/> [/]</@a>",
        "a.mdtd": '<?xml version="1.0"?><!DIMENSION p {a}>',
        "a.json": '{"a": {"b": 1}}',
        "a.yaml": "a: {b: 1}",
        "notes": "Title: (draft) {x}",
        "broken.txt": "db: {a: 1,, b: 2}",
    }.items():
        file(text, name)
    (tmp_path / "packed.gz").write_bytes(gzip.compress(b"db: {a: 1}"))
    search = Search([tmp_path])
    assert [source.path.name for source in search.sources] == ["guide.txt", "menu", "packed.gz", "root.mxml"]
    assert "broken.txt (graph expression with a fault)" in search.notes[0]


def test_an_mdtd_may_be_a_file_in_the_same_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.mdtd", "<!ENTITY % v '{a, b, c}'>\n<!DIMENSION p %v;>\n<!ENTITY e 'E'>")
        archive.writestr("a.mxml", '<!DOCTYPE a SYSTEM "a.mdtd"><@a>[p=a] <a/> [/] [default] <a>&e;</a> [/]</@a>')
    assert squeezed(reduce(tmp_path / "a.zip", format="graph")) == 'a:<[p=a]:"",[pin{b,c}]:"E">'


def test_lines_are_those_of_the_users_file(file):
    assert list(start_lines(opened(SALAD))) == [8, 11, 12, 14, 15, 9, 9]
    assert list(start_lines(opened(file("\n\ndb: {\na: &1,\n\nb:\n &1 {\nc: 1}}")))) == [3, 4, 6, 6, 7, 8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("db: {a: 1\n b: 2}", "2:2: expected ',' or the '}' that ends the node of line 1, but found 'b: 2}'"),
        ("db: {a: true}", "1:9: expected a string in double quotes, a number"),
        ('db: {a: "x\n"}', "1:9: this string does not end"),
        ('db: {a: "\\u0000"}', "1:9: the character U+0000 is not allowed"),
        ("db: {a: &1 1,\nb: &1 2}", "2:4: &1 has a value already, from line 1"),
        ("db: <a: 1>", "1:6: expected a context"),
        ("db: {a: <\n[p=]: 1>}", "2:4: expected a value in the context"),
        ("db: <[default]: 1>", "1:6: a graph cannot have [default]"),
        ("db: <[d in {1..5}]: 1,\n[d=x]: 2>", "2: x is no value of the dimension d"),
        ("db: {a: 1} x", "1:12: expected the end of the graph"),
        ('<a><b specifier="[p=a]"/>\n<c/></a>', "2: the children of a multidimensional node have a specifier"),
        ('<a><b specifier="[p=a]"/>\n<c specifier="[p=a"/></a>', "2: expected ',', '|' or ']' in the context"),
        ('<a type="multidim"><b specifier="[]">\n<c ref="1">x</c></b></a>', "2: an element with ref has no content"),
        ("<a><@b>\n[p=a] <c/> [/]</@b></a>", "2:7: expected <b>, as each facet of <@b> of line 1 is one such"),
        ("<a><@b>[p=a] <@b>[q=x] <b/> [/]</@b> [/]</@b></a>", "1:14: expected <b>"),
        ("<a><@b>[p=a] <b/>\n</@b></a>", "2:1: expected '[/]' to end the facet [p=a] of <@b> of line 1"),
        ('<@a>[p=a] <a/> [/]\n[default] <a xmlns="urn:a"/> [/]</@a>', "2: the facets of <@a> must all be in one"),
        ("<a><@b></@b>[</a>", "1:8: expected the context of a facet"),
        ("<a><@b>[default] <b/> [/] [default] <b/> [/]</@b></a>", "1:27: [default] is given twice"),
        ("<a><@b>[p=a] <b/> [/]</b></a>", "1:22: the end tag </b> does not match <@b> of line 1"),
        ('<a><@b x="1" y="2">[p=a] <b/> [/]</@b></a>', "1:14: <@b> may have only one attribute"),
        ('<a x=[p=a] "1">\n</a>', "1:15: expected '[/]' to end the value of x for [p=a]"),
        ('<a x=[p=a] "1" [/]>\n\n&nope;</a>', "3: the entity &nope; is not declared"),
        ('<a x=[p=a] "1" [/]>\n<b>', "2:4: the file is cut short: <b> of line 2 is never closed"),
        ("<!DOCTYPE a [\n<!DIMENSION p a>]><a/>", "2: expected the dimension's values"),
        ("<!DOCTYPE a [\n\n<!MULTIELEMENT a (b)>]><a/>", "3: expected the element's dimensions"),
        ('<!DOCTYPE a [<!DIMENSION p {a}>]>\n<a x=[p=b] "1" [/]/>', "2: b is no value of the dimension p"),
        ('<!DOCTYPE a [<!ATTLIST a x ID #IMPLIED>]>\n<a x=[p=a] "k" [/]/>', "2: the attribute x is an ID"),
        ('<a xmlns:v="urn:sparql2xq:variants" v:version="2"/>', "1: its variants are in version 2"),
        ('<a xmlns:v="urn:sparql2xq:variants" v:version="1">\n<b v:when="p=a"/></a>', "2: expected '['"),
        ('<a xmlns:v="urn:sparql2xq:variants" v:version="1">\n<b v:ref="x"/></a>', "2: no shared node has the id 'x'"),
    ],
)
def test_an_error_has_its_place_and_cause(text, message, file):
    path = file(text)
    with pytest.raises(DocumentError, match=re.escape(f"{path}:{message}")):
        opened(path)


@pytest.mark.parametrize("sample", ["graph", "mox", "mxml", "variants"])
def test_damaged_files_are_read_or_refused(sample, file):
    original = {"graph": GUIDE, "mxml": SALAD, "variants": KEPT}.get(sample)
    text = original.read_text(encoding="utf-8") if original else reduce(GUIDE, format="mox")
    tokens, read = re.findall(r"\w+|\[/\]|\s+|.", text), 0
    for seed in range(3 * ROUNDS):
        chance, damaged = random.Random(seed), list(tokens)
        for _ in range(chance.randint(1, 2)):
            start = chance.randrange(len(damaged))
            patch = chance.choices([*tokens, "default", "..", "%", "@", "\0", "é", "'"], k=chance.randint(0, 2))
            damaged[start : start + chance.randint(0, 2)] = patch
        try:
            notation_faults(opened(path := file("".join(damaged))))
        except DocumentError as error:
            assert error.source == str(path) and error.line, error
            continue
        read += 1
        with suppress(DocumentError):
            reduce(path, format=chance.choice(["xml", "variants", "mxml", "mox", "graph"]), canonical=seed % 5 == 0)
    assert read
