"""Likely slips on the command line, each of which is forgiven, noted or refused."""

from pathlib import Path

import pytest

ASK = ("-q", "ASK { ?p :id 'e1' }")


@pytest.mark.parametrize("output", ["persons.xml", "./persons.xsd"])
def test_the_output_cannot_replace_an_input(cli, output):
    before = Path(output).read_bytes()
    code, _, err = cli("query", *ASK, "--schema", "persons.xsd", "-o", output, "persons.xml")
    assert (code, Path(output).read_bytes()) == (2, before)
    assert "which this command reads" in err


@pytest.mark.parametrize(
    "line",
    [
        "generate --mapping out/mapping.xml -o out",
        "generate --mapping out -o out/.",
        "generate --mapping out/path-sets.xml --schema persons.xsd --path-sets -o out",
        "generate --infer out/mapping.xml -o out",
        "dump --mapping out -o out/mapping.xml persons.xml",
    ],
)
def test_no_command_replaces_the_mapping_that_it_reads(cli, line):
    cli("generate", "persons.xsd", "--path-sets", "-o", "out")
    with Path("out/mapping.xml").open("a") as mapping:
        mapping.write("<!-- Edited by hand. -->")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    code, _, err = cli(*line.split())
    assert (code, {path: path.read_bytes() for path in Path("out").iterdir()}) == (2, before)
    assert "which this command reads" in err


def test_generating_again_replaces_the_earlier_files(cli):
    assert [cli("generate", schema, "-o", "out").code for schema in ("persons.xsd", "library.xsd")] == [0, 0]
    assert "shelf" in Path("out/mapping.xml").read_text()


@pytest.mark.parametrize(("output", "is_noted"), [("out.json", True), ("out.xml", False), ("out.srx", False)])
def test_an_extension_that_names_another_format_gets_a_note(cli, output, is_noted):
    code, _, err = cli("query", *ASK, "-o", output, "persons.xml")
    assert (code, "add --format json" in err) == (0, is_noted)
    assert "<boolean>true</boolean>" in Path(output).read_text()


@pytest.mark.parametrize(("given", "usual"), [("ttl", "turtle"), ("N-Triples", "nt"), ("jsonld", "json-ld")])
def test_other_spellings_of_a_format(cli, given, usual):
    assert cli("dump", "--format", given, "persons.xml") == cli("dump", "--format", usual, "persons.xml")


def test_a_file_given_as_the_text_of_a_query(cli):
    Path("ask.rq").write_text(ASK[1])
    assert "write -f ask.rq" in cli("query", "-q", "ask.rq", "persons.xml").err


def test_a_schema_given_as_data(cli):
    assert "persons.xsd is read as data" in cli("query", *ASK, "persons.xsd", "persons.xml").err


def test_nothing_is_generated_if_the_path_sets_cannot_be(cli):
    Path("nested.xml").write_text("<a><a/></a>")
    assert cli("generate", "--infer", "nested.xml", "--path-sets", "-o", "out").code == 1
    assert not Path("out").exists()
