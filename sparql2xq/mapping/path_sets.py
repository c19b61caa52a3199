"""SPARQL2XQuery's mapping files, which give each class and property as sets of absolute paths."""

from __future__ import annotations

from sparql2xq.mapping.path_sets_reader import PATH_SETS_ROOT, read_path_sets
from sparql2xq.mapping.path_sets_writer import write_path_sets

__all__ = ["PATH_SETS_ROOT", "read_path_sets", "write_path_sets"]
