"""SPARQL results as XML, and graphs as RDF/XML."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

from sparql2xq.base.names import XML, is_ncname
from sparql2xq.base.terms import RDF, STANDARD_PREFIXES, STRING, BlankNode, Iri, Literal
from sparql2xq.errors import Sparql2xqError
from sparql2xq.results.cells import Answer, Kind
from sparql2xq.results.texts import GLUE, escape, escape_all, join_rows, wrap

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_RESULTS_START = _DECLARATION + '<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
# A parser turns a raw carriage return into a line feed, and any raw white space in an attribute into a space.
_TEXT_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_ATTRIBUTE_ESCAPES = _TEXT_ESCAPES | {'"': "&quot;", "\t": "&#9;", "\n": "&#10;"}
_ONLY_IN_XML_1_1 = [chr(code) for code in range(1, 32) if chr(code) not in "\t\n\r"]
_RESERVED_NAMESPACES = ("", "http://www.w3.org/2000/xmlns/", XML)
_SYNTAX_NAMES = frozenset(
    RDF + name
    for name in (
        *("RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype"),
        *("Description", "li", "aboutEach", "aboutEachPrefix", "bagID"),
    )
)


def write_xml_rows(answer: Answer) -> Iterator[str]:
    variables = "".join(f'<variable name="{name}"/>' for name in answer.names)
    yield f"{_RESULTS_START}<head>{variables}</head>\n<results>\n"
    for batch in answer.batches():
        columns = [
            cells.write(partial(_bindings, name)) for name, cells in zip(answer.names, batch.columns, strict=True)
        ]
        yield join_rows(batch.size, columns, "", "</result>\n", "<result>")
    yield "</results>\n</sparql>\n"


def write_xml_truth(answer: Answer) -> Iterator[str]:
    yield f"{_RESULTS_START}<head/>\n<boolean>{str(answer.truth()).lower()}</boolean>\n</sparql>\n"


def _bindings(name: str, kind: Kind, texts: list[str]) -> list[str]:
    match kind:
        case None:
            return texts
        case Iri():
            element, attributes = "uri", ""
        case BlankNode():
            element, attributes = "bnode", ""
        case Literal():
            element, attributes = "literal", _annotation(kind, "datatype")
    contents = _guard_edges(_escaped(texts))
    return wrap(f'<binding name="{name}"><{element}{attributes}>', contents, f"</{element}></binding>")


def _guard_edges(texts: list[str]) -> list[str]:
    """Write white space at either end as a reference, because some clients trim it otherwise."""
    guarded = joined = GLUE + GLUE.join(texts) + GLUE
    for blank in " \t\n":
        if blank in joined:
            reference = f"&#{ord(blank)};"
            guarded = escape(guarded, {GLUE + blank: GLUE + reference, blank + GLUE: reference + GLUE})
    return texts if guarded is joined else guarded.split(GLUE)[1:-1]


def write_rdf_xml(answer: Answer) -> Iterator[str]:
    """Not a generator, so that a predicate that cannot be written is refused by the call itself."""
    predicates = {text for batch in answer.batches() for text in batch.columns[1].texts}
    names = {predicate: _split(predicate) for predicate in sorted(predicates)}
    prefixes = _choose_prefixes([namespace for namespace, _ in names.values()], answer.prefixes)
    elements = {predicate: f"{prefixes[namespace]}:{local}" for predicate, (namespace, local) in names.items()}
    return _descriptions(answer, prefixes, elements)


def _descriptions(answer: Answer, prefixes: dict[str, str], elements: dict[str, str]) -> Iterator[str]:
    declarations = "".join(f'\n    xmlns:{prefix}="{_attribute(namespace)}"' for namespace, prefix in prefixes.items())
    yield f"{_DECLARATION}<rdf:RDF{declarations}>\n"
    from sparql2xq.results.turtle import by_subject

    for batch in answer.batches():
        subjects, predicates, objects = batch.columns
        about = subjects.write(partial(_references, "about"))
        triples = zip(about, map(elements.__getitem__, predicates.texts), objects.write(_objects), strict=True)
        yield "".join(map(_description, by_subject(triples).items()))
    yield "</rdf:RDF>\n"


def _description(item: tuple[str, dict[str, list[str]]]) -> str:
    about, properties = item
    lines = [f"    <{element}{value}</{element}>\n" for element, values in properties.items() for value in values]
    return f"  <rdf:Description{about}\n{''.join(lines)}  </rdf:Description>\n"


def _objects(kind: Kind, texts: list[str]) -> list[str]:
    """What stands between the name of a property element and its end tag."""
    if isinstance(kind, Literal):
        return wrap(_annotation(kind, "rdf:datatype") + ">", _escaped(texts))
    return _references("resource", kind, texts)


def _references(attribute: str, kind: Kind, texts: list[str]) -> list[str]:
    name = "nodeID" if isinstance(kind, BlankNode) else attribute
    return wrap(f' rdf:{name}="', _escaped(texts, _ATTRIBUTE_ESCAPES), '">')


def _split(predicate: str) -> tuple[str, str]:
    """A namespace and the longest local name that together give the predicate."""
    if predicate not in _SYNTAX_NAMES:
        for start in range(max(map(predicate.rfind, "#/:")) + 1, len(predicate)):
            if is_ncname(predicate[start:]) and predicate[:start] not in _RESERVED_NAMESPACES:
                return predicate[:start], predicate[start:]
    raise Sparql2xqError(
        f"RDF/XML has no element name for the predicate <{predicate}>", hint="Use the format turtle, nt or json-ld."
    )


def _choose_prefixes(namespaces: list[str], known: Mapping[str, str]) -> dict[str, str]:
    """A prefix for each namespace: the known one if XML allows it, else a new one."""
    usable = {
        namespace: prefix
        for prefix, namespace in {**STANDARD_PREFIXES, **known}.items()
        if is_ncname(prefix) and prefix != "rdf" and not prefix.lower().startswith("xml")
    }
    spare = (f"ns{number}" for number in range(1, len(namespaces) + len(known) + 1) if f"ns{number}" not in known)
    chosen = {RDF: "rdf"}
    for namespace in namespaces:
        if namespace not in chosen:
            chosen[namespace] = usable.get(namespace) or next(spare)
    return chosen


def _annotation(kind: Literal, datatype_attribute: str) -> str:
    if kind.language:
        return f' xml:lang="{_attribute(kind.language)}"'
    return "" if kind.datatype == STRING else f' {datatype_attribute}="{_attribute(kind.datatype)}"'


def _attribute(text: str) -> str:
    return escape(text, _ATTRIBUTE_ESCAPES)


def _escaped(texts: list[str], escapes: Mapping[str, str] = _TEXT_ESCAPES) -> list[str]:
    joined = "".join(texts)
    for character in _ONLY_IN_XML_1_1:
        if character in joined:
            raise Sparql2xqError(
                f"the answer holds the character U+{ord(character):04X}, which XML 1.0 cannot carry",
                hint="Use another format, such as json or turtle.",
            )
    return escape_all(texts, escapes)
