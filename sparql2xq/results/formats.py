"""The table of output formats."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from importlib import import_module

from sparql2xq.base.records import dataclass
from sparql2xq.errors import Sparql2xqError
from sparql2xq.results.cells import Answer


class Shape(Enum):
    """What an answer consists of. The values are for messages."""

    ROWS = "the rows of a SELECT query"
    TRUTH = "the answer to an ASK query"
    GRAPH = "a graph"
    DATASET = "named graphs"

    @staticmethod
    def of(form: str, named_graphs: bool = False) -> Shape:
        return {"SELECT": Shape.ROWS, "ASK": Shape.TRUTH}.get(form, Shape.DATASET if named_graphs else Shape.GRAPH)


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    media_type: str
    shapes: tuple[Shape, ...]
    writer: str
    """A module of this package, which is imported when it is needed, and its function."""

    def write(self, answer: Answer) -> Iterator[str]:
        module, function = self.writer.split(".")
        pieces: Iterator[str] = getattr(import_module(f"{__package__}.{module}"), function)(answer)
        return pieces


FORMATS = (
    Format("xml", "application/sparql-results+xml", (Shape.ROWS,), "xml_formats.write_xml_rows"),
    Format("xml", "application/sparql-results+xml", (Shape.TRUTH,), "xml_formats.write_xml_truth"),
    Format("json", "application/sparql-results+json", (Shape.ROWS,), "json_formats.write_json_rows"),
    Format("json", "application/sparql-results+json", (Shape.TRUTH,), "json_formats.write_json_truth"),
    Format("csv", "text/csv", (Shape.ROWS,), "delimited.write_csv"),
    Format("tsv", "text/tab-separated-values", (Shape.ROWS,), "delimited.write_tsv"),
    Format("spreadsheet", "text/csv", (Shape.ROWS,), "delimited.write_spreadsheet"),
    Format("turtle", "text/turtle", (Shape.GRAPH,), "turtle.write_turtle"),
    Format("nt", "application/n-triples", (Shape.GRAPH,), "turtle.write_ntriples"),
    Format("nquads", "application/n-quads", (Shape.GRAPH, Shape.DATASET), "turtle.write_ntriples"),
    Format("xml", "application/rdf+xml", (Shape.GRAPH,), "xml_formats.write_rdf_xml"),
    Format("json-ld", "application/ld+json", (Shape.GRAPH, Shape.DATASET), "json_formats.write_json_ld"),
    Format("table", "text/plain", (Shape.ROWS, Shape.GRAPH, Shape.DATASET), "table.write_table"),
    Format("table", "text/plain", (Shape.TRUTH,), "table.write_truth"),
)
"""In order of preference: the first that fits a shape is its default, and so is the first with a media type."""

FORMAT_NAMES = tuple(dict.fromkeys(entry.name for entry in FORMATS))
_SPELLINGS = {name.replace("-", ""): name for name in FORMAT_NAMES} | {
    "ttl": "turtle",
    "ntriples": "nt",
    "nq": "nquads",
}


def usual_name(name: str) -> str:
    """Our name for a format that may be spelt as in rdflib or as a file's extension. An unknown one stays."""
    return _SPELLINGS.get(str(name).lower().replace("-", ""), name)


def formats_for(shape: Shape) -> list[Format]:
    return [entry for entry in FORMATS if shape in entry.shapes]


def find_format(name: str | None, shape: Shape) -> Format:
    fitting, name = formats_for(shape), name and usual_name(name)
    for entry in fitting:
        if name in (None, entry.name):
            return entry
    cause = f"the format {name} cannot hold {shape.value}" if name in FORMAT_NAMES else f"there is no format {name!r}"
    raise Sparql2xqError(cause, hint=f"Use one of: {', '.join(entry.name for entry in fitting)}.")
