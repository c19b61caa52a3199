"""Whatever we write, an independent parser reads back as the same terms."""

import csv
import io

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparql2xq.base.terms import LANG_STRING, RDF, RDF_TYPE, STRING, XSD, BlankNode, Iri, Literal
from tests.support.outputs import ask, construct, dataset, select

EX = "http://example.org/ns#"
PREFIXES = {"": EX, "dot.": "http://example.org/", "ns1": "urn:other:", "xmlish": "urn:x:", "rdf": "urn:not-rdf:"}
RESULT_FORMATS = {
    "xml": ox.QueryResultsFormat.XML,
    "json": ox.QueryResultsFormat.JSON,
    "tsv": ox.QueryResultsFormat.TSV,
}
GRAPH_FORMATS = {
    "turtle": ox.RdfFormat.TURTLE,
    "nt": ox.RdfFormat.N_TRIPLES,
    "nquads": ox.RdfFormat.N_QUADS,
    "xml": ox.RdfFormat.RDF_XML,
    "json-ld": ox.RdfFormat.JSON_LD,
}

texts = st.lists(
    st.sampled_from([*"a1 \t\n\r\"'\\<>&,;{}@#^_é語😀\x85\u2028", "]]>", "\n{,", "\r\n", "&amp;"]), max_size=5
).map(lambda parts: f"a{''.join(parts)}z" if len(parts) % 2 else "".join(parts))
numerals = st.sampled_from(["7", "-007", "1.5", "1.", ".5", "1e3", "1.0E-2", "INF", "true", "1", "n/a", "7\n"])
namespaces = st.sampled_from(
    [EX, "http://example.org/", "urn:other:", "urn:x:", "urn:not-rdf:", "http://e.org/?a&b=", RDF]
)
predicates = st.builds(lambda namespace, name: Iri(namespace + name), namespaces, st.sampled_from(["p", "a.", "1é-x"]))
iris = predicates | st.builds(
    lambda end: Iri(EX + end), st.sampled_from(["", "element(/1/2)", "a,b", "%20", "µ", "-a"])
)
literals = st.one_of(
    st.builds(Literal, texts),
    st.builds(Literal, texts, st.just(LANG_STRING), st.sampled_from(["en", "en-gb"])),
    st.builds(Literal, texts, st.sampled_from([EX + "type", "http://e.org/?a&b"])),
    st.builds(Literal, numerals, st.sampled_from([XSD + name for name in ("integer", "decimal", "double", "boolean")])),
)
rows = st.lists(st.tuples(*[iris | literals | st.none()] * 2), max_size=6)
triples = st.lists(st.tuples(iris, predicates | st.just(Iri(RDF_TYPE)), iris | literals), max_size=6, unique=True)


def ours(term):
    match term:
        case ox.NamedNode():
            return Iri(term.value)
        case ox.BlankNode():
            return BlankNode(term.value)
        case ox.Literal():
            return Literal(term.value, term.datatype.value, term.language)
    return None


def read_rows(result, name):
    return [tuple(map(ours, row)) for row in ox.parse_query_results(result.serialize(name), RESULT_FORMATS[name])]


def read_quads(result, name):
    return [tuple(map(ours, quad)) for quad in ox.parse(result.serialize(name), GRAPH_FORMATS[name])]


@pytest.mark.parametrize("name", RESULT_FORMATS)
@settings(max_examples=60)
@given(rows=rows)
def test_rows(name, rows):
    assert read_rows(select(["a", "é_1"], rows), name) == rows


@settings(max_examples=60)
@given(rows=rows)
def test_csv(rows):
    def text(term):
        return "" if term is None else term.value if isinstance(term, Iri) else term.lexical

    written = select("ab", rows).serialize("csv").decode()
    assert list(csv.reader(io.StringIO(written, newline=""))) == [["a", "b"], *([text(a), text(b)] for a, b in rows)]


@pytest.mark.parametrize("name", GRAPH_FORMATS)
@settings(max_examples=60)
@given(triples=triples)
def test_graphs(name, triples):
    read = read_quads(construct(triples, PREFIXES), name)
    assert len(read) == len(triples)
    assert {quad[:3] for quad in read} == set(triples)


@pytest.mark.parametrize("name", ["nquads", "json-ld"])
def test_named_graphs(name):
    triple = (Iri(EX + "s"), Iri(EX + "p"), Literal("o"))
    quads = {(*triple, None), (*triple, Iri(EX + "g")), (*triple, Iri(EX + "h"))}
    assert set(read_quads(dataset(quads), name)) == quads


@pytest.mark.parametrize("name", ["xml", "json"])
@pytest.mark.parametrize("truth", [True, False])
def test_truth(name, truth):
    assert bool(ox.parse_query_results(ask(truth).serialize(name), RESULT_FORMATS[name])) is truth


@pytest.mark.parametrize("name", ["xml", "json"])
def test_rows_without_variables(name):
    assert read_rows(select([], [(), ()]), name) == [(), ()]


LABELS = [BlankNode(label) for label in ("", "1", "a b", "a_20_b", "a.", "語", "<\n>", "file:///a#b")]


@pytest.mark.parametrize("name", RESULT_FORMATS)
def test_any_label_gives_its_own_blank_node_in_rows(name):
    read = read_rows(select("ab", [(label, label) for label in LABELS]), name)
    assert len({a for a, b in read if a == b and isinstance(a, BlankNode)}) == len(LABELS)


@pytest.mark.parametrize("name", GRAPH_FORMATS)
def test_any_label_gives_its_own_blank_node_in_graphs(name):
    read = read_quads(construct([(label, Iri(RDF_TYPE), label) for label in LABELS]), name)
    assert len({s for s, _, o, _ in read if s == o and isinstance(s, BlankNode)}) == len(LABELS)


@pytest.mark.parametrize("name", RESULT_FORMATS)
def test_rows_over_many_batches(name):
    rows = [(Literal(str(n), XSD + "integer") if n % 3 else None, Literal("x" * (n % 90))) for n in range(4000)]
    rows[2000] = (Literal("huge " * 60_000, STRING), None)
    assert read_rows(select("ab", rows), name) == rows


@pytest.mark.parametrize("name", GRAPH_FORMATS)
def test_graphs_over_many_batches(name):
    triples = [
        (Iri(f"{EX}s{n // 7}"), Iri(f"{EX if n < 2500 else 'urn:other:'}p"), Literal(str(n))) for n in range(3000)
    ]
    assert {quad[:3] for quad in read_quads(construct(triples, PREFIXES), name)} == set(triples)
