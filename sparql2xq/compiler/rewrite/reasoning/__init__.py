"""Ontologies and rules, as Datalog that rewrites a query.

Once for the files, `theory` gathers `rules`: from ontologies by `axioms`, and from `rule_files` and `datalog_files`
by `constructs`.

Once for a mapping, `rule_base` keeps the rules that it can feed, and `definitions` makes a union of rules for each
relation, with `hierarchy` and `folding`.

For each query, `reasoner` has `rewriting` replace the triple patterns: by `unfolding` where it can, else by the
fixpoint that `magic` builds. Both join in the order of `ordering`.

With `existentials`, the rules are made for each query, and `blank_nodes` first rewrites those of the query.
"""
