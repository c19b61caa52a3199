"""`sparql2xq load`."""

import gzip

import pytest

from sparql2xq.cli.main import run
from tests.execution.basex.helpers import PERSONS, dumped

MANY_ENTITIES = '<!DOCTYPE r [<!ENTITY e "é">]><r><t>' + "&e; " * 70_000 + "</t></r>"
FILES = {
    "white space.xml": '<r>\n <t> a\t&#13;\r\nb </t><t> </t><m k=" x&#10;y">c <b>d</b> <b>e</b></m></r>',
    "ü 100%/a#b.gpx": "<r><t>a<!-- c -->b<![CDATA[<&]]>😀</t></r>",
    "latin.xml": '<?xml version="1.0" encoding="ISO-8859-1"?><r><t>é</t></r>'.encode("latin-1"),
    "wide.xml": "<r><t>Βλάχου</t></r>".encode("utf-16"),
    "packed.xml.gz": gzip.compress(b"<r><t>packed</t></r>"),
    "doctype.xml": '<!DOCTYPE r SYSTEM "r.dtd"><r xmlns:p="urn:p"><?go on?><m p:q="&quot;&#9;">&who;&#13;</m></r>',
    "r.dtd": '<!ENTITY who "<b>W &amp; Co</b>"><!ATTLIST m k CDATA "default">',
    "entities.xml": MANY_ENTITIES,
    "include.xml": '<r><include xmlns="http://www.w3.org/2001/XInclude" href="latin.xml"/></r>',
    "new names.xml": '<r><județ ș="\x85">\u2028<![CDATA[]]]></județ></r>',
    "large.xml": "<r>" + f"<t>{' long ' * 1000}</t>" * 300 + "</r>",
}


def load(*arguments, into):
    return run(["load", *map(str, arguments), "--into", into])


def contents(server, database):
    return server.execute(f'XQUERY {server.dialect.get}("{database}") ! (db:path(.) || "=" || .)').split()


def test_a_database_gives_the_triples_of_the_files(server, database, write, tmp_path, capfd):
    for name, content in FILES.items():
        write(name, content)
    assert load(tmp_path, into=server.address(database)) == 0
    warning, note = capfd.readouterr().err.splitlines()
    assert "include.xml:1: this include is not followed" in warning
    assert note == "note: imported 10 documents"
    assert dumped(server.address(database)) == dumped(tmp_path)


def test_includes_and_repairs_are_stored(server, database, write, tmp_path, capfd):
    write("a.xml", FILES["include.xml"])
    write("latin.xml", "<r>&eacute;</r><r>&</r>")
    assert load(tmp_path, "--xinclude", "--recover", into=server.address(database)) == 0
    assert contents(server, database) == ["a.xml=é&"]
    assert capfd.readouterr().err.count("latin.xml:1: recovered") == 3


def test_a_second_import_adds_and_replaces(server, database, write):
    address = server.load([write("a.xml", "<r>1</r>"), write("b.xml", "<r>2</r>")], database)
    assert load(write("a.xml", "<r>3</r>"), write("c.xml", "<r>4</r>"), into=address) == 0
    assert contents(server, database) == ["a.xml=3", "b.xml=2", "c.xml=4"]
    assert server.execute(f'XQUERY db:property("{database}", "textindex")') == "true"
    assert "loading" not in server.execute("LIST")


def test_a_second_import_keeps_white_space_too(server, database, write):
    file = write("a.xml", FILES["white space.xml"])
    server.load([file], database)
    assert dumped(server.load([file], database)) == dumped(file)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("b.xml", "<r>\n<t></r>", "b.xml:2:6: the end tag </r> does not match <t> of line 2"),
        ("b\\c.xml", "<r/>", "BaseX cannot keep a document under this name"),
        ("b.xml", "<r>" + "".join(f'<t xmlns="urn:{n}"/>' for n in range(300)) + "</r>", "BaseX cannot store it"),
        ("other/a.xml", "<r/>", "Name a folder that holds both.\n"),
    ],
    ids=["malformed", "name", "too many namespaces", "same path"],
)
def test_a_failed_import_changes_nothing(name, text, message, server, database, write, capfd):
    address = server.load([write("a.xml", "<r>old</r>")], database)
    before = server.execute("LIST")
    for target in (address, address + "-new"):
        assert load(write("a.xml", "<r>new</r>"), write(name, text), into=target) == 1
        assert message in capfd.readouterr().err
    assert contents(server, database) == ["a.xml=old"]
    assert server.execute("LIST") == before


def test_bad_files_may_be_skipped(server, database, write, capfd):
    assert load("--skip-invalid", write("a.xml", "<r>"), write("b.xml", "<r>2</r>"), into=server.address(database)) == 0
    assert "is never closed; skipped\nnote: imported 1 document\n" in capfd.readouterr().err
    assert contents(server, database) == ["b.xml=2"]


def test_a_reader_may_not_import(server, database, capfd):
    server.execute(f"CREATE USER {database} {server.password}", f"GRANT read TO {database}")
    assert load(PERSONS, into=server.address(database, user=database)) == 1
    assert "nothing was imported: create permission needed" in capfd.readouterr().err
