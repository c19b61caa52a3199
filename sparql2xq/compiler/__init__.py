"""SPARQL algebra and a mapping to one XQuery query."""
