"""The three ways to answer a query. Each starts from the query's text and ends with the answer's bytes."""

from __future__ import annotations

import tempfile
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import pyoxigraph
import saxonche

from benchmarks.datasets import BASE, VOCABULARY, Dataset
from benchmarks.queries import Query
from sparql2xq import Mapping, connect
from sparql2xq.base.terms import STANDARD_PREFIXES

PREFIXES = {**STANDARD_PREFIXES, "": VOCABULARY}

OUTPUT = """
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare namespace p = "urn:example:plays";
declare option output:method "text";
declare option output:item-separator "";
declare variable $end := "&#13;&#10;";
"""
_INPUT = """
declare variable $data external;
declare variable $kept external := ();
declare variable $documents := $data?documents;
"""
# Saxon compiles each run afresh, so a query gets only the functions that it calls.
_FUNCTIONS = {
    "local:csv": """
        declare function local:csv($text as xs:string) as xs:string {
          if (contains($text, ",") or contains($text, '"') or contains($text, "&#10;") or contains($text, "&#13;"))
          then concat('"', replace($text, '"', '""', "q"), '"') else $text
        };""",
    "local:nt": r"""
        declare function local:nt($text as xs:string) as xs:string {
          if (contains($text, "\") or contains($text, '"') or contains($text, "&#10;") or contains($text, "&#13;"))
          then $text => replace('["\\]', "\\$0") => replace("\n", "\\n") => replace("\r", "\\r") else $text
        };""",
}
# Saxon takes time for each item of a parameter, so all go in one map.
_GATHER = """
declare variable $documents external;
declare variable $iris external;
map { "documents": $documents, "iris": $iris }
"""


class Contender(Protocol):
    name: str

    def answer(self, query: Query) -> bytes: ...


class Ours:
    def __init__(
        self, dataset: Dataset, mapping: Mapping | None = None, name: str = "sparql2xq", address: str = ""
    ) -> None:
        self.name = name
        self.connection = connect(address or dataset.xml(), mapping or dataset.mapping(), BASE)

    def answer(self, query: Query) -> bytes:
        return self.connection.query(query.sparql).serialize(query.format)


class HandWritten:
    name = "hand-written XQuery"

    def __init__(self, dataset: Dataset) -> None:
        folder = dataset.xml()
        documents, iris = saxonche.PyXdmValue(_saxon()), saxonche.PyXdmValue(_saxon())
        for path in sorted(folder.rglob("*.xml")):
            documents.add_xdm_item(_saxon().parse_xml(xml_file_name=str(path)))
            iris.add_xdm_item(_saxon().make_string_value(BASE + path.relative_to(folder).as_posix()))
        self._data = _evaluator(documents=documents, iris=iris).run_query_to_value(query_text=_GATHER).head
        self._kept: dict[str, Any] = {}

    def answer(self, query: Query) -> bytes:
        evaluator = _evaluator(data=self._data)
        if query.kept:
            evaluator.set_parameter("kept", self._kept_value(query.kept))
        text = _module(query.xquery)
        if query.is_quick:
            return str(evaluator.run_query_to_string(query_text=text, encoding="UTF-8")).encode()
        # A long answer leaves Saxon sooner through a file than as a string.
        with tempfile.NamedTemporaryFile() as output:
            evaluator.run_query_to_file(query_text=text, encoding="UTF-8", output_file_name=output.name)
            return Path(output.name).read_bytes()

    def _kept_value(self, expression: str) -> Any:
        if expression not in self._kept:
            value = _evaluator(data=self._data).run_query_to_value(query_text=_module(expression))
            self._kept[expression] = value.head
        return self._kept[expression]


class Oxigraph:
    name = "Oxigraph"

    def __init__(self, dataset: Dataset) -> None:
        self._store = pyoxigraph.Store()
        self._store.bulk_load(path=dataset.triples(), format=pyoxigraph.RdfFormat.N_TRIPLES)

    def answer(self, query: Query) -> bytes:
        result = self._store.query(query.sparql, prefixes=PREFIXES)
        if isinstance(result, pyoxigraph.QueryTriples):
            return result.serialize(format=pyoxigraph.RdfFormat.N_TRIPLES) or b""
        return result.serialize(format=pyoxigraph.QueryResultsFormat.from_extension(query.format)) or b""


def with_prefixes(sparql: str) -> str:
    return "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items() if f"{name}:" in sparql) + sparql


@cache
def _saxon() -> Any:
    return saxonche.PySaxonProcessor(license=False)


def _evaluator(**parameters: Any) -> Any:
    evaluator = _saxon().new_xquery_processor()
    for name, value in parameters.items():
        evaluator.set_parameter(name, value)
    return evaluator


def with_functions(body: str) -> str:
    return "".join(text for name, text in _FUNCTIONS.items() if name in body) + body


def _module(body: str) -> str:
    return OUTPUT + _INPUT + with_functions(body)
