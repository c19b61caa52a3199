"""The line of each element in the user's file, which may be another than in the text that is parsed."""

from __future__ import annotations

from array import array
from bisect import bisect_left

from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.scanning import new_parser, scan


def start_lines(document: Document) -> array[int]:
    """Where each start tag begins, in document order. An entity or an include gives its line to all that it brings."""
    lines, parser, had_new_names = array("Q"), new_parser(), document.has_new_names
    parser.StartElementHandler = lambda _name, _attributes: lines.append(parser.CurrentLineNumber)
    scan(document, parser)
    if document.has_new_names != had_new_names:  # Another parser took over.
        return start_lines(document)
    if skipped := document.source.skipped_lines:
        lines[1:] = array("Q", [line + skipped for line in lines[1:]])
    # But for the first, a place starts within the last tag that begins before its line.
    end = len(lines)
    for number, place in reversed(list(enumerate(document.places))):
        first = max(bisect_left(lines, place.start, hi=end) - 1, 1) if number else 0
        moved = [place.via or place.line + max(line - place.start, 0) for line in lines[first:end]]
        lines[first:end], end = array("Q", moved), first
    return lines
