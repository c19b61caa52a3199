"""One call of a function or operator: it passes errors on, and warns of arguments that can never do."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import XSD
from sparql2xq.compiler.expressions.context import Context
from sparql2xq.compiler.expressions.families import TEXTS, Family, families
from sparql2xq.compiler.view.kinds import UNBOUND, Kinds, Operand
from sparql2xq.errors import Position
from sparql2xq.syntax.xquery import text as xq

_CHEAP = lazy_regex(r'\$[\w-]+|"[^"]{0,40}"|[\d.]{1,20}|true\(\)|false\(\)')
NODE_ADVICE = "A node is an IRI; its text is at the end of the path /rdf:value."


@dataclass(frozen=True, slots=True)
class Invocation:
    name: str
    context: Context
    at: Position | None = None

    def warn(self, message: str) -> None:
        self.context.warn(message, self.at)

    def expect(self, argument: Operand, wanted: Collection[Family], description: str) -> None:
        """Warn if the argument is never of a wanted family."""
        if argument.kinds and families(argument.kinds).isdisjoint(wanted):
            problem = f"{self.name} always fails: it needs {description}, and gets {describe(argument.kinds)}."
            self.warn(f"{problem} {_advice(argument.kinds, wanted)}".strip())

    def strict(
        self, arguments: Sequence[Operand], kinds: Kinds, build: Callable[..., str], total: bool = True
    ) -> Operand:
        """An error if an argument is one, else `build` of their codes, each of which it must use only once.

        `total` says that the built code always gives a term.
        """
        return self._bind(arguments, lambda *bound: Operand(build(*(one.code for one in bound)), kinds, total), False)

    def sharing(self, arguments: Sequence[Operand], build: Callable[..., Operand]) -> Operand:
        """An error if an argument is one, else `build` of the arguments, now certain and cheap to repeat."""
        return self._bind(arguments, build, True)

    def _bind(self, arguments: Sequence[Operand], build: Callable[..., Operand], repeated: bool) -> Operand:
        if not all(argument.kinds for argument in arguments):
            return UNBOUND
        clauses, bound = [], []
        for argument in arguments:
            if not argument.certain or (repeated and not (argument.constant or _CHEAP.fullmatch(argument.code))):
                name = self.context.fresh("arg")
                clauses.append((xq.let_clause if argument.certain else xq.for_clause)(name, argument.code))
                argument = replace(argument, code=name, certain=True)
            bound.append(argument)
        result = build(*bound)
        if not clauses or not result.kinds:
            return result
        certain = result.certain and all(argument.certain for argument in arguments)
        return Operand(xq.flwor(clauses, result.code), result.kinds, certain)


def lifted(function: str, argument: Operand, kinds: Kinds, total: bool = True) -> Operand:
    """A call of an XQuery function that itself gives nothing for nothing."""
    if not argument.kinds:
        return UNBOUND
    return Operand(xq.call(function, argument.code), kinds, total and argument.certain)


def describe(kinds: Kinds) -> str:
    if kinds.only_nodes:
        return "a node"
    found = families(kinds)
    if found == {Family.OTHER} and (datatype := kinds.only_datatype):
        return f"an xsd:{datatype.removeprefix(XSD)}" if datatype.startswith(XSD) else f"a <{datatype}>"
    return " or ".join(family.value for family in Family if family in found)


def _advice(kinds: Kinds, wanted: Collection[Family]) -> str:
    if kinds.places:
        return NODE_ADVICE
    if not TEXTS.isdisjoint(wanted):
        return "STR(...) gives its text."
    if Family.STRING in families(kinds) and Family.IRI not in wanted:
        return f"Cast it, as in xsd:{'decimal' if Family.NUMBER in wanted else 'dateTime'}(...)."
    return ""
