"""The OWL 2 ontology of a schema set. It says only what is true of the view of every valid document.

`properties` surveys where each property is used. From that, `axioms` writes to a `graph` what `restrictions`, `keys`
and `datatypes` find.
"""
