"""`--links`: properties that follow pointers to identifiers."""

from pathlib import Path

import pytest
from rdflib import URIRef

from sparql2xq import Mapping, Sparql2xqWarning, connect, translate
from tests.execution.shards.tiny import connect_in_shards
from tests.support.pointers import BASE, check_answers, write_documents
from tests.support.reading import write
from tests.support.standalone import run_standalone

SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="play"><xs:complexType><xs:choice maxOccurs="unbounded">
    <xs:element name="sp"><xs:complexType>
      <xs:attribute name="n"/><xs:attribute name="who"/><xs:attribute name="ref"/><xs:anyAttribute/>
    </xs:complexType></xs:element><xs:any processContents="lax" notQName="sp"/>
  </xs:choice><xs:attribute name="id"/></xs:complexType></xs:element></xs:schema>"""
RML = """@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix rml: <http://semweb.mmlab.be/ns/rml#> .
@prefix ql: <http://semweb.mmlab.be/ns/ql#> . @prefix ex: <http://example.org/> .
ex:People rml:logicalSource [ rml:source "one.xml" ; rml:referenceFormulation ql:XPath ; rml:iterator "//person" ] ;
  rr:subjectMap [ rr:template "http://example.org/person/{@xml:id}" ; rr:class ex:Person ] .
ex:Speeches rml:logicalSource [ rml:source "one.xml" ; rml:referenceFormulation ql:XPath ; rml:iterator "//sp" ] ;
  rr:subjectMap [ rr:template "http://example.org/sp/{@n}" ] ;
  rr:predicateObjectMap [ rr:predicate ex:speaker ; rr:objectMap [ rml:reference "@who" ] ] ."""


@pytest.fixture
def data(tmp_path):
    return write_documents(tmp_path / "data")


def last_words(rows):
    return sorted(">".join(str(cell).rpartition("/")[2] for cell in row) for row in rows)


def test_every_form_of_pointer_under_an_inferred_mapping(data):
    with connect(data[0].parent, base=BASE, links=True) as db:
        check_answers(db.query)


def test_the_reifier_of_a_link_is_its_attribute(data):
    query = """SELECT ?n (sx:name(?e) AS ?name) {
        VALUES ?n { 2 8 9 } VALUES ?p { :who_target :see_target :ref_target } ?s :n ?n ; ?p ?t ~ ?e }"""
    with connect(data, links=True) as db:
        assert last_words(db.query(query)) == ["2>who", "2>who", "8>see", "8>see", "9>ref", "9>ref"]


def test_under_a_schema_and_its_wildcards(data, tmp_path):
    with connect(data[0].parent, Mapping.from_schema(write(tmp_path, "s.xsd", SCHEMA), links=True), BASE) as db:
        check_answers(db.query)


def test_on_shards(data):
    with connect_in_shards([data[0].parent], shard=150, base=BASE, links=True) as db:
        check_answers(db.query)
        rows = db.query("SELECT ?n { ?s :n ?n ; :who_target ?t }", {"t": URIRef(f"{BASE}one.xml#element(/1/2)")})
        assert last_words(rows) == ["2", "7"]


def test_a_saved_mapping_keeps_its_links_for_a_translation(data, tmp_path):
    Mapping.infer(data, links=True).save(tmp_path / "saved")
    mapping = Mapping.load(tmp_path / "saved")
    check_answers(lambda query: run_standalone(translate(query, mapping).xquery, data), data[0].parent.as_uri() + "/")


def test_without_the_option_nothing_changes_and_a_warning_names_it(data, tmp_path):
    with connect(data) as db, pytest.warns(Sparql2xqWarning, match="--links"):
        assert not db.query("ASK { ?s :who_target ?t }")
        db.mapping.save(tmp_path / "saved")
    assert 'version="1"' in (tmp_path / "saved" / "mapping.xml").read_text()


def test_a_translation_says_that_it_has_seen_no_bare_identifiers(tmp_path):
    mapping = Mapping.from_schema(write(tmp_path, "s.xsd", SCHEMA), links=True)
    with pytest.warns(Sparql2xqWarning, match="bare identifier"):
        translate("ASK { ?s :ref_target ?t }", mapping)


def test_a_kept_file_of_version_2_with_its_own_terms(data):
    query = "SELECT ?n ?t { ?s ex:n ?n ; ex:speaker_target|ex:about_target ?t }"
    mapping = Mapping.load(Path(__file__).with_name("version-2"))
    expected = ["1>a", "2>a", "2>b", "3>twice", "5>b"]
    with connect(data[0], mapping) as db:
        assert last_words(db.query(query)) == expected
    assert last_words(run_standalone(translate(query, mapping).xquery, data[:1])) == expected


def test_references_that_lead_out_of_an_extract_do_not_hide_the_others(tmp_path):
    parts = (f'<node id="{n}"/><nd ref="{n}"/><member ref="{n * 9}"/><tag v="{n * 9}"/>' for n in range(1, 21))
    with connect(write(tmp_path, "map.osm", f"<osm>{''.join(parts)}</osm>"), links=True) as db:
        rows = db.query('SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o FILTER(STRENDS(STR(?p), "_target")) } GROUP BY ?p')
        assert [(p.fragment, int(n)) for p, n in rows] == [("ref_target", 22)]


def test_under_rml(data, tmp_path):
    with connect(data[0], write(tmp_path, "rules.ttl", RML), links=True) as db:
        assert last_words(db.query("SELECT * { ?s ex:speaker_target ?t }")) == ["1>a", "2>a", "2>b", "3>twice"]


@pytest.mark.parametrize("is_inferred", [True, False])
def test_links_follow_a_refresh_and_feed_rules(tmp_path, is_inferred):
    path = write(tmp_path, "d.xml", '<play><person id="a"/><sp n="1" ref="b" who="#a"/></play>')
    mapping = None if is_inferred else Mapping.from_schema(write(tmp_path, "s.xsd", SCHEMA))
    rules = write(tmp_path, "r.rq", "CONSTRUCT { ?t :in ?s } { ?s :who_target|:ref_target ?t }")
    with connect(path, mapping, links=True, rules=rules) as db:
        assert last_words(db.query("SELECT ?id { ?t :in ?s ; :id ?id }")) == ["a"]
        path.write_text('<play><person id="a"/><person id="b"/><sp n="1" ref="b" who="#a"/></play>')
        assert db.refresh()
        assert last_words(db.query("SELECT ?id { ?t :in ?s ; :id ?id }")) == ["a", "b"]
