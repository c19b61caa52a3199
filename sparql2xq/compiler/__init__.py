"""SPARQL algebra and a mapping to one XQuery query. Start at `pipeline`, which runs these stages in order:

1. `normalizer` takes paths, DESCRIBE and patterns on the `ontology` apart.
2. `refusals` and `diagnostics` say what is wrong with the query.
3. An `entailment`, if there is one, and the `rules` rewrite the algebra.
4. `patterns` makes FLWOR clauses of it. It leaves `expressions` to that package, and reads the XML through `access`.
5. `forms` writes the answer.

All stages see the mapping through `view` and the `binder`, and walk the algebra with `analysis`. `kinds` is what they
know of a term, and `representation` is the XQuery that follows from that. `shapes` and `parameters` let queries share
their XQuery, and `explanation` prints the stages.
"""
