"""The OWL 2 ontology of a schema set. It says only what is true of the view of every valid document."""
