"""XML Schema, or sample documents, to a mapping and an ontology.

`generator` runs these stages, and `cache` saves running them again:

1. `sources` finds the schema documents, and `parsing` reads each.
2. `loading` has xmlschema build them, and `reading` turns its objects into our own `components`.
3. `places` lays out the mapping, with IRIs from `naming` and rules from `literals`.
4. `links` and `keyrefs` add links, and `ontology` builds the ontology when it is asked for.

`infer` makes components from documents, and so joins at the third stage. `validation` stops within the second, and
checks documents with xmlschema.
"""
