"""The RDF that ontologies and RML are written in."""
