"""The names in a mapping's XPath, and its text with them resolved."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sparql2xq.base.names import XML, XS, XSI, Name
from sparql2xq.errors import MappingError
from sparql2xq.mapping.model import Refused, XPath
from sparql2xq.mapping.xpath.errors import confined
from sparql2xq.mapping.xpath.functions import OWN_FUNCTIONS
from sparql2xq.syntax.xpath.parser import ADDRESSES, SET_OPERATORS, Part, QName, Syntax, parse, quoted, walk
from sparql2xq.syntax.xquery.text import string

FUNCTIONS = "http://www.w3.org/2005/xpath-functions"
_QUERY_PREFIXES = {
    XML: "xml",
    XS: "xs",
    FUNCTIONS: "fn",
    FUNCTIONS + "/map": "map",
    FUNCTIONS + "/array": "array",
    FUNCTIONS + "/math": "math",
}
PREDECLARED = {prefix: namespace for namespace, prefix in _QUERY_PREFIXES.items()} | {"xsi": XSI}
"""The prefixes that any XPath may use undeclared."""

OnStep = Callable[[str, str, Name | None], str]
"""Changes the code of a step, given also its axis as written, and its name unless that is a wildcard."""


def embed(
    xpath: XPath,
    prefix_for: Callable[[str], str],
    confine_errors: bool = False,
    on_step: OnStep | None = None,
    keep: Callable[[str, bool], str] | None = None,
    on_address: Callable[[str], str] | None = None,
) -> str:
    """One line of XQuery with the same meaning, fit to be a function's argument; an operator needs it in parentheses.

    The query must have no default element namespace, and must bind each prefix that `prefix_for` returns. `keep` gets
    the code of each map that is constant, or else the same in all of a document, and gives the code to stand for it.
    `on_address` changes the code of each node whose URI or identifier is asked for.
    """
    if isinstance(xpath, Refused):
        raise xpath.error()

    def qualifier(uri: str) -> str:
        return uri and ("local" if uri == OWN_FUNCTIONS else _QUERY_PREFIXES.get(uri) or prefix_for(uri)) + ":"

    def code(tree: Part) -> str:
        tree = confined(tree) if confine_errors else tree
        return _print(tree, dict(xpath.namespaces), qualifier, string, on_step, on_address)

    def with_kept(part: Part) -> Part:
        match part:
            case Syntax(
                "call", (QName(_, None, None, "parse-json"), Syntax(_, (_, Syntax("string", (str(text),)), _)))
            ) if keep and text.startswith("{"):
                return Syntax("code", (keep(code(part), True),))
            case Syntax(
                "operation",
                (
                    Syntax("group", (_, Syntax("root"), _)),
                    " ! ",
                    Syntax("call", (QName(_, "map", _, "merge"), _)) as call,
                ),
            ) if (
                keep and not on_step and all(isinstance(each, QName) or each.kind != "variable" for each in walk(call))
            ):
                return Syntax("code", (keep(code(call), False),))
            case Syntax(kind, parts):
                return Syntax(kind, tuple(map(with_kept, parts)))
        return part

    return code(with_kept(parse(xpath.text)) if "-json(" in xpath.text or "merge(" in xpath.text else parse(xpath.text))


def without_prefixes(xpath: XPath) -> XPath:
    """The same expression with its namespaces spelled out, so that it needs no declarations."""
    return XPath(_print(parse(xpath.text), dict(xpath.namespaces), lambda namespace: f"Q{{{namespace}}}", quoted))


def bindings_of(text: str, namespaces: Mapping[str, str]) -> dict[str, str]:
    """The namespace of each prefix that the expression depends on, the empty prefix included."""
    names = [part if isinstance(part, QName) else qname_constant(part, namespaces) for part in walk(parse(text))]
    return {
        prefix: namespace_of(name, namespaces)
        for name in names
        if name and (prefix := _prefix_needed(name)) is not None and prefix != "*"
    }


def bound(text: str, namespaces: Mapping[str, str]) -> XPath:
    """The expression with just those of `namespaces` that it needs, in order."""
    needed = bindings_of(text, namespaces).items()
    return XPath(
        text, tuple(sorted((prefix, uri) for prefix, uri in needed if uri and prefix != _QUERY_PREFIXES.get(uri)))
    )


def namespace_of(name: QName, namespaces: Mapping[str, str]) -> str:
    """The namespace of a name whose prefix is not `*`."""
    prefix = _prefix_needed(name)
    if prefix is None:
        return name.uri if name.uri is not None else FUNCTIONS if name.role == "function" else ""
    namespace = namespaces.get(prefix) or PREDECLARED.get(prefix, "")
    if prefix and not namespace:
        raise undeclared_prefix(prefix)
    return namespace


def undeclared_prefix(prefix: str) -> MappingError:
    return MappingError(
        f"the namespace prefix {prefix} is not declared",
        hint=f'Add <namespace prefix="{prefix}" uri="..."/>: xmlns:{prefix} does not count, except in path sets. '
        "RML has rml:namespace.",
    )


def qname_constant(part: Part, namespaces: Mapping[str, str]) -> QName | None:
    """The name in `xs:QName("p:name")`: the one place where a prefix stands in a string."""
    match part:
        case Syntax("call", (QName(local="QName") as name, Syntax(_, (_, Syntax("string", (str(text),)), _)))):
            prefix, _, local = text.strip().rpartition(":")
            return QName("element", prefix or None, None, local) if namespace_of(name, namespaces) == XS else None
    return None


def _prefix_needed(name: QName) -> str | None:
    if name.prefix is None and name.uri is None and name.role in ("element", "type") and name.local != "*":
        return ""
    return name.prefix


def _print(
    tree: Part,
    namespaces: Mapping[str, str],
    qualifier: Callable[[str], str],
    quote: Callable[[str], str],
    on_step: OnStep | None = None,
    on_address: Callable[[str], str] | None = None,
) -> str:
    def text_of(part: Part) -> str:
        if isinstance(part, str):
            return part
        if isinstance(part, QName):
            return name_text(part)
        if part.kind == "string":
            return quote(str(part.parts[0]))
        if name := qname_constant(part, namespaces):
            written = f"{name.prefix}:{name.local}" if name.prefix else name.local
            return f"QName({quote(namespace_of(name, namespaces))}, {quote(written)})"
        match part:
            case Syntax("call", (QName() as name, Syntax(_, (_, *node, _)))) if on_address and name.local in ADDRESSES:
                return f"{name_text(name)}({on_address(''.join(map(text_of, node)) or '.')})"
            case Syntax("arrow", (node, _, QName() as name, _)) if on_address and name.local in ADDRESSES:
                return f"{name_text(name)}({on_address(text_of(node))})"
        code = "".join(map(text_of, part.parts))
        if on_step and part.kind == "step" and isinstance(test := part.parts[1], QName):
            is_one = "*" not in (test.prefix, test.local)
            return on_step(
                code, str(part.parts[0]), Name(namespace_of(test, namespaces), test.local) if is_one else None
            )
        return code

    def name_text(name: QName) -> str:
        if name.prefix == "*":
            return "*:" + name.local
        namespace = namespace_of(name, namespaces)
        if name.role == "function" and namespace == FUNCTIONS:
            return name.local
        if name.local == "*" and not namespace:
            return "*" if name.uri is None else "Q{}*"
        return qualifier(namespace) + name.local

    return text_of(tree)


def first_names(xpath: XPath) -> list[Name] | None:
    """The names that a root element must have for this to select anything from its document. None if any may do."""
    return _first_names(parse(xpath.text), dict(xpath.namespaces))


def _first_names(part: Part, namespaces: Mapping[str, str]) -> list[Name] | None:
    match part:
        case Syntax("step", ("" | "child::", QName() as name)) if "*" not in (name.prefix, name.local):
            return [Name(namespace_of(name, namespaces), name.local)]
        case Syntax("path", ("/", first, *_) | (Syntax("dot", (".",)), "/", first, *_) | (first, *_)):
            return _first_names(first, namespaces)
        case Syntax("filter", (first, _)):
            return _first_names(first, namespaces)
        case Syntax("group", parts):
            branches = parts[1:-1:2]
        case Syntax("operation", parts) if set(parts[1::2]) <= SET_OPERATORS:
            branches = parts[::2]
        case _:
            return None
    found = [_first_names(branch, namespaces) for branch in branches]
    return None if None in found else [name for names in found for name in names or ()]
