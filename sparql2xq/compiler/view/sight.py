"""What a query sees of the documents. Here that is all of them; `translator/access/hiding.py` has the other case."""

from __future__ import annotations

from sparql2xq.base.names import Name, NameTest
from sparql2xq.syntax.xquery import text as xq


class Sight:
    """A `test` or `name` tells what the context element is known to pass."""

    is_hiding = False
    has_variants = False
    """Some documents are in our encoding, so an attribute may have several values."""

    def is_shown(self, test: NameTest | None = None) -> str:
        """A test of the context element, given that its parent is shown."""
        return xq.TRUE

    def is_there(self, test: NameTest | None = None) -> str:
        """A test of the context element and its ancestors."""
        return xq.TRUE

    def nodes_there(self, nodes: str) -> str:
        """Those that are shown, of nodes of any kind."""
        return nodes

    def as_shown(self, name: Name | None = None) -> str:
        """The context node, or a stand-in whose string value lacks what is hidden."""
        return "."

    def reduced(self, node: str) -> str:
        """The node, or a copy without what is hidden."""
        return node

    @property
    def as_function(self) -> str:
        """Code for a function that tells whether an element's own context lets it be shown."""
        return "function($element) { true() }"

    def attribute(self, name: Name, step: str) -> str:
        """The nodes that hold the values of an attribute, which `step` leads to in plain XML."""
        return step
