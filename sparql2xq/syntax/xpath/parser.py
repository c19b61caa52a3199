"""Reading XPath 3.1 into a shallow tree that knows the role of every name.

This is what the compiler needs to move an expression into a query, and it costs no import. Operator precedence and
the signatures of functions are left to `xpath_check`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeAlias

from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import MappingError
from sparql2xq.syntax.xpath.tokens import NAME, NUMBER, STRING, SYMBOL, WORD, tokenize


class QName(NamedTuple):
    """A name as written. The role is element, attribute, type, function or variable; either part may be `*`."""

    role: str
    prefix: str | None
    uri: str | None
    local: str


class Syntax(NamedTuple):
    """A construct whose parts, put together, are its text. The one part of a `string` is its value."""

    kind: str
    parts: tuple[Part, ...]


Part: TypeAlias = str | QName | Syntax

SET_OPERATORS = frozenset({" | ", " union ", " intersect ", " except "})
ADDRESSES = frozenset({"base-uri", "document-uri", "generate-id"})
"""As they stand between the operands of an `operation`."""

_OPERATORS = frozenset(
    "or and eq ne lt le gt ge is to div idiv mod union intersect except = != < <= > >= << >> || + - * | !".split()  # noqa: SIM905
)
_TYPE_OPERATORS = {"instance": "of", "treat": "as", "cast": "as", "castable": "as"}
_BINDERS = {"for": ("in", "return"), "let": (":=", "return"), "some": ("in", "satisfies"), "every": ("in", "satisfies")}
_AXES = frozenset(
    ["child", "descendant", "descendant-or-self", "attribute", "self", "parent", "ancestor", "ancestor-or-self",
     "following", "following-sibling", "preceding", "preceding-sibling"]
)  # fmt: skip
_KIND_TESTS = frozenset(["node", "text", "comment", "processing-instruction", "element", "attribute", "document-node"])


@lru_cache(maxsize=4096)
def parse(text: str) -> Syntax:
    """The tree of an expression. Raises a `MappingError`, with no place, for bad syntax or a free variable."""
    try:
        return _Parser(text).whole()
    except RecursionError:
        raise MappingError("it is nested too deeply") from None


def walk(part: Part) -> Iterator[QName | Syntax]:
    if not isinstance(part, str):
        yield part
    if isinstance(part, Syntax):
        for inner in part.parts:
            yield from walk(inner)


def written(part: Part) -> str:
    """The text, with its spaces made regular and without comments."""
    match part:
        case str():
            return part
        case QName(_, prefix, uri, local):
            return (f"{prefix}:" if prefix else "" if uri is None else f"Q{{{uri}}}") + local
        case Syntax("string", (str(value),)):
            return quoted(value)
    return "".join(map(written, part.parts))


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _node(kind: str, *parts: Part) -> Syntax:
    return Syntax(kind, parts)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [*tokenize(text), ("", len(text))]
        self.index = 0
        self.variables: list[QName] = []

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)][0]

    def take(self, expected: str | None = None) -> str:
        token = self.peek()
        if expected is not None and token != expected:
            raise self.unexpected(f'"{expected}"')
        self.index += 1
        return token

    def accept(self, *tokens: str) -> str:
        return self.take() if self.peek() in tokens else ""

    def unexpected(self, wanted: str) -> MappingError:
        token, position = self.tokens[self.index]
        found = f'"{token}" at character {position + 1}' if token else "the end"
        return MappingError(f"expected {wanted}, found {found}")

    def separated(self, read: Callable[[], Part], closing: str) -> list[Part]:
        parts = [] if self.peek() == closing else [read()]
        while self.accept(","):
            parts += [", ", read()]
        return parts

    def enclosed(self, kind: str, brackets: str, read: Callable[[], Part]) -> Syntax:
        return _node(kind, self.take(brackets[0]), *self.separated(read, brackets[1]), self.take(brackets[1]))

    def name(self, role: str) -> QName:
        found = NAME.fullmatch(self.peek())
        if not found:
            raise self.unexpected("a name or a value")
        self.take()
        return QName(role, found[2], found[1] and " ".join(found[1].split()), found[3])

    def whole(self) -> Syntax:
        items = [self.single()]
        while self.accept(","):
            items.append(self.single())
        if self.peek():
            raise self.unexpected("an operator or the end")
        rest = [part for item in items[1:] for part in (", ", item)]
        return _node("group", "(", items[0], *rest, ")") if rest else items[0]

    def single(self) -> Syntax:
        if self.peek() in _BINDERS and self.peek(1) == "$":
            return self.binding()
        if self.peek() == "if" and self.peek(1) == "(":
            self.take()
            test = self.enclosed("group", "()", self.single)
            self.take("then")
            then = self.single()
            self.take("else")
            return _node("if", "if ", test, " then ", then, " else ", self.single())
        parts: list[Part] = [self.operand()]
        while self.peek() in _OPERATORS:
            parts += [f" {self.take()} ", self.operand()]
        return _node("operation", *parts) if len(parts) > 1 or not isinstance(parts[0], Syntax) else parts[0]

    def binding(self) -> Syntax:
        keyword, outer = self.take(), list(self.variables)
        joiner, last = _BINDERS[keyword]

        def clause() -> Syntax:
            self.take("$")
            variable = self.name("variable")
            bound = _node("clause", "$", variable, f" {self.take(joiner)} ", self.single())
            self.variables.append(variable)
            return bound

        result = _node("binding", keyword + " ", *self.separated(clause, last), f" {self.take(last)} ", self.single())
        self.variables = outer
        return result

    def operand(self) -> Syntax:
        if sign := self.accept("-", "+"):
            return _node("signed", sign, self.operand())
        result = self.path()
        while True:
            if self.accept("=>"):
                target = self.primary() if self.peek() in ("$", "(") else self.name("function")
                result = _node("arrow", result, " => ", target, self.arguments())
            elif (operator := self.accept(*_TYPE_OPERATORS)).startswith("cast"):
                result = _node("cast", result, f" {operator} {self.take('as')} ", self.name("type"), self.accept("?"))
            elif operator:
                result = _node("typed", result, f" {operator} {self.take(_TYPE_OPERATORS[operator])} ", self.type())
            else:
                return result

    def path(self) -> Syntax:
        parts: list[Part] = [self.take()] if self.peek() in ("/", "//") else []
        if parts == ["/"] and not self.starts_step():
            # A bare slash would swallow the word that follows it in a query.
            return _node("root", "(/)")
        first = self.step()
        parts.append(first)
        while slash := self.accept("/", "//"):
            parts += [slash, self.step()]
        return _node("path", *parts) if len(parts) > 1 else first

    def starts_step(self) -> bool:
        token = self.peek()
        return token in (".", "..", "@", "$", "(", "[", "?") or bool(token and not SYMBOL.fullmatch(token))

    def step(self) -> Syntax:
        result = self.primary()
        while self.peek() in ("[", "(", "?"):
            if self.peek() == "[":
                result = _node("filter", result, self.enclosed("predicate", "[]", self.single))
            else:
                result = _node("postfix", result, self.arguments() if self.peek() == "(" else self.lookup())
        return result

    def primary(self) -> Syntax:
        token, following = self.peek(), self.peek(1)
        if token in (".", ".."):
            return _node("dot", self.take())
        if token in ("(", "["):
            return self.enclosed(*(("group", "()") if token == "(" else ("array", "[]")), self.single)
        if token == "?":
            return self.lookup()
        if token == "$":
            return self.variable()
        if STRING.fullmatch(token):
            return self.string()
        if NUMBER.fullmatch(token):
            return _node("number", self.take())
        if token in ("map", "array") and following == "{":
            return _node(
                token, self.take() + " ", self.enclosed("body", "{}", self.entry if token == "map" else self.single)
            )
        if token == "function" and following == "(":
            return self.function()
        if following == "#":
            return _node("reference", self.name("function"), self.take(), self.integer())
        if following == "(" and token not in _KIND_TESTS and token != "@":
            return _node("call", self.name("function"), self.arguments())
        return self.axis_step()

    def axis_step(self) -> Syntax:
        axis = self.accept("@")
        if not axis and self.peek(1) == "::":
            if self.peek() not in _AXES:
                raise self.unexpected("an axis other than namespace")
            axis = self.take() + self.take()
        if self.peek() in _KIND_TESTS and self.peek(1) == "(":
            return _node("step", axis, self.item_type())
        return _node("step", axis, self.name("attribute" if axis in ("@", "attribute::") else "element"))

    def string(self) -> Syntax:
        token = self.take()
        return _node("string", token[1:-1].replace(token[0] * 2, token[0]))

    def integer(self) -> str:
        if not (self.peek().isascii() and self.peek().isdigit()):
            raise self.unexpected("an integer")
        return self.take()

    def word(self) -> str:
        if not re.fullmatch(WORD, self.peek()):
            raise self.unexpected("a name")
        return self.take()

    def variable(self) -> Syntax:
        self.take("$")
        written, name = self.peek(), self.name("variable")
        if name not in self.variables:
            raise MappingError(f"the variable ${written} is not defined")
        return _node("variable", "$", name)

    def arguments(self) -> Syntax:
        def argument() -> Part:
            return self.take() if self.peek() == "?" and self.peek(1) in (",", ")") else self.single()

        return self.enclosed("arguments", "()", argument)

    def lookup(self) -> Syntax:
        self.take("?")
        if self.peek() == "(":
            return _node("lookup", "?", self.enclosed("group", "()", self.single))
        return _node("lookup", "?", self.accept("*") or (self.integer() if self.peek().isdigit() else self.word()))

    def entry(self) -> Syntax:
        return _node("entry", self.single(), f" {self.take(':')} ", self.single())

    def function(self) -> Syntax:
        outer = list(self.variables)

        def parameter() -> Syntax:
            self.take("$")
            self.variables.append(self.name("variable"))
            return _node("parameter", "$", self.variables[-1], *self.declared_type())

        signature = [self.take(), self.enclosed("parameters", "()", parameter), *self.declared_type()]
        result = _node("function", *signature, " ", self.enclosed("body", "{}", self.single))
        self.variables = outer
        return result

    def declared_type(self) -> list[Part]:
        return [" as ", self.type()] if self.accept("as") else []

    def type(self) -> Syntax:
        return _node("type", self.item_type(), self.accept("?", "*", "+"))

    def item_type(self) -> Part:
        if self.peek() == "(":
            return self.enclosed("type", "()", self.item_type)
        if self.peek(1) != "(":
            return self.name("type")
        if self.peek() not in _KIND_TESTS and self.peek() not in ("item", "empty-sequence", "map", "array", "function"):
            raise self.unexpected("a type")
        keyword = self.take()
        roles = iter([keyword])

        def argument() -> Part:
            if keyword == "processing-instruction":
                return self.string() if STRING.fullmatch(self.peek()) else self.word()
            role = next(roles, None)
            return self.accept("*") or (self.name(role) if role in ("element", "attribute") else self.type())

        arguments = self.enclosed("type", "()", argument)
        return _node("type", keyword, arguments, *(self.declared_type() if keyword == "function" else []))
