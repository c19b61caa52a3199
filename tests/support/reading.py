"""Writing documents, and seeing what the store makes of them."""

from sparql2xq.documents.finding.discovery import find_documents
from sparql2xq.documents.options import ReadOptions
from sparql2xq.documents.reading.encodings import CHUNK_SIZE
from sparql2xq.documents.reading.reader import Reader
from sparql2xq.documents.reading.scanning import check, new_parser, scan
from sparql2xq.execution.stores.saxon.store import SaxonStore
from sparql2xq.syntax.xquery.program import Program

LARGE = "<!--" + " " * 2 * CHUNK_SIZE + "-->"
"""A document with this in it is read in pieces."""

_PROLOG = """
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:method "text";
declare option output:item-separator "";
declare variable $collection external;
declare variable $separator external;
"""


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def text_program(body, **indexes):
    declarations = "".join(f"declare variable ${name} external;" for name in indexes)
    return Program(_PROLOG + declarations + body, tuple(indexes.items()))


def text_of(store, body="$collection?documents ! string()", **indexes):
    return "".join(store.run(text_program(body, **indexes)).chunks())


def store_of(*paths, check=None, **options):
    return SaxonStore(find_documents(paths), ReadOptions(**options), check)


def by_saxon(path, **options):
    return text_of(store_of(path, **options), "$collection?documents ! (//@* ! ('[' || . || ']'), string())")


def by_expat(path, **options):
    document = Reader(ReadOptions(**options)).open(find_documents([path])[0])
    check(document)
    parser, attributes, text = new_parser(), [], []
    parser.StartElementHandler = lambda name, found: attributes.extend(f"[{value}]" for value in found.values())
    parser.CharacterDataHandler = text.append
    scan(document, parser)
    return "".join(attributes + text)
