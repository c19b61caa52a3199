"""MQL's grammar, by recursive descent on the text: what a word or a bracket is depends on where it stands."""

from __future__ import annotations

import re
from collections.abc import Callable

from sparql2xq.base.contexts.specifiers import Specifier, SpecifierError, read_specifier
from sparql2xq.base.records import replace
from sparql2xq.errors import QueryError, UnsupportedQueryError
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.mql.scanner import END, KEYWORDS, STRING, Scanner, Text
from sparql2xq.syntax.sparql.limits import make_room_for_recursion

MOST_CHARACTERS = 100_000
COMPARISONS = ("==", "!=", "<=", ">=", "=", "<", ">")
AGGREGATES = ("count", "min", "max", "sum", "avg")

_NAME = rf"(?!(?:{'|'.join(KEYWORDS)})\b)[^\W\d]\w*+"
_LABEL = r"\w++(?:-++\w++)*+"
_STEP = r"(?:\.|::)"
_NUMBER = r"(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?(?![\w.])"
_SPEC = rf'\[(?:{STRING}|[^\[\]"])*+\]'
_VARIABLES: dict[t.Kind, str] = {
    "node": f"({_NAME})",
    "entity": rf"<\s*({_NAME})\s*>",
    "context": r"\[\s*(?!default\b)([^\W\d]\w*+)\s*\]",
    "label": r"\$(\w+)",
    "path": r"@(\w+)",
}
_WORD = rf"(?!(?:{'|'.join(KEYWORDS)}){END}(?!\(*{_STEP})){_LABEL}"
_SUBQUERY = r"(?:\(\s*+)++select\b"
_NOTHING = Specifier(())


def parse_mql(text: str, source: str = "query") -> tuple[t.Query, Text]:
    if not isinstance(text, str):
        raise QueryError(f"a query is text, not {type(text).__name__}", source)
    if len(text) > MOST_CHARACTERS:
        raise UnsupportedQueryError(f"an MQL query has at most {MOST_CHARACTERS:,} characters", source)
    make_room_for_recursion()
    parser = _Parser(Text(text.removeprefix("\ufeff"), source))
    return parser.whole(), parser.messages


class _Parser(Scanner):
    def whole(self) -> t.Query:
        query = self._query()
        self._take(";")
        if self._at < len(self._text):
            raise self._expected("the end of the query", "The clauses are select, context, from, where and within.")
        return query

    def _query(self) -> t.Query:
        with self._deeper():
            query = self._simple()
            while operator := self._word("union", "intersect", "except"):
                query = t.Combined(operator, query, self._simple(), at := self._descend())
                if t.gives_entity(query.left) != t.gives_entity(query.right):
                    raise self._error(f"{operator} needs two roots of one kind, but one is {{}} and one is <>", at)
            return query

    def _simple(self) -> t.Query:
        if self._sees(r"\("):
            return self._bracketed(self._query)
        if not self._word("select"):
            raise self._expected("'select'", "An MQL query looks like: select name: N from db.item.name N")
        is_holding, is_distinct = bool(self._word("holding")), bool(self._word("distinct"))
        first, *others = items = self._list(self._item)
        if not others and first.label is None and isinstance(first.value, t.Template):
            template = first.value
        else:
            template = self._template(any(map(_is_context, [i.label for i in items if i.label][:1])), items)
        definitions = self._list(self._definition) if self._word("context") else ()
        ranges = self._list(self._range) if self._word("from") else ()
        where = self._logic(self._predicate) if self._word("where") else None
        within = self._logic(self._context_test) if self._word("within") else None
        return t.Select(template, is_holding, is_distinct, definitions, ranges, where, within)

    def _template(self, is_entity: bool, items: tuple[t.Item, ...]) -> t.Template:
        for item in items:
            if item.label is not None and _is_context(item.label) != is_entity:
                hint = "Contexts label the edges between < and >, and plain labels those between { and }."
                raise self._error(f"this edge needs a {'context' if is_entity else 'plain label'}", item.at, hint)
        return t.Template(is_entity, items)

    def _item(self) -> t.Item:
        at, label = self._at, None
        if self._sees(rf"(?:\$?{_LABEL}|{STRING}|{_SPEC})\s*+:(?!:)"):
            label = self._variable("label") or self._qualifier() or self._take(_LABEL) or self._string()
            if label == "" or (isinstance(label, t.Spec) and label.specifier.kind == "pattern"):
                raise self._error("a label cannot be empty, or a pattern", at)
            self._need(":")
        if self._sees(_VARIABLES["entity"]) or not (opener := self._take("[{<]")):
            return t.Item(label, self._term(), at)
        closer = "}" if opener == "{" else ">"
        with self._deeper():
            items = () if self._sees(closer) else self._list(self._item)
        self._need(closer, f"',' or '{closer}'")
        return t.Item(label, self._template(opener == "<", items), at)

    def _definition(self) -> tuple[t.Var, t.Expression]:
        if not (variable := self._variable("context")):
            raise self._expected("a context variable, such as [C],")
        if not self._word("as"):
            raise self._expected("'as'")
        if self._word("extension"):
            return variable, t.Call("extension", (self._bracketed(self._context),), variable.at)
        return variable, self._context()

    def _range(self) -> t.Path:
        path, needs_variable = self._path(_LABEL), self._word("as")
        if variable := self._variable("node", "entity"):
            return replace(path, steps=(*path.steps, variable))
        if needs_variable:
            raise self._expected("a variable")
        return path

    def _path(self, first: str = _WORD) -> t.Path:
        at = self._at
        if oid := self._take(r"&[^\W_]+"):
            return t.Path(oid[1:], self._steps(), at)
        if variable := self._variable("entity"):
            return t.Path(variable, self._steps(), at)
        return t.Path(None, (self._entity(self._qualifier(), first), *self._steps()), at)

    def _steps(self) -> tuple[t.Step, ...]:
        steps: list[t.Step] = []
        while True:
            at = self._at
            if sign := self._take(_STEP):
                steps.append(self._step(sign, at))
            elif self._sees(rf"(?:\(\s*+)++{_STEP}"):
                steps.append(self._group())
            elif self._take(r"\{"):
                if not (variable := self._variable("node", "entity")):
                    raise self._expected("a variable, such as X or <X>,")
                steps.append(variable)
                self._need("}")
            else:
                return tuple(steps)

    def _step(self, sign: str, at: int) -> t.Step:
        first = self._qualifier()
        if self._take("#"):
            self._count()
            entity, facet = t.Entity(None, at), t.Facet(at, t.Spec(_NOTHING, at))
            if sign == ".":
                return t.Group(((replace(entity, coverage=first), facet),), at, "*")
            return t.Group(((replace(facet, coverage=first), entity),), at, "*")
        if sign == ".":
            return self._entity(first, _LABEL)
        if first is None:
            raise self._expected("a context, such as [lang=en] or [C],", "A label comes after one dot.")
        second = self._qualifier()
        return t.Facet(at, second, first) if second else t.Facet(at, first)

    def _entity(self, coverage: t.Qualifier | None, label: str) -> t.Entity:
        at = self._count()
        if self._sees('"'):
            return t.Entity(self._regex(), at, True, coverage, self._variable("label"))
        if not (name := self._take(f"{label}|-")):
            hint = "An attribute is a step like any other, with no @." if self._sees("@") else None
            raise self._expected("a label", hint or "Any label is -, and any number of steps is #.")
        if self._sees(r":[^\W\d]|/\w") and not self._text[self._at - 1].isspace():
            raise self._error("a label has no ':' or '/'", self._at, "Join local names with dots, as in book.title.")
        return t.Entity(None if name == "-" else name, at, False, coverage, self._variable("label"))

    def _group(self) -> t.Group:
        at = self._count()

        def branch() -> tuple[t.Step, ...]:
            if not self._sees(rf"(?:\(\s*+)*+{_STEP}"):
                raise self._expected("a step, which starts with '.' or '::',")
            return self._steps()

        branches = self._bracketed(lambda: self._list(branch, r"\|"))
        repeat = self._take("[?+*]")
        return t.Group(branches, at, repeat, self._variable("path"))

    def _qualifier(self) -> t.Qualifier | None:
        if not self._sees(r"\["):
            return None
        at = self._count()
        if variable := self._variable("context"):
            return variable
        try:
            specifier, end = read_specifier(self._text, at)
        except SpecifierError as error:
            raise self._error(error.cause, error.offset, error.hint) from None
        if specifier.kind == "default":
            raise self._error("[default] is only for facets in the data", at, "Name the values, as in [lang!=en].")
        self._move(end)
        return t.Spec(specifier, at)

    def _logic(self, test: Callable[[], t.Expression], level: int = 0) -> t.Expression:
        at = self._at
        if level < 2:
            operator = ("or", "and")[level]
            operands = self._list(lambda: self._logic(test, level + 1), operator + END)
            return operands[0] if len(operands) == 1 else t.Call(operator, operands, at)
        if self._word("not"):
            with self._deeper():
                return t.Call("not", (self._logic(test, level),), at)
        if constant := self._take(rf"(?:true|false){END}(?!{_STEP})"):
            return t.Call(constant, (), self._count())
        return self._bracketed(lambda: self._logic(test)) if self._opens_a_test() else test()

    def _opens_a_test(self) -> bool:
        """After the brackets of an operand there is an operator."""
        depth = 0
        for token in re.compile(rf"{STRING}|[()]").finditer(self._text, self._at) if self._sees(r"\(") else ():
            if not (depth := depth + (token[0] == "(") - (token[0] == ")")):
                return not re.compile(r"\s*(?:[-+*/=!<>]|mod\b|like\b)").match(self._text, token.end())
        return depth > 0

    def _predicate(self) -> t.Expression:
        at = self._at
        if found := self._take(rf"for\s+all\b|exists\b(?=\s*(?:{_NAME}|<\s*{_NAME}\s*>)\s*in\b)"):
            if not (variable := self._variable("node", "entity")) or not self._word("in"):
                raise self._expected("a variable and 'in'")
            source = self._bracketed(self._query) if self._sees(_SUBQUERY) else self._path()
            test = self._bracketed(lambda: self._logic(self._predicate))
            return t.Quantified(found != "exists", variable, source, test)
        if self._word("exists"):
            return t.Call("exists", (self._term(),), at)
        left, at = self._term(), self._at
        if self._word("like"):
            return t.Call("like", (left, t.Atom(self._regex())), at)
        if not (operator := self._take("|".join(COMPARISONS))):
            raise self._expected("a comparison, or 'like'", "To test that there is a match, write exists before it.")
        return t.Call(operator + " all" * (self._word("any", "all") == "all"), (left, self._term()), at)

    def _context_test(self) -> t.Expression:
        left, at = self._context(), self._at
        if not (operator := self._take("|".join(COMPARISONS[1:]))):
            raise self._expected("a comparison", "Two contexts meet if [A] * [B] != [-].")
        return t.Call(operator, (left, self._context()), at)

    def _context(self) -> t.Expression:
        return self._chain(lambda: self._chain(self._context_operand, r"\*"), "[+-]")

    def _context_operand(self) -> t.Expression:
        at = self._at
        if name := self._word("union", "intersect"):
            return t.Call(name, (self._bracketed(self._context),), at)
        if self._sees(r"\("):
            return self._bracketed(self._context)
        if not (qualifier := self._qualifier()):
            raise self._expected("a context, such as [lang=en] or [C],")
        return qualifier

    def _term(self) -> t.Expression:
        return self._chain(lambda: self._chain(self._operand, rf"[*/]|mod{END}"), "[+-]")

    def _operand(self) -> t.Expression:
        at = self._count()
        if name := self._take(rf"(?:oid|pathof|abs|{'|'.join(AGGREGATES)})(?=\s*\((?![\s(]*+{_STEP}))"):
            return t.Call(name, (self._bracketed(self._term),), at)
        if self._sees(r"\("):
            return self._bracketed(self._query if self._sees(_SUBQUERY) else self._term)
        if self._sees(rf"(?:-|{STRING})\s*+{_STEP}|{_SPEC}\s*+(?:{_WORD}|[-\"])"):
            return self._path()
        if self._take("-"):
            with self._deeper():
                return t.Call("-", (t.Atom("0", True), self._operand()), at)
        if number := self._take(_NUMBER):
            if len(number) > 100 or float(number) == float("inf"):
                raise self._error("this number is too large", at)
            return t.Atom(number, True)
        if self._sees('"'):
            return t.Atom(self._string())
        if variable := self._variable("label", "path", "context"):
            return variable
        if not self._sees(f"{_WORD}|&|{_VARIABLES['entity']}"):
            hints = {"'": "A string goes in double quotes.", "?": "A variable has no ?.", "*": "Name what to select."}
            hints["["] = "Contexts are compared after within, and given names after context."
            raise self._expected("a value, a variable or a path", hints.get(self._text[at : at + 1]))
        return self._path()

    def _variable(self, *kinds: t.Kind) -> t.Var | None:
        for kind in kinds:
            if found := self._sees(_VARIABLES[kind]):
                self._move(found.end())
                return t.Var(kind, found[1], found.start())
        return None

    def _chain(self, operand: Callable[[], t.Expression], operators: str) -> t.Expression:
        left, depth = operand(), self._depth
        while self._sees(operators):
            at = self._descend()
            left = t.Call(self._take(operators), (left, operand()), at)
        self._depth = depth
        return left


def _is_context(label: object) -> bool:
    return isinstance(label, t.Spec) or (isinstance(label, t.Var) and label.kind == "context")
