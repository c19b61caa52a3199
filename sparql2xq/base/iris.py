"""Checking IRIs, and resolving them by RFC 3986. `urllib.parse.urljoin` does that only for the schemes it knows."""

from __future__ import annotations

import re
import warnings

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import is_iri
from sparql2xq.errors import DocumentError, Sparql2xqWarning

_SCHEME = lazy_regex(r"[A-Za-z][A-Za-z0-9+.-]*:")
_PARTS = lazy_regex(r"(//[^/?#]*|)([^?#]*)(\?[^#]*|)(.*)", re.DOTALL)


def check_base(base: str | None) -> None:
    """The start of the documents' IRIs. Their paths are appended to it as it is, so a missing slash gets a warning."""
    refuse_bad_base(base)
    if base is not None and base[-1].isalnum():
        message = f"the base does not end in /, so a.xml is named <{base}a.xml>. Did you mean {base}/?"
        warnings.warn(message, Sparql2xqWarning, stacklevel=3)


def refuse_bad_base(base: str | None) -> None:
    if base is not None and not (isinstance(base, str) and is_iri(base) and "#" not in base):
        raise DocumentError(
            f"the base {base!r} is not an absolute IRI without a fragment",
            hint="Give one like http://example.org/data/",
        )
    if base is not None and not is_iri(base + "a.xml"):
        raise DocumentError(f"the base would name a.xml <{base}a.xml>, which is no IRI", hint=f"Give {base}/")


def resolve(reference: str, base: str | None) -> str:
    """An absolute IRI stays as written, since SPARQL normalises nothing. So does any IRI when there is no base."""
    if base is None or _SCHEME.match(reference):
        return reference
    scheme = found[0] if (found := _SCHEME.match(base)) else ""
    base_authority, base_path, base_query, _ = _split(base.removeprefix(scheme))
    authority, path, query, fragment = _split(reference)
    if not authority and not path:
        return scheme + base_authority + base_path + (query or base_query) + fragment
    if not authority and not path.startswith("/"):
        folder = "/" if base_authority and not base_path else base_path[: base_path.rfind("/") + 1]
        path = folder + path
    return scheme + (authority or base_authority) + _without_dot_segments(path) + query + fragment


def _split(reference: str) -> tuple[str, ...]:
    """Authority, path, query and fragment, each with its delimiter, so that an empty one differs from none."""
    parts = _PARTS.fullmatch(reference)
    assert parts, "every part is optional"
    return parts.groups()


def _without_dot_segments(path: str) -> str:
    root = "/" if path.startswith("/") else ""
    segments = path.removeprefix(root).split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    if segments[-1] in (".", ".."):
        kept.append("")
    return root + "/".join(kept)
