"""REGEX and REPLACE. SPARQL's regular expressions are XPath's, so the engine reads them as they are."""

from __future__ import annotations

import re
import warnings

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import Literal
from sparql2xq.compiler.expressions.families import BOOLEANS, STRINGS
from sparql2xq.compiler.expressions.invocation import Invocation
from sparql2xq.compiler.expressions.strings import rewrite, string_argument, text_argument
from sparql2xq.compiler.view.kinds import UNBOUND, Operand
from sparql2xq.compiler.view.representation import constant
from sparql2xq.syntax.xquery import text as xq

_FLAGS = "smixq"
_PATTERN_ERRORS = "*:FORX0002 | *:FORX0003 | *:FORX0004"
# Patterns that are plainly valid, in XPath and in Python alike.
_ATOM = r"([^\\\[\](){}?*+^$|]|\\[dswDSW.\\()\[\]?*+|]|\[\^?(a-z|A-Z|0-9|[\w .,])+\])"
_PLAIN = lazy_regex(rf"([$^|]|{_ATOM}([?*+]|\{{[0-9]{{1,3}}\}})?)*")
_UNPORTABLE = lazy_regex(r"-\]|\w-\w-|\\\s*[bB]|\(\s*\?(?!:)")
_FOREIGN = {r"\b": r" For the edge of a word, write (^|\\W) or (\\W|$).", "(?i)": ' Give "i" as the flags.'}
_REPLACEMENT = lazy_regex(r"([^\\$]|\\[\\$]|\$[0-9])*")


def matches(call: Invocation, term: Operand, pattern: Operand, flags: Operand | None = None) -> Operand:
    source, options = _constant_text(pattern), _constant_text(flags) if flags else ""
    if source is not None:
        _check_pattern(call, source, options or "")
    arguments = [text_argument(call, term), _pattern(call, pattern, flags), *_flags(call, flags)]
    if _is_plain(pattern, flags):
        return call.strict(arguments, BOOLEANS, lambda *codes: xq.call("matches", *codes))
    return call.strict(arguments, BOOLEANS, lambda *codes: _guarded("matches", *codes), total=False)


def replace(
    call: Invocation, term: Operand, pattern: Operand, replacement: Operand, flags: Operand | None = None
) -> Operand:
    source, options = _constant_text(pattern), (_constant_text(flags) if flags else None) or ""
    compiled = None if source is None else _check_pattern(call, source, options)
    if matches_empty := compiled and compiled.search(""):
        call.warn(f'REPLACE always fails: the pattern "{source}" matches the empty string.')
    if "q" not in options and not _REPLACEMENT.fullmatch(_constant_text(replacement) or ""):
        call.warn(r"REPLACE always fails: in the replacement, $ needs a digit after it or \ before it, and \ is \\.")
    others = [_pattern(call, pattern, flags), string_argument(call, replacement), *_flags(call, flags)]
    if _is_plain(pattern, flags) and not matches_empty:
        return rewrite(call, term, others, lambda *codes: _guarded("replace", *codes), total=False)
    no_flags = [] if flags else ['""']
    return rewrite(call, term, others, lambda *codes: _guarded("local:replace", *codes, *no_flags), total=False)


def split(call: Invocation, text: Operand, pattern: Operand, flags: Operand | None = None) -> Operand:
    """Its code gives any number of strings."""
    source, options = _constant_text(pattern), (_constant_text(flags) if flags else None) or ""
    if source is not None and (compiled := _check_pattern(call, source, options)) and compiled.search(""):
        call.warn(f'sx:split always fails: the pattern "{source}" matches the empty string.')
    arguments = [text, _pattern(call, pattern, flags), *(_flags(call, flags) or [constant(Literal(""))])]
    return call.strict(arguments, STRINGS, lambda *codes: _guarded("local:split", *codes), total=False)


def _is_plain(pattern: Operand, flags: Operand | None) -> bool:
    source, options = _constant_text(pattern), _constant_text(flags) if flags else ""
    return source is not None and options is not None and "x" not in options and bool(_PLAIN.fullmatch(source))


def _pattern(call: Invocation, pattern: Operand, flags: Operand | None) -> Operand:
    text = string_argument(call, pattern)
    source, options = _constant_text(pattern), _constant_text(flags) if flags else ""
    if not text.kinds or (source is not None and not _UNPORTABLE.search(source)) or "q" in (options or ""):
        return text
    letters = string_argument(call, flags).code if flags else xq.EMPTY
    code = xq.call("local:portable-pattern", text.code, letters)
    # For each row, this would take far longer than the match.
    return Operand(code if source is None or options is None else call.context.once("pattern", code), text.kinds)


def _guarded(function: str, *arguments: str) -> str:
    """Only a faulty pattern is an error value. An engine that gives up on a hard one must say so."""
    return f"try {{ {xq.call(function, *arguments)} }} catch {_PATTERN_ERRORS} {{ () }}"


def _constant_text(term: Operand) -> str | None:
    return term.constant.lexical if isinstance(term.constant, Literal) else None


def _flags(call: Invocation, flags: Operand | None) -> list[Operand]:
    """Engines have flags of their own, which must not get through."""
    if flags is None:
        return []
    letters, constant = string_argument(call, flags), _constant_text(flags)
    if constant is None and letters.kinds:
        return [Operand(f'{xq.operand(letters.code)}[translate(., "{_FLAGS}", "") eq ""]', letters.kinds)]
    if constant and constant.strip(_FLAGS):
        call.warn(f'{call.name} always fails: its flags may be {", ".join(_FLAGS)}, but are "{constant}".')
        return [UNBOUND]
    return [letters]


def _check_pattern(call: Invocation, source: str, flags: str) -> re.Pattern[str] | None:
    """Warn of an invalid pattern. The engine has the last word: this never changes an answer."""
    if "q" in flags:
        return re.compile(re.escape(source))
    if "x" in flags:
        source = re.sub(r"(\[(?:\\.|[^\]\\])*\])|[ \t\r\n]", lambda found: found[1] or "", source)
    if _PLAIN.fullmatch(source):
        return re.compile(source)

    from elementpath.regex import RegexError, translate_pattern

    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(translate_pattern(source, xsd_version="1.1"))
    except (RegexError, re.error, OverflowError, RecursionError) as error:
        hint = "".join(way for form, way in _FOREIGN.items() if form in source)
        call.warn(f'{call.name} always fails: "{source}" is not an XPath regular expression ({error}).{hint}')
        return None
