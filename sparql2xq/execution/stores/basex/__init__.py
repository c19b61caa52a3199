"""The XML database BaseX as a store."""

from sparql2xq.execution.stores.basex.exporting import exported
from sparql2xq.execution.stores.basex.store import BasexStore

__all__ = ["BasexStore", "exported"]
