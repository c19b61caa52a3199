"""Patterns on the RDF files beside the XML, answered while compiling, so that any store can run the plan.

`tables` puts a table in the place of what the files match. `joining` first joins the patterns that only the files can
match, by their indexes, which keeps the tables small.
"""
