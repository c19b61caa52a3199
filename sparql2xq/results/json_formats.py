"""SPARQL results as JSON, and graphs as JSON-LD."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from sparql2xq.base.terms import RDF_TYPE, STRING, BlankNode, Iri, Literal
from sparql2xq.results.cells import Answer, CellBatch, Kind
from sparql2xq.results.texts import escape, escape_all, join_rows, wrap
from sparql2xq.results.turtle import STRING_ESCAPES, by_subject

_ID = '{"@id":'
_TYPE_KEY = f'"{RDF_TYPE}"'


def write_json_rows(answer: Answer) -> Iterator[str]:
    keys = [_string(name) for name in answer.names]
    yield f'{{"head":{{"vars":[{",".join(keys)}]}},"results":{{"bindings":['
    yield from _elements(_solutions(batch, keys) for batch in answer.batches())
    yield "\n]}}\n"


def write_json_truth(answer: Answer) -> Iterator[str]:
    yield f'{{"head":{{}},"boolean":{str(answer.truth()).lower()}}}\n'


def write_json_ld(answer: Answer) -> Iterator[str]:
    """The expanded form, which has no context that could change what an IRI means."""
    yield "["
    yield from _elements(map(_graphs, answer.batches()))
    yield "\n]\n"


def _elements(runs: Iterable[str]) -> Iterator[str]:
    """Drop the first comma from runs of array elements that each start with one."""
    for index, run in enumerate(runs):
        yield run if index else run[1:]


def _solutions(batch: CellBatch, keys: list[str]) -> str:
    columns = [cells.write(partial(_members, key)) for key, cells in zip(keys, batch.columns, strict=True)]
    # Each member starts with a comma, since any may be absent. Only the start of a row holds a raw line break.
    return join_rows(batch.size, columns, "", "}", ",\n{").replace("\n{,", "\n{")


def _members(key: str, kind: Kind, texts: list[str]) -> list[str]:
    match kind:
        case None:
            return texts
        case Iri():
            members = '"type":"uri"'
        case BlankNode():
            members = '"type":"bnode"'
        case Literal():
            members = '"type":"literal"' + _annotation(kind, "xml:lang", "datatype")
    return wrap(f',{key}:{{{members},"value":"', escape_all(texts, STRING_ESCAPES), '"}')


def _graphs(batch: CellBatch) -> str:
    subjects, predicates, objects, *graph_column = batch.columns
    triples = zip(subjects.write(_identifiers), predicates.write(_identifiers), objects.write(_values), strict=True)
    if not graph_column:
        return _nodes(triples)
    graphs: dict[str, list[tuple[str, ...]]] = {}
    for name, triple in zip(graph_column[0].write(_identifiers), triples, strict=True):
        graphs.setdefault(name, []).append(triple)
    return "".join(
        f',\n{_ID}{name},"@graph":[{_nodes(members)[1:]}\n]}}' if name else _nodes(members)
        for name, members in graphs.items()
    )


def _nodes(triples: Iterable[tuple[str, ...]]) -> str:
    return "".join(
        f",\n{_ID}{subject}{''.join(map(_property, properties.items()))}}}"
        for subject, properties in by_subject(triples).items()
    )


def _property(item: tuple[str, list[str]]) -> str:
    key, values = item
    if key == _TYPE_KEY and all(value.startswith(_ID) for value in values):
        key, values = '"@type"', [value[len(_ID) : -1] for value in values]
    return f",{key}:[{','.join(values)}]"


def _identifiers(kind: Kind, texts: list[str]) -> list[str]:
    if kind is None:
        return texts
    return wrap('"_:' if isinstance(kind, BlankNode) else '"', escape_all(texts, STRING_ESCAPES), '"')


def _values(kind: Kind, texts: list[str]) -> list[str]:
    if isinstance(kind, Literal):
        return wrap('{"@value":"', escape_all(texts, STRING_ESCAPES), f'"{_annotation(kind, "@language", "@type")}}}')
    return wrap(_ID, _identifiers(kind, texts), "}")


def _annotation(kind: Literal, language_key: str, datatype_key: str) -> str:
    if kind.language:
        return f',"{language_key}":{_string(kind.language)}'
    return "" if kind.datatype == STRING else f',"{datatype_key}":{_string(kind.datatype)}'


def _string(text: str) -> str:
    # Turtle's escapes are JSON's too.
    return f'"{escape(text, STRING_ESCAPES)}"'
