"""Checking a mapping against a schema and against data, for the faults that queries pass over in silence.

`uses` lists the mapping's paths, `against_schema` and `against_data` check them, and `mappings` joins their findings.
Checking documents against a schema is in `xs2owl.validation`.
"""
