"""The rules for reading a file, through both Saxon and Expat, for files that fit in memory and those that stream."""

import gzip
import http.server
import re
import threading

import pytest

from sparql2xq.documents import limits
from sparql2xq.errors import DocumentError
from tests.support.reading import LARGE, by_expat, by_saxon, write


@pytest.fixture(params=[by_saxon, by_expat])
def engine(request):
    return request.param


@pytest.fixture(params=["", LARGE], ids=["small", "large"])
def read(request, engine, tmp_path):
    """The attribute values and the text of a document."""

    def read(text, encode=str.encode, **options):
        path = write(tmp_path, "data/a.xml", encode(re.sub("(?=</a>)", request.param, text, count=1)))
        return engine(path, **options)

    return read


def refused(message):
    return pytest.raises(DocumentError, match=message)


@pytest.mark.parametrize(
    ("declared", "encoding", "text"),
    [
        ("UTF-8", "utf-8", "é😀"),
        ("utf-8", "utf-8-sig", "é😀"),
        ("UTF-16", "utf-16", "é😀"),
        ("UTF-16", "utf-16-be", "é😀"),
        ("UTF-32", "utf-32", "é😀"),
        ("UTF-8", "utf-16", "é😀"),
        ("utf-16", "utf-8", "é😀"),
        ("ISO-8859-1", "utf-8-sig", "é😀"),
        ("ISO-8859-1", "cp1252", "é…"),
        ("latin-1", "latin-1", "é\x85"),
        ("windows-1252", "cp1252", "€"),
        ("KOI8-R", "koi8-r", "ж"),
        ("Shift_JIS", "shift_jis", "日本"),
        ("ISO-2022-JP", "iso2022_jp", "日本"),
        ("GB18030", "gb18030", "中😀"),
        ("IBM037", "cp037", "é"),
    ],
)
def test_encodings(read, declared, encoding, text):
    document = f'<?xml version="1.0" encoding="{declared}"?><a b="{text}">{text}</a>'
    assert read(document, lambda whole: whole.encode(encoding)) == f"[{text}]{text}"


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ('\r\n\n <?xml version="1.0"?>\n<a>x</a>', "x"),
        ('<?xml version="1.1"?><a>x\x85</a>', "x\x85"),
        ("<a><![CDATA[<&e;]]>\r\n&#13;</a>", "<&e;\n\r"),
        ("<!DOCTYPE a [<!ELEMENT a (b*)>]><a> <b/>\n</a>", " \n"),
        ("<!-- <!DOCTYPE --><!DOCTYPE a [<!-- ' ]> --><?p ]> ?><!ENTITY e ']>\"'>]><a>&e;</a>", ']>"'),
        ('<!DOCTYPE a [<!ENTITY e "&f;&#37;&#38;#60;😀"><!ENTITY f "<b>é</b>">]><a>&e;</a>', "é%<😀"),
        ('<!DOCTYPE a [<!ENTITY e "1"><!ENTITY e "2">]><a b="&e;">&e;</a>', "[1]1"),
        ('<!DOCTYPE a [<!ENTITY e "<![CDATA[&x;]]>">]><a>&e;</a>', "&x;"),
        ('<!DOCTYPE a [<!ATTLIST b c CDATA "&lt;&#9; é">]><a><b/><b c="own"/></a>', "[<\t é][own]"),
        ('<!DOCTYPE a [<!ATTLIST b c CDATA "d"><!ENTITY e "<b/>">]><a>&e;</a>', "[d]"),
        ('<!DOCTYPE a [<!ATTLIST a b ID #IMPLIED>]><a b=" x "></a>', "[x]"),
        ('<!DOCTYPE a SYSTEM "missing.dtd"><a>x</a>', "x"),
        ('<!DOCTYPE a [<!ENTITY % m SYSTEM "missing.ent">%m;<!ENTITY e "x">]><a>&e;</a>', "x"),
        ('<!DOCTYPE a [<!ENTITY unused SYSTEM "other.txt">]><a>x</a>', "x"),
        ("<a " + " ".join(f'n{number}=""' for number in range(300)) + f"><{'n' * 2000}/></a>", "[]" * 300),
    ],
    ids=lambda value: ascii(value[:40]),
)
def test_content(read, document, expected):
    assert read(document) == expected


def test_gzip(read):
    assert read("<a>é</a>", lambda text: gzip.compress(text.encode())) == "é"
    with refused("gzip file is cut short"):
        read("<a>é</a>", lambda text: gzip.compress(text.encode())[:-6])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ("", ":1: the file is empty"),
        ("plain words", ":1:1: not well-formed XML at 'plain words'"),
        ('<?xml version="1.0"?>\n', "no root element"),
        ("<a>\n<b>text", ":2:8: the file is cut short: <b> of line 2 is never closed"),
        ('\n\n<?xml version="1.0"?><a>\n<b></a>', ":4:\\d+: the end tag </a> does not match <b> of line 4"),
        ('<!DOCTYPE a [\n<!ENTITY e "\n">\n]>\n<a>&e;\nR&D </a>', ":6:4: this & starts no reference"),
        ("<a></a>\n<a/>", ":2:1: more follows the root"),
        ("<a></a>\0.", "U\\+0000 is not allowed"),
        ("<a>\x0b</a>", "U\\+000B is not allowed"),
        ("<a>\n<p:b/></a>", ":2:1: this tag uses a prefix"),
        ('<?xml version="1.0" encoding="klingon"?><a></a>', "encoding 'klingon' is unknown"),
        ('<?xml version="1.0" encoding="base64"?><a></a>', "encoding 'base64' is unknown"),
        ("\n<!DOCTYPE a [<a></a>", ":2: the DOCTYPE does not end"),
        ("<!DOCTYPE a [\n<!ENTITY>]><a></a>", ":2: the DOCTYPE is not well-formed"),
        ("<a>\n&nbsp;</a>", ":2:1: the entity &nbsp; is not declared"),
        (
            '<!DOCTYPE a SYSTEM "x.dtd">\n<a b="&lt;&e;"></a>',
            ':2:.* &e; is not declared, and the DTD "x.dtd" is missing',
        ),
        ('<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "&e;">]><a>&e;</a>', "refers to itself"),
    ],
    ids=lambda value: ascii(value[:30]),
)
def test_faults_are_named_with_their_line(read, document, message, capfd):
    with refused(r"a\.xml.*" + message):
        read(document)
    assert capfd.readouterr().err == ""


def test_bytes_that_are_not_in_the_encoding(read):
    with refused(r"a\.xml:3: the byte 0xE9 is not valid in the encoding UTF-8"):
        read("<a>\n</a>\n<!-- é -->", lambda text: text.encode("latin-1"))


def test_a_dtd_in_or_below_the_folder_with_its_modules(read, tmp_path):
    write(tmp_path, "data/my dtd/a.dtd", '<!ENTITY % m SYSTEM "../m.ent">%m;<!ATTLIST a b CDATA "&e;">')
    write(tmp_path, "data/m.ent", '<?xml encoding="ISO-8859-1"?><!ENTITY e "é">'.encode("latin-1"))
    assert read('<!DOCTYPE a SYSTEM "my%20dtd/a.dtd"><a>&e;</a>') == "[é]é"
    assert read('<!DOCTYPE a SYSTEM "my dtd\\a.dtd" [<!ENTITY e "own">]><a>&e;</a>') == "[own]own"


def test_a_broken_dtd_is_named(read, tmp_path):
    write(tmp_path, "data/a.dtd", "\n<!ENTITY e>")
    with refused(r"a\.dtd, line 2, is not well-formed"):
        read('<!DOCTYPE a SYSTEM "a.dtd"><a></a>')


@pytest.mark.parametrize("location", ["../outside.dtd", "{path}", "{uri}", "link.dtd"])
def test_a_dtd_elsewhere_is_not_read(read, tmp_path, location):
    path = write(tmp_path, "outside.dtd", '<!ENTITY e "x"><!ATTLIST a b CDATA "default">')
    (tmp_path / "data").mkdir()
    (tmp_path / "data/link.dtd").symlink_to(path)
    doctype = f'<!DOCTYPE a SYSTEM "{location.format(path=path, uri=path.as_uri())}">'
    assert read(doctype + "<a>y</a>") == "y"
    with refused("&e; is not declared, and the DTD .* is outside the document's folder"):
        read(doctype + "<a>&e;</a>")


@pytest.fixture
def server():
    """An address on loopback, and the requests that it got."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{running.server_port}", requests
        running.shutdown()


def test_a_remote_dtd_comes_only_from_the_catalog(read, tmp_path, server):
    address, requests = server
    doctype = f'<!DOCTYPE a PUBLIC "-//Test//DTD A//EN" "{address}/a.dtd">'
    assert read(doctype + "<a>x</a>") == "x"
    with refused("(?s)&e; is not declared, and the DTD .* is remote.*--catalog"):
        read(doctype + "<a>&e;</a>")
    write(tmp_path, "dtds/a.dtd", '<!ENTITY % m SYSTEM "parts/m.ent">%m;')
    write(tmp_path, "dtds/parts/m.ent", '<!ENTITY e "x">')
    entry = '<public publicId="-//Test//DTD A//EN" uri="dtds/a.dtd"/>'
    catalog = write(
        tmp_path, "c.xml", f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>'
    )
    assert read(doctype + "<a>&e;</a>", catalog=catalog) == "x"
    assert requests == []


@pytest.mark.parametrize("body", ["<a>&e;</a>", "<a>&wrapper;</a>", '<a b="&e;"></a>'])
def test_an_external_entity_is_refused_by_name(read, tmp_path, body):
    write(tmp_path, "data/part.txt", "text")
    with refused(r'a\.xml:2:\d+: the entity &e; is external \("part\.txt"\)'):
        read(f'<!DOCTYPE a [<!ENTITY e SYSTEM "part.txt"><!ENTITY wrapper "(&e;)">]>\n{body}')


def nested_entities(levels, copies, innermost="x"):
    inner = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * copies}">' for n in range(levels, 0, -1))
    return f'{inner}<!ENTITY e0 "{innermost}">'


BOMBS = {
    "exponential": (nested_entities(12, 10), "&e12;", "entity bomb"),
    "empty": (nested_entities(12, 10, ""), "&e12;", "entity bomb"),
    "quadratic": (f'<!ENTITY e "{"x" * 50_000}">', "&e;" * 50_000, "entity bomb"),
    "defaults": (f'<!ATTLIST b c CDATA "{"x" * 50_000}">', "<b/>" * 50_000, "entity bomb"),
    "in a default": (nested_entities(12, 10, "x" * 100) + '<!ATTLIST a b CDATA "&e12;">', "", "entity bomb"),
    "chain": (nested_entities(200, 1), "&e200;", "more than 30 deep"),
    "long chain": (nested_entities(50_000, 1) + '<!ATTLIST a b CDATA "&e50000;">', "", "refer to other entities"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_entity_bombs(engine, tmp_path, kind):
    subset, body, message = BOMBS[kind]
    with refused(message):
        engine(write(tmp_path, "a.xml", f"<!DOCTYPE a [{subset}]><a>{body}</a>"))


def test_many_small_entities_are_ordinary(engine, tmp_path):
    path = write(tmp_path, "a.xml", f'<!DOCTYPE a [<!ENTITY uuml "&#252;">]><a>{"&uuml;" * 300_000}</a>')
    assert engine(path) == "ü" * 300_000


def test_the_limit_on_depth(read):
    def nested(depth):
        return "<a>" * depth + "x" + "</a>" * depth

    assert read(nested(limits.MAX_DEPTH)) == "x"
    with refused(r"a\.xml:1: elements are nested deeper than the limit of 2,000"):
        read(nested(limits.MAX_DEPTH + 1))
