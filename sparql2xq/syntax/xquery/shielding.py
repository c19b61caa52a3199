"""Rewriting a query so that BaseX 9 leaves its meaning alone. The result is still standard XQuery.

BaseX 9.7

- takes `exists($a) and exists($b)` for `exists(($a, $b))`, also where it has itself joined two tests into one;
- takes `(if ($c) then $a else $b) = $b` for `not($c)`, and likewise with the other comparisons;
- takes `($a * -2) < 4` for `$a < -2`, and likewise solves other formulas as if they were exact;
- may read `b` in `(a, b) ! string()` with `a` as the context item, also where it has itself made a `!` of a `for`.
  It keeps the context item of a sequence that passes through a function of unknown type.

Inlining functions would bring such shapes about unseen, so it is switched off. The runtime library is written without
them, and is left as it is.
"""

from __future__ import annotations

import re
from functools import lru_cache

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.syntax.xquery.library import DECLARED, library

OPTIONS = {"inlinelimit": 0, "unrolllimit": 0}
_AS_IS = "local:as-is"
_AS_IS_DECLARATION = (
    "(: This changes nothing. It keeps BaseX 9 from rewriting the query wrongly. :)\n"
    f"declare function {_AS_IS}($items) {{ $items }};"
)

_STRING = r""""(?:[^"]|"")*+"|'(?:[^']|'')*+'"""
_CONSTANT = rf"{_STRING}|-?[0-9][0-9.eE]*+|true\(\)|false\(\)|xs:\w+\((?:{_STRING}|-?[0-9][0-9.]*)\)"
_CONSTANTS = lazy_regex(rf"(?:{_CONSTANT}|[\s,])*+")
_PLAIN_PATH = lazy_regex(r"[\w@:/*-]*")
_TOKEN = lazy_regex(
    rf"""
    # Most characters start no token, and this is the quickest way to tell.
    (?=["'(\[{{)\]}},] | (?<![\w$:.-])[\w$:.-] | \ [*+d-]) (?:
      {_STRING} | \(:.*?:\) | Q\{{[^}}]*\}}
    | (?P<branch>(?<=\s)(?:then|else)\s+)(?P<term>{_CONSTANT}|\$[\w-]++|\.)(?![\w.(\[/?:+-]|\ !)
    | (?P<loop>for\ (?=\$))
    | (?P<opening>(?:(?<![\w$:.-])[\w$:.-]++)?\(|[\[{{])
    | (?P<closing>[)\]}}])
    | (?P<operator>\ (?:[*+-]|div)\ )
    | , )
    """,
    re.VERBOSE | re.DOTALL,
)
_BRANCH_START = lazy_regex(r"\s(?:then|else)\s+\Z")
_TIGHTER_OPERATOR = lazy_regex(r"\s*(?:[!\[/(?]|=>|instance|cast|treat)")
_LONGEST_REMEMBERED = 2000
_LAZY_CALLS = ("distinct-values(", "subsequence(", "tail(", "data(")


@dataclass
class _Group:
    """What stands in one pair of brackets."""

    opening: str
    before: str = ""
    """The last characters before it."""
    pieces: list[str] = field(default_factory=list)
    has_comma: bool = False
    has_loop: bool = False
    has_operator: bool = False

    def closed(self, closing: str, is_continued: bool) -> str:
        inside = "".join(self.pieces)
        code = self.opening + inside + closing
        if self.opening in ("exists(", "empty(") and not _PLAIN_PATH.fullmatch(inside):
            test = f"head({inside}) instance of item()"
            if self.opening == "empty(":
                return f"not({test})"
            return f"({test})" if is_continued or self.before.rstrip().endswith(("!", "/")) else test
        if self.opening == "head(" and _BRANCH_START.search(self.before):
            return f"{_AS_IS}({code})"
        if self._is_evaluated_in_steps() and not _CONSTANTS.fullmatch(inside):
            return f"({code} ! {_AS_IS}(.))"
        return _AS_IS + code if self._is_parenthesis() and self.has_operator else code

    def _is_parenthesis(self) -> bool:
        """Not the arguments of a call, nor the test of an `if`."""
        return self.opening == "(" and not self.before.endswith((")", "]", "}", "?", "if ", "switch "))

    def _is_evaluated_in_steps(self) -> bool:
        if self._is_parenthesis():
            return self.has_comma or self.has_loop
        return self.has_loop and self.opening in _LAZY_CALLS


def shielded(code: str) -> str:
    """`code` is declarations and last a body, with blank lines between them. It must run with `OPTIONS`."""
    *parts, body = map(_rewritten_part, code.split("\n\n"))
    is_used = any(_AS_IS in part for part in (*parts, body))
    return "\n\n".join([*parts, *[_AS_IS_DECLARATION] * is_used, body])


def _rewritten_part(code: str) -> str:
    """Short declarations come again in query after query."""
    declared = DECLARED.search(code)
    if declared and declared[1] in library():
        return code
    return _remembered(code) if declared and len(code) <= _LONGEST_REMEMBERED else _rewritten(code)


@lru_cache(maxsize=512)
def _remembered(code: str) -> str:
    return _rewritten(code)


def _rewritten(code: str) -> str:
    groups = [_Group("")]
    done = 0
    for token in _TOKEN.finditer(code):
        group = groups[-1]
        group.pieces.append(code[done : token.start()])
        if token["opening"]:
            groups.append(_Group(token[0], code[max(0, done - 1) : token.start()]))
        elif token["closing"]:
            groups.pop()
            groups[-1].pieces.append(group.closed(token[0], bool(_TIGHTER_OPERATOR.match(code, token.end()))))
        else:
            group.has_comma |= token[0] == ","
            group.has_operator |= bool(token["operator"])
            group.has_loop |= bool(token["loop"])
            group.pieces.append(_replacement(token))
        done = token.end()
    return "".join(groups[0].pieces) + code[done:]


def _replacement(token: re.Match[str]) -> str:
    if token["term"]:
        return f"{token['branch']}{_AS_IS}({token['term']})"
    return token[0]
