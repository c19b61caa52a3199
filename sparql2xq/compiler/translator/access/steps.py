"""XPath for the small parts of a mapping: names, wildcards, guards and choices. All of it reads the context item."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from sparql2xq import mapping
from sparql2xq.base.names import Name, NameTest, Wildcard
from sparql2xq.base.records import dataclass
from sparql2xq.compiler.view.layout import Arc, Layout
from sparql2xq.compiler.view.sight import Sight
from sparql2xq.mapping.model import SELF, Edge, Guard, LiteralRule, Target, XPath, XsiType
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_MOST_NAMES_INLINE = 12
AS_NODE = "if (. instance of node()) then . else text { . }"


@dataclass(frozen=True, slots=True)
class Held(XPath):
    """Stands in a value for its XPath, and gives the one node of it that a variable holds."""

    variable: str = "."
    whole: XPath = SELF


def filtered(items: str, test: str) -> str:
    """The items that pass a test, which must not give a number."""
    if test == xq.FALSE or items == xq.EMPTY:
        return xq.EMPTY
    return items if test == xq.TRUE else f"{xq.operand(items)}[{test}]"


def mapped(items: str, code: str) -> str:
    """`code`, with each of the items as its context item."""
    if xq.EMPTY in (items, code):
        return xq.EMPTY
    if "." in (items, code):
        return items if code == "." else code
    return f"{xq.chain_operand(items)} ! {xq.chain_operand(code)}"


def holds(node: str, test: str) -> str:
    """`test`, of the node that the code gives."""
    return test if test in (xq.TRUE, xq.FALSE) else filtered(node, test)


def union(steps: Iterable[str]) -> str:
    parts = [step for step in dict.fromkeys(steps) if step != xq.EMPTY]
    return parts[0] if len(parts) == 1 else f"({' | '.join(parts)})"


class Steps(Sight):
    def __init__(self, layout: Layout, module: Module) -> None:
        self._layout = layout
        self._module = module

    def name(self, name: Name) -> str:
        return f"{self._module.prefix_for(name.namespace)}:{name.local}" if name.namespace else name.local

    def step(self, edge: Edge) -> str:
        if edge.axis == "child":
            return filtered(self.node_test(edge.test), self.is_shown(edge.test))
        is_open = self.has_variants and not isinstance(edge.test, Name)
        return "@" + self.node_test(edge.test) + ("[not(local:is-ours(.))]" if is_open else "")

    def along(self, arc: Arc) -> str:
        return filtered(self.step(arc.edge), "local:is-untyped(.)" if arc.refuses_types else xq.TRUE)

    def node_test(self, test: NameTest) -> str:
        return self.name(test) if isinstance(test, Name) else filtered("*", self._wildcard(test))

    def is_element(self, tests: Iterable[NameTest]) -> str:
        """Whether the context item is an element that passes one of the tests."""
        all_tests = list(tests)
        names = [test for test in all_tests if isinstance(test, Name)]
        if len(names) > _MOST_NAMES_INLINE:
            others = [test for test in all_tests if not isinstance(test, Name)]
            return xq.any_of([f"self::*[{self._is_one_of('node-name()', names)}]", self.is_element(others)])
        return xq.any_of(f"self::{self.node_test(test)}" for test in all_tests)

    def xpath(self, xpath: XPath, then: str = ".") -> str:
        """A mapping's own XPath, and `then` for each of its items. What fails gives nothing."""
        if isinstance(xpath, Held):
            return mapped(xpath.variable, then)
        code = mapped(self._embedded(xpath, confine_errors=True), then)
        return code if mapping.is_simple_path(xpath) else self._or_on_error(code, "item()*", xq.EMPTY)

    def items_as_nodes(self, xpath: XPath) -> str:
        """A text node stands for each item that is no node."""
        return self.xpath(xpath, "." if mapping.is_simple_path(xpath) else AS_NODE)

    def nodes_among(self, xpath: XPath) -> str:
        return self.xpath(xpath, "." if mapping.is_simple_path(xpath) else "self::node()")

    def at_most_one(self, xpath: XPath) -> bool:
        return mapping.at_most_one(xpath)

    def _embedded(self, xpath: XPath, confine_errors: bool) -> str:
        return mapping.embed(xpath, self._module.prefix_for, confine_errors, keep=self._kept)

    def _kept(self, table: str, is_constant: bool) -> str:
        """A map that would otherwise be made again for each node."""
        table = f"try {{ {table} }} catch * {{ map {{}} }}"
        if is_constant:
            return self._module.index("code", "list", table)
        tables = f"map:merge($documents ! map:entry(generate-id(), {table}))"
        return self._module.index("document", "tables", tables) + "(generate-id(root()))"

    def _or_on_error(self, code: str, result_type: str, otherwise: str) -> str:
        """Saxon moves what a loop does not change out of the loop, and of a `try` too. It cannot leave a function."""
        function = self._module.function("evaluate", "xpath", result_type, code)
        # Nor can it catch an error once it has passed an item on, so they wait in an array.
        call = f"array {{ {function}(.) }}?*" if result_type.endswith("*") else f"{function}(.)"
        return f"try {{ {call} }} catch * {{ {otherwise} }}"

    def choose(self, target: Target, code_of: Callable[[Target], str | None], otherwise: str) -> str | None:
        """The code of the place or rule that the context element turns out to have, or `otherwise` if it has none.

        None is the code of what cannot happen, and may be merged with anything.
        """
        if isinstance(target, LiteralRule) or target not in self._layout.model.choices:
            return code_of(target)
        choice = self._layout.model.choices[target]
        last = otherwise if choice.otherwise is None else self.choose(choice.otherwise, code_of, otherwise)
        cases = [(guard, self.choose(option, code_of, otherwise)) for guard, option in choice.cases]
        for guard, code in reversed(_merged([(guard, code) for guard, code in cases if code is not None], last)):
            last = code if last in (None, code) else _either(self.guard(guard), code, last or code)
        return last

    def guard(self, guard: Guard) -> str:
        if isinstance(guard, XsiType):
            return self._is_one_of("local:xsi-type(.)", guard.names)
        code = self._embedded(guard, confine_errors=False)
        if mapping.is_simple_path(guard):
            return f"exists({code})"
        return self._or_on_error(f"boolean({code})", "xs:boolean", xq.FALSE)

    def _wildcard(self, wildcard: Wildcard) -> str:
        tests = []
        if wildcard.namespaces is not None:
            tests.append(_in_namespaces(filter(wildcard.allows_namespace, wildcard.namespaces)))
        elif wildcard.not_namespaces:
            tests.append(xq.negate(_in_namespaces(wildcard.not_namespaces)))
        if excluded := [name for name in wildcard.not_names if wildcard.allows_namespace(name.namespace)]:
            tests.append(xq.negate(self._is_one_of("node-name()", excluded)))
        return xq.all_of(tests)

    def _is_one_of(self, qname: str, names: Iterable[Name]) -> str:
        texts = [xq.string(self.name(name)) for name in sorted(names)]
        if len(texts) <= 3:
            return f"{qname} = {xq.sequence(f'xs:QName({text})' for text in texts)}"
        entries = f"{xq.wrapped_sequence(texts)}\n! map:entry(xs:QName(.), true())"
        return f"exists({qname} ! {self._module.variable('name', 'set', xq.call('map:merge', entries))}(.))"


def _in_namespaces(namespaces: Iterable[str]) -> str:
    return f"namespace-uri() = {xq.strings(sorted(namespaces))}"


def _either(test: str, then: str, otherwise: str) -> str:
    if (then, otherwise) == (xq.TRUE, xq.FALSE):
        return test
    return xq.negate(test) if (then, otherwise) == (xq.FALSE, xq.TRUE) else xq.conditional(test, then, otherwise)


def _merged(cases: list[tuple[Guard, str]], last: str | None) -> list[tuple[Guard, str]]:
    """An element has one xsi:type, so cases that test nothing else can be merged by their code, in any order."""
    types: dict[Name, str] = {}
    for guard, code in reversed(cases):
        if not isinstance(guard, XsiType):
            return cases
        types.update(dict.fromkeys(guard.names, code))
    codes = dict.fromkeys(code for _, code in cases if code != last and code in types.values())
    return [(XsiType(frozenset(name for name in types if types[name] == code)), code) for code in codes]
