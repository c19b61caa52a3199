"""What --recover mends, what it reports, and what stays an error."""

import pytest

from sparql2xq.documents.reading import encodings
from sparql2xq.errors import DocumentError
from tests.support.reading import LARGE, by_expat, by_saxon, store_of, text_of, write

MENDED = {
    "html": ('<a b="&eacute;&LT;">&nbsp;&fjlig;&amp;</a>', "[é<]\xa0fj&"),
    "ampersand": ('<a b="?x=1&y=2">R&D & Q&A; &#; &&lt; &copy</a>', "[?x=1&y=2]R&D & Q&A; &#; &< &copy"),
    "control": ('<!--\x01--><a b="\x0b">\x1b&#27;&#x0;\0<![CDATA[\x1b]]>\uffff</a>', "[␋]␛␛␀␀␛\ufffd"),
    "xml 1.1": ('<?xml version="1.1"?><a>&#27;[31m</a>', "␛[31m"),
    "surrogates": ("<a>&#xD83D;&#xde00;&#55357;&#56832;&#65;&#xDE00;&#x110000;</a>", "😀😀A&#xDE00;&#x110000;"),
    "unparsed": ("<a>&<![CDATA[&eacute; & &#27; <a>]]><!-- & </a> --><?p & ?></a>", "&&eacute; & &#27; <a>"),
    "own entity": ('<!DOCTYPE a [<!ENTITY eacute "own">]><a>&eacute;&uuml;</a>', "ownü"),
    "missing dtd": ('<!DOCTYPE a SYSTEM "x.dtd"><a>&uuml;</a>', "ü"),
    "records": ('<a b="1"/><a b="2"><a>x</a></a>\0\n<c>&</c>', "[1][2]x&"),
    "documents": (
        '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY e "1">]><a>&e;</a><!-- c -->\n'
        '\ufeff<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY e "<ț>2</ț>">]><a>&e;</a>\x1a',
        "12",
    ),
}


@pytest.mark.parametrize("kind", MENDED)
def test_repairs(tmp_path, kind):
    document, expected = MENDED[kind]
    path = write(tmp_path, "a.xml", document)
    assert by_saxon(path, recover=True) == by_expat(path, recover=True) == expected
    assert path.read_bytes() == document.encode()
    with pytest.raises(DocumentError, match="--recover reads this"):
        by_saxon(path)


@pytest.mark.parametrize("kind", MENDED)
def test_repairs_wherever_the_pieces_part(tmp_path, monkeypatch, kind):
    document, expected = MENDED[kind]
    path = write(tmp_path, "a.xml", document)
    for size in (4, 5, 7, 11):
        monkeypatch.setattr(encodings, "CHUNK_SIZE", size)
        assert by_expat(path, recover=True) == expected


def test_a_large_file_is_not_read_as_it_lies(tmp_path):
    assert by_saxon(write(tmp_path, "a.xml", f"<a>&{LARGE}&eacute;</a>"), recover=True) == "&é"


def test_repairs_are_reported_by_file_and_line(tmp_path):
    a = write(tmp_path, "a.xml", "<!DOCTYPE a\n>\n<a>&\r\n&&\r\n&\r\n&\n&</a>")
    b = write(tmp_path, "b.xml", "<a>\n</a>\n<a>\n&\x1b</a>")
    write(tmp_path, "c.xml", "<a>&amp;</a>")
    assert store_of(tmp_path, recover=True).warnings == [
        f"{a}:3: recovered: an & that starts no reference is read as text. "
        f"Likewise: line 4, line 5, 2 more lines, {b}:4.",
        f"{b}:3: recovered: another document starts here; all are read as the children of one root, "
        "<joined-documents>.",
        f"{b}:4: recovered: a control character is read as its picture, such as ␛ for U+001B.",
    ]


def test_joined_documents_keep_their_namespaces(tmp_path):
    store = store_of(write(tmp_path, "a.xml", '<a xmlns="u"/><a/><p:a xmlns:p="v"/>'), recover=True)
    assert text_of(store, "$collection?documents//* ! (namespace-uri() || ';')") == "u;u;;v;"


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ("<a>\n<b>text", ":2: the file is cut short"),
        ("<a>&\n<b>text\0\0", ":2: the file is cut short"),
        ("<a/>\n<a/>\n<a>\n<b>text", ":4: the file is cut short"),
        ("<a/>\n<a", ":2: .*(cut short|more follows)"),
        ("<a><![CDATA[ & <a/>", "cut short"),
        ('<a>\n<?xml version="1.0"?><a/>', ":2: an XML declaration may stand only"),
        ("<a/>\nwords<a/>", ":2: more follows the root"),
        ("<a>\n<b></a>", ":2: the end tag"),
        ("<a\x1b/>", "not well-formed"),
        ('<!DOCTYPE a SYSTEM "x.dtd"><a>&chapter;</a>', "is not declared"),
        ('<!DOCTYPE a [<!ENTITY copy SYSTEM "x">]><a>&copy;</a>', "is external"),
        ('<a/>\n<?xml version="1.0" encoding="latin1"?><a>é</a>', ":2: this document declares another encoding"),
    ],
    ids=ascii,
)
def test_what_stays_an_error_does_not_name_the_option(tmp_path, document, message):
    path = write(tmp_path, "a.xml", document)
    with pytest.raises(DocumentError, match=message):
        by_saxon(path, recover=True)
    with pytest.raises(DocumentError) as caught:
        by_saxon(path)
    assert "--recover" not in str(caught.value)
