"""The prolog of a query while it is compiled: names, namespaces, functions and global variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.library import library, linked
from sparql2xq.syntax.xquery.program import Program, Routine

SERIALIZATION = "http://www.w3.org/2010/xslt-xquery-serialization"
ANSWER = "local:answer()"

_STORE_INPUTS = {
    "$collection": "declare variable $collection as map(*) external;",
    "$separator": "declare variable $separator as xs:string external;",
    "$documents": "declare variable $documents as document-node()* := $collection?documents;",
    "$skipped-records": "declare variable $skipped-records as xs:integer := $collection?skipped;",
    "$skipped-names": "declare variable $skipped-names as map(*) := $collection?skipped-names;",
    "$document-iris": "declare variable $document-iris as xs:string* := $collection?iris;",
    "$start-lines": "declare variable $start-lines as xs:string external;",
}
_LIBRARY_INDEXES = (
    "$element-lines",
    "$positions-by-name",
    "$iri-of-document",
    "$document-of-iri",
    "$wide-positions",
    "$wide-children",
    "$open-iris",
)
_RESERVED_VARIABLES = frozenset({"$collection", "$separator", "$documents", "$base", "$folder", "$term"})
_RESERVED_PREFIXES = frozenset({"xml", "xmlns", "xs", "xsi", "fn", "local", "map", "array", "math", "err"})
_PREDECLARED = {
    "http://www.w3.org/2001/XMLSchema-instance": "xsi",
    "http://www.w3.org/XML/1998/namespace": "xml",
    "http://www.w3.org/2001/XMLSchema": "xs",
}
_PLAIN_PREFIX = lazy_regex(r"[A-Za-z][A-Za-z0-9_]*")
_PREFIX_IN_USE = lazy_regex(r"([A-Za-z][A-Za-z0-9_]*):")


def options(namespace: str, values: Mapping[str, object]) -> list[str]:
    return [f'declare option Q{{{namespace}}}{name} "{value}";' for name, value in values.items()]


def _lines(lines: Iterable[str]) -> str:
    return "".join(line + "\n" for line in lines)


class Module:
    def __init__(self, preferred_prefixes: Mapping[str, str]) -> None:
        self._preferred = {namespace: prefix for prefix, namespace in reversed(list(preferred_prefixes.items()))}
        self._prefixes = dict(_PREDECLARED)
        self._locals = dict.fromkeys(_RESERVED_VARIABLES, 1)
        self._declarations: dict[str, str] = {}
        self._names_by_code: dict[str, str] = {}
        self.holds_solutions = False
        self._indexes = set(_LIBRARY_INDEXES)

    def prefix_for(self, namespace: str) -> str:
        if namespace not in self._prefixes:
            taken = {*_RESERVED_PREFIXES, *self._prefixes.values()}
            prefix = self._preferred.get(namespace, "")
            if prefix in taken or not _PLAIN_PREFIX.fullmatch(prefix):
                prefix = next(f"ns{number}" for number in count(1) if f"ns{number}" not in taken)
            self._prefixes[namespace] = prefix
        return self._prefixes[namespace]

    def fresh(self, hint: str) -> str:
        """A local variable that hides no other. Global variables have a hyphen in their names, and these have none."""
        stem = name = "$" + xq.identifier(hint)
        while name in self._locals:
            self._locals[stem] += 1
            name = f"{stem}_{self._locals[stem]}"
        self._locals[name] = 1
        return name

    @contextmanager
    def own_locals(self) -> Iterator[None]:
        """Name variables afresh, so that an index has the same text in every query, and a store can tell it again."""
        outer, self._locals = self._locals, dict.fromkeys(_RESERVED_VARIABLES, 1)
        try:
            yield
        finally:
            self._locals = outer

    def reserve_function(self, verb: str, noun: str) -> str:
        """The name of a function that `define_function` completes later, as recursion needs."""
        return self._reserve(f"local:{verb}-{xq.identifier(noun)}")

    def define_function(self, name: str, result_type: str, body: str) -> None:
        """Define a function of one node, which is the context item of `body`."""
        code = xq.indent(f"$node ! {xq.operand(body)}")
        self._declarations[name] = f"declare function {name}($node as node()) as {result_type} {{\n{code}\n}};"

    def function(self, verb: str, noun: str, result_type: str, body: str) -> str:
        if body not in self._names_by_code:
            self._names_by_code[body] = self.reserve_function(verb, noun)
            self.define_function(self._names_by_code[body], result_type, body)
        return self._names_by_code[body]

    def variable(self, noun: str, role: str, code: str) -> str:
        """A global variable, evaluated at most once a query."""
        key = "$" + code
        if key not in self._names_by_code:
            name = self._names_by_code[key] = self._reserve(f"${xq.identifier(noun)}-{role}")
            self._declarations[name] = f"declare variable {name} :=\n{xq.indent(code)};"
        return self._names_by_code[key]

    def solutions(self, noun: str, role: str, code: str) -> str:
        """A global variable that holds a part of the answer."""
        self.holds_solutions = True
        return self.variable(noun, role, code)

    def index(self, noun: str, role: str, code: str) -> str:
        """A global map or array that depends on the documents alone, so that a store may keep it."""
        return self.keep(self.variable(noun, role, code))

    def keep(self, name: str) -> str:
        """Make an index of a variable."""
        self._indexes.add(name)
        return name

    def _reserve(self, stem: str) -> str:
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        name = next(name for name in names if name not in self._declarations and name not in library())
        self._declarations[name] = ""
        return name

    def standalone(self, body: str, inputs: Mapping[str, str], ending: str) -> str:
        """A whole query for people to read: `body` first, as the function that `ending` calls, and helpers after it.

        `inputs` declares `$documents`, which the query always has, and what else it may need.
        """
        needed = linked(f"{body} $documents {ending}", lambda name: inputs.get(name) or self._declaration(name))
        given = [needed.pop(name) for name in inputs if name in needed]
        own = [code for name, code in needed.items() if name not in library()]
        shared = [library(comments=True)[name] for name in needed if name in library()]
        answer = f"declare function {ANSWER} {{\n{xq.indent(body)}\n}};"
        helpers = ["(: ---- Helpers ---- :)", *shared] if shared else []
        code = "\n\n".join([answer, *own, "\n".join(given), *helpers, ending])
        return f'xquery version "3.1";\n{self._namespaces(code)}\n{code}\n'

    def program(self, body: str, keep_indexes: bool, is_listed: bool = False) -> Program:
        as_text = options(SERIALIZATION, {"method": "text", "item-separator": "$separator" if is_listed else ""})
        return self._program(body, self._indexes if keep_indexes else set(), as_text)

    def routine(self, parameters: Sequence[str], body: str, keep_indexes: bool) -> Routine:
        return Routine(self.program(body, keep_indexes), body, tuple(parameters))

    def _program(self, body: str, kept: set[str], output: list[str]) -> Program:
        def declaration_of(name: str) -> str | None:
            if name in kept:
                return f"declare variable {name} as function(*) external;"
            return _STORE_INPUTS.get(name) or self._declaration(name)

        needed = linked(body, declaration_of)
        indexes = tuple((name[1:], self._program(name, kept - {name}, [])) for name in needed if name in kept)
        interface = _lines([*output, *(needed.pop(name) for name in _STORE_INPUTS if name in needed)])
        code = "\n\n".join([*reversed(needed.values()), body])
        return Program(code, indexes, self._namespaces(code), interface)

    def _declaration(self, name: str) -> str | None:
        return self._declarations.get(name) or library().get(name)

    def _namespaces(self, code: str) -> str:
        used = set(_PREFIX_IN_USE.findall(code)) - _RESERVED_PREFIXES if self._prefixes != _PREDECLARED else set()
        declared = sorted((prefix, namespace) for namespace, prefix in self._prefixes.items() if prefix in used)
        return _lines(f"declare namespace {prefix} = {xq.string(namespace)};" for prefix, namespace in declared)
