"""Answer SPARQL over XML without converting it."""
