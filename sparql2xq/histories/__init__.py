"""Folding the versions of a document into one file in our encoding. Read `building` first.

`versions` finds them, with their `dates` or `commits`. `folding` adds one to the `nodes` of a history, by `matching`
its `markup`: long `runs` first, then by `keys` and `likeness`. `writing` and `reading` are the file.
`changes` applies `batches` to a graph.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.histories.building import Folded, folded
    from sparql2xq.histories.versions import Inputs, is_history, refuse_to_replace
else:
    __getattr__ = lazy_names(__name__)
