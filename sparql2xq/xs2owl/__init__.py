"""XML Schema, or sample documents, to a mapping and an ontology."""
