"""Building XQuery text. All text from users enters a query through `string`, `comment` or `identifier`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import UnsupportedQueryError

EMPTY = "()"
TRUE = "true()"
FALSE = "false()"

_LINE_WIDTH = 100
# An XQuery parser normalises line ends, and `indent` would pad them.
_ESCAPES = {ord("&"): "&amp;", ord('"'): '""'} | {code: f"&#{code};" for code in (9, 10, 13, 0x85, 0x2028)}
_UNSHOWN = lazy_regex(NO_XML_CHARACTER.pattern + "|[\x7f-\x9f\u2028\u2029]")
_IN_COMMENT_SIGN = lazy_regex(r"(?<=\()(?=:)|(?<=:)(?=\))")
_BRACKET_OR_STRING = lazy_regex(r"""([()\[\]{}]|"[^"]*"|'[^']*')""")
_OPERAND = lazy_regex(r"(?:[\w$.:@/?#-]|(?<![^/:@])\*)+")


def string(text: str) -> str:
    if found := NO_XML_CHARACTER.search(text):
        raise UnsupportedQueryError(
            f"the character U+{ord(found[0]):04X} cannot occur in XML, so not in a query either"
        )
    # What looks like one of our functions would be linked in, and may bring a warning with it.
    return '"' + text.translate(_ESCAPES).replace("local:", "local&#58;") + '"'


def strings(texts: Iterable[str]) -> str:
    return sequence(map(string, texts))


def boolean(truth: object) -> str:
    return TRUE if truth else FALSE


def comment(text: str) -> str:
    """A space breaks what would open or close a comment. What XML forbids, or a terminal would obey, is spelled out."""
    shown = _UNSHOWN.sub(lambda found: f"\\u{ord(found[0]):04X}", re.sub(r"\r\n?", "\n", text.strip()))
    return f"(:\n{indent(_IN_COMMENT_SIGN.sub(' ', shown))}\n:)\n"


def identifier(hint: str) -> str:
    """An ASCII name without a hyphen that resembles `hint`. Different hints may give the same name."""
    name = re.sub(r"[^A-Za-z0-9_]+", "_", hint).strip("_")[:40] or "v"
    return "v" + name if name[0].isdigit() else name


def indent(code: str) -> str:
    return "  " + code.replace("\n", "\n  ")


def enclose(opening: str, items: Sequence[str], closing: str) -> str:
    """Comma-separated items on one line if they fit, else one below the other."""
    line = ", ".join(items)
    if "\n" not in line and len(line) <= _LINE_WIDTH:
        return opening + line + closing
    return opening + "\n" + indent(",\n".join(items)) + "\n" + closing


def call(function: str, *arguments: str) -> str:
    return enclose(function + "(", arguments, ")")


def sequence(items: Iterable[str]) -> str:
    present = [item for item in items if item != EMPTY]
    return present[0] if len(present) == 1 else enclose("(", present, ")")


def array(members: Sequence[str]) -> str:
    return enclose("[", members, "]")


def wrapped_sequence(items: Sequence[str]) -> str:
    """A sequence of many short items, several to a line."""
    lines = [", ".join(items[start : start + 5]) for start in range(0, len(items), 5)]
    return enclose("(", lines, ")")


def operand(code: str) -> str:
    """`code`, in parentheses unless it is a path or a primary expression, so that any operator may take it."""
    return code if _OPERAND.fullmatch(_outline(code)) and code[0] != "-" else enclose("(", [code], ")")


def chain_operand(code: str) -> str:
    """As `operand`, for either side of `!`, where a chain of `!` needs no parentheses."""
    is_chain = _OPERAND.fullmatch(_outline(code).replace(" ! ", "/")) and code[0] != "-"
    return code if is_chain else enclose("(", [code], ")")


def _outline(code: str) -> str:
    return _short_outline(code) if len(code) <= _LINE_WIDTH * 3 else _outline_of(code)


@lru_cache(maxsize=4096)
def _short_outline(code: str) -> str:
    return _outline_of(code)


def _outline_of(code: str) -> str:
    """The code with a letter in the place of each string and of all that is in brackets."""
    depth, outline = 0, []
    for part in _BRACKET_OR_STRING.split(code):
        if part in ("(", "[", "{"):
            depth += 1
        elif part in (")", "]", "}"):
            depth -= 1
            outline.append("b" if depth == 0 else "")
        elif depth == 0:
            outline.append("s" if part.startswith(('"', "'")) else part)
    return "".join(outline)


def conditional(test: str, then: str, otherwise: str = EMPTY) -> str:
    if test in (TRUE, FALSE):
        return then if test == TRUE else otherwise
    line = f"if ({test}) then {then} else {otherwise}"
    if "\n" not in line and len(line) <= _LINE_WIDTH:
        return line
    rest = f" {otherwise}" if otherwise == EMPTY or otherwise.startswith("if (") else f"\n{indent(otherwise)}"
    return f"if ({test}) then\n{indent(then)}\nelse{rest}"


def all_of(tests: Iterable[str]) -> str:
    return _connect(tests, "and", neutral=TRUE, decisive=FALSE)


def any_of(tests: Iterable[str]) -> str:
    return _connect(tests, "or", neutral=FALSE, decisive=TRUE)


def _connect(tests: Iterable[str], operator: str, neutral: str, decisive: str) -> str:
    parts = [test for test in dict.fromkeys(tests) if test != neutral]
    if decisive in parts:
        return decisive
    if len(parts) < 2:
        return parts[0] if parts else neutral
    parts = [operand(part) for part in parts]
    separator = " " if sum(map(len, parts)) <= _LINE_WIDTH else "\n"
    return f"{separator}{operator} ".join(parts)


def negate(test: str) -> str:
    return {TRUE: FALSE, FALSE: TRUE}.get(test) or call("not", test)


def for_clause(variable: str, items: str) -> str:
    return f"for {variable} in {_nested(items)}"


def let_clause(variable: str, value: str) -> str:
    return f"let {variable} := {_nested(value)}"


def where_clause(test: str) -> str:
    return f"where {_nested(test)}"


def flwor(clauses: Sequence[str], result: str) -> str:
    """A FLWOR expression. Unlike in XQuery, the clauses may be none, or start with any kind of clause."""
    if not clauses:
        return result
    if clauses[0].startswith("where "):
        return conditional(clauses[0].removeprefix("where "), flwor(clauses[1:], result))
    if not clauses[0].startswith(("for ", "let ")):
        return flwor(["let $no-input := ()", *clauses], result)
    if clauses[-1].startswith((f"for {result} in ", f"let {result} := ")):
        return flwor(clauses[:-1], clauses[-1].split(" ", 3)[3])
    return "\n".join([*clauses, f"return {_nested(result)}"])


def _nested(code: str) -> str:
    return operand(code) if "\n" in code and code.startswith(("for ", "let ", "if (")) else code
