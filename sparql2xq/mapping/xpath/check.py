"""Checking an XPath as it is loaded: it must be valid, and must see nothing but the document that it runs on."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import count

from sparql2xq.base.names import XS, is_ncname
from sparql2xq.errors import MappingError, Sparql2xqError
from sparql2xq.mapping.model import Origin, XPath
from sparql2xq.mapping.xpath.functions import ARITIES, ATOMIC_TYPES, OTHER_TYPES, OWN_FUNCTIONS
from sparql2xq.mapping.xpath.names import FUNCTIONS, PREDECLARED, bound, embed, namespace_of, qname_constant
from sparql2xq.mapping.xpath.types import check_types
from sparql2xq.syntax.xpath.parser import Part, QName, Syntax, parse, walk

# The parser accepts only valid forms of these, so that they need no second opinion.
_PLAIN_KINDS = frozenset(
    ["dot", "root", "step", "path", "filter", "predicate", "group", "arguments", "string", "number", "call"]
)
_STAND_INS = {"string": '"s"', "reference": "$f", "step": "n", "type": "item()?"}


def checked_xpath(text: str, namespaces: Mapping[str, str], origin: Origin | None = None) -> XPath:
    """The expression with the prefixes that it uses. A `MappingError` has no place yet: the caller knows it."""
    try:
        xpath = bound(text, namespaces)
        _check(xpath)
    except Sparql2xqError as error:
        raise MappingError(f'in the XPath "{" ".join(text.split())}": {error.cause}', hint=error.hint) from None
    return XPath(xpath.text, xpath.namespaces, origin)


def checked_selection(text: str, namespaces: Mapping[str, str], origin: Origin | None = None) -> XPath:
    """As `checked_xpath`, for a path that must lead to nodes."""
    xpath = checked_xpath(text, namespaces, origin)
    if _gives_no_nodes(parse(text)):
        raise MappingError(f'the path "{text}" selects no elements or attributes')
    return xpath


def _gives_no_nodes(part: Part) -> bool:
    match part:
        case Syntax("path", (*_, last)):
            return _gives_no_nodes(last)
        case Syntax("step", (_, Syntax(_, (test, *_)))):
            return test in ("text", "comment", "processing-instruction")
        case Syntax("call", (QName(_, None, None, name), _)):
            return name in ("concat", "count", "data", "name", "normalize-space", "string")
    return isinstance(part, Syntax) and part.kind in ("string", "number", "cast", "root")


@lru_cache(maxsize=4096)
def _check(xpath: XPath) -> None:
    namespaces = dict(xpath.namespaces)
    parts = list(walk(parse(xpath.text)))
    for part in parts:
        if isinstance(part, QName):
            _check_name(part, namespaces)
        elif not qname_constant(part, namespaces):
            _check_construct(part, namespaces)
    # Embedding finds undeclared prefixes, and characters that no query can hold.
    embed(xpath, lambda _: "p")
    if not all(isinstance(part, QName) or _is_plain(part) for part in parts):
        _check_grammar(xpath)
    check_types(xpath)


def _is_plain(part: Syntax) -> bool:
    if part.kind == "operation":
        return len(part.parts) == 3 or set(part.parts[1::2]) <= {" | ", " and ", " or "}
    if part.kind == "type":
        return part.parts == ("(", ")") or part.parts[0] in ("text", "node", "comment")
    return part.kind in _PLAIN_KINDS


def _check_name(name: QName, namespaces: Mapping[str, str]) -> None:
    wildcards = ("*",) if name.role in ("element", "attribute") else ()
    for word in filter(None, (name.prefix, name.local)):
        if word not in wildcards and not is_ncname(word):
            raise MappingError(f"{word!r} is not a name")
    if name.role == "type" and (namespace_of(name, namespaces) != XS or name.local not in ATOMIC_TYPES | OTHER_TYPES):
        raise MappingError(f"the type {name.local} is not one of XML Schema's own", hint="Write it as in xs:integer.")


def _check_construct(construct: Syntax, namespaces: Mapping[str, str]) -> None:
    match construct:
        case Syntax("call", (QName() as name, arguments)):
            _check_function(name, _count(arguments), namespaces)
        case Syntax("arrow", (_, _, QName() as name, arguments)):
            _check_function(name, _count(arguments) + 1, namespaces)
        case Syntax("reference", (QName() as name, _, str(arity))):
            _check_function(name, int(arity[:9]), namespaces)
        case Syntax("cast", (_, _, QName() as name, _)) if name.local not in ATOMIC_TYPES:
            raise MappingError(f"nothing can be cast to xs:{name.local} in a mapping")
        case Syntax("predicate", ("[", "]")):
            raise MappingError("a condition in [ ] is empty")


def _count(arguments: Part) -> int:
    return (len(arguments.parts) - 1) // 2 if isinstance(arguments, Syntax) else 0


def _check_function(name: QName, arity: int, namespaces: Mapping[str, str]) -> None:
    namespace = namespace_of(name, namespaces)
    if namespace == OWN_FUNCTIONS and name.local in ("md5", "sha1") and arity == 1:
        return
    prefix = next((prefix for prefix, uri in PREDECLARED.items() if uri == namespace), f"Q{{{namespace}}}")
    known = name.local if namespace == FUNCTIONS else f"{prefix}:{name.local}"
    if known not in ARITIES:
        similar = difflib.get_close_matches(known, ARITIES, n=1, cutoff=0.8)
        raise MappingError(
            f"the function {name.prefix + ':' if name.prefix else ''}{name.local} is unknown or not allowed",
            hint=f"Did you mean {similar[0]}?"
            if similar
            else "A mapping may use XPath's own functions, except those that read files, URLs or the environment.",
        )
    if arity not in ARITIES[known]:
        raise MappingError(f"the function {known} cannot take {arity} argument{'' if arity == 1 else 's'} in a mapping")


def _check_grammar(xpath: XPath) -> None:
    from elementpath import ElementPathError
    from elementpath.tdop import Parser
    from elementpath.xpath31 import XPath31Parser

    parser = XPath31Parser()
    parser.parse(".")  # Builds the tokenizer.
    try:
        # The subclass's own `parse` would go on to evaluate the expression, however long that takes.
        Parser.parse(parser, _outline(parse(xpath.text), count()))
    except ElementPathError as error:
        raise MappingError(error.message) from None


def _outline(part: Part, numbers: Iterator[int]) -> str:
    """The expression less its names, which are checked already and for which elementpath lacks the context."""
    match part:
        case str():
            return part
        case QName(role):
            return {"function": "$f", "type": "xs:string"}.get(role) or f"v{next(numbers)}"
        case Syntax("lookup", (_, str())):
            return "?1"
        case Syntax(kind) if kind in _STAND_INS:
            return _STAND_INS[kind]
    return "".join(_outline(inner, numbers) for inner in part.parts)
