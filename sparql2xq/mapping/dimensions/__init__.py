"""Dimensions: the `rules` that tell in which worlds an element holds, their `files`, and `ditaval` filters."""
