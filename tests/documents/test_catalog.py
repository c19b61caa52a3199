import pytest

from sparql2xq.documents.catalog import Catalog, _windows_path
from sparql2xq.errors import SchemaError, Sparql2xqWarning


def written(path, entries):
    path.write_text(
        f'\n<?xml version="1.0"?><catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>',
        "utf-8",
    )
    return path


@pytest.mark.parametrize(
    ("location", "public_id", "expected"),
    [
        ("http://example.org/a/exact.xsd", None, "exact ü.xsd"),
        ("http://example.org/my system.dtd", "-//A//B", "system.dtd"),
        ("unknown.dtd", " -//A//B\n", "inner/public.dtd"),
        ("http://example.org/a/x.xsd", None, "short/x.xsd"),
        ("http://example.org/a/b/x.xsd", None, "long/x.xsd"),
        ("http://example.com/end.xsd", None, "suffix.xsd"),
        ("urn:further", None, "further.xsd"),
        ("urn:remote", None, None),
        ("urn:unknown", None, None),
        (None, None, None),
    ],
)
def test_resolves_in_the_order_of_the_standard(tmp_path, location, public_id, expected):
    written(tmp_path / "next.xml", '<uri name="urn:further" uri="further.xsd"/><nextCatalog catalog="catalog.xml"/>')
    entries = """
        <rewriteURI uriStartString="http://example.org/a/" rewritePrefix="short/"/>
        <rewriteSystem systemIdStartString="http://example.org/a/b/" rewritePrefix="long/"/>
        <uri name="http://example.org/a/exact.xsd" uri="exact ü.xsd"/>
        <group xml:base="inner/"><public publicId="-//A//B" uri="public.dtd"/></group>
        <system systemId="http://example.org/my%20system.dtd" uri="system.dtd"/>
        <uriSuffix uriSuffix="/end.xsd" uri="suffix.xsd"/>
        <uri name="urn:remote" uri="http://example.org/still-remote.xsd"/>
        <nextCatalog catalog="absent.xml"/><nextCatalog catalog="next.xml"/>"""
    catalog = Catalog.load(written(tmp_path / "catalog.xml", entries))
    assert catalog.resolve(location, public_id) == (expected and tmp_path.resolve() / expected)


@pytest.mark.parametrize(
    ("entries", "message"), [("<uri", "not well-formed"), ('<uri name="a"/>', "<uri> needs the attribute uri")]
)
def test_a_broken_catalog_is_named_with_its_line(tmp_path, entries, message):
    with pytest.raises(SchemaError, match=rf"catalog\.xml:2: .*{message}"):
        Catalog.load(written(tmp_path / "catalog.xml", entries))


def test_other_files_are_refused(tmp_path):
    with pytest.raises(SchemaError, match="cannot be read"):
        Catalog.load(tmp_path / "catalog.xml")
    (tmp_path / "catalog.xml").write_text("<catalog/>")
    with pytest.raises(SchemaError, match="not an OASIS XML catalog"):
        Catalog.load(tmp_path / "catalog.xml")


@pytest.mark.parametrize(
    ("location", "public_id", "expected"),
    [
        ("a.dtd", "-//A//Shy", None),
        (None, "-//A//Shy", "shy.dtd"),
        ("a.dtd", "-//A//DTD b:c+", "b.dtd"),
        ("urn:publicid:-:A:Shy", None, "shy.dtd"),
        ("a.dtd", "URN:publicid:-:A:DTD+b%3ac%2B", "b.dtd"),
        ("urn:publicid:-:A:Shy", "-//A//DTD b:c+", "b.dtd"),
        ("http://delegated/known", None, "known.dtd"),
        ("http://delegated/unknown", "-//A//DTD b:c+", None),
        ("urn:last", None, "last.dtd"),
    ],
)
def test_prefer_urns_delegation_and_a_broken_further_catalog(tmp_path, location, public_id, expected):
    (tmp_path / "broken.xml").write_text("<catalog")
    written(tmp_path / "delegate.xml", '<system systemId="http://delegated/known" uri="known.dtd"/>')
    written(tmp_path / "last.xml", '<uri name="urn:last" uri="last.dtd"/><uriSuffix uriSuffix="known" uri="no"/>')
    entries = """
        <group prefer="system"><public publicId="-//A//Shy" uri="shy.dtd"/></group>
        <public publicId="-//A//DTD b:c+" uri="b.dtd"/>
        <delegateSystem systemIdStartString="http://delegated/" catalog="delegate.xml"/>
        <nextCatalog catalog="broken.xml"/><nextCatalog catalog="last.xml"/>"""
    with pytest.warns(Sparql2xqWarning, match=r"broken\.xml:1: .*not well-formed.*passed over"):
        catalog = Catalog.load(written(tmp_path / "catalog.xml", entries))
    assert catalog.resolve(location, public_id) == (expected and tmp_path.resolve() / expected)


@pytest.mark.parametrize(
    ("host", "path", "expected"),
    [
        ("", "/C:/a b", "C:/a b"),
        ("", "/c|/a", "c:/a"),
        ("C:", "/a", "C:/a"),
        ("server", "/share/a", "//server/share/a"),
        ("", "///server/share/a", "//server/share/a"),
    ],
)
def test_file_uris_on_windows(host, path, expected):
    assert _windows_path(host, path) == expected
