"""The mapping as the compiler sees it: indexed by place and by predicate.

`layout` indexes the places and edges. `sources` lists the ways in which a layout gives triples, `value_kinds` tells
what terms these have, and `narrowing` which of them a group of patterns can use. `statistics` is what may be assumed of
the documents, about the sources that `named_steps` finds.
"""
