"""Labels of encodings, padding, and the names of XML 1.0's fifth edition."""

import warnings

import pytest
from lxml import etree

import sparql2xq
from sparql2xq.documents.reading.encodings import CHUNK_SIZE
from sparql2xq.errors import DocumentError
from tests.support.reading import LARGE, by_expat, by_saxon, store_of, text_of, write

engines = pytest.mark.parametrize("engine", [by_saxon, by_expat])


def labelled(label, data):
    return b'<?xml version="1.0" encoding="%b"?>\n<a>%b</a>' % (label.encode(), data)


@pytest.mark.parametrize(
    ("label", "data", "text"),
    [
        ("ISO-8859-1", b"It\x92s \x805 \x81", "It’s €5 \x81"),
        ("us-ascii", b"\xe9", "é"),
        ("ISO-8859-9", b"\x80\xf0", "€ğ"),
        ("TIS-620", b"\x85\xa1", "…ก"),
        ("x-cp1251", b"\xe6\x98", "ж\x98"),
        ("windows-1255", b"\xca", "\u05ba"),
        ("koi8-ru", b"\xae", "ў"),
        ("x-mac-ukrainian", b"\x80", "А"),
        ("x-user-defined", b"\x80", "\uf780"),
        ("utf8", "é".encode(), "é"),
        ("GB2312", b"\xe9\x46\x80\x94\x39\xfc\x36\xfe\x59", "镕€😀\u9fb4"),
        ("Big5", b"\xa3\xe1\x88\x40\xf9\xd6\xa1\x45", "€㇀碁‧"),
        ("Shift_JIS", b"\x87\x40\xfb\xfc\x81\x60", "①髙～"),
        ("EUC-JP", b"\xad\xa1\xfc\xe2\xa1\xc1\x8f\xb0\xa1", "①髙～丂"),
        ("ISO-2022-JP", b"\x1b$B-!F|\x1b(I1\x1b(B", "①日ｱ"),
        ("ks_c_5601-1987", b"\x8c\x63", "똠"),
        ("ISO-2022-KR", "한".encode("iso2022_kr"), "한"),
        ("cp437", b"\x82", "é"),
    ],
)
def test_a_label_means_what_it_does_in_a_browser_or_else_in_python(tmp_path, label, data, text):
    store = store_of(write(tmp_path, "a.xml", labelled(label, data)))
    assert (text_of(store), store.warnings) == (text, [])


def test_a_byte_that_a_browser_does_not_know_either(tmp_path):
    with pytest.raises(DocumentError, match=r"a\.xml:2: the byte 0xA9 is not valid in the encoding EUC-JP"):
        store_of(write(tmp_path, "a.xml", labelled("euc-jp", b"\xa9\xa1")))


def test_utf8_under_another_label_gets_one_warning_for_all_files(tmp_path):
    for number in range(10):
        write(tmp_path, f"{number}.xml", labelled("ISO-8859-1", "Café".encode()))
    write(tmp_path, "late.xml", labelled("ISO-8859-1", b"\xc3\xa9" + LARGE.encode() + b"\xe9"))
    [warning] = store_of(tmp_path).warnings
    assert warning.startswith(f"{tmp_path / '0.xml'}:2: the text looks like UTF-8")
    assert warning.endswith(f"{tmp_path / '3.xml'}:2, 6 more files.")


@engines
@pytest.mark.parametrize(
    ("filler", "encoding", "padding"),
    [
        ("", "utf-8", b"\r\n\x1a"),
        ("", "utf-8", b"\0\xff\xff"),
        ("", "utf-16", b"\0\0\x1a"),
        ("", "utf-8", b"\0" * 3 * CHUNK_SIZE),
        (LARGE, "utf-8", b"\n\0\n"),
    ],
    ids=["ctrl-z", "flash", "odd byte", "long", "large file"],
)
def test_padding_after_the_root(engine, tmp_path, filler, encoding, padding):
    assert engine(write(tmp_path, "a.xml", f"<a>é{filler}</a>".encode(encoding) + padding)) == "é"
    with pytest.raises(DocumentError, match="cut short"):
        engine(write(tmp_path, "a.xml", f"<a>é{filler}".encode(encoding) + padding))


def test_a_hole_is_no_padding(tmp_path):
    with pytest.raises(DocumentError, match=r"U\+0000"):
        store_of(write(tmp_path, "a.xml", "<a>" + "\0" * CHUNK_SIZE + "</a>"))


@engines
@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ('<județ ș="ț">ț</județ>', "[ț]ț"),
        (f'<a>1<b c="2">3</b>{LARGE}4<ក:𐐀 xmlns:ក="u">5</ក:𐐀></a>', "[2]1345"),
        ('<ț b="\x85\u2028&#10;">\x85\u2028\x80\r\n<![CDATA[]]]><!--\x80--></ț>', "[\x85\u2028\n]\x85\u2028\x80\n]"),
        ('<!DOCTYPE ț [<!ENTITY eț "<ș>😀</ș>"><!ATTLIST ș ț CDATA "ț">]><a>1&eț;</a>', "[ț]1😀"),
        ('<!DOCTYPE a [<!ENTITY e "1<b/>2<ș>3</ș>">]><a>0&e;</a>', "0123"),
    ],
    ids=["root", "late", "line ends", "dtd", "in an entity"],
)
def test_new_names(engine, tmp_path, document, expected):
    assert engine(write(tmp_path, "a.xml", document)) == expected


@engines
@pytest.mark.parametrize(
    ("document", "message"),
    [
        ("<ț>\n<ș></ț>", ":2: the end tag </ț> does not match <ș> of line 2"),
        ("<ț>&#27;</ț>", "XML 1.0 does not allow"),
        ("<ț><\u0300a/></ț>", "not well-formed"),
        ("<a><b×/></a>", "not well-formed"),
    ],
)
def test_faults_beside_new_names(engine, tmp_path, document, message):
    with pytest.raises(DocumentError, match=message):
        engine(write(tmp_path, "a.xml", document))


def test_new_names_from_inference_to_results(tmp_path):
    path = write(tmp_path, "a.xml", '<țară><județ șef="Ana"><număr>7</număr></județ></țară>')
    with warnings.catch_warnings(action="error"), sparql2xq.connect(path) as db:
        [row] = db.query("SELECT ?ș ?n { ?t :județ [ :șef ?ș ; :număr ?n ] }")
        assert (str(row[0]), row.n.toPython()) == ("Ana", 7)
        assert etree.fromstring(db.dump().serialize("xml")).findtext(".//{*}șef") == "Ana"


def test_no_break_spaces_in_a_query_are_spaces_outside_strings_and_iris(tmp_path):
    with sparql2xq.connect(write(tmp_path, "a.xml", "<a><b>1</b></a>")) as db:
        [row] = db.query('\xa0SELECT\xa0?s\u202f?i {\xa0BIND("a\xa0b" AS ?s) # c\n\xa0BIND(<urn:a\xa0b> AS ?i) }\xa0')
    assert tuple(map(str, row)) == ("a\xa0b", "urn:a\xa0b")


@pytest.mark.parametrize(("content", "count"), [("中文中文".encode(), 1), ("模式".encode("gbk"), 0)])
def test_utf8_under_a_chinese_label_gets_the_warning_unless_that_may_be_chance(tmp_path, content, count):
    warnings = store_of(write(tmp_path, "a.xml", labelled("gb2312", content))).warnings
    assert ["looks like UTF-8" in warning for warning in warnings] == [True] * count


def test_an_include_after_a_new_name_is_reported_at_its_own_line(tmp_path):
    text = '<r>\n<județ/>\n\n<include xmlns="http://www.w3.org/2001/XInclude" href="b.xml"/></r>'
    with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"a\.xml:4: this include"):
        sparql2xq.Mapping.infer(write(tmp_path, "a.xml", text))
