"""rdflib's parsers, made to keep lexical forms, to label blank nodes repeatably and to fetch nothing."""

from __future__ import annotations

import html
import json
import logging
import re
import threading
import warnings
from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rdflib
from lxml import etree
from rdflib.exceptions import ParserError
from rdflib.plugins.parsers.notation3 import BadSyntax, RDFSink, SinkParser
from rdflib.plugins.stores.memory import Memory

from sparql2xq.base.names import XML, valid_iri
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.seals import is_sealed
from sparql2xq.base.terms import (
    DECIMAL,
    DOUBLE,
    INTEGER,
    LANG_STRING,
    OWL,
    RDF,
    STRING,
    BlankNode,
    Iri,
    Literal,
    Term,
    Triple,
)
from sparql2xq.documents import is_compressed, open_content
from sparql2xq.errors import DocumentError, MappingError
from sparql2xq.mapping.formats.xml_files import encoding_of, is_xml, parse_xml, read_bytes

_DATASET_FORMATS = {".trig": "trig", ".nq": "nquads"}
_JSON_START = lazy_regex(r'\s*(\[\s*)?\{\s*"')
_NUMBER = lazy_regex(r"[-+]?(?:(?P<double>(?:\d+\.?\d*|\.\d+)[eE][-+]?\d+)|(?P<decimal>\d*\.\d+)|\d+)", re.ASCII)
# rdflib parses a copy of an XML file, in which lines differ.
_PLACE_IN_COPY = lazy_regex(r"^None:\d+:\d+: ")
_OWL_XML_ROOT = f"{{{OWL}}}Ontology"
_IRI_IN_TURTLE = lazy_regex(r'"(?:[^"\\]|\\.)*+"|(?P<start><)(?P<iri>[^>]*)>')
_IRI_IN_XML = lazy_regex(r'(?P<start> rdf:(?:about|resource|datatype)=")(?P<iri>[^"]*)"(?=[^<>]*>)')
_UNICODE_ESCAPE = lazy_regex(r"\\u([0-9A-F]{4})")
_SETTINGS_LOCK = threading.Lock()


class RdfFile(NamedTuple):
    triples: tuple[Triple, ...]
    prefixes: dict[str, str]
    base: str | None
    """Only if the file states one."""


def read_rdf_file(path: Path, base: str | None = None) -> RdfFile:
    """Reads Turtle, N-Triples, RDF/XML or JSON-LD, told by content, or TriG or N-Quads, told by extension."""
    content, location = read_bytes(path), base or path.absolute().as_uri()
    try:
        with _exact_and_quiet():
            return _read(_unpacked(content, path), path, location)
    except MappingError:
        raise
    except BadSyntax as error:
        raise MappingError(f"is not valid Turtle: {error._why}", str(path), error.lines + 1) from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise MappingError("is not in UTF-8", str(path), line, hint="Save it as UTF-8.") from None
    except ParserError as error:
        raise MappingError(f"is not valid RDF: {_PLACE_IN_COPY.sub('', error.msg)}", str(path)) from None
    except Exception as error:  # On bad input, rdflib's parsers raise errors of every class.
        raise MappingError(f"is not valid RDF: {error}", str(path)) from None


def _unpacked(content: bytes, path: Path) -> bytes:
    try:
        if not (path.is_file() and is_compressed(path)):
            return content
        with open_content(path, str(path)) as stream:
            return stream.read()
    except DocumentError as error:
        raise MappingError(*error.args) from None


def _read(content: bytes, path: Path, location: str) -> RdfFile:
    if is_sealed(content):
        content = _without_relative_iris(content)
    if is_xml(content):
        root = parse_xml(content, path)
        if root.tag == _OWL_XML_ROOT and f"{{{RDF}}}about" not in root.attrib:
            raise MappingError("is OWL/XML, which is not RDF", str(path), hint="Save it as Turtle or RDF/XML.")
        if not root.tag.startswith("{"):
            raise MappingError(f"is XML, but not RDF: <{root.tag}> has no namespace", str(path), root.sourceline)  # type: ignore[arg-type]
        prefixes = {prefix or "": uri for prefix, uri in root.nsmap.items()}
        return RdfFile(_parsed(etree.tostring(root), "xml", location), prefixes, root.get(f"{{{XML}}}base"))
    text = content.decode(encoding_of(content))
    if _JSON_START.match(text):
        if address := next(_remote_contexts(json.loads(text)), None):
            hint = "Put the context into the file, or convert the file to Turtle."
            raise MappingError(f"needs the JSON-LD context {address}, but nothing is fetched", str(path), hint=hint)
        return RdfFile(_parsed(text, "json-ld", location), {}, None)
    if dataset_format := next(filter(None, (_DATASET_FORMATS.get(each.lower()) for each in path.suffixes[-2:])), None):
        return RdfFile(_parsed(text, dataset_format, location), {}, None)
    sink = _TurtleSink()
    parser = _TurtleParser(sink, baseURI=location, turtle=True)
    # rdflib takes no lone carriage return for the end of a line.
    parser.loadBuf((text if "\n" in text else text.replace("\r", "\n")) + "\n")
    base = None if parser._baseURI == location else str(parser._baseURI)
    return RdfFile(
        sink.collector.triples(), {prefix: valid_iri(str(iri)) for prefix, iri in parser._bindings.items()}, base
    )


def _without_relative_iris(content: bytes) -> bytes:
    """In a file of ours they come from a relative namespace, and are not meant to be resolved."""

    in_xml = is_xml(content)

    def mended(found: re.Match[str]) -> str:
        if found["iri"] is None:
            return found[0]
        iri = valid_iri(html.unescape(found["iri"]) if in_xml else _UNICODE_ESCAPE.sub(_character, found["iri"]))
        return found["start"] + (html.escape(iri) if in_xml else iri) + found[0][-1]

    return (_IRI_IN_XML if in_xml else _IRI_IN_TURTLE).sub(mended, content.decode()).encode()


def _character(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16))


@contextmanager
def _exact_and_quiet() -> Iterator[None]:
    """rdflib has only global switches for rewriting literals and for logging those that are ill-typed."""
    logger = logging.getLogger("rdflib.term")
    with _SETTINGS_LOCK, warnings.catch_warnings(action="ignore"):
        before = rdflib.NORMALIZE_LITERALS, logger.disabled
        rdflib.NORMALIZE_LITERALS, logger.disabled = False, True
        try:
            yield
        finally:
            rdflib.NORMALIZE_LITERALS, logger.disabled = before


def _remote_contexts(data: object, is_context: bool = False) -> Iterator[str]:
    if isinstance(data, str) and is_context:
        yield data
    elif isinstance(data, list):
        for item in data:
            yield from _remote_contexts(item, is_context)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield from _remote_contexts(value, key in ("@context", "@import"))


class _Collector:
    def __init__(self) -> None:
        self._triples: dict[Triple, None] = {}
        self._blank_nodes: dict[str, BlankNode] = {}

    def add(self, subject: object, predicate: object, value: object) -> None:
        self._triples[self._term(subject), self._term(predicate), self._term(value)] = None

    def triples(self) -> tuple[Triple, ...]:
        return tuple(self._triples)

    def _term(self, node: object) -> Term:
        match node:
            case Literal():
                return node
            case rdflib.URIRef():
                return Iri(valid_iri(str(node)))
            case rdflib.Literal():
                return _literal(str(node), node.datatype, node.language)
        return self._blank_nodes.setdefault(str(node), BlankNode(f"b{len(self._blank_nodes)}"))


def _literal(text: str, datatype: str | None, language: str | None) -> Literal:
    return (
        Literal(text, LANG_STRING, language.lower()) if language else Literal(text, valid_iri(str(datatype or STRING)))
    )


def _parsed(data: str | bytes, rdflib_format: str, location: str) -> tuple[Triple, ...]:
    collector = _Collector()

    class Recorder(Memory):
        def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
            collector.add(*triple)

    rdflib.Graph(Recorder()).parse(data=data, format=rdflib_format, publicID=location)
    return collector.triples()


class _TurtleSink(RDFSink):
    def __init__(self) -> None:
        super().__init__(rdflib.Graph())
        self.collector = _Collector()

    def newLiteral(self, s: str, dt: str | None, lang: str | None) -> Any:
        return _literal(s, dt, lang)

    def makeStatement(self, quadruple: Any, why: Any = None) -> None:
        formula, predicate, subject, value = quadruple
        self.collector.add(*(self.normalise(formula, node) for node in (subject, predicate, value)))

    def newList(self, n: list[Any], f: Any) -> Any:
        rest: Any = rdflib.RDF.nil
        for item in reversed(n):
            cell = self.newBlankNode(f)
            self.makeStatement((f, rdflib.RDF.first, cell, item))
            self.makeStatement((f, rdflib.RDF.rest, cell, rest))
            rest = cell
        return rest


class _TurtleParser(SinkParser):
    def nodeOrLiteral(self, argstr: str, i: int, res: MutableSequence[Any]) -> int:
        """Takes a bare number as written, where rdflib would turn `007` into `7`."""
        lines = self.lines
        start = self.skipSpace(argstr, i)
        if start >= 0 and (number := _NUMBER.match(argstr, start)):
            res.append(Literal(number[0], DOUBLE if number["double"] else DECIMAL if number["decimal"] else INTEGER))
            return number.end()
        if start < 0:
            self.lines = lines
        return super().nodeOrLiteral(argstr, i if start < 0 else start, res)
