"""The mapping as the compiler sees it: indexed, and cut down to what the documents hold.

`layout` indexes the places and edges. `sources` lists the ways in which a layout gives triples, and `value_kinds` tells
what terms these have. With documents at hand, `survey` measures them, `pruning` makes a smaller layout from that, and
`present` holds both. `named_steps` finds the sources about which the survey can be asked.
"""
