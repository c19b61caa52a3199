"""Each element here says in its attribute `n` on which line of the file its start tag begins."""

import gzip
import re
import zipfile
from contextlib import closing

import pytest

from sparql2xq import DocumentError
from sparql2xq.documents import Finder, ReadOptions, RootCheck, find_documents
from sparql2xq.documents.reading.encodings import CHUNK_SIZE
from sparql2xq.execution.stores.saxon.copies import CopiedStore
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.syntax.xquery.module import Module
from tests.support.reading import LARGE, store_of, write

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
RECORDS = '<a n="#"/><a n="#"\n b="x\ny"><c n="#">\n</c></a>\n<!--\n<a>--><![CDATA[\n]]><a\nn="#"/>\n' * 3
PLAIN = f'<?xml version="1.0"\n?>\n<!-- -->\n<r n="#"\n>{RECORDS}</r>\n'


def numbered(text):
    return re.sub(r'n="#"', lambda n: f'n="{len(text[: text.rindex("<", 0, n.start()) + 1].splitlines())}"', text)


CASES = {
    "plain": numbered(PLAIN),
    "CRLF": numbered(PLAIN).replace("\n", "\r\n"),
    "CR": numbered(f'<!---->\n<!DOCTYPE r [\n]>\n<r n="#">{RECORDS}</r>').replace("\n", "\r"),
    "UTF-16": numbered(PLAIN).encode("utf-16"),
    "gzip": gzip.compress(numbered(PLAIN).encode()),
    "large": numbered(PLAIN.replace("</r>", LARGE + RECORDS + "</r>")),
    "CRLF across pieces": numbered('<r n="#">'.ljust(CHUNK_SIZE - 1) + "\n" + RECORDS + "</r>").replace("\n", "\r\n"),
    "new names": numbered(f'<r n="#">\n<a n="#"/>\n<județ n="#"/>{RECORDS}</r>'),
    "entities": numbered(
        f"<!DOCTYPE r [\n<!ENTITY e \"\n<a n='6'>\n<a n='6'/></a>\">\n]><r n=\"#\">\n&e;\n{RECORDS}</r>"
    ),
    "repairs": numbered(f'<r n="#">&eacute; &\n\x1b{RECORDS}</r>'),
    "joined": numbered(PLAIN * 3 + '<e n="#"/><e n="#"/>\n<!DOCTYPE e [\n]>\n<e\nn="#"/>').replace("\n", "\r\n"),
    "includes": numbered(
        f'<r n="#" {XI}>\n<xi:include href="part.xml"/><a n="#"/>{RECORDS}<xi:include href="no.xml">\n'
        '<xi:fallback><a n="#"/>\n<a n="#"/></xi:fallback></xi:include><xi:include parse="text" href="part.xml"/>'
        f"{RECORDS}</r>"
    ),
}
OPTIONS = {"repairs": {"recover": True}, "joined": {"recover": True}, "includes": {"xinclude": True}}


def write_case(folder, name):
    write(folder, "part.xml", f'\n\n\n<p n="2" {XI}>\n<p n="2"/>\n<xi:include href="leaf.xml"/></p>')
    write(folder, "leaf.xml", '<p n="2"\n>\n\n<p n="2"/>\n<p n="2"/></p>')
    return write(folder, "a.xml", CASES[name]), OPTIONS.get(name, {})


def ask(store, body="$documents//@n ! concat(., '=', local:line(.), ' ')"):
    return "".join(store.run(Module({}).program(body, keep_indexes=True)).chunks())


def assert_true_lines(*stores):
    pairs = [pair.split("=") for store in stores for pair in ask(store).split()]
    assert len(pairs) > 12
    assert [found for _, found in pairs] == [stated for stated, _ in pairs]


@pytest.mark.parametrize("name", CASES)
def test_lines_are_those_of_the_file_and_so_are_those_of_a_workers_copy(tmp_path, name):
    path, options = write_case(tmp_path, name)
    assert_true_lines(store_of(path, **options))
    sources = find_documents([path])
    with closing(
        CopiedStore(sources, ReadOptions(**options), RootCheck(), Finder([str(each.path) for each in sources], None))
    ) as copied:
        path.unlink()
        assert_true_lines(SaxonStore([copy.source(iri, iri) for copy, iri in copied.documents]))


def test_members_of_an_archive_have_their_own_lines(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.xml", CASES["CR"])
        archive.writestr("b.xml", CASES["plain"])
    assert_true_lines(store_of(tmp_path / "a.zip"))


def test_a_document_has_no_line(tmp_path):
    assert ask(store_of(write(tmp_path, "a.xml", "\n<r/>")), "$documents ! (local:line(.), '|', local:line(*))") == "|2"


def test_lines_belong_to_the_version_that_is_loaded(tmp_path):
    path = write(tmp_path, "a.xml", '<r n="1"/>')
    early, late = store_of(path), store_of(path)
    assert ask(early) == "1=1 "
    write(tmp_path, "a.xml", '\n<r n="2"/>')
    assert ask(early) == "1=1 "
    with pytest.raises(DocumentError, match=r"a\.xml: the file has changed.*\n.*refresh"):
        ask(late)
    assert late.hold(find_documents([path]))

    write(tmp_path, "a.xml", "\n\n<r")
    for store in early, late:
        store.hold(find_documents([path]))
    assert ask(early) == "1=1 "
    with pytest.raises(DocumentError, match="Mend the file"):
        ask(late)

    write(tmp_path, "a.xml", '\n\n<r n="3"/>')
    assert [store.hold(find_documents([path])) and ask(store) for store in (early, late)] == ["3=3 "] * 2
