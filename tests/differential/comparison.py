"""Answering one query in every way, and finding where the answers differ."""

import re
import warnings
from collections import Counter
from itertools import islice

from saxonche import PySaxonProcessor, PyXdmValue

import sparql2xq
from tests.differential.oracle import SX
from tests.support.answers import difference, parsed, read_back, rows
from tests.support.vocabularies import BASE

MOST_ROWS = 1500


def is_ordered(text):
    """Whether ORDER BY stands outside all braces."""
    return "ORDER BY" in text.rpartition("}")[2]


def is_fit(query, data):
    """Whether the query is valid, as one that was cut down may not be, and no part of it has too many solutions."""
    groups = [each for each in query.below() if each.kind == "group"]
    if SX in query.text():  # Products with the tree are large, and without optimisation they come before the filters.
        groups += [each.unfiltered() for each in groups]
    texts = dict.fromkeys("SELECT * " + group.text(for_oracle=True) for group in reversed(groups))
    try:
        # The parts come first, since the oracle may work out all of a query before it gives a row.
        if any(len(list(islice(data.store.query(text), MOST_ROWS))) == MOST_ROWS for text in texts):
            return False
        data.store.query(query.text())
    except SyntaxError:
        return False
    return True


class Comparison:
    reconnect = None
    """Opens another connection to the same data."""

    def __init__(self, data, db, reconnect=None):
        self.data = data
        self.db = db
        self.reconnect = reconnect
        self.saxon = PySaxonProcessor(license=False)
        self.documents = PyXdmValue(self.saxon)
        for path in data.documents:
            self.documents.add_xdm_item(self.saxon.parse_xml(xml_file_name=str(path)))

    def optimised(self, text, is_graph):
        return read_back(self.db.query(text), is_graph)

    def again(self, text, is_graph):
        """A query that comes a second time is prepared, with its constants as arguments. Its layout may differ."""
        return self.optimised("# again\n" + text, is_graph)

    def first(self, text, is_graph):
        """The first query of a connection measures less, and has no indexes."""
        with self.reconnect() as db:
            return read_back(db.query(text), is_graph)

    def unoptimised(self, text, is_graph):
        return read_back(self.db._query(text, optimise=False), is_graph)

    def standalone(self, text, is_graph):
        processor = self.saxon.new_xquery_processor()
        processor.set_parameter("documents", self.documents)
        xquery = sparql2xq.translate(text, self.data.mapping, base=BASE).xquery
        output = processor.run_query_to_string(query_text=xquery, encoding="utf-8") or ""
        return parsed(output.encode(), is_graph)

    def faults(self, text, oracle_text=None, as_first=True):
        """What is wrong, for each way of answering that is."""
        expected = rows(self.data.store.query(oracle_text or text))
        ways = (self.optimised, self.again, self.unoptimised, self.standalone)
        ways += (self.first,) if as_first and self.reconnect else ()
        return {way.__name__: fault for way in ways if (fault := self.fault(way, text, expected))}

    def fault(self, way, text, expected):
        try:
            with warnings.catch_warnings(action="ignore"):  # many random patterns can never match
                found = rows(way(text, is_graph=bool(re.search(r"\bCONSTRUCT\b", text))))
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        if is_ordered(text) and Counter(found) == Counter(expected):
            return difference(enumerate(found), enumerate(expected))
        return difference(found, expected)
