"""What `-o` may replace, and what a command leaves behind."""

import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.reading import write

CATALOG = '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{}</catalog>'
SCHEMA = '<schema xmlns="http://www.w3.org/2001/XMLSchema">{}</schema>'
FILES = {
    "d/a.xml": '<!DOCTYPE r SYSTEM "r.dtd"><r><n>&n;</n></r>',
    "d/r.dtd": '<!ENTITY n "A">',
    "whole.xml": '<r><include xmlns="http://www.w3.org/2001/XInclude" href="part.xml"/></r>',
    "part.xml": "<n>B</n>",
    "main.xsd": SCHEMA.format('<include schemaLocation="part.xsd"/>'),
    "part.xsd": SCHEMA.format('<element name="r"/>'),
    "catalog.xml": CATALOG.format('<nextCatalog catalog="next.xml"/>'),
    "next.xml": CATALOG.format(""),
    "outer.xml": '<mapping xmlns="urn:sparql2xq:mapping" version="1"><include href="out/mapping.xml"/></mapping>',
    "terms.ttl": "<urn:a> <urn:b> <urn:c> .",
    "rml.ttl": """@prefix rml: <http://w3id.org/rml/> . [] rml:subjectMap [ rml:constant <urn:s> ] ;
        rml:logicalSource [ rml:source "part.xml" ; rml:referenceFormulation rml:XPath ; rml:iterator "/n" ] .""",
    "ask.rq": "ASK {}",
}
NAMES = ("query", "-q", "SELECT ?n { ?r :n ?n }")


@pytest.fixture(autouse=True)
def files(scratch):
    for name, text in FILES.items():
        write(Path(), name, text)


@pytest.mark.parametrize(
    ("output", "line"),
    [
        ("d/a.xml", "dump d"),
        ("d/a.xml", "terms d/*.xml"),
        ("d/a.xml", "dump file://localhost{here}/d"),
        ("d/a.xml", "dump local://{here}/d"),
        ("d/a.xml", "validate --schema main.xsd d"),
        ("symbolic", "dump d"),
        ("hard", "dump d"),
        ("a.zip", "dump *.zip"),
        ("a.zip", "dump a.zip/part.xml"),
        ("a.zip", "dump zip://part.xml::file://{here}/a.zip"),
        ("d/r.dtd", "dump --skip-invalid d"),
        ("d/r.dtd", "dump --schema main.xsd --memory-limit 1 d"),
        ("d/r.dtd", "dump --schema main.xsd --timeout 60 d"),
        ("part.xml", "dump --xinclude whole.xml"),
        ("part.xsd", "terms --schema main.xsd"),
        ("part.xsd", "validate --schema main.xsd d"),
        ("next.xml", "dump --catalog catalog.xml d"),
        ("next.xml", "terms --schema main.xsd --catalog catalog.xml"),
        ("out/mapping.xml", "dump --mapping outer.xml d"),
        ("out/ontology.ttl", "dump --mapping out d"),
        ("out", "generate --mapping outer.xml"),
        ("part.xml", "terms --mapping rml.ttl"),
        ("terms.ttl", "classify --ontology terms.ttl d"),
        ("ask.rq", "query -f ask.rq d"),
    ],
)
def test_no_input_is_replaced_however_it_is_reached(cli, output, line):
    os.symlink("d/a.xml", "symbolic")
    os.link("d/a.xml", "hard")
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write("part.xml")
    # This also fills the cache of schemas.
    assert cli("generate", "main.xsd", "-o", "out").code == 0
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    code, _, err = cli(*(word.format(here=Path.cwd()) for word in line.split()), "-o", output)
    assert code == 2 and "which this command reads" in err
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


def test_redirections_count_as_files():
    command = [sys.executable, "-m", "sparql2xq", *NAMES]
    with open("part.xml") as file:
        assert subprocess.run([*command, "-o", "part.xml", "-"], stdin=file, capture_output=True).returncode == 2
    with open("d/answer.xml", "w") as file:
        assert subprocess.run([*command, "d"], stdout=file, stderr=subprocess.PIPE).returncode == 0
    assert "<literal>A</literal>" in Path("d/answer.xml").read_text()


@pytest.mark.parametrize("line", [NAMES, ("query", "-q", "ASK {}"), ("dump", "--format", "xml")])
def test_an_earlier_answer_is_not_data(cli, line):
    first = cli(*line, "-o", "d/0.xml", "d"), Path("d/0.xml").read_bytes()
    second = cli(*line, "-o", "d/0.xml", "d"), Path("d/0.xml").read_bytes()
    assert (first[0].code, second[0].code, first[1]) == (0, 0, second[1])
    assert second[0].err.count("0.xml (earlier answer)") == 1
    assert cli(*line, "-o", "d/0.xml", "d/0.xml").code == 2


def test_what_a_user_has_written_or_edited_is_data(cli):
    cli("dump", "--format", "xml", "-o", "d/edited.rdf", "d")
    Path("d/edited.rdf").write_text(Path("d/edited.rdf").read_text().replace(">A<", ">B<"))
    Path("d/theirs.srx").write_text('<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n <head/>\n</sparql>')
    assert [cli(*NAMES, "-o", name, "d").code for name in ("d/edited.rdf", "d/theirs.srx")] == [2, 2]


def test_a_mapping_can_be_generated_again_among_the_data(cli):
    first = cli("generate", "--infer", "d", "-o", "d").code, Path("d/mapping.xml").read_bytes()
    assert (cli("generate", "--infer", "d", "-o", "d").code, Path("d/mapping.xml").read_bytes()) == first
    assert cli(*NAMES, "--mapping", "d", "d").err == ""


@pytest.mark.parametrize("line", [NAMES, ("terms",), ("validate", "--schema", "main.xsd")])
def test_one_note_names_what_is_passed_over(cli, line):
    write(Path(), "d/a.xml.bak", "<r/>")
    assert cli(*line, "d").err.count("a.xml.bak (backup") == 1


_WRITER = """
import os, pathlib, signal, sys
from sparql2xq.base.files import whole_file
if sys.argv[2] == "named":
    vars(os).pop("O_TMPFILE", None)
with whole_file(pathlib.Path("out/answer")) as stream:
    stream.write(bytes(100_000))
    signal.raise_signal(int(sys.argv[1]))
"""


@pytest.mark.parametrize(
    ("name", "draft"), [("SIGTERM", "named"), ("SIGHUP", "named"), ("SIGTERM", "nameless"), ("SIGKILL", "nameless")]
)
def test_a_signal_leaves_no_partial_file(name, draft):
    if draft == "nameless" and not hasattr(os, "O_TMPFILE"):
        pytest.skip("this system has no nameless files")
    old, number = write(Path(), "out/answer", "old"), getattr(signal, name)
    assert subprocess.run([sys.executable, "-c", _WRITER, str(int(number)), draft]).returncode == -number
    assert (os.listdir("out"), old.read_text()) == (["answer"], "old")


def test_an_answer_is_not_appended_to_an_input():
    with open("part.xml", "ab") as output:
        command = [sys.executable, "-m", "sparql2xq", *NAMES, "part.xml"]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, timeout=60)
    assert "the output would be added to a file, which this command reads" in done.stderr
    assert (done.returncode, Path("part.xml").read_text()) == (2, FILES["part.xml"])
