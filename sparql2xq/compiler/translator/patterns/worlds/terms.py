"""The terms that a node gives in all worlds, each with where it does.

Text that differs between worlds is read from a copy for each of its forms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import count

from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.compiler.translator.access.steps import Held, holds, mapped
from sparql2xq.compiler.translator.access.values import Terms
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.rows import union
from sparql2xq.compiler.translator.patterns.worlds.operators import holding, narrowed
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.layout import Known
from sparql2xq.compiler.view.steadiness import Names, goes_down, names_read, selects_plainly
from sparql2xq.compiler.view.value_kinds import node_kinds
from sparql2xq.mapping import beside_their_values
from sparql2xq.mapping.model import BlankValue, IriValue, LiteralValue, NodeValue, Template, Value, XPath, xpaths_in
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq


class Found(NamedTuple):
    flow: Flow
    term: Bound
    worlds: str
    piece: str
    """Code for the reifier."""


class TermReader:
    """With `wants_pieces`, it tells the reifiers too."""

    def __init__(self, context: Compilation, wants_pieces: bool) -> None:
        self._context, self._steps, self.wants_pieces = context, context.places.steps, wants_pieces
        self.is_encoded = bool((dimensions := context.layout.model.dimensions) and dimensions.encoded)
        self._numbers = count(1)

    def standing_for(self, flow: Flow, node: str, owner: str | None, known: Known | None, worlds: str) -> Found:
        """The terms that a node of a place stands for."""
        context = self._context
        flow, worlds = narrowed(context, flow, worlds, context_of(node))
        if owner is None:
            assert known is not None
            return Found(
                flow, Bound(Operand(node, node_kinds(context.layout, known.places), True), known), worlds, node
            )
        values = context.layout.model.places[owner].terms or ()
        options = [partial(self.of_value, value=each, node=node, worlds=worlds) for each in values]
        return self.any_of(flow, options)._replace(piece=node)

    def of_value(self, flow: Flow, value: Value, node: str, worlds: str, wanted: Value | None = None) -> Found:
        """The terms of a value of a node that is there. The reifier matters only if the value is the `wanted` one."""
        context, piece = self._context, node
        if isinstance(value, NodeValue):
            if not selects_plainly(value.path, self.is_encoded):
                flow = self.if_steady(flow, names_read(value, value.path, self.is_encoded), _path(value.path))
            target = context.fresh("target")
            nodes = self._steps.nodes_among(value.path)
            test = partial(context.places.test, known=context.layout.any_node)
            found = self.any_of(
                flow.each(target, mapped(node, nodes)), self.in_places(target, value.places, test, worlds)
            )
            return found._replace(piece=f"local:named-piece({target}, {node})")

        if isinstance(value, LiteralValue) and (value.language or value.datatype) and beside_their_values(value):
            return self._annotated(flow, value, node, worlds, value is wanted)

        def held(path: XPath, is_text: bool, is_wanted: bool = False) -> XPath:
            """What stands for the path, once the flow goes through what it gives in the different worlds."""
            nonlocal flow, worlds, piece
            names, name = names_read(value, path, self.is_encoded), context.fresh("read")
            items = self._steps.items_as_nodes(path)
            if is_wanted or (names and is_text and selects_plainly(path, self.is_encoded)):
                if names and not selects_plainly(path, self.is_encoded):
                    flow = self.if_steady(flow, names, f"a reifier on {_path(path)}")
                flow = flow.each(name, mapped(node, items))
                piece = f"local:named-piece({name}, {node})" if is_wanted else piece
                flow, name, worlds = self.each_form(flow, name, f"{name}/descendant::*", worlds)
            elif names and goes_down(path):
                flow, form, worlds = self._each_form_by(flow, node, names, worlds)
                flow = flow.let(name, mapped(form, items))
            else:
                flow = self.if_steady(flow, names, _path(path))
                return path
            return Held(".", variable=name)

        def of_text(text: XPath | Template, is_text: bool = True) -> XPath | Template:
            if isinstance(text, Template):
                return Template(tuple(each if isinstance(each, str) else held(each, is_text) for each in text.parts))
            return held(text, is_text, is_text and value is wanted)

        read, number = value, None
        if isinstance(value, LiteralValue):
            datatype, language = (each and of_text(each, False) for each in (value.datatype, value.language))
            read = replace(value, text=of_text(value.text), datatype=datatype, language=language)
            number = context.fresh("item") if value is wanted and value.rule.is_list else None
        elif isinstance(value, IriValue):
            read = replace(value, text=of_text(value.text))
        elif isinstance(value, BlankValue):
            read = replace(value, label=value.label and of_text(value.label))
        return self._read(flow, read, node, worlds, piece, number)

    def _annotated(self, flow: Flow, value: LiteralValue, node: str, worlds: str, is_wanted: bool) -> Found:
        """Each item has its own language or datatype, so all the paths are read together, from one form of the node."""
        paths, piece, number = xpaths_in(value), node, None
        names = frozenset().union(*(names_read(value, path, self.is_encoded) for path in paths))
        if is_wanted:
            assert isinstance(value.text, XPath)
            item, number = self._context.fresh("read"), self._context.fresh("item") if value.rule.is_list else None
            flow = self.if_steady(flow, names, f"a reifier on {_path(value.text)}")
            flow = flow.each(item, mapped(node, self._steps.items_as_nodes(value.text)))
            value = replace(value, text=Held(".", variable=item, whole=value.text))
            piece = f"local:named-piece({item}, {node})"
        elif names and all(map(goes_down, paths)):
            flow, node, worlds = self._each_form_by(flow, node, names, worlds)
        else:
            flow = self.if_steady(flow, names, _path(paths[0]))
        return self._read(flow, value, node, worlds, piece, number)

    def _read(self, flow: Flow, value: Value, node: str, worlds: str, piece: str, number: str | None) -> Found:
        flow, term = self.each_of(flow, replace(self._context.values.value(value).of(node), single=False), number)
        return Found(flow, term, worlds, xq.call("local:item", piece, number) if number else piece)

    def _each_form_by(self, flow: Flow, node: str, names: Names, worlds: str) -> tuple[Flow, str, str]:
        return self.each_form(flow, node, xq.call("local:named-below", node, xq.strings(sorted(names))), worlds)

    def in_places(
        self, node: str, places: Iterable[str], test: Callable[..., str], worlds: str
    ) -> list[Callable[[Flow], Found]]:
        def option(part: frozenset[str], owner: str | None, start: Flow) -> Found:
            return self.standing_for(start.where(holds(node, test(part))), node, owner, Known(part), worlds)

        return [partial(option, *each) for each in self._context.view.by_owner(places)]

    def any_of(self, flow: Flow, options: Sequence[Callable[[Flow], Found]]) -> Found:
        if len(options) == 1:
            return options[0](flow)
        number = next(self._numbers)
        term, worlds, piece = (Variable(f"..{role}{number}") for role in ("found", "where", "piece"))

        def branch(option: Callable[[Flow], Found], start: Flow) -> Flow:
            found = option(start)
            bound = found.flow.bind(term, found.term).bind(worlds, holding(found.worlds))
            return bound.bind(piece, holding(found.piece)) if self.wants_pieces else bound

        either = union(
            self._context, flow, [partial(branch, each) for each in options], frozenset({term, worlds, piece})
        )
        if either.empty:
            return Found(either, holding(xq.EMPTY), xq.EMPTY, xq.EMPTY)
        code = either.variables[piece].operand.code if self.wants_pieces else xq.EMPTY
        return Found(
            either.keeping(flow.variables), either.variables[term], either.variables[worlds].operand.code, code
        )

    def each_of(self, flow: Flow, terms: Terms, number: str | None = None) -> tuple[Flow, Bound]:
        name = self._context.fresh("term")
        flow = flow.each(f"{name} at {number}" if number else name, terms.code, terms.single)
        return flow, Bound(Operand(name, terms.kinds, True), terms.known)

    def each_form(self, flow: Flow, node: str, elements: str, worlds: str) -> tuple[Flow, str, str]:
        """Go through the forms of a node, as far as those elements in it go. With the form, and its worlds."""
        variant, form, there = map(self._context.fresh, ("variant", "form", "worlds"))
        flow = flow.each(variant, xq.call("local:variants", node, elements, worlds))
        return flow.let(form, f"{variant}(1)").let(there, f"{variant}(2)"), form, there

    def if_steady(self, flow: Flow, names: Names, what: str) -> Flow:
        if not names:
            return flow
        test = self._context.module.variable(
            "mapping", "steady", xq.call("local:steady", xq.strings(sorted(names)), xq.string(what))
        )
        return flow if xq.where_clause(test) in flow.clauses else flow.where(test)


def context_of(node: str) -> str:
    return xq.call("local:context", node)


def _path(path: XPath) -> str:
    return f"the mapping's path {path.text}"
