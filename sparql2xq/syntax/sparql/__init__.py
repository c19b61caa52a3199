"""SPARQL text to algebra. Knows nothing of XML."""
