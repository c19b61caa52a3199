"""Reasoning through `connect`, `translate` and the command line."""

from collections import Counter

import pytest
import rdflib

import sparql2xq
from sparql2xq.api.additions import with_reasoning
from sparql2xq.cli.main import run
from tests.compiler.reasoning.graphs import NAMESPACE, PREFIXES, rows
from tests.support.basex import running_server
from tests.support.environment import EXAMPLES, program
from tests.support.standalone import run_standalone
from tests.support.vocabularies import BASE

pytestmark = pytest.mark.filterwarnings("error::sparql2xq.Sparql2xqWarning")

DATA, SCHEMA = EXAMPLES / "persons" / "persons.xml", EXAMPLES / "persons" / "persons.xsd"
TERMS = "http://example.org/terms#"
ONTOLOGY = f"""@prefix ex: <{TERMS}> .
:Salary rdfs:domain ex:Earner . ex:Robot rdfs:subClassOf ex:Machine . :Email rdfs:subPropertyOf ex:contact ."""
RULES = """CONSTRUCT { ?a ex:above ?b } { ?a :Age ?x . ?b :Age ?y FILTER(?x > ?y && ?x - ?y < 20) }
CONSTRUCT { ?a ex:above ?c } { ?a ex:above ?b . ?b :Age ?y . ?c :Age ?z FILTER(?y > ?z && ?y - ?z < 20) }"""
BELOW = "SELECT ?id { [] :id 'e1'; ex:above [:id ?id] }"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "terms.ttl").write_text(PREFIXES + ONTOLOGY)
    (tmp_path / "rules.rq").write_text(RULES)
    return {"ontology": tmp_path / "terms.ttl", "rules": [tmp_path / "rules.rq"]}


def test_dump_has_each_inferred_triple_once(persons, files):
    with sparql2xq.connect(DATA, persons, BASE, **files) as connection:
        lines = b"".join(connection.dump().stream("nt")).decode().splitlines()
    stored = (EXAMPLES / "persons" / "expected.nt").read_text().splitlines()
    inferred = Counter(line.split()[1] for line in set(lines) - set(stored))
    assert len(lines) == len(set(lines)) == len(stored) + inferred.total()
    assert inferred == {f"<{rdflib.RDF.type}>": 2, f"<{TERMS}contact>": 3, f"<{TERMS}above>": 6}


def test_the_given_mapping_stays_as_it_was(persons, files):
    sparql2xq.translate(BELOW, persons, **files)
    assert "saturate" not in sparql2xq.translate("SELECT * { ?s ?p ?o }", persons).xquery


def test_the_xquery_stands_alone(persons, files):
    result = run_standalone(sparql2xq.translate(BELOW, persons, **files).xquery, [DATA])
    assert sorted(str(row[0]) for row in result) == ["e2", "p1", "p2"]


def test_on_basex(persons, files, tmp_path):
    program("basexserver")
    with (
        running_server(tmp_path / "basex") as server,
        sparql2xq.connect(server.load([DATA], "persons"), persons, **files) as connection,
    ):
        assert rows(connection, BELOW) == "e2, p1, p2"
        assert rows(connection, "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?a ex:above ?b; a ex:Earner } }") == "4"


def test_explain_shows_the_rules_that_the_query_reaches(persons, files):
    text = sparql2xq.translate(BELOW, persons, **files).explain()
    section = text.partition("== Rules ==\n")[2].partition("\n\n")[0].splitlines()
    assert [line.rpartition("/")[2] for line in section] == [
        "component 1",
        "rules.rq:1",
        "component 2, recursive",
        "rules.rq:2",
    ]
    assert "demand for ex:above/bf" in text


@pytest.mark.parametrize("pattern", ["VALUES ?a { :x :y } ?a ex:above ?b", "?a ex:above ?b FILTER(?a = :x)"])
def test_constants_are_pushed_unless_that_is_switched_off(persons, files, pattern):
    for magic_sets in (True, False):
        mapping = with_reasoning(persons, files["ontology"], files["rules"], magic_sets)
        assert ("demand for" in sparql2xq.translate(f"SELECT * {{ {pattern} }}", mapping).explain()) == magic_sets


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("?s ex:contakt ?o", "ex:contakt is not in the mapping. Did you mean ex:contact?"),
        ("?s a ex:Erner", "ex:Erner is not a class in the mapping. Did you mean ex:Earner?"),
        ("?s a ex:Machine", "nothing in the mapping implies it"),
    ],
)
def test_a_term_that_cannot_be_derived_is_warned_of(persons, files, pattern, message):
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=message):
        sparql2xq.translate(f"SELECT * {{ {pattern} }}", persons, **files)


def test_a_rule_that_never_applies_is_warned_of(persons, reasoning):
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="rules.rq:2: this rule never applies: :Aeg is not in"):
        reasoning(rules="\nCONSTRUCT { ?s a :Aged } { ?s :Aeg ?age }", mapping=persons)


def test_path_sets_take_datatypes_from_the_ontology(tmp_path):
    (tmp_path / "sets.xml").write_text(
        f"""<MappingFile xmlns="http://www.music.tuc.gr/SPARQL2XQuery/mappingfile">
        <MappingInformation><OntologyURI>{NAMESPACE}</OntologyURI></MappingInformation>
        <DataTypeProperty IRI="age"><Xpaths><Domain_Xpath>/Persons/Person</Domain_Xpath>
        <Range_Xpath>/Persons/Person/Age</Range_Xpath></Xpaths></DataTypeProperty></MappingFile>"""
    )
    (tmp_path / "ranges.ttl").write_text(PREFIXES + ":age rdfs:range xsd:integer .")
    mapping = sparql2xq.Mapping.load(tmp_path / "sets.xml")
    with sparql2xq.connect(DATA, mapping, ontology=tmp_path / "ranges.ttl") as connection:
        assert {row[0] for row in connection.query("SELECT ?age { ?s :age ?age }")} == set(map(rdflib.Literal, (9, 34)))


def test_classify(files, capsys):
    arguments = ["classify", "--schema", str(SCHEMA), "--base", "urn:d/", str(DATA)]
    assert run([*arguments, "--ontology", str(files["ontology"])]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "?resource\t?class"
    assert [line.split("\t")[1] for line in lines if "#element(/1/4)>" in line] == [
        f"<{TERMS}Earner>",
        f"<{NAMESPACE}Employee_Type>",
        f"<{NAMESPACE}Person_Type>",
    ]
    assert run(arguments) == 2
    assert "--ontology" in capsys.readouterr().err
