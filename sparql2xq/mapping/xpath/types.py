"""Type errors that an XPath has on any document, such as `name() + 1`. An engine would refuse the whole query for one.

Only what is certain counts: a node's value is untyped, and so fits wherever text or a number is wanted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sparql2xq.base.names import XS
from sparql2xq.errors import MappingError
from sparql2xq.mapping.model import XPath
from sparql2xq.mapping.xpath.names import FUNCTIONS, namespace_of
from sparql2xq.syntax.xpath.parser import Part, QName, Syntax, parse, written

_STRING, _NUMBER, _BOOLEAN, _NODE, _UNKNOWN = "a string", "a number", "a boolean", "a node", ""
_LETTERS = {"s": _STRING, "n": _NUMBER, "b": _BOOLEAN, "N": _NODE, "d": "a date or a time", "?": _UNKNOWN}

# The letters of the parameters, and that of the result.
_BY_SIGNATURE = {
    ("sss", "s"): """encode-for-uri escape-html-uri iri-to-uri lower-case normalize-space normalize-unicode
        substring-after substring-before tokenize translate upper-case""",
    ("ssss", "s"): "replace",
    ("snn", "s"): "substring",
    ("?s", "s"): "string-join",
    ("ns", "s"): "format-integer format-number",
    ("n", "s"): "codepoints-to-string",
    ("N", "s"): "generate-id local-name name namespace-uri path",
    ("", "s"): "concat string",
    ("sss", "b"): "contains contains-token ends-with matches starts-with",
    ("", "b"): "boolean deep-equal empty exists false not true",
    ("ss", "n"): "compare string-length string-to-codepoints",
    ("nn", "n"): "abs ceiling floor round round-half-to-even",
    ("d", "s"): "format-date format-dateTime format-time",
    ("d", "n"): """day-from-date day-from-dateTime hours-from-dateTime hours-from-time minutes-from-dateTime
        minutes-from-time month-from-date month-from-dateTime seconds-from-dateTime seconds-from-time year-from-date
        year-from-dateTime""",
    ("", "n"): "count index-of last number position",
    ("?nn", "?"): "subsequence",
    ("N", "?"): "base-uri has-children innermost node-name outermost root",
}
_SIGNATURES = {name: signature for signature, names in _BY_SIGNATURE.items() for name in names.split()}
_CASTS = {
    **dict.fromkeys(("string", "normalizedString", "token", "anyURI"), _STRING),
    **dict.fromkeys(("integer", "int", "long", "decimal", "float", "double"), _NUMBER),
    "boolean": _BOOLEAN,
}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge")
# From the loosest binding to the tightest: the operators, what their operands must be, and what they give.
_OPERATORS = (
    (("or", "and"), _UNKNOWN, _BOOLEAN),
    (_COMPARISONS, _UNKNOWN, _BOOLEAN),
    (("is", "<<", ">>"), _NODE, _BOOLEAN),
    (("||",), _UNKNOWN, _STRING),
    (("to",), _NUMBER, _NUMBER),
    (("+", "-"), _NUMBER, _NUMBER),
    (("*", "div", "idiv", "mod"), _NUMBER, _NUMBER),
    (("|", "union", "intersect", "except"), _NODE, _NODE),
)


def check_types(xpath: XPath) -> None:
    _Checker(dict(xpath.namespaces)).type_of(parse(xpath.text))


class _Checker:
    def __init__(self, namespaces: Mapping[str, str]) -> None:
        self._namespaces = namespaces

    def type_of(self, part: Part) -> str:
        match part:
            case Syntax("string"):
                return _STRING
            case Syntax("number"):
                return _NUMBER
            case Syntax("step" | "root"):
                return _NODE
            case Syntax("group", (_, inner, _)):
                return self.type_of(inner)
            case Syntax("filter", (base, predicate)):
                self.type_of(predicate)
                return self.type_of(base)
            case Syntax("path", (*steps, last)):
                for step in steps:
                    _require(step, self.type_of(step), _NODE, "/")
                return self.type_of(last)
            case Syntax("operation", parts):
                return self._operation(parts)
            case Syntax("call", (QName() as name, Syntax(_, arguments))):
                return self._call(name, arguments[1:-1:2])
            case Syntax("cast", (operand, str(operator), QName() as name, _)):
                self.type_of(operand)
                return _BOOLEAN if "castable" in operator else _CASTS.get(name.local, _UNKNOWN)
            case Syntax(_, parts):
                for inner in parts:
                    self.type_of(inner)
        return _UNKNOWN

    def _call(self, name: QName, arguments: Sequence[Part]) -> str:
        types, namespace = list(map(self.type_of, arguments)), namespace_of(name, self._namespaces)
        if "?" in arguments:
            return _UNKNOWN
        if namespace != FUNCTIONS:
            return _CASTS.get(name.local, _UNKNOWN) if namespace == XS else _UNKNOWN
        parameters, result = _SIGNATURES.get(name.local, ("", "?"))
        for argument, found, letter in zip(arguments, types, parameters, strict=False):
            _require(argument, found, _LETTERS[letter], name.local)
        return _LETTERS[result]

    def _operation(self, parts: Sequence[Part]) -> str:
        for operators, wanted, result in _OPERATORS:
            cuts = [index for index in range(1, len(parts), 2) if str(parts[index]).strip() in operators]
            if not cuts:
                continue
            bounds = zip([-1, *cuts], [*cuts, len(parts)], strict=True)
            operands = [Syntax("operation", tuple(parts[start + 1 : end])) for start, end in bounds]
            types = list(map(self.type_of, operands))
            for number, (operand, found) in enumerate(zip(operands, types, strict=True)):
                _require(operand, found, wanted, str(parts[cuts[max(number - 1, 0)]]).strip())
            if operators is _COMPARISONS and len(set(types) - {_NODE, _UNKNOWN}) > 1:
                raise MappingError(f"it compares {types[0]} with {types[1]}", hint="Convert one of them.")
            # Arithmetic on what is not known may be on dates or durations.
            return _UNKNOWN if wanted == _NUMBER and _UNKNOWN in types else result
        # Only `!` is left, which gives what its last operand does.
        return list(map(self.type_of, parts))[-1]


_HINTS = {_STRING: "Convert it with string().", _NUMBER: "Convert text with xs:integer() or number()."}


def _require(part: Part, found: str, wanted: str, user: str) -> None:
    if wanted and found not in (wanted, _NODE, _UNKNOWN):
        raise MappingError(f"{user} needs {wanted}, but {written(part)} is {found}", hint=_HINTS.get(wanted))
