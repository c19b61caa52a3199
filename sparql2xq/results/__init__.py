"""Rows from a store to SPARQL result formats and rdflib terms.

`result` is what users hold. `cells` reads the store's output in batches, and `formats` lists the writers of those:
`delimited`, `json_formats`, `xml_formats`, `turtle` and `table`. `rdflib_terms` and `frames` make Python objects, and
are imported late. The other modules are helpers that the writers share.
"""
