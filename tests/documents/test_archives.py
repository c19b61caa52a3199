import bz2
import gc
import gzip
import io
import lzma
import os
import tarfile
import warnings
import zipfile

import pytest

import sparql2xq
from sparql2xq.documents.finding import archives
from sparql2xq.documents.finding.discovery import Search, find_documents
from sparql2xq.documents.finding.sizes import unpacked_size
from sparql2xq.documents.reading import compression
from sparql2xq.errors import DocumentError, Sparql2xqWarning
from tests.support.reading import write

BASE = "http://example.org/data/"
PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}
MEMBERS = [
    ("b/é #.xml", "<r><n>2</n></r>"),
    ("a.kml", "<r><n>1</n></r>"),
    ("image.png", b"\x89PNG\0"),
    ("void.xml", ""),
]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(content, "w", method) as archive:
        for name, text in members:
            archive.writestr(name, text)
    return content.getvalue()


def tarred(members, compression=""):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=f"w:{compression}") as archive:
        for name, text in members:
            info, data = tarfile.TarInfo("./" + name), text.encode() if isinstance(text, str) else text
            if data is None:
                info.type, info.linkname = tarfile.SYMTYPE, "../../outside.xml"
            info.size = len(data or b"")
            archive.addfile(info, io.BytesIO(data or b""))
    return content.getvalue()


def names(*paths):
    return [source.iri.removeprefix(BASE) for source in find_documents(paths, BASE)]


def numbers(db):
    return sorted(row[0].toPython() for row in db.query("SELECT ?n { ?r :n ?n }"))


def answer(*paths, **options):
    with sparql2xq.connect(paths, **options) as db:
        return numbers(db)


@pytest.mark.parametrize("packing", PACKERS)
def test_compression_is_told_by_content(tmp_path, packing):
    pack = PACKERS[packing]
    content = pack(b"<r><n>1</n>") + pack(b"<n>2</n></r>")
    assert answer(write(tmp_path, "data/dump", content).parent) == [1, 2]
    with pytest.raises(DocumentError, match=f"cut.xml: the {packing} file is cut short"):
        answer(write(tmp_path, "cut.xml", pack(b"<r/>")[:-6]))
    with pytest.raises(DocumentError, match=f"bad.xml: the {packing} file is damaged"):
        answer(write(tmp_path, "bad.xml", content[:10] + bytes(range(255, 200, -1)) + content[10:]))


@pytest.mark.parametrize("packing", PACKERS)
def test_the_size_of_a_compressed_file_is_estimated(tmp_path, packing):
    text = b"<r>" + os.urandom(700_000).hex().encode() + b"</r>"
    options = {"xz": {"preset": 0}}.get(packing, {"compresslevel": 1})
    [source] = find_documents([write(tmp_path, "a.xml", PACKERS[packing](text, **options))])
    assert unpacked_size(source) == pytest.approx(len(text), rel=0.4)


@pytest.mark.parametrize(
    "content",
    [zipped(MEMBERS), zipped(MEMBERS, zipfile.ZIP_BZIP2), *(tarred(MEMBERS, each) for each in ("", "gz", "bz2", "xz"))],
    ids=["zip", "zip-bzip2", "tar", "tgz", "tbz", "txz"],
)
def test_an_archive_is_a_folder(tmp_path, content):
    path = write(tmp_path, "pack.dat", content)
    assert names(path) == names(f"{tmp_path}/*.dat") == ["pack.dat/a.kml", "pack.dat/b/%C3%A9%20%23.xml"]
    assert find_documents([path])[0].iri == path.as_uri() + "/a.kml"
    assert answer(path) == [1, 2]
    assert os.listdir(tmp_path) == ["pack.dat"]


@pytest.mark.parametrize(("inner", "expected"), [("a.kml", [1]), ("b", [2]), ("b/", [2]), ("**/*.xml", [2])])
def test_members_can_be_named(tmp_path, inner, expected):
    write(tmp_path, "a.zip", zipped(MEMBERS))
    assert answer(f"{tmp_path}/a.zip/{inner}") == answer(f"{tmp_path}/*.zip/{inner}") == expected


def test_an_archive_in_a_searched_folder_is_passed_over(tmp_path):
    archive = write(tmp_path, "old.xml", zipped(MEMBERS))
    with pytest.raises(DocumentError, match=r"holds no XML document\n.*old\.xml \(archive\)"):
        answer(tmp_path)
    with pytest.raises(DocumentError, match="no XML document matches"):
        answer(f"{tmp_path}/**/*.kml")
    write(tmp_path, "new.xml", "<r><n>3</n></r>")
    with pytest.warns(Sparql2xqWarning, match=r"old\.xml \(archive\)\. Any archive is read if you name it"):
        assert answer(tmp_path) == [3]
    assert answer(tmp_path, archive) == [1, 2, 3]


def test_a_member_finds_its_dtd(tmp_path):
    members = [("d/a.xml", '<!DOCTYPE r SYSTEM "r.dtd"><r><n>&n;</n></r>'), ("d/r.dtd", '<!ENTITY n "7">')]
    assert answer(write(tmp_path, "a.zip", zipped(members))) == [7]


def test_standard_input_may_be_an_archive(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(tarred(MEMBERS, "gz"))))
    assert names("-")[0] == "stdin/a.kml"


def test_odd_members(tmp_path):
    members = [("a.xml", "<r><n>0</n></r>"), ("a.xml", "<r><n>1</n></r>"), ("a.xml/con:?.xml", "<r><n>2</n></r>")]
    members += [("link.xml", None), ("a.xml~", "<r/>"), ("__MACOSX/._a.xml", b"\0\5"), ("in.zip", zipped(MEMBERS[:1]))]
    with pytest.warns(Sparql2xqWarning, match=r"~ \(backup.*link\.xml \(link.*/a\.xml \(earlier member"):
        assert answer(write(tmp_path, "a.tar", tarred(members))) == [1, 2, 2]


def encrypted():
    content = bytearray(zipped([("a.xml", "<r/>")]))
    content[content.index(b"PK\1\2") + 8] |= 1
    return bytes(content)


def nested(depth):
    return zipped([("in.zip", nested(depth - 1))] if depth > 1 else MEMBERS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (encrypted(), r"pack/a\.xml: it is encrypted"),
        (zipped([("../../a.xml", "<r/>")]), r"has \.\. in it"),
        (zipped(MEMBERS)[:-30], "the zip archive is damaged or cut short"),
        (zipped(MEMBERS, zipfile.ZIP_STORED).replace(b"<n>1", b"<n>9"), "damaged.*CRC"),
        (tarred([("a.xml", "<r/>"), ("b.xml", "<r/>")])[:1024], "the tar archive is damaged or cut short"),
        (tarred(MEMBERS) * 2, "more after its end mark"),
        (tarred(MEMBERS, "gz")[:-4], "the gzip file is cut short"),
        (zipped(MEMBERS[2:]), "this archive holds no XML document"),
        (nested(4), "more than 3 levels deep"),
        (zipped([(f"{number}.xml", "<r/>") for number in range(21)]), "more than 20 members"),
        (tarred([(f"{number}.xml", "<r/>") for number in range(21)]), "more than 20 members"),
        (zipped([("a.xml", b" " * 3_000_000)]), "zip bomb"),
        (tarred([("a.xml", b" " * 3_000_000)], "bz2"), "zip bomb"),
        *((pack(b"<r>" + b"<a/>" * 750_000), "zip bomb") for pack in PACKERS.values()),
        (b"7z\xbc\xaf\x27\x1c\0\4", "the format 7z is not read"),
        (b"Rar!\x1a\x07\1\0", "the format RAR is not read"),
        (b"\x28\xb5\x2f\xfd\4", "the format Zstandard is not read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_an_error_that_can_be_skipped(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(compression, "FREE_SIZE", 100_000)
    monkeypatch.setattr(archives, "MAX_MEMBERS", 20)
    paths = write(tmp_path, "x/y/pack", content), write(tmp_path, "x/y/good.xml", "<r><n>5</n></r>")
    with pytest.raises(DocumentError, match=message):
        answer(*paths)
    with pytest.warns(Sparql2xqWarning, match=message):
        assert answer(*paths, skip_invalid=True) == [5]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["good.xml", "pack", "x", "y"]


def test_the_note_names_a_format_that_is_not_read(tmp_path):
    write(tmp_path, "a.xml", "<r/>")
    packed = write(tmp_path, "b.xml.7z", b"7z\xbc\xaf\x27\x1c\0\4")
    assert Search([tmp_path]).notes == [f"the search passed over {packed} (the format 7z is not read)"]


@pytest.mark.parametrize("options", [{}, {"timeout": 60}, {"memory_limit": 1}], ids=["plain", "workers", "shards"])
def test_refresh_follows_an_archive(tmp_path, options):
    path = write(tmp_path, "a.zip", zipped(MEMBERS))
    with sparql2xq.connect(path, **options) as db:
        assert not db.refresh() and numbers(db) == [1, 2]
        path.write_bytes(zipped(MEMBERS)[:40])
        with pytest.warns(Sparql2xqWarning, match="damaged or cut short"):
            db.refresh()
        assert numbers(db) == [1, 2]
        path.write_bytes(zipped([("a.kml", "<r><n>3</n></r>")]))
        assert db.refresh() and numbers(db) == [3]


def test_unpacked_files_go_when_nothing_needs_them(tmp_path):
    folder = find_documents([write(tmp_path, "a.zip", zipped(MEMBERS))])[0].archive.folder
    assert find_documents([tmp_path / "a.zip"])[0].archive.folder == folder
    find_documents([write(tmp_path, "a.xml", "<r/>")])
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("zip://**/*.xml::file://{}/a.zip", ["b/x.xml"]),
        ("zip://a.kml::local://{}/a.zip", ["a.kml"]),
        ("simplecache::zip://b::local://{}/a.zip", ["x.xml"]),
        ("simplecache::local://{}/*.xz", ["c.xml.xz"]),
        ("local://{}/a.zip", ["a.zip/a.kml", "a.zip/b/x.xml"]),
    ],
)
def test_chained_urls(tmp_path, url, expected):
    write(tmp_path, "a.zip", zipped([("a.kml", "<r/>"), ("b/x.xml", "<r/>")]))
    write(tmp_path, "c.xml.xz", lzma.compress(b"<r/>"))
    assert names(url.format(tmp_path)) == expected
    for source in find_documents([url.format(tmp_path)]):
        with compression.open_content(source.location, source.name) as stream:
            assert stream.read() == b"<r/>"
