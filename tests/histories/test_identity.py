"""Which elements stay one node, and what is stored."""

from pathlib import Path

import pytest
from lxml import etree

import sparql2xq
from sparql2xq import Sparql2xqError, Sparql2xqWarning
from tests.support.environment import outside_data
from tests.support.histories import canonical, history_of, version_at, written

WHEN = "{urn:sparql2xq:variants}when"
FIRST, SECOND = "[time in {2001-01-01..2001-12-31}]", "[time in {2002-01-01..now}]"


def lives(history, name="p"):
    root = etree.parse(history, etree.XMLParser(collect_ids=False))
    return [each.get(WHEN) for each in root.iter("{*}" + name)]


def in_list(*texts):
    return [f'<r xmlns="urn:r">{text}</r>' for text in texts]


ADA, BEN = "<p><name>Ada</name><pay>1</pay><at>A</at></p>", "<p><name>Ben</name><pay>2</pay><at>B</at></p>"
KEPT = "<p><name>Eve</name></p>"


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (ADA + BEN, BEN, [FIRST, None]),
        (ADA + BEN, BEN + ADA, [None, None]),
        (ADA + BEN, BEN.replace("2", "3") + ADA.replace(">A<", ">C<"), [None, None]),
        (ADA + KEPT, ADA.replace("1", "5").replace(">A<", ">C<") + KEPT, [None, None]),
        (ADA + KEPT, ADA.replace("Ada", "Ben").replace(">A<", ">C<") + KEPT, [FIRST, SECOND, None]),
        (*(f'<p id="7" a="{n}" b="{n}" c="{n}" d="{n}" e="{n}" f="{n}"/>{KEPT}' for n in "12"), [None, None]),
        (ADA, BEN, [FIRST, SECOND]),
        ("<p><url>a</url></p>", "<p><url>b</url></p>", [None]),
        ('<p xml:id="a" n="1"/><p xml:id="b" n="2"/>', '<p xml:id="b" n="1"/><p xml:id="a" n="2"/>', [None, None]),
        ('<p xml:id="a"><n>1</n><m>2</m></p>', '<p xml:id="b"><n>1</n><m>2</m></p>', [FIRST, SECOND]),
        ('<p xml:id="a">old</p>', '<p xml:id="a">new</p>', [None]),
        ('<p n="1"/>' * 3, '<p n="1"/>' * 2, [None, None, FIRST]),
        ("<p>old</p>", "<p>new</p>", [FIRST, SECOND]),
    ],
)
def test_identity_without_a_declared_key(before, after, expected):
    assert lives(history_of(*in_list(before, after))) == expected


SWAPPED = in_list(*(f"<p><k>{a}</k><x>1</x><y>1</y></p><p><k>{b}</k><x>2</x><y>2</y></p>" for a, b in ("ab", "ba")))


def keys_change(history):
    return any(lives(history, "k"))


@pytest.mark.parametrize("path", ["k", "k|absent", "concat(k, ':')", "*[1]"])
def test_a_given_key_wins_over_likeness(path):
    assert keys_change(history_of(*SWAPPED))
    assert not keys_change(history_of(*SWAPPED, keys={"p": path}))


def test_a_history_remembers_its_keys():
    history = history_of(SWAPPED[0], keys={"p": "k"})
    Path("2002.xml").write_text(SWAPPED[1])
    sparql2xq.history([history, "2002.xml"], history)
    assert not keys_change(history)


SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:r="urn:r" targetNamespace="urn:r"
  elementFormDefault="qualified"><element name="r"><complexType><sequence><element name="p" maxOccurs="unbounded">
  <complexType><sequence><any processContents="skip" maxOccurs="9"/></sequence>{}</complexType></element></sequence>
  </complexType>{}</element></schema>"""
BY_ATTRIBUTE = [text.replace("<p><k>a", '<p i="a"><k>a').replace("<p><k>b", '<p i="b"><k>b') for text in SWAPPED]


def test_the_keys_and_ids_of_a_schema_and_of_a_dtd():
    Path("key.xsd").write_text(SCHEMA.format("", '<key name="k"><selector xpath="r:p"/><field xpath="r:k"/></key>'))
    Path("id.xsd").write_text(SCHEMA.format('<attribute name="i" type="ID"/>', ""))
    assert not keys_change(history_of(*SWAPPED, schema="key.xsd"))
    assert keys_change(history_of(*BY_ATTRIBUTE))
    assert not keys_change(history_of(*BY_ATTRIBUTE, schema="id.xsd"))
    assert not keys_change(history_of(*(f"<!DOCTYPE r [<!ATTLIST p i ID #IMPLIED>]>{each}" for each in BY_ATTRIBUTE)))


def test_keys_that_cannot_work_are_told():
    with pytest.warns(Sparql2xqWarning, match="the key p=kk has no effect"):
        history_of(*SWAPPED, keys={"p": "kk"})
    for path in ("k[", "nothing(k)"):
        with pytest.raises(Sparql2xqError, match="cannot be used"):
            history_of(*SWAPPED, keys={"p": path})


def test_an_element_that_comes_back_is_the_same():
    texts = in_list('<p xml:id="a" n="1"/>', "", '<p xml:id="a" n="2"/>')
    assert lives(history_of(*texts)) == ["[time in {2001-01-01..2001-12-31,2003-01-01..now}]"]


def test_what_does_not_change_is_stored_once():
    body = "<big>" + "<v>1</v><v>2</v><v>1</v>" * 300 + "</big>"
    changed = body[:2005] + body[2005:4005].replace("<v>2</v>", "<v>7</v>", 1).replace("<v>1</v>", "", 1) + body[4005:]
    history = history_of(f"<!--a--><r>{body}</r>", f'<!--b--><r xmlns:x="urn:x" x:y="1">{changed}</r><?end?>')
    assert history.stat().st_size < len(body) + 1200


def test_a_deep_document():
    history_of(*("<a>" * 400 + text + "</a>" * 400 for text in "xy"))


def test_entities_and_defaults_of_a_dtd_are_filled_in():
    history_of(*(f'<!DOCTYPE r [<!ENTITY e "{n}"><!ATTLIST r a CDATA "{n}">]><r>&e;</r>' for n in "12"))


def test_two_prefixes_of_one_namespace():
    history_of(*(f'<r xmlns:a="urn:x" xmlns:b="urn:x"><p {name}="1"/></r>' for name in ("a:n", "b:n", "a:n")))


def test_a_moved_element_keeps_its_prefixes():
    one, other = '<a:p n="1"><q xmlns="urn:x"><i/></q></a:p>', '<a:p n="2"><b:q xmlns:b="urn:x"/></a:p>'
    history_of(*(f'<r xmlns:a="urn:x">{text}</r>' for text in (one + other, other + one, one + other)))


def test_a_namespace_that_is_no_uri_hides_no_other_fault():
    sparql2xq.history(written(['<r xmlns="a b"><p>1</p></r>', '<r xmlns="a b"><p>2</p></r>']), "h.xml")
    assert Path("h.xml").read_text().count("<p ") == 2
    with pytest.raises(Sparql2xqError, match="does not match"):
        sparql2xq.history(written(['<r xmlns="a b"><p></r>']), "other.xml")


def test_real_versions_come_back_and_keep_their_developers_without_a_key():
    files = sorted(outside_data("contexts/versions-commons-lang-pom").glob("*.xml"))
    sparql2xq.history(files, "history.xml")
    assert len(lives("history.xml", "developer")) == 18
    assert [version_at("history.xml", each.stem) for each in files] == [canonical(each.read_bytes()) for each in files]
