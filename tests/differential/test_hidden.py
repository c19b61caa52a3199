"""The random queries again, on documents that also hold decoys which a context hides.

Decoys stand last among their siblings, so all IRIs and positions stay, and the answers must too.
"""

from copy import deepcopy
from functools import partial

import pytest
from lxml import etree

import sparql2xq
from tests.differential.comparison import Comparison
from tests.differential.datasets import NAMES, dataset
from tests.differential.test_queries import COUNT, LONG_RUN, compare_random_queries
from tests.support.answers import parsed
from tests.support.vocabularies import BASE

DIMENSIONS = (
    """<dimensions xmlns="urn:sparql2xq:dimensions" version="1"><tokens name="real" from="@real"/></dimensions>"""
)


def with_decoys(path, folder):
    tree = etree.parse(path)
    for element in list(tree.iter(etree.Element)):
        children = {child.tag: child for child in element.iterchildren(etree.Element)}
        decoys = [deepcopy(child) for child in children.values() if len(list(child.iter())) < 30]
        if not children and len(element.tag) % 2:
            decoys.append(etree.Element(element.tag))
        for number, decoy in enumerate(decoys):
            decoy.set("real", "no")
            decoy.tail = None
            for each in decoy.iter(etree.Element):
                each.text = (each.text or "") + "7" * (number % 2 == 0)
        element.extend(decoys)
    tree.write(folder / path.name)
    return folder / path.name


class Hidden(Comparison):
    def standalone(self, text, is_graph):
        processor = self.saxon.new_xquery_processor()
        processor.set_parameter("documents", self.documents)
        xquery = sparql2xq.translate(text, self.data.mapping, base=BASE, **self.worlds).xquery
        return parsed((processor.run_query_to_string(query_text=xquery, encoding="utf-8") or "").encode(), is_graph)


@pytest.mark.parametrize("name", NAMES)
def test_random_queries_see_no_decoy(name, connect, tmp_path):
    (decoyed := tmp_path / "decoyed").mkdir()
    (tmp_path / "real.xml").write_text(DIMENSIONS)
    data = dataset(name, tmp_path)
    mapping, worlds = data.mapping, {"dimensions": tmp_path / "real.xml", "context": "real=yes"}
    data.documents = [with_decoys(path, decoyed) for path in data.documents]
    reconnect = partial(connect, data.documents, mapping, base=BASE, **worlds)
    with reconnect() as db:
        comparison = Hidden(data, db, reconnect)
        comparison.worlds = worlds
        compare_random_queries(name, comparison, COUNT if LONG_RUN else 32)
