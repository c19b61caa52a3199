"""Reading expected and actual answers, in every format of the suite, into one form."""

import csv
import io
import json
from dataclasses import dataclass
from urllib.parse import urljoin, urlsplit

import pyoxigraph
from lxml import etree

from sparql2xq.base.terms import LANG_STRING, STRING, BlankNode, Iri, Literal
from tests.conformance.trix import XML_LANG
from tests.support.w3c import Description, read_rdf

RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
RESULTS = {"": "http://www.w3.org/2005/sparql-results#"}
TRIPLE_COLUMNS = ("subject", "predicate", "object")


@dataclass(frozen=True)
class Table:
    """A row maps the names of its bound variables to terms. A graph is a table of three columns; ASK gives a bool."""

    variables: tuple[str, ...]
    rows: list[dict]


def expected_answer(path, is_graph):
    if is_graph:
        return _graph(set(read_rdf(path)))
    if path.suffix in (".ttl", ".rdf"):
        return _result_set(Description(path))
    format_name = {".srx": "xml", ".srj": "json"}.get(path.suffix, path.suffix[1:])
    return _resolved(read_answer(path.read_bytes(), format_name), path.as_uri())


def read_answer(content, format_name):
    return {"xml": _xml, "json": _json, "csv": _csv, "tsv": _tsv, "nt": _n_triples}[format_name](content)


def _resolved(answer, base):
    """Some result files name graphs relative to themselves."""
    if isinstance(answer, bool):
        return answer

    def absolute(term):
        return Iri(urljoin(base, term.value)) if isinstance(term, Iri) and not urlsplit(term.value).scheme else term

    return Table(answer.variables, [{name: absolute(term) for name, term in row.items()} for row in answer.rows])


def _term(kind, text, datatype=None, language=None):
    if kind == "literal":
        return Literal(text, LANG_STRING, language.lower()) if language else Literal(text, datatype or STRING)
    return {"uri": Iri, "bnode": BlankNode}[kind](text)


def _from_oxigraph(term):
    if isinstance(term, pyoxigraph.Literal):
        return _term("literal", term.value, term.datatype.value, term.language)
    return _term("uri" if isinstance(term, pyoxigraph.NamedNode) else "bnode", term.value)


def _xml(content):
    def term(element):
        return _term(etree.QName(element).localname, element.text or "", element.get("datatype"), element.get(XML_LANG))

    root = etree.fromstring(content, etree.XMLParser(remove_comments=True))
    if (boolean := root.findtext("boolean", namespaces=RESULTS)) is not None:
        return {"true": True, "false": False}[boolean.strip()]
    variables = tuple(variable.get("name") for variable in root.findall("head/variable", RESULTS))
    results = root.find("results", RESULTS)
    return Table(variables, [{binding.get("name"): term(binding[0]) for binding in result} for result in results])


def _json(content):
    def term(fields):
        return _term(fields["type"], fields["value"], fields.get("datatype"), fields.get("xml:lang"))

    document = json.loads(content)
    if "boolean" in document:
        return document["boolean"]
    rows = [{name: term(fields) for name, fields in row.items()} for row in document["results"]["bindings"]]
    return Table(tuple(document["head"]["vars"]), rows)


def _csv(content):
    """CSV keeps only the text of a term."""

    def term(cell):
        return BlankNode(cell[2:]) if cell.startswith("_:") else Literal(cell)

    header, *lines = csv.reader(io.StringIO(content.decode(), newline=""), strict=True)
    rows = [{name: term(cell) for name, cell in zip(header, line, strict=True) if cell} for line in lines]
    return Table(tuple(header), rows)


def _tsv(content):
    solutions = pyoxigraph.parse_query_results(content, pyoxigraph.QueryResultsFormat.TSV)
    names = tuple(variable.value for variable in solutions.variables)
    return Table(names, [{n: _from_oxigraph(row[n]) for n in names if row[n] is not None} for row in solutions])


def _n_triples(content):
    return _graph(pyoxigraph.parse(content, pyoxigraph.RdfFormat.N_TRIPLES))


def _graph(quads):
    rows = [dict(zip(TRIPLE_COLUMNS, map(_from_oxigraph, quad.triple), strict=True)) for quad in quads]
    return Table(TRIPLE_COLUMNS, rows)


def _result_set(description):
    """The SPARQL 1.0 suite describes most results in RDF."""

    def index(solution):
        number = description.one(solution, RS + "index")
        return 0 if number is None else int(number.value)

    def row(solution):
        return {
            description.one(binding, RS + "variable").value: _from_oxigraph(description.one(binding, RS + "value"))
            for binding in description.all(solution, RS + "binding")
        }

    result_set = description.instance(RS + "ResultSet")
    if (boolean := description.one(result_set, RS + "boolean")) is not None:
        return boolean.value == "true"
    variables = tuple(name.value for name in description.all(result_set, RS + "resultVariable"))
    return Table(variables, [row(each) for each in sorted(description.all(result_set, RS + "solution"), key=index)])
