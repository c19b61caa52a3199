"""Telling XML documents from the other files in a folder."""

from __future__ import annotations

import os
import re
import zlib
from pathlib import Path

from sparql2xq.documents.encodings import detect_encoding, open_bytes

_DTD_SUFFIXES = (".dtd", ".ent")
# These may start with something like a tag. They count as XML only if they declare it.
_LOOKALIKE_SUFFIXES = (".htm", ".html", ".markdown", ".md", ".n3", ".nq", ".nt", ".php", ".trig", ".ttl", ".vue")
_HEAD_SIZES = (1 << 12, 1 << 20)
_BEFORE_MARKUP = re.compile(r"(?:\s++|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_DECLARATION = re.compile(r"\s*<\?xml\s")
_DTD = re.compile(r"<!(?:ELEMENT|ATTLIST|ENTITY|NOTATION|\[)|%")
_HTML = re.compile(r"<!DOCTYPE\s+html|<html(?![^>]*xmlns)[\s>]", re.IGNORECASE)
_DOCUMENT = re.compile(r"<!DOCTYPE\s|<[^\W\d][\w.:\u00b7-]*(?:\s|/?>)")


def holds_xml(path: str) -> bool:
    """True also of a file that cannot be told or is broken but named as XML, so that reading it reports the fault."""
    name = path.lower().removesuffix(".gz")
    if not os.path.isfile(path):
        return name.endswith(".xml") and not os.path.exists(path)
    if name.endswith((".xml", *_DTD_SUFFIXES)):
        return name.endswith(".xml")
    try:
        declared, markup = _first_markup(path)
    except (LookupError, PermissionError):
        return True
    except (OSError, EOFError, zlib.error):
        return False
    if declared:
        return not _DTD.match(markup)
    return bool(_DOCUMENT.match(markup)) and not _HTML.match(markup) and not name.endswith(_LOOKALIKE_SUFFIXES)


def _first_markup(path: str) -> tuple[bool, str]:
    """Whether the file has an XML declaration, and the text after that and any comments."""
    for size in _HEAD_SIZES:
        with open_bytes(Path(path)) as stream:
            head = stream.read(size)
        encoding, mark = detect_encoding(head)
        text = head[mark:].decode(encoding, "replace")
        markup = _BEFORE_MARKUP.sub("", text, count=1)
        if len(head) < size or (len(markup) > 256 and not markup.startswith(("<!--", "<?"))):
            break
    return bool(_DECLARATION.match(text)), markup
