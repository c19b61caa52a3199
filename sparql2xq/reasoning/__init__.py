"""Ontologies and rules, as Datalog that rewrites a query. It builds on the compiler, which knows it as `Entailment`."""
