"""RML with XPath sources.

The `reader` takes triples maps from a `graph` of files, which `yarrrml` can give too. `terms` and `functions` turn term
maps into values. These refer to XML `sources`, or to `code_lists`.
"""
