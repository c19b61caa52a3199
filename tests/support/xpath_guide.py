"""The pairs of XPath and SPARQL in the guide, and what lxml makes of the XPath."""

import re
from collections import Counter
from urllib.parse import quote

import pytest
import rdflib
from lxml import etree

from tests.support.environment import EXAMPLES, PROJECT
from tests.support.pages import blocks

PAGE = PROJECT / "docs" / "guides" / "xpath.md"
BOOK = EXAMPLES / "book" / "book.xml"
_ROW = re.compile(r"^\| `(.*)` \| `(.*)` \|$", re.MULTILINE)
# lxml has XPath 1.0. These and `!` are all that the guide takes from later versions.
_LATER = {
    (None, "tokenize"): lambda _, nodes, pattern: re.split(pattern, nodes[0]),
    (None, "string-join"): lambda _, nodes: "".join(nodes),
}


def pairs():
    """Parameters `xpath, sparql`."""
    text = PAGE.read_text(encoding="utf-8")
    rows = [tuple(cell.replace("\\|", "|") for cell in row) for row in _ROW.findall(text)]
    assert len(rows) == len(re.findall(r"(?m)^\| (?!XPath)", text)), "a row is no pair"
    xpaths, queries = ([each.text.strip() for each in blocks(PAGE) if each.language == n] for n in ("xpath", "sparql"))
    return [pytest.param(*pair, id=pair[0]) for pair in (*rows, *zip(xpaths, queries, strict=True))]


def check(db, xpath, sparql, may_warn=False):
    tree = etree.parse(BOOK)
    if re.match(r"[\w-]+::", xpath):
        result = db.query(f"SELECT ?e ?x {{ ?e sx:position [] . {sparql} }}")
        rows, contexts = list(result), list(tree.iter())
        found = {each: [x for e, x in rows if _fragment(e) == _pointer(each)] for each in contexts}
        expected = {each: _evaluate(each, xpath) for each in contexts}
    else:
        result = db.query(sparql if sparql.startswith("SELECT") else f"SELECT ?x {{ {sparql} }}")
        found, expected = {tree: [x for (x,) in result]}, {tree: _evaluate(tree, xpath)}
    assert any(expected.values())
    assert may_warn or not result.warnings
    arranged = list if "ORDER BY" in sparql else Counter
    for context, terms in found.items():
        as_text = any(isinstance(term, rdflib.Literal) for term in terms)
        ours = map(str if as_text else _fragment, terms)
        assert arranged(ours) == arranged(map(_text if as_text else _pointer, expected[context]))


def _evaluate(context, xpath):
    first, _, then = xpath.partition(" ! ")
    found = context.xpath(first, extensions=_LATER)
    items = found if isinstance(found, list) else [found]
    if first.endswith("::node()") and context.xpath(f"{first}[not(..)] and true()"):
        items.append(None)  # lxml leaves the document out of a result.
    if not then:
        return items
    # lxml takes no attribute as the context.
    starts = (
        (each.getparent(), then.replace("(.", f"(@{each.attrname}", 1)) if isinstance(each, str) else (each, then)
        for each in items
    )
    return [item for start in starts for item in _evaluate(*start)]


def _text(item):
    return f"{item:g}" if isinstance(item, float) else item if isinstance(item, str) else item.xpath("string()")


def _pointer(node):
    if node is None:
        return ""
    if isinstance(node, str):
        name = re.sub("{(.*)}", lambda found: quote(found[1], safe="") + ":", node.attrname)
        return f"{_pointer(node.getparent())}/@{name}"
    steps = (f"/{each.xpath('count(preceding-sibling::*)') + 1:g}" for each in node.xpath("ancestor-or-self::*"))
    return f"element({''.join(steps)})"


def _fragment(iri):
    return iri.partition("#")[2]
