import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparql2xq.base.terms import DECIMAL, DOUBLE, INTEGER, LANG_STRING, OWL, RDF, XSD, BlankNode, Iri, Literal
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.rdf.ontology_files import read_rdf
from sparql2xq.mapping.formats.rdf.writers import rdf_xml_text, turtle_text
from tests.support.mapping_files import EX, canonical, write

FIRST, REST, NIL = Iri(RDF + "first"), Iri(RDF + "rest"), Iri(RDF + "nil")
FORMATS = [(turtle_text, ox.RdfFormat.TURTLE), (rdf_xml_text, ox.RdfFormat.RDF_XML)]

nodes = st.sampled_from([*map(BlankNode, "abcde"), Iri(EX + "a"), Iri(EX + "é."), Iri(OWL + "Class"), NIL])
texts = st.text('a \n\r\t"\\<&é', max_size=3).map(lambda text: f"'{text}'")
literals = st.builds(Literal, texts) | st.builds(Literal, texts, st.just(LANG_STRING), st.just("en"))
literals |= st.builds(Literal, st.sampled_from(["007", "7", "n/a"]), st.just(INTEGER))
predicates = st.sampled_from([FIRST, REST, Iri(RDF + "type"), Iri(EX + "p"), Iri("urn:other:1p")])


def chain(items, head="list"):
    cells = [*(BlankNode(f"{head}{index}") for index in range(len(items))), NIL]
    links = [
        each
        for cell, item, rest in zip(cells, items, cells[1:], strict=False)
        for each in ((cell, FIRST, item), (cell, REST, rest))
    ]
    return [(Iri(EX + "a"), Iri(EX + "p"), cells[0]), *links]


def graph_of(triples):
    def node(term):
        match term:
            case Iri(value):
                return ox.NamedNode(value)
            case BlankNode(label):
                return ox.BlankNode(label)
        if term.language:
            return ox.Literal(term.lexical, language=term.language)
        return ox.Literal(term.lexical, datatype=ox.NamedNode(term.datatype))

    return canonical(ox.Quad(*map(node, triple)) for triple in triples)


@pytest.mark.parametrize(("writer", "syntax"), FORMATS)
@settings(max_examples=150)
@given(st.lists(st.tuples(nodes, predicates, nodes | literals), max_size=8), st.lists(nodes | literals, max_size=3))
def test_any_graph_is_read_back_by_us_and_by_another_parser(tmp_path, writer, syntax, triples, items):
    triples = triples + chain(items)
    text = writer(triples, {"": EX})
    assert canonical(ox.parse(text, syntax)) == graph_of(triples)
    assert graph_of(read_rdf(write(tmp_path / "ontology", text))) == graph_of(triples)
    assert writer(reversed(triples), {"": EX}) == text


@pytest.mark.parametrize("writer", [turtle_text, rdf_xml_text])
def test_long_lists_and_deep_nesting(tmp_path, writer):
    triples = chain([Literal(str(number)) for number in range(1500)])
    triples += [(BlankNode(f"n{depth}"), Iri(EX + "p"), BlankNode(f"n{depth + 1}")) for depth in range(1500)]
    assert len(read_rdf(write(tmp_path / "ontology", writer(triples, {})))) == len(triples)


def test_turtle_nests_blank_nodes_and_lists():
    union = [
        (BlankNode("u"), Iri(OWL + "unionOf"), BlankNode("list0")),
        (Iri(EX + "p"), Iri(EX + "of"), BlankNode("u")),
    ]
    text = turtle_text(union + chain([Iri(EX + "B"), Literal("1", INTEGER)])[1:], {"": EX, "unused": "urn:u"})
    assert text == f"@prefix : <{EX}> .\n@prefix owl: <{OWL}> .\n\n:p :of [ owl:unionOf ( :B 1 ) ] .\n"


def test_lexical_forms_are_kept(tmp_path):
    path = write(tmp_path / "o.ttl", f'<urn:s> <urn:p> 007, +1.50, 1E0, " a  b"^^<{XSD}token>, "x"@EN, true.')
    assert [value for _, _, value in read_rdf(path)] == [
        Literal("007", INTEGER),
        Literal("+1.50", DECIMAL),
        Literal("1E0", DOUBLE),
        Literal(" a  b", XSD + "token"),
        Literal("x", LANG_STRING, "en"),
        Literal("true", XSD + "boolean"),
    ]


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("o.owl", '<urn:s> <urn:p> "é" .', "utf-8-sig"),
        ("o.ttl", '<urn:s> <urn:p> "é" .\r\n', "utf-16"),
        ("o.ttl", '# A remark.\r<urn:s> <urn:p>\r"é" .\r', "utf-8"),
        ("o.nq", '<urn:s> <urn:p> "é" <urn:g> .', "utf-8"),
        ("o.trig", '<urn:g> { <urn:s> <urn:p> "é" }', "utf-8"),
        ("o.json", '{"@context": {"p": "urn:p"}, "@id": "urn:s", "p": "é"}', "utf-8"),
        (
            "o.ttl",
            f'<!DOCTYPE r [<!ENTITY u "urn:">]><r:RDF xmlns:r="{RDF}"><r:Description r:about="&u;s">'
            '<p xmlns="urn:">é</p></r:Description></r:RDF>',
            "utf-16",
        ),
    ],
)
def test_formats_and_encodings(tmp_path, name, text, encoding):
    (tmp_path / name).write_text(text, encoding)
    assert read_rdf(tmp_path / name) == ((Iri("urn:s"), Iri("urn:p"), Literal("é")),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<urn:s> <urn:p> 1 .\n\n<urn:s> <urn:p> no:x .", "o.ttl:3: is not valid Turtle"),
        (b'\n<urn:s> <urn:p> "\xe9" .', "o.ttl:2: is not in UTF-8"),
        (b'<urn:s> <urn:p> "open', "o.ttl.*is not valid"),
        (b'{"@context": ["context.jsonld"], "@id": "urn:s"}', "nothing is fetched"),
        (b'<!DOCTYPE r [<!ENTITY e SYSTEM "other.txt">]><r>&e;</r>', "not well-formed"),
    ],
)
def test_bad_files(tmp_path, content, message):
    write(tmp_path / "other.txt", "text")
    (tmp_path / "o.ttl").write_bytes(content)
    with pytest.raises(MappingError, match=message):
        read_rdf(tmp_path / "o.ttl")
