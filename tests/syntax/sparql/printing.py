"""The algebra as an indented tree. The patterns of a condition's EXISTS follow the node's own."""

from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import tested_by
from sparql2xq.syntax.sparql import algebra as a
from sparql2xq.syntax.sparql.printer import format_aggregate, format_expression, format_term, format_terms


def format_query(query):
    prefixes = query.prefixes
    lines = []
    if query.dataset:
        lines += [f"From {format_term(Iri(graph), prefixes)}" for graph in query.dataset.default]
        lines += [f"From named {format_term(Iri(graph), prefixes)}" for graph in query.dataset.named]
    if query.form == "CONSTRUCT":
        lines += [
            "Template",
            *_indented(
                format_terms((triple.subject, triple.predicate, triple.object), prefixes) for triple in query.template
            ),
        ]
    lines += _lines(query.select, prefixes)
    if query.form != "SELECT":
        lines = [_words(query.form.capitalize(), format_terms(query.described, prefixes)), *_indented(lines)]
    return "\n".join(lines)


def _lines(pattern, prefixes):
    heading, details, children = _parts(pattern, prefixes)
    lines = [*heading.split("\n"), *_indented(line for detail in details for line in detail.split("\n"))]
    condition = getattr(pattern, "condition", None)
    for child in (*children, *tested_by(condition)):
        lines += _indented(_lines(child, prefixes))
    return lines


def _parts(pattern, prefixes):
    """A node's heading, the lines that belong to it, and the patterns below it."""
    match pattern:
        case a.Bgp(triples):
            return "Bgp", [_triple(triple, prefixes) for triple in triples], ()
        case a.Join(patterns) | a.Union(patterns):
            return type(pattern).__name__, (), patterns
        case a.LeftJoin(left, right, condition):
            heading = "LeftJoin" if condition is None else f"LeftJoin if {format_expression(condition, prefixes)}"
            return heading, (), (left, right)
        case a.Minus(left, right):
            return "Minus", (), (left, right)
        case a.Filter(inner, condition):
            return f"Filter {format_expression(condition, prefixes)}", (), (inner,)
        case a.Extend(inner, variable, expression):
            return f"Extend ?{variable.name} := {format_expression(expression, prefixes)}", (), (inner,)
        case a.Graph(name, inner):
            return f"Graph {format_term(name, prefixes)}", (), (inner,)
        case a.Service(name, inner, silent):
            return _words("Service", "silent" if silent else "", format_term(name, prefixes)), (), (inner,)
        case a.Values(variables, rows):
            return (
                _words("Values", format_terms(variables, prefixes)),
                [f"({format_terms(row, prefixes)})" for row in rows],
                (),
            )
        case a.Group(inner, keys, aggregates):
            details = [
                f"?{variable.name} := {format_aggregate(aggregate, prefixes)}" for variable, aggregate in aggregates
            ]
            return f"Group by {format_terms(keys, prefixes)}" if keys else "Group", details, (inner,)
        case a.Select(inner):
            return _select_heading(pattern, prefixes), (), (inner,)


def _triple(triple, prefixes):
    reifier = "" if triple.reifier is None else f" ~ {format_term(triple.reifier, prefixes)}"
    return format_terms((triple.subject, triple.predicate, triple.object), prefixes) + reifier


def _select_heading(select, prefixes):
    order = ", ".join(
        format_expression(k.expression, prefixes) + (" desc" if k.descending else "") for k in select.order
    )
    return _words(
        "Select",
        "distinct" if select.distinct else "reduced" if select.reduced else "",
        format_terms(select.variables, prefixes),
        f"order by {order}" if order else "",
        f"offset {select.offset}" if select.offset else "",
        "" if select.limit is None else f"limit {select.limit}",
    )


def _words(*words):
    return " ".join(word for word in words if word)


def _indented(lines):
    return ["  " + line for line in lines]
