"""Each command from its arguments to its output."""

import json
import os
from pathlib import Path

import pyoxigraph as ox
import pytest
import rdflib

from tests.support.environment import EXAMPLES
from tests.support.mapping_files import native

SCHEMA = ("--schema", "persons.xsd")
OLDEST = "SELECT ?name { ?p :LastName ?name ; :Age ?age FILTER(?age > 50) }"
ANSWER = "name\r\nGeorge\r\n"
NO_DATA = "missing.xml"


def oldest(cli, *arguments, **options):
    return cli("query", "-q", OLDEST, "--format", "csv", *arguments, **options)


def test_query_with_a_schema(cli):
    assert oldest(cli, *SCHEMA, "persons.xml") == (0, ANSWER, "")


def test_data_may_stand_among_the_options(cli):
    Path("copy.xml").write_bytes(Path("persons.xml").read_bytes())
    assert oldest(cli, "persons.xml", *SCHEMA, "copy.xml").out == ANSWER + "George\r\n"


def test_several_schemas(cli):
    query = "SELECT (COUNT(*) AS ?n) { { ?p :LastName ?x } UNION { ?i <http://example.org/library#pages> ?x } }"
    done = cli("query", *SCHEMA, "--schema", "library.xsd", "-q", query, "--format", "csv", ".")
    assert done.out == "n\r\n6\r\n"


@pytest.mark.parametrize(
    ("query", "start"), [("ASK {}", "<?xml"), (OLDEST, "<?xml"), ("CONSTRUCT WHERE { ?p :Age ?age }", "@prefix : <")]
)
def test_default_formats(cli, query, start):
    assert cli("query", *SCHEMA, "-q", query, "persons.xml").out.startswith(start)


def test_query_from_a_file_or_standard_input(cli):
    Path("q.rq").write_text(OLDEST, encoding="utf-16")
    assert cli("query", *SCHEMA, "-f", "q.rq", "--format", "csv", "persons.xml").out == ANSWER
    assert cli("query", *SCHEMA, "-f", "-", "--format", "csv", "persons.xml", stdin=OLDEST.encode()).out == ANSWER


def test_standard_input_serves_both_inference_and_the_query(cli):
    assert oldest(cli, "-", stdin=b"<a><b><LastName>George</LastName><Age>51</Age></b></a>") == (0, ANSWER, "")


@pytest.mark.parametrize(
    ("flags", "row"),
    [
        ((), "<urn:sparql2xq:vocab#b>\t1"),
        (("--strings",), '<urn:sparql2xq:vocab#b>\t"1"'),
        (("--namespace", "urn:mine#"), "<urn:mine#b>\t1"),
    ],
)
def test_options_of_inference(cli, flags, row):
    query = "SELECT ?p ?o { ?s ?p ?o FILTER isLiteral(?o) }"
    assert cli("query", "-q", query, "--format", "tsv", *flags, "-", stdin=b"<a><b>1</b></a>").out == f"?p\t?o\n{row}\n"


def test_xs2owl_naming(cli):
    query = "ASK { ?p :LastName__xs_string 'Alder' }"
    assert cli("query", *SCHEMA, "--naming", "xs2owl", "-q", query, "--format", "table", "persons.xml").out == "true\n"


def test_a_local_schema_location_is_mentioned(cli):
    Path("a.xml").write_text(
        '<a xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:noNamespaceSchemaLocation="persons.xsd"><b/></a>'
    )
    code, out, err = cli("query", "-q", "ASK { ?a :b '' }", "--format", "json", "a.xml")
    assert (code, json.loads(out)["boolean"]) == (0, True)
    assert "--schema persons.xsd" in err


def test_a_warning_goes_to_stderr_once(cli):
    code, out, err = cli("query", *SCHEMA, "-q", "SELECT ?n { ?p :firstname ?n }", "--format", "csv", "persons.xml")
    assert (code, out) == (0, "n\r\n")
    assert err.startswith("warning: query:1:16: ")
    assert err.count("warning:") == 1
    assert ":FirstName" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-q", "SELECT ?x { ?x ex:p }"), "error: query:1:21: "),
        (("-q", "SELECT ?x { ?x ex:p ?y }", *SCHEMA), "'ex:' is not declared"),
        (("-q", "ASK {}", "--format", "turtle"), "Use one of: xml, json, table."),
        (("-q", "ASK {}", "-o", "nowhere/out.xml"), "nowhere/out.xml: cannot be written"),
        (("-q", "ASK {}", "-o", "."), "it is a folder"),
        (("-f", "missing.rq"), "missing.rq: cannot read the query"),
    ],
)
def test_mistakes_are_reported_before_the_data_is_read(cli, arguments, message):
    code, out, err = cli("query", *arguments, NO_DATA)
    assert (code, out) == (1, "")
    assert message in err
    assert NO_DATA not in err


def test_a_file_name_cannot_steer_the_terminal(cli):
    assert oldest(cli, "\x1bc\udcff.xml").err == "error: \\u001Bc\\xff.xml: no such file or folder\n"


@pytest.mark.parametrize("mapping", [SCHEMA, ()])
def test_skip_invalid(cli, mapping):
    Path("cut.xml").write_text("<Persons>\n<Person>")
    code, out, err = oldest(cli, *mapping, "persons.xml", "cut.xml")
    assert (code, out) == (1, "")
    assert err.startswith("error: cut.xml:2")
    code, out, err = cli("dump", *mapping, "--skip-invalid", "persons.xml", "cut.xml")
    assert (code, '"George"' in out, err.count("warning: "), "cut.xml" in err) == (0, True, 1, True)


def test_an_output_file_is_written_whole_or_not_at_all(cli):
    assert oldest(cli, *SCHEMA, "-o", "out", "persons.xml") == (0, "", "")
    before = sorted(os.listdir())
    query = "CONSTRUCT { ?p <http://example.org/1> ?age } { ?p :Age ?age }"
    assert cli("query", *SCHEMA, "-q", query, "--format", "xml", "-o", "out", "persons.xml").code == 1
    assert (Path("out").read_bytes(), sorted(os.listdir())) == (ANSWER.encode(), before)


def test_translate_needs_no_data_with_a_schema(cli):
    code, out, err = cli("translate", *SCHEMA, "-q", OLDEST)
    assert (code, err) == (0, "")
    assert "declare variable $documents external := try { collection() }" in out


def test_explain_shows_the_paths_and_the_xquery(cli):
    code, out, _ = cli("explain", "-q", OLDEST, "--schema", "persons.xsd", "persons.xml")
    assert code == 0
    assert all(part in out for part in ("?age is a literal of xsd:integer", "/Persons/Employee/Age", "$collection"))


@pytest.mark.parametrize("name", ["persons", "library"])
def test_dump_is_n_triples(cli, name):
    expected = (EXAMPLES / name / "expected.nt").read_bytes()
    base = next(ox.parse(expected, ox.RdfFormat.N_TRIPLES)).subject.value.partition(f"{name}.xml")[0]
    out = cli("dump", "--schema", f"{name}.xsd", "--base", base, f"{name}.xml").out
    assert sorted(out.splitlines()) == sorted(expected.decode().splitlines())


def test_dump_as_n_quads_names_the_graphs(cli):
    out = cli("dump", *SCHEMA, "--base", "http://e.org/", "--format", "nquads", "persons.xml").out
    assert ox.NamedNode("http://e.org/persons.xml") in {quad.graph_name for quad in ox.parse(out, ox.RdfFormat.N_QUADS)}


@pytest.mark.parametrize("source", [("persons.xsd",), SCHEMA, ("--infer", "persons.xml")])
def test_a_generated_mapping_answers_queries(cli, source):
    assert cli("generate", *source, "-o", "new/folder")[:2] == (0, "")
    assert sorted(os.listdir("new/folder")) == ["mapping.xml", "ontology.ttl"]
    query = "SELECT ?name { ?p :LastName ?name ; :Manager [] }"
    done = cli("query", "--mapping", "new/folder/mapping.xml", "-q", query, "--format", "csv", "persons.xml")
    assert done.out == "name\r\nBirch\r\n"


def test_generate_converts_a_mapping_and_its_ontology(cli):
    cli("generate", "persons.xsd", "-o", "first")
    assert cli("generate", "--mapping", "first/mapping.xml", "--ontology-format", "xml", "-o", "second").code == 0
    [ontology] = Path("second").glob("ontology.*")
    assert len(rdflib.Graph().parse(ontology, format="xml")) == len(rdflib.Graph().parse("first/ontology.ttl")) > 0
    assert oldest(cli, "--mapping", "second/mapping.xml", "persons.xml").out == ANSWER


def test_generate_path_sets(cli):
    assert cli("generate", "persons.xsd", "--path-sets", "-o", "out").code == 0
    assert oldest(cli, "--mapping", "out/path-sets.xml", *SCHEMA, "persons.xml").out == ANSWER


def test_generate_leaves_nothing_after_an_error(cli):
    assert cli("generate", "missing.xsd", "-o", "out").code == 1
    assert not Path("out").exists()
    assert "cannot be made a folder" in cli("generate", "persons.xsd", "-o", "persons.xml").err


def test_validate_a_mapping(cli):
    native(Path("m.xml"), '<place path="/Persons/Person"><property name=":p" value="Pay"/></place>')
    assert cli("validate", "--mapping", "m.xml") == (0, "", "note: 0 faults in 1 mapping\n")
    assert cli("validate", "--mapping", "m.xml", "persons.xml") == (
        3,
        'm.xml:2: "Pay" matches nothing in the data\n',
        "note: 1 fault in 1 mapping and 1 document\n",
    )
    assert cli("validate", "--mapping", "m.xml", *SCHEMA).out.startswith("m.xml:2: the schema rules out")
    assert "the root <shelf>" in cli("validate", "--mapping", "m.xml", "library.xml").out


def test_validate(cli):
    assert cli("validate", *SCHEMA, "persons.xml") == (0, "", "note: 0 faults in 1 document\n")
    code, out, _ = cli("validate", "--schema", "library.xsd", "library.xml")
    assert code == 3
    assert "library.xml:13" in out
    assert "n/a" in out
