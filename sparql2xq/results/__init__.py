"""Rows from a store to SPARQL result formats and rdflib terms."""
