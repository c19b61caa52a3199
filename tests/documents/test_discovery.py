import gzip
import io
import os
import threading

import pytest

import sparql2xq
from sparql2xq.documents.finding.discovery import Search, find_documents
from sparql2xq.errors import DocumentError
from tests.support.reading import write

BASE = "http://example.org/data/"


def names(*paths):
    return [source.iri.removeprefix(BASE) for source in find_documents(paths, BASE)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("route.gpx", "<gpx/>"),
        ("pom", "\n<!-- " + "licence " * 2000 + "-->\n<project>"),
        ("wide.dat", "<a/>".encode("utf-16")),
        ("packed.gz", gzip.compress(b"<a/>", mtime=0)),
        ("typed.sgm", '<!DOCTYPE a SYSTEM "a.dtd"><a/>'),
        ("page.html", '<?xml version="1.0"?><html/>'),
        ("data.txt", "<a>this & that</a>\n<!-- end -->\n"),
        ("cut.gpx", "<gpx><trk><na"),
        ("chapter.xhtml", "<!DOCTYPE html><html/>"),
        ("empty.xml", ""),
        ("broken.XML", "not XML"),
        ("broken.xml.gz", b"\x1f\x8b"),
    ],
)
def test_a_search_finds_xml(tmp_path, name, content):
    write(tmp_path, name, content)
    assert names(tmp_path) == [name]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt", "see <a/>"),
        ("data.nt", "<http://a> <http://b> <http://c> ."),
        ("data", "<http://a> <http://b> <http://c> ."),
        ("README.md", '<p align="center">'),
        ("index", "<!doctype html><title>x</title>"),
        ("a.dtd", "<!ELEMENT a EMPTY>"),
        ("a.mod", '<?xml version="1.0" encoding="UTF-8"?><!-- module --><!ENTITY % a "b">'),
        ("image.png", b"\x89PNG\r\n\x1a\n\0\0"),
        ("backup.tar.gz", gzip.compress(b"\0" * 512, mtime=0)),
        ("nothing", ""),
        (".git/config.xml", "<a/>"),
        ("._a.xml", b"\0\5\x16\7"),
    ],
)
def test_a_search_passes_over_the_rest(tmp_path, name, content):
    write(tmp_path, "a.xml", "<a/>")
    write(tmp_path, name, content)
    assert names(tmp_path) == ["a.xml"]


def test_order_and_iris(tmp_path):
    for name in ("b.xml", "a/z #1%.xml", "a/é.xml", "c.xml"):
        write(tmp_path, name, "<a/>")
    assert names(tmp_path) == ["a/z%20%231%25.xml", "a/%C3%A9.xml", "b.xml", "c.xml"]
    assert names(tmp_path / "c.xml", tmp_path / "a/é.xml") == ["c.xml", "%C3%A9.xml"]
    assert find_documents([str(tmp_path / "a/../b.xml")])[0].iri == (tmp_path / "b.xml").as_uri()


def test_patterns_name_files_below_their_fixed_part(tmp_path):
    for name in ("x/1.xml", "y/deep/2.xml", "y/3.gpx", "[a].xml"):
        write(tmp_path, name, "<a/>")
    assert names(f"{tmp_path}/*/**/*.xml") == ["x/1.xml", "y/deep/2.xml"]
    assert names(f"{tmp_path}/y/*") == ["3.gpx", "deep/2.xml"]
    assert names(tmp_path / "[a].xml") == ["%5Ba%5D.xml"]


def test_a_file_counts_once_however_it_is_reached(tmp_path):
    path = write(tmp_path, "a.xml", "<a/>")
    (tmp_path / "link.xml").symlink_to(path)
    (tmp_path / "loop").symlink_to(tmp_path)
    assert names(tmp_path, path, f"{tmp_path}/*.xml") == ["a.xml"]


def test_two_files_may_not_share_an_iri(tmp_path):
    with pytest.raises(DocumentError, match=r"would both have the IRI <http://example\.org/data/a\.xml>"):
        names(write(tmp_path, "x/a.xml", "<a/>"), write(tmp_path, "y/a.xml", "<a/>"))


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.xml", "no such file"), ("*.xml", "no XML document matches"), (".", "holds no XML")]
)
def test_finding_nothing_is_an_error(tmp_path, name, cause):
    with pytest.raises(DocumentError, match=cause):
        find_documents([tmp_path / name])


@pytest.mark.parametrize("base", ["data/", "http://example.org/a b/", "http://example.org/#"])
def test_a_base_must_give_iris(tmp_path, base):
    with pytest.raises(DocumentError, match="not an absolute IRI"):
        find_documents([write(tmp_path, "a.xml", "<a/>")], base)


def test_standard_input_can_be_found_again(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"<a/>")))
    for _ in range(2):
        [source] = find_documents(["-", "-"], BASE)
        assert (source.name, source.iri, source.path.read_bytes()) == ("<stdin>", BASE + "stdin", b"<a/>")


def test_a_named_pipe_can_be_found_again(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=["<a/>"]).start()
    assert [find_documents([pipe])[0].path.read_text() for _ in range(2)] == ["<a/>", "<a/>"]


def test_a_file_uri_names_a_local_file(tmp_path):
    file = tmp_path / "a b.xml"
    file.write_text("<a/>")
    [source] = find_documents([file.as_uri()])
    assert (source.path, source.url, source.iri) == (file, None, file.as_uri())


def test_a_password_in_an_address_is_never_shown():
    with pytest.raises(DocumentError, match="may not hold a password") as caught:
        find_documents(["basx://admin:s3/cr@t@127.0.0.1/db"])
    assert caught.value.source == "basx://admin:...@127.0.0.1/db"


@pytest.mark.parametrize("start", ["file:", "file://localhost", "FILE://"])
def test_other_spellings_of_a_file_uri(tmp_path, start):
    write(tmp_path, "a b.xml", "<a/>")
    assert names(f"{start}{tmp_path}/a%20b.xml") == names(f"{start}{tmp_path}/a?b.*") == ["a%20b.xml"]


def test_a_pattern_may_start_with_a_folder_that_has_brackets(tmp_path):
    write(tmp_path, "[2020]/a.xml", "<a/>")
    assert names(f"{tmp_path}/[2020]/*.xml") == ["a.xml"]


def test_a_pattern_is_no_valid_path_on_windows(tmp_path, monkeypatch):
    def stat(path, real=os.stat, **options):
        if "*" in str(path):
            error = OSError(22, "The filename, directory name, or volume label syntax is incorrect")
            error.winerror = 123
            raise error
        return real(path, **options)

    write(tmp_path, "persons.xml", "<a/>")
    monkeypatch.setattr(os, "stat", stat)
    assert names(f"{tmp_path}/pers*.xml") == ["persons.xml"]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        *((name, "<a/>", "backup or lock file") for name in ("a.xml~", "#a.xml#", "a.BAK", "a.xml.orig.gz", "~$a.xml")),
        *((f"a.xml.{end}", "<a/>", "backup or lock file") for end in ("backup-2024-03-01", "old2", "mine", "r41")),
        ("notes.txt", "<todo> check these files", "text that is not XML"),
        ("notes", "<b>Note</b> this", "text that is not XML"),
        ("list.txt", "<p><b>One</b> two", "text that is not XML"),
        ("page.html", '<!DOCTYPE html><html xmlns="http://www.w3.org/1999/xhtml"/>', "HTML"),
        ("a.gpx.gz", gzip.compress(b"<a/>")[:-9], "the gzip file is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_might_be_data_is_passed_over_with_a_note(tmp_path, name, content, kind):
    write(tmp_path, "a.xml", "<a/>")
    path = write(tmp_path, name, content)
    search = Search([tmp_path])
    [note] = search.notes
    assert len(search.sources) == 1 and f"{path} ({kind})" in note
    search = Search([tmp_path, path])
    assert (len(search.sources), search.notes) == (2, [])


def test_a_pattern_takes_backups_only_if_it_asks_for_them(tmp_path):
    for name in ("a.xml", "a.xml.bak"):
        write(tmp_path, name, "<a/>")
    assert (names(f"{tmp_path}/a.*"), names(f"{tmp_path}/*.bak")) == (["a.xml"], ["a.xml.bak"])


@pytest.mark.parametrize("options", [{}, {"timeout": 60}, {"memory_limit": 1}], ids=["plain", "workers", "shards"])
def test_a_connection_gives_the_note_once_and_reports_what_has_gone(tmp_path, options):
    for name in ("d/a.xml", "d/a.xml~", "b.xml"):
        write(tmp_path, name, "<a/>")
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="passed over") as caught:
        db = sparql2xq.connect([tmp_path / "d", tmp_path / "b.xml"], **options)
    with db:
        assert len(caught) == 1 and not db.refresh()
        (tmp_path / "d").rename(tmp_path / "away")
        with pytest.warns(sparql2xq.Sparql2xqWarning, match="d: no such file or folder; its documents are gone"):
            assert db.refresh()


def test_a_change_of_the_working_folder_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, "d/a.xml", "<a/>").parent)
    with sparql2xq.connect("*.xml") as db:
        monkeypatch.chdir(tmp_path)
        assert not db.refresh()
        write(tmp_path, "d/b.xml", "<a/>")
        assert db.refresh()
