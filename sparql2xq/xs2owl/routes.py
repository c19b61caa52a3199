"""The small XPath of identity constraints."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sparql2xq.mapping.model import XPath
from sparql2xq.mapping.names import XML, Name, NameTest, Wildcard
from sparql2xq.xs2owl.components import Route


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

    def xpath(self, text: str) -> XPath:
        used = set(re.findall(r"([\w.-]+):(?!:)", text)) - {"xml"}
        return XPath(text, tuple(binding for binding in sorted(self._namespaces.items()) if binding[0] in used))
