"""The RDF view, built the slow and obvious way. It shares no code with sparql2xq, so that each can check the other."""

from tests.support.reference.quads import materialise, statements, tree, triples_of

__all__ = ["materialise", "statements", "tree", "triples_of"]
