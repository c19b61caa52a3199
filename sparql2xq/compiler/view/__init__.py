"""The mapping as the compiler sees it, and what it knows of terms.

`layout` indexes the places and edges. `sources` lists the ways in which a layout gives triples, and `narrowing` finds
those that a group of patterns can use. `kinds` is what is known of a term, `value_kinds` says which kinds a mapping
gives, and `representation` is the XQuery that follows from them. `statistics` is what may be assumed of the documents.
`sight` is what a query sees of them, and `steadiness` tells what is the same in all of a node's worlds.
"""
