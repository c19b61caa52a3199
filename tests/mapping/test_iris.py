"""Every IRI is valid, whatever the namespaces, as Oxigraph's parsers judge it."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparql2xq
from sparql2xq.base.names import namespaces_of, valid_iri, vocabulary_of
from sparql2xq.base.terms import is_iri
from sparql2xq.cli.main import run
from sparql2xq.errors import DocumentError, Sparql2xqWarning
from tests.support.reading import write
from tests.support.schemas import element, write_schema
from tests.support.standalone import run_standalone

VALID = ["http://é.org/a%20b", "http://[::1]:80/", "urn:a?b=c", "http://e.org/a#b/", "a:"]
INVALID = [
    "books",
    "books/",
    "http://é.org/a b",
    "urn:a#b",
    "urn:100%",
    "urn:{a}|^`",
    "c:\\x",
    "urn:[1]",
    "http://e:x/",
]
PIECES = st.sampled_from([*":/?#@[]% a1é|\x85\ufffd", "//", "%20", "[::1]"])
TEXTS = st.builds(str.__add__, st.sampled_from(["", "a:", "a://"]), st.lists(PIECES, max_size=6).map("".join))


def is_accepted(text):
    try:
        return bool(ox.NamedNode(text))
    except ValueError:
        return False


def predicates(result):
    return {each.predicate.value for each in ox.parse(result.serialize(format="nt"), ox.RdfFormat.N_TRIPLES)}


@settings(max_examples=300)
@given(TEXTS)
def test_any_namespace_has_a_valid_vocabulary_that_leads_back_to_it(text):
    assert is_iri(text) == is_accepted(text)
    assert is_accepted(valid_iri(text))
    plain = text if text.endswith(("#", "/")) else text + "#"
    assert is_accepted(vocabulary_of(text) + "a")
    assert (vocabulary_of(text) == plain) == is_accepted(plain + "a")
    assert not text or text in namespaces_of(vocabulary_of(text))


@pytest.mark.filterwarnings("ignore:.*only a wildcard can match")
def test_inferred_names_and_those_under_a_wildcard_agree(tmp_path, capfd):
    namespaces = VALID + INVALID
    data = write(
        tmp_path, "a [1]%.xml", f"<r>{''.join(f'<n xmlns={quoteattr(each)}>x</n>' for each in namespaces)}</r>"
    )
    expected = {vocabulary_of(each) + "n" for each in namespaces}
    assert len(expected) == len(namespaces)
    assert {"urn:sparql2xq:ns:books#n", "http://é.org/a%20b#n"} < expected
    schema = write_schema(tmp_path / "a.xsd", element("r", '<xs:any processContents="lax" maxOccurs="99"/>'))
    open_mapping = sparql2xq.Mapping.from_schema(schema)
    for mapping in (None, open_mapping):
        with sparql2xq.connect(data, mapping) as db:
            assert {each for each in predicates(db.dump()) if each.endswith("n")} == expected
    query = "SELECT ?p { ?s ?p 'x' ; <urn:sparql2xq:ns:books#n> ?n }"
    assert {str(p) for (p,) in run_standalone(sparql2xq.translate(query, open_mapping).xquery, [data])} == expected
    assert run(["terms", str(data)]) == 0
    assert "urn:sparql2xq:ns:books#" in capfd.readouterr().out


@pytest.mark.parametrize("name", ["turtle", "xml"])
def test_a_mapping_that_was_saved_with_a_relative_namespace_is_mended(tmp_path, name):
    mapping = sparql2xq.Mapping.load(Path(__file__).with_name("version-1") / f"relative-{name}.xml")
    with sparql2xq.connect(write(tmp_path, "a.xml", '<r xmlns="my books"><n>A</n></r>'), mapping) as db:
        assert "urn:sparql2xq:ns:my%20books#n" in predicates(db.dump())
        assert [str(n) for (n,) in db.query("SELECT ?n { ?s a ?class ; :n ?n . ?class a owl:Class }")] == ["A"]


def test_a_namespace_that_xquery_would_change_gets_a_warning(tmp_path):
    data = write(tmp_path, "a.xml", '<r xmlns="a  b">x</r>')
    with pytest.warns(Sparql2xqWarning, match="do not see the names in the namespace 'a  b'"):
        sparql2xq.Mapping.infer(data)


def test_a_base_that_ends_in_a_port_is_refused(tmp_path):
    with pytest.raises(DocumentError, match=r"<http://localhost:80a\.xml>"):
        sparql2xq.connect(write(tmp_path, "a.xml", "<r/>"), base="http://localhost:80")


def test_computed_iris_are_valid(tmp_path):
    texts = ["urn:a?b[]=1%", "urn:a#b#%41", "urn:a b", "http://e:x/", "urn:a%25#"]
    data = write(tmp_path, "a.xml", f"<r>{''.join(f'<u>{text}</u>' for text in texts)}</r>")
    place = '<place path="/r"><property name="urn:p" iri-value="u"/></place>'
    mapping = write(tmp_path, "m.xml", f'<mapping xmlns="urn:sparql2xq:mapping" version="1">{place}</mapping>')
    with sparql2xq.connect(data, mapping) as db:
        assert {str(o) for (o,) in db.query("SELECT ?o { ?s ?p ?o }")} == {
            "urn:a?b%5B%5D=1%25",
            "urn:a#b%23%41",
            "urn:a%25#",
        }
