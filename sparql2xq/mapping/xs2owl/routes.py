"""The small XPath of identity constraints."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from sparql2xq.base.names import XML, XSI, Name, NameTest, Wildcard
from sparql2xq.mapping.model import Guard, XPath
from sparql2xq.mapping.xs2owl.components import Route

_OWN_NAME = 'concat(namespace-uri(), " ", local-name())'
# Unlike resolve-QName, this raises no error at a bad value, which would cost the element's siblings their keys.
_TYPE_NAME = (
    f'@Q{{{XSI}}}type/concat(namespace-uri-for-prefix(substring-before(normalize-space(), ":"), ..), " ", '
    'replace(normalize-space(), ".*:", ""))'
)


def parse_routes(text: str, namespaces: Mapping[str, str], default_namespace: str) -> tuple[Route, ...]:
    """The branches of a selector or field that xmlschema has found to be valid."""
    routes = []
    for branch in re.sub(r"\s|child\s*::", "", text).replace("attribute::", "@").split("|"):
        steps = [step for step in branch.split("/") if step not in ("", ".")]
        attribute = _test(steps.pop()[1:], namespaces, "") if steps and steps[-1].startswith("@") else None
        tests = tuple(_test(step, namespaces, default_namespace) for step in steps)
        routes.append(Route(branch.startswith(".//"), tests, attribute))
    return tuple(routes)


def _test(step: str, namespaces: Mapping[str, str], default_namespace: str) -> NameTest:
    if step == "*":
        return Wildcard()
    prefix, _, local = step.rpartition(":")
    namespace = namespaces[prefix] if prefix else default_namespace
    return Wildcard(frozenset({namespace})) if local == "*" else Name(namespace, local)


def admitted_by(wildcard: Wildcard) -> str:
    """Predicates that an element or attribute passes if the wildcard admits it."""
    tests = [] if wildcard.namespaces is None else [_is_among("namespace-uri()", wildcard.namespaces)]
    if wildcard.not_namespaces:
        tests.append(f"not({_is_among('namespace-uri()', wildcard.not_namespaces)})")
    if wildcard.not_names:
        tests.append(f"not({_is_among(_OWN_NAME, map(' '.join, wildcard.not_names))})")
    return "".join(f"[{test}]" for test in tests)


def guard_text(guard: Guard) -> str:
    """The guard as an XPath that needs no prefixes."""
    if isinstance(guard, XPath):
        from sparql2xq.mapping.xpath.names import without_prefixes

        return without_prefixes(guard).text
    return _is_among(_TYPE_NAME, map(" ".join, guard.names))


def _is_among(expression: str, strings: Iterable[str]) -> str:
    from sparql2xq.syntax.xpath.parser import quoted

    return f"{expression} = ({', '.join(map(quoted, sorted(strings)))})"


class PathWriter:
    """Writes the steps of an XPath with the mapping's prefixes."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._namespaces = prefixes
        self._prefixes = {namespace: prefix for prefix, namespace in reversed(list(prefixes.items()))} | {XML: "xml"}

    def test(self, test: NameTest) -> str:
        if isinstance(test, Wildcard):
            return self.test(Name(min(test.namespaces), "*")) if test.namespaces else "*"
        if test.namespace in self._prefixes:
            return f"{self._prefixes[test.namespace]}:{test.local}"
        return f"Q{{{test.namespace}}}{test.local}" if test.namespace else test.local

    def routes(self, routes: Iterable[Route]) -> str:
        def written(route: Route) -> str:
            attribute = [f"@{self.test(route.attribute)}"] if route.attribute else []
            return "/".join(
                ["./descendant-or-self::*" if route.descends else ".", *map(self.test, route.steps), *attribute]
            )

        return f"({' | '.join(map(written, routes))})"

    def xpath(self, text: str) -> XPath:
        # The text may list thousands of types, and a pattern that starts with a constant is sought much faster.
        prefixes = {prefix: re.escape(prefix) + ":" for prefix in self._namespaces if prefix not in ("", "xml")}
        used = {prefix for prefix, start in prefixes.items() if re.search(rf"{start}(?<![\w.-]{start})(?!:)", text)}
        return XPath(text, tuple(binding for binding in sorted(self._namespaces.items()) if binding[0] in used))
