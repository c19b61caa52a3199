"""Likely slips on the command line, each of which is forgiven, noted or refused."""

import os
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
    assert [cli("generate", schema, "-o", "out") for schema in ("persons.xsd", "library.xsd")] == [
        (0, "", "note: wrote out/mapping.xml, wrote out/ontology.ttl\n"),
        (0, "", "note: replaced out/mapping.xml, replaced out/ontology.ttl\n"),
    ]
    assert "shelf" in Path("out/mapping.xml").read_text()
    assert sorted(os.listdir("out")) == ["mapping.xml", "ontology.ttl"]


@pytest.mark.parametrize("name", ["mapping.xml", "ontology.ttl", "ontology.rdf", "path-sets.xml"])
def test_generating_keeps_what_was_written_by_hand(cli, name):
    line = ["generate", "persons.xsd", "--path-sets", "-o", "out"]
    line += ["--ontology-format", "xml" if name.endswith(".rdf") else "ttl"]
    cli(*line)
    file = Path("out", name)
    generated = file.read_bytes()
    versions = [generated.replace(b"Age", b"Years"), generated + b"\n<!-- Mine. -->\n", b"mine"]
    for number, version in enumerate(versions, 1):
        file.write_bytes(version)
        assert f"{file} was written or edited by hand, and is kept as {file}.{number}.bak" in cli(*line).err
    assert [path.read_bytes() for path in sorted(Path("out").glob("*.bak"))] == versions
    assert file.read_bytes() == generated


def test_generating_to_the_name_of_a_file(cli):
    assert [cli("generate", "persons.xsd", "--path-sets", "-o", "out/m.xml").code for _ in range(2)] == [0, 0]
    assert sorted(os.listdir("out")) == ["m.ontology.ttl", "m.path-sets.xml", "m.xml"]
    assert cli("generate", "persons.xsd", "-o", "v1.0").code == 0
    assert Path("v1.0/mapping.xml").is_file()


@pytest.mark.parametrize(("source", "is_advised"), [("./", True), ("persons.xml", True), ("missing.xsd", False)])
def test_data_given_to_generate_as_a_schema(cli, source, is_advised):
    code, _, err = cli("generate", source, "-o", "out")
    assert (code, "For data, use --infer" in err) == (1, is_advised)


def test_a_schema_that_has_no_effect_gets_a_warning(cli):
    cli("generate", "persons.xsd", "--path-sets", "-o", "out")
    lines = [("dump", "out"), ("dump", "out/path-sets.xml"), ("validate", "out")]
    errs = [cli(name, "--mapping", file, "--schema", "persons.xsd", "persons.xml").err for name, file in lines]
    assert ["the schema has no effect" in err for err in errs] == [True, False, False]


@pytest.mark.parametrize(("base", "warnings"), [("http://ex.org/data", 1), ("http://ex.org/data/", 0), ("urn:d:", 0)])
def test_a_base_that_runs_into_the_names_of_files(cli, base, warnings):
    _, out, err = cli("dump", "--base", base, "persons.xml")
    assert (f"<{base}persons.xml>" in out, err.count(f"Did you mean {base}/?")) == (True, warnings)


@pytest.mark.parametrize(("size", "warnings"), [("2", 1), ("2kB", 0), ("2000000000", 0)])
def test_a_small_size_with_no_unit(cli, size, warnings):
    assert cli("terms", "--schema", "persons.xsd", "--memory-limit", size).err.count("has no unit") == warnings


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
