"""Checking a mapping against a schema and against data, for the faults that queries pass over in silence."""
