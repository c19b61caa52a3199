"""What `validate --dimensions` reports. Contexts come from the XQuery that queries use.

`elements` has the faults of the documents alone. `triples` and `constraints` ask SPARQL for those of the mapping.
`findings` is their wording, and `checks` runs them all.
"""
