"""N-Triples, N-Quads and Turtle, and the syntax for terms that they share with TSV."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from sparql2xq.base.canonical import BARE_FORMS
from sparql2xq.base.terms import RDF_TYPE, STRING, BlankNode, Iri, Literal
from sparql2xq.results.cells import Answer, Kind
from sparql2xq.results.prefixes import Prefixes
from sparql2xq.results.texts import escape, escape_all, join_rows, wrap

_CONTROLS = {chr(code): f"\\u{code:04X}" for code in range(1, 32)}
STRING_ESCAPES = {"\\": "\\\\", '"': '\\"'} | _CONTROLS | {"\t": "\\t", "\n": "\\n", "\r": "\\r"}
_IRI_ESCAPES = {character: f"\\u{ord(character):04X}" for character in '\\<>"{}|^` '} | _CONTROLS


def write_ntriples(answer: Answer) -> Iterator[str]:
    """N-Triples, or N-Quads if the answer has a column of graph names."""
    for batch in answer.batches():
        columns = batch.write(_full_terms)
        if answer.has_graph_column:
            graphs = columns.pop()
            columns[2] = [
                f"{value} {graph}" if graph else value for value, graph in zip(columns[2], graphs, strict=True)
            ]
        yield join_rows(batch.size, columns, " ", " .\n")


def write_turtle(answer: Answer) -> Iterator[str]:
    """Prefixes are declared before the first batch that uses them, and triples are grouped within a batch."""
    prefixes = Prefixes(answer.prefixes)
    writer = partial(short_terms, prefixes=prefixes)
    declared = 0
    for batch in answer.batches():
        subjects, predicates, objects = batch.columns
        verbs = predicates.write(partial(_verbs, prefixes=prefixes))
        grouped = by_subject(zip(subjects.write(writer), verbs, objects.write(writer), strict=True))
        for prefix, namespace in sorted(list(prefixes.used.items())[declared:]):
            yield f"@prefix {prefix}: {_iri(namespace)} .\n"
        declared = len(prefixes.used)
        yield "".join(_statement(subject, properties) for subject, properties in grouped.items())


def by_subject(triples: Iterable[tuple[str, ...]]) -> dict[str, dict[str, list[str]]]:
    grouped: dict[str, dict[str, list[str]]] = {}
    for subject, predicate, value in triples:
        grouped.setdefault(subject, {}).setdefault(predicate, []).append(value)
    return grouped


def _statement(subject: str, properties: dict[str, list[str]]) -> str:
    lines = " ;\n    ".join([f"{verb} {', '.join(values)}" for verb, values in properties.items()])
    return f"\n{subject}\n    {lines} .\n"


def _verbs(_kind: Kind, texts: list[str], prefixes: Prefixes) -> list[str]:
    verbs = {text: "a" if text == RDF_TYPE else _iri(text, prefixes) for text in dict.fromkeys(texts)}
    return [verbs[text] for text in texts]


def _full_terms(kind: Kind, texts: list[str]) -> list[str]:
    match kind:
        case Iri():
            return wrap("<", escape_all(texts, _IRI_ESCAPES), ">")
        case BlankNode():
            return wrap("_:", texts)
        case Literal():
            return wrap('"', escape_all(texts, STRING_ESCAPES), _ending(kind))
    return texts


def short_terms(kind: Kind, texts: list[str], prefixes: Prefixes | None = None) -> list[str]:
    """Terms with prefixed names, and with bare numbers and booleans where those read back as the same term."""
    match kind:
        case Iri() if prefixes:
            return [prefixes.shorten(text) or full for text, full in zip(texts, _full_terms(kind, texts), strict=True)]
        case Literal(datatype=datatype):
            escaped = escape_all(texts, STRING_ESCAPES)
            if bare := BARE_FORMS.get(datatype):
                return [text if bare.fullmatch(text) else f'"{text}{_ending(kind, prefixes)}' for text in escaped]
            return wrap('"', escaped, _ending(kind, prefixes))
    return _full_terms(kind, texts)


def _ending(kind: Literal, prefixes: Prefixes | None = None) -> str:
    if kind.language:
        return f'"@{kind.language}'
    return '"' if kind.datatype == STRING else f'"^^{_iri(kind.datatype, prefixes)}'


def _iri(iri: str, prefixes: Prefixes | None = None) -> str:
    return (prefixes and prefixes.shorten(iri)) or f"<{escape(iri, _IRI_ESCAPES)}>"
