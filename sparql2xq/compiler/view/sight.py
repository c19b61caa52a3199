"""What a query sees of the documents. Here that is all of them; `translator/access/hiding.py` has the other case."""

from __future__ import annotations

from sparql2xq.base.names import Name, NameTest
from sparql2xq.syntax.xquery import text as xq


class Sight:
    """A `test` or `name` tells what the context element is known to pass."""

    is_hiding = False
    has_variants = False
    """Some documents are in our encoding, so an attribute may have several values."""
    rearranges = False
    """The query sees a version of a history, whose order may not be that of the file."""

    def is_shown(self, test: NameTest | None = None) -> str:
        """A test of the context element, given that its parent is shown."""
        return xq.TRUE

    def is_there(self, test: NameTest | None = None) -> str:
        """A test of the context element and its ancestors."""
        return xq.TRUE

    def nodes_there(self, nodes: str) -> str:
        """Those that are shown, of nodes of any kind."""
        return nodes

    def siblings(self, axis: str, test: str = "*", is_nearest: bool = False) -> str:
        """Those of the context element on one side that pass the node test, or the nearest if it does."""
        step = f"{axis}::{'*' if is_nearest else test}" + ("" if self.is_shown() == xq.TRUE else f"[{self.is_shown()}]")
        return step + ("[1]" + f"[self::{test}]" * (test != "*")) * is_nearest

    def place(self, node: str) -> str:
        """What stands for the node in the order of its siblings."""
        return node

    def order(self, node: str) -> str:
        return xq.call("local:order", node)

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
