"""The worlds that a request chooses, as one specifier in the terms of the mapping's dimensions."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Iterator

from sparql2xq.base.contexts.domains import TIME, Time, merged
from sparql2xq.base.contexts.specifiers import UNNAMED, Condition, Span, Specifier, SpecifierError, parse_specifier
from sparql2xq.compiler.plan import Plan
from sparql2xq.errors import QueryError
from sparql2xq.mapping import BUILT_IN, OTHER_DIMENSIONS, Dimensions, LanguageRule, TokenRule, language_tag


def chosen_context(context: Specifier | None, at: Specifier | None, dimensions: Dimensions | None) -> Specifier:
    """Unknown dimensions stay in it, and hide nothing."""
    dimensions = dimensions or Dimensions()
    more = at.clauses[0] if at else ()
    try:
        clauses = [_clause((*clause, *more), dimensions) for clause in (context.clauses if context else [()])]
    except SpecifierError as error:
        raise QueryError(error.cause, "context", hint=error.hint) from None
    if not (kept := tuple(dict.fromkeys(clause for clause in clauses if clause is not None))):
        cause = "the context and the date have no world in common" if context and at else "there is no such world"
        raise QueryError(cause, "context" if context else "at")
    return Specifier(((),) if () in kept else kept)


def refuse_unknown_values(plan: Plan, dimensions: Dimensions | None) -> None:
    """For the specifiers in the text of a query."""
    try:
        for clause in (clause for text in plan.asked or () for clause in parse_specifier(text).clauses):
            _clause(clause, dimensions or Dimensions())
    except SpecifierError as error:
        raise QueryError(error.cause, plan.source, hint=error.hint) from None


def _clause(conditions: tuple[Condition, ...], dimensions: Dimensions) -> tuple[Condition, ...] | None:
    """None if it is empty."""
    found: dict[str, Condition] = {}
    for condition in _expanded(conditions, dimensions):
        name, is_negated, spans, _ = condition
        if any(isinstance(rule, LanguageRule) and rule.dimension == name for rule in dimensions.rules):
            spans = tuple(Span(language_tag(first), last and language_tag(last)) for first, last in spans)
        condition = Condition(name, is_negated, spans)
        domain = dimensions.declared.get(name) or (Time() if name in found else None)
        if domain is not None and spans != (Span(UNNAMED),):
            ranges = domain.ranges(condition)
            if name in found:
                outside = [*domain.complement(ranges), *domain.complement(domain.ranges(found[name]))]
                ranges = domain.complement(merged(outside))
            condition = domain.condition(name, ranges)
        elif name in dimensions.names and any(span.last is not None for span in spans):
            hint = "List the values, or declare them in their order."
            raise SpecifierError(f"the values of {name} have no order, so a range cannot be used", hint=hint)
        if not (condition.spans or condition.is_negated):
            return None
        found[name] = condition
    return tuple(condition for condition in found.values() if condition.spans)


def _expanded(conditions: tuple[Condition, ...], dimensions: Dimensions) -> Iterator[Condition]:
    named = {condition.dimension for condition in conditions}
    tokens = dict.fromkeys(rule.dimension for rule in dimensions.rules if isinstance(rule, TokenRule))
    for condition in conditions:
        if condition.dimension == OTHER_DIMENSIONS and tokens:
            yield from (condition._replace(dimension=name) for name in tokens if name not in named)
        else:
            yield condition


def unknown_dimensions(names: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """The warnings."""
    for name in sorted(set(names).difference(known)):
        if name == OTHER_DIMENSIONS:
            yield "the filter excludes nothing by default, since it has no dimensions. Add --dimensions dita."
        else:
            yield f"there is no dimension {name}, so it hides nothing. {_advice(name, known)}"


def _advice(name: str, known: Collection[str]) -> str:
    from sparql2xq.mapping import load_dimensions

    by_spelling = {each.lower(): each for each in known}
    if near := difflib.get_close_matches(name.lower(), by_spelling, 1, 0.7):
        return f"Did you mean {by_spelling[near[0]]}?"
    if name == TIME and "d" in known:
        return "Numbered versions have the dimension d, as in --context d=7."
    if having := [each for each in BUILT_IN if name in load_dimensions([each], {}).names]:
        ending = ", or a file that tells where the dates are" if name == TIME else ""
        return f"Add {' or '.join(f'--dimensions {each}' for each in having)}{ending}."
    return f"The dimensions are {', '.join(known)}." if known else "Declare it in a file for --dimensions."
