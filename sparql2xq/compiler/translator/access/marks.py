"""What the rule of a dimension reads of the context element. `conditions` and `contexts` must read it alike."""

from __future__ import annotations

import re

from sparql2xq.compiler.translator.access.steps import Steps, filtered, mapped
from sparql2xq.mapping import ANY_NAMESPACE, Rule, TokenRule
from sparql2xq.mapping.model import XPath
from sparql2xq.syntax.xquery import text as xq

_ATTRIBUTE = re.compile(r"@[\w.-]+(?::[\w.-]+)?")


def element_tests(rule: Rule, steps: Steps) -> list[str]:
    return [f"*:{name.local}" if name.namespace == ANY_NAMESPACE else steps.name(name) for name in rule.on]


def is_attribute(path: XPath) -> bool:
    return bool(_ATTRIBUTE.fullmatch(path.text))


def first_text(path: XPath | None, steps: Steps) -> str:
    """The first string that is not blank, or the empty one."""
    if path is None:
        return '""'
    if is_attribute(path):
        return xq.call("normalize-space", steps.xpath(path))
    strings = filtered(steps.xpath(path, "normalize-space(string())"), '. ne ""')
    return xq.call("string", xq.call("head", strings))


def tokens_of(rule: TokenRule, texts: str) -> str:
    if rule.separator is None:
        tokens = mapped(texts, "tokenize(.)")
    else:
        pattern = "".join(f"\\{c}" if c in r"\|.?*+(){}[]^$-" else c for c in rule.separator)
        tokens = mapped(mapped(texts, f"tokenize(., {xq.string(pattern)})"), "normalize-space()")
    if strip := rule.strip and xq.string(rule.strip):
        tokens = mapped(tokens, f"(if (starts-with(., {strip})) then substring-after(., {strip}) else .)")
    return filtered(tokens, '. ne ""') if rule.separator is not None or strip else tokens
