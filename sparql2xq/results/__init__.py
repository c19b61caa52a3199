"""Rows from a store to SPARQL result formats and rdflib terms.

`result` is what users hold. `cells` reads the store's output in batches, and `formats` lists the writers of those:
`delimited`, `json_formats`, `xml_formats`, `turtle` and `table`. `rdflib_terms` and `frames` make Python objects, and
are imported late. The other modules are helpers that the writers share. `graphs` has the answers of MQL.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.results.cells import whole_rows
    from sparql2xq.results.formats import FORMAT_NAMES, Format, Shape, find_format, formats_for, usual_name
    from sparql2xq.results.graphs import GRAPH_FORMATS, MOST_EDGES, GraphResult
    from sparql2xq.results.prefixes import Prefixes
    from sparql2xq.results.rdflib_terms import rdflib_term
    from sparql2xq.results.result import Result
    from sparql2xq.results.terminal import display_width, harmless, pad
else:
    __getattr__ = lazy_names(__name__)
