"""XInclude, and what else a document may draw from other files."""

import gzip
import re
import shutil

import pytest
from lxml import etree

from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.errors import DocumentError
from tests.support.reading import LARGE, by_saxon, store_of, text_of, write

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
PARTS = {
    "b.xml": '<!--c--><b id="top" xmlns:p="v"><c xml:id="one">1</c><p:c>2<d>3</d></p:c></b>',
    "sub/c.xml": f'<c {XI}><xi:include href="d%20d.xml"/><xi:include href="../t.txt" parse="text"/></c>',
    "sub/d d.xml": '<!DOCTYPE d [<!ENTITY e "é"><!ATTLIST d k ID #IMPLIED>]><d k="key">&e;</d>',
    "latin.xml": b'<?xml version="1.0" encoding="ISO-8859-1"?><l>\xe9</l>',
    "t.txt": "<&é>",
    "latin.txt": b"\xe9",
}


@pytest.fixture
def host(tmp_path):
    for name, content in PARTS.items():
        write(tmp_path, f"data/{name}", content)
    return lambda body: write(tmp_path, "data/a.xml", f"<a {XI}>{body}</a>")


def outline(store):
    name = "'{' || namespace-uri() || '}' || local-name()"
    return text_of(store, f"$collection?documents//(* | text()) ! (if (self::*) then {name} else string())")


@pytest.mark.parametrize(
    "body",
    [
        '<xi:include href="b.xml"/>x<xi:include href="b.xml"/>',
        '<xi:include href="sub/c.xml"/>',
        '<e xml:base="sub/"><xi:include href="c.xml"/></e><xi:include xml:base="sub/x" href="c.xml"/>',
        '<xi:include href="latin.xml"/><xi:include href="latin.txt" parse="text" encoding="ISO-8859-1"/>',
        '<xi:include href="b.xml" xpointer="one"/><xi:include href="sub/d%20d.xml" xpointer="key"/>',
        '<xi:include href="b.xml" xpointer="element(/1/9) element(/1/2)"/>',
        '<e xml:id="e"><f>1</f></e><xi:include xpointer="element(e/1)"/>',
        '<xi:include href="no.xml"><xi:fallback>x<e/><xi:include href="b.xml"/></xi:fallback></xi:include>',
        '<xi:include href="b.xml" xpointer="none"><xi:fallback/></xi:include>',
        '<include xmlns="http://www.w3.org/2001/XInclude" href="b.xml"><fallback>no</fallback></include>',
    ],
)
def test_as_libxml2_has_it(host, tmp_path, body):
    path = host(body)
    tree = etree.parse(path)
    tree.xinclude()
    expected = outline(store_of(write(tmp_path, "whole.xml", etree.tostring(tree))))
    assert outline(store_of(path, xinclude=True)) == expected


def test_included_elements_keep_their_namespace_and_language(host, tmp_path):
    write(tmp_path, "data/z.gz", gzip.compress('<z xml:lang="ro"><ț id="t"/></z>'.encode()))
    store = store_of(host('<e xmlns="u"><xi:include href="z.gz" xpointer="t"/></e>'), xinclude=True)
    assert (outline(store), text_of(store, "string($collection?documents//@xml:lang)")) == ("{}a{u}e{}ț", "ro")
    store = store_of(host('<e xml:lang="ro"><xi:include href="z.gz" xpointer="t"/></e>'), xinclude=True)
    assert text_of(store, "count($collection?documents//@xml:lang)") == "1"


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ('href="no.xml"', 'a.xml:2: the include of "no.xml" finds no such file'),
        ('href="../outside.xml"', "outside the data's folders"),
        ('href="link.xml" parse="text"', "outside the data's folders"),
        ('xml:base="../" href="outside.xml"', "outside the data's folders"),
        ('href=".private" parse="text"', "names a hidden file"),
        ('href="urn:example:b"', "is remote"),
        ('href="a.xml"', "leads back to itself"),
        ('href="loop.xml"', "loop.xml:1: .* leads back to itself"),
        ('href="b.xml#one"', "has a fragment"),
        ('href="b.xml" xpointer="none"', "finds nothing"),
        ('href="b.xml" xpointer="xpointer(//c)"', "of a kind that is not read"),
        ('href="b.xml" parse="html"', "neither xml nor text"),
        ('href="bad.xml"', r"bad.xml:3:3: the end tag </b>"),
        ('href="latin.txt" parse="text"', "latin.txt:1: "),
    ],
)
def test_faults(host, tmp_path, attributes, message):
    (tmp_path / "data/link.xml").symlink_to(write(tmp_path, "outside.xml", "<o/>"))
    write(tmp_path, "data/.private", "secret")
    write(tmp_path, "data/bad.xml", "<b>\n<c>\n</b>")
    write(tmp_path, "data/loop.xml", f'<l {XI}><xi:include href="a.xml"/></l>')
    with pytest.raises(DocumentError, match=message):
        store_of(host(f"\n<xi:include {attributes}/>"), xinclude=True)


def test_every_folder_of_the_data_counts(host, tmp_path):
    write(tmp_path, "common/o.xml", "<o>x</o>")
    path = host('<xi:include href="../common/o.xml"/>')
    assert outline(store_of(path, tmp_path / "common", xinclude=True)) == "{}a{}ox"


def test_an_include_bomb(tmp_path):
    write(tmp_path, "0.xml", f"<a>{'x' * 5000}</a>")
    for level in range(1, 12):
        path = write(tmp_path, f"{level}.xml", f"<a {XI}>" + f'<xi:include href="{level - 1}.xml"/>' * 10 + "</a>")
    with pytest.raises(DocumentError, match="include bomb"):
        store_of(path, xinclude=True)


@pytest.mark.parametrize("around", ["", "<!-- <x> </x -->", "<?p </x?>"])
@pytest.mark.parametrize("filler", ["", LARGE], ids=["small", "large"])
def test_what_lies_around_an_included_root_is_no_text(host, tmp_path, around, filler):
    write(tmp_path, "data/b.xml", f'\n{around}\n<ț\nk="/>">1<![CDATA[</]]>{filler}\r\n</ț >\n{around}\n')
    assert by_saxon(host('(<xi:include href="b.xml"/>)'), xinclude=True) == "[/>](1</\n)"


def test_an_include_as_the_root(host, tmp_path):
    assert by_saxon(write(tmp_path, "data/r.xml", f'<xi:include {XI} href="latin.xml"/>'), xinclude=True) == "é"
    with pytest.raises(DocumentError, match="must give one element"):
        by_saxon(write(tmp_path, "data/r.xml", f'<xi:include {XI} href="t.txt" parse="text"/>'), xinclude=True)


def test_without_the_option_only_a_real_include_gets_a_warning(host):
    path = host(f'{LARGE}\n<xi:include href="b.xml"/>')
    assert store_of(path).warnings == [
        f"{path}:2: this include is not followed, so its content is not in the answers. Add --xinclude."
    ]
    assert store_of(host('<include/><!-- <xi:include href="b.xml"/> -->')).warnings == []


def test_an_included_file_counts_once_and_is_followed(tmp_path):
    write(tmp_path, "a.xml", f'<a {XI}><xi:include href="b.xml"><xi:fallback>-</xi:fallback></xi:include></a>')
    store = store_of(tmp_path, xinclude=True)
    assert (text_of(store), "its fallback is used" in store.warnings[0]) == ("-", True)
    for content, text in [("<b>1</b>", "1"), ("<b>22</b>", "22"), ("<b>", "22"), ("<b>333</b>", "333")]:
        write(tmp_path, "b.xml", content)
        store.hold(find_documents([tmp_path]))
        assert text_of(store) == text
    assert store.warnings == [f"{tmp_path / 'b.xml'}: another document includes this file, so it is read only there."]
    write(tmp_path, "a.xml", f'<a {XI}><xi:include href="b.xml" xpointer="element(/1)"/></a>')
    store.hold(find_documents([tmp_path]))
    assert (text_of(store), "counts twice" in store.warnings[0]) == ("333333", True)


@pytest.mark.parametrize("secret", ["CANARY", "<!-- CANARY -->", '<!ENTITY s "CANARY">', '"CANARY"'])
@pytest.mark.parametrize(
    "dtd",
    [
        '<!ENTITY s "%f;">',
        '<!ENTITY s "<![CDATA[%f;]]>">',
        """<!ENTITY % g "%f;"><!ENTITY t '%g;'><!ENTITY s "(&t;)">""",
        """<!ENTITY % g "<!ENTITY s '&#37;f;'>">%g;""",
        """<!ENTITY s ""><!ENTITY % g "<!ATTLIST a b CDATA '%f;'>">%g;""",
        '<!ENTITY s "%f;"><!ATTLIST a b CDATA "&s;">',
    ],
)
def test_a_dtd_cannot_put_a_file_into_a_value(tmp_path, dtd, secret):
    write(tmp_path, "neighbour", secret)
    write(tmp_path, "a.dtd", '<!ENTITY % f SYSTEM "neighbour">' + dtd)
    with pytest.raises(DocumentError, match=r'is external \("neighbour"\)') as caught:
        by_saxon(write(tmp_path, "a.xml", '<!DOCTYPE a SYSTEM "a.dtd"><a>&s;</a>'))
    assert "CANARY" not in str(caught.value)


def test_a_file_in_a_content_model_does_no_harm(tmp_path):
    write(tmp_path, "model", "b | c")
    write(tmp_path, "a.dtd", '<!ENTITY % f SYSTEM "model"><!ENTITY % m "(%f;)"><!ELEMENT a %m;><!ENTITY e "x">')
    assert by_saxon(write(tmp_path, "a.xml", '<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>')) == "x"


@pytest.mark.parametrize(("location", "file"), [("../x.dtd", "x.dtd"), ("urn:example:dtds/x.dtd", "data/x.dtd")])
def test_the_advice_about_a_dtd_that_is_passed_over_works(tmp_path, location, file):
    path = write(tmp_path, "data/a.xml", f'<!DOCTYPE a SYSTEM "{location}"><a/>')
    assert store_of(path).warnings == []
    write(tmp_path, file, '<!ATTLIST a b CDATA "default">')
    [warning] = store_of(path).warnings
    assert str(tmp_path) not in warning.removeprefix(str(path))
    entry = re.search("<system .*/>", warning)[0]
    catalog = write(
        tmp_path, "data/c", f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>'
    )
    assert (by_saxon(path, catalog=catalog), store_of(path, catalog=catalog).warnings) == ("[default]", [])


def test_an_archive_supplies_its_own_dtds_and_includes(tmp_path):
    write(tmp_path, "z/x.dtd", '<!ATTLIST a b CDATA "default">')
    write(tmp_path, "z/b.xml", "<b>x</b>")
    write(tmp_path, "z/d/a.xml", f'<!DOCTYPE a SYSTEM "../x.dtd"><a {XI}><xi:include href="../b.xml"/></a>')
    assert by_saxon(shutil.make_archive(tmp_path / "z", "zip", tmp_path / "z"), xinclude=True) == "[default]x"


def test_a_dtd_that_breaks_off_for_lack_of_a_part(tmp_path):
    write(tmp_path, "a.dtd", '<!ENTITY % m SYSTEM "m.ent">%m;\n<!ELEMENT a>')
    [warning] = store_of(write(tmp_path, "a.xml", '<!DOCTYPE a SYSTEM "a.dtd"><a/>')).warnings
    assert 'cannot be read beyond line 2, perhaps because the DTD "m.ent" is missing' in warning
