"""Planning a join: its local parts are scanned, and their rows are joined in partitions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STANDARD_PREFIXES, SX, Iri, Literal
from sparql2xq.compiler import LinkTargets
from sparql2xq.compiler.plan import (
    NONE,
    Bgp,
    Closure,
    Extend,
    Filter,
    Graph,
    Join,
    Match,
    Node,
    Select,
    Split,
    Union,
    Values,
    Variables,
    format_match,
    in_name_order,
    is_volatile,
    joined,
    read_by,
    variables_of,
)
from sparql2xq.execution.shards import links
from sparql2xq.execution.shards.locality import Item, items_of, pattern_of
from sparql2xq.execution.shards.pieces import texts_needed
from sparql2xq.execution.shards.steps import Operations, TableBuilder, bound_by, wrapped
from sparql2xq.execution.shards.tables import Scan, Scanned, Stage, Unsplittable
from sparql2xq.execution.shards.task_values import is_in_a_record
from sparql2xq.mapping.model import Link
from sparql2xq.syntax.sparql.algebra import Call, Expression, Slot, Variable

GraphName = Variable | Iri | None


def local_parts(steps: TableBuilder, pattern: Node) -> tuple[list[Node], list[Item]]:
    """The parts that are scanned, and the items that are in none of them."""
    locality, items, parts = steps.locality(), items_of(pattern), []
    while (largest := locality.largest_part(items))[0]:
        parts.append(largest[1])
        items = [item for item in items if not any(item is each for each in largest[0])]
    return parts, items


def join(
    steps: TableBuilder, pattern: Node, conditions: Sequence[Expression], needed: Variables, graph: GraphName = None
) -> tuple[Operations, list[Expression]]:
    """The rows, and the conditions that are still to be tested. In a named graph, the pattern is a BGP."""
    parts, others = local_parts(steps, pattern)
    left = list(conditions)
    scans = [(Scan(_in_graph(graph, _filtered(steps, part, left))),) for part in parts]
    patterns = [_knowing(pattern, item) for item in others if not isinstance(item, Match)]
    needed = needed.union(*map(read_by, left), *map(texts_needed, patterns))
    variables = [part.possible for part in (*parts, *(pattern_of([item]) for item in others))]
    joining = frozenset(each for each in NONE.union(*variables) if sum(each in own for own in variables) > 1)
    pending: list[Operations] = [*scans, *(triples(steps, item, graph) for item in others if isinstance(item, Match))]
    known, waiting = [item for item in items_of(pattern) if isinstance(item, Match) and not item.tree], []
    for item in patterns:
        if not texts_needed(item) & (joining | pattern.possible - item.possible):
            pending.append(steps.rows(_with_fewer_terms(item, known, steps.fresh), needed | joining))
        elif item.reads or item.is_volatile:
            raise Unsplittable("sx:split needs a text that may lie outside the shard at hand")
        else:
            waiting.append(item)
    rows = pending.pop(0) if pending else (Stage(Bgp()),)
    while True:
        later = NONE.union(*map(bound_by, pending), *(item.possible for item in waiting))
        if ready := [item for item in waiting if not pending or later.isdisjoint(item.inputs)]:
            waiting = [item for item in waiting if item not in ready]
            rows = wrapped(rows, partial(_followed_by, ready))
        if not pending:
            return rows, left
        right = pending.pop(max(range(len(pending)), key=lambda at: bool(bound_by(pending[at]) & bound_by(rows))))
        rows = steps.join(rows, right, needed.union(*map(bound_by, pending), *(item.possible for item in waiting)))


def _knowing(whole: Node, part: Node) -> Node:
    """A split reads no XML if the join gives it only literals, even where it may give none."""
    if not isinstance(part, Split):
        return part
    return replace(part, found={**{each: whole.kinds[each] for each in part.inputs & whole.possible}, **part.found})


def _followed_by(others: Sequence[Node], pattern: Node) -> Node:
    return Join((pattern, *others))


def _filtered(steps: TableBuilder, part: Node, conditions: list[Expression]) -> Node:
    """Take from the conditions those that the part can test."""
    for condition in list(conditions):
        filtered = Filter(part, condition)
        if read_by(condition) <= part.certain and not is_volatile(condition) and steps.is_local(filtered):
            part = filtered
            conditions.remove(condition)
    return part


def triples(steps: TableBuilder, match: Match, graph: GraphName) -> Operations:
    """The solutions of a triple pattern whose triples several shards may give."""
    if match.tree:
        return (Scan(_in_graph(graph, _across_runs(steps, match))),)
    if match.origin is not None and any(map(steps.reach.crosses, match.sources)):
        raise Unsplittable("a link whose reifier is asked for may lead to another shard")
    pattern = _in_graph(graph, Bgp((match,)))
    variables, subject = pattern.possible, match.subject
    own = [source for source in match.sources if not steps.reach.crosses(source)]
    linked = through_links(steps, match, graph)
    predicates = [link.predicate for _, link in _links_of(steps, match)]
    may_repeat_a_link = any(
        steps.reach.view.predicate_kinds(source).allows_iri(each) for source in own for each in predicates
    )
    if not own or may_repeat_a_link or any(source.owner is not None for source in own):
        return steps.distinct((Scan(pattern),) * bool(own) + linked, variables)
    if not isinstance(subject, Variable) or not steps.reach.is_cut:
        return steps.distinct((Scan(pattern), *linked), variables)
    # Only the triples about a document or its root can come from two shards.
    own_part, shared = Filter(pattern, is_in_a_record(subject)), Filter(pattern, Call("!", (is_in_a_record(subject),)))
    return (Scan(own_part), *steps.distinct((Scan(shared), *linked), variables))


def _across_runs(steps: TableBuilder, match: Match) -> Node:
    """Of the tree's triples that no run has, `sx:next` from one run to another is given by the later."""
    records, ends = steps.reach.records, (match.subject, match.object)
    if records is None or match.predicate != Iri(SX + "next"):
        shown = format_match(match, STANDARD_PREFIXES)
        raise Unsplittable(f"{shown} reads XML that may lie outside the shard at hand")
    variables = in_name_order(variables_of([match]))
    seams = [dict(zip(ends, seam, strict=True)) for seam in records.seams if match.subject != match.object]
    fitting = (seam for seam in seams if all(end in variables or end == iri for end, iri in seam.items()))
    table = Values(variables, tuple(tuple(seam[each] for each in variables) for seam in fitting))
    is_here = Bgp((Match(match.object, Iri(SX + "position"), steps.fresh("position")),))
    return Union((Bgp((match,)), Join((is_here, table))))


def through_links(steps: TableBuilder, match: Match, graph: GraphName) -> Operations:
    """The solutions that come from links between shards, with repeats. Links with the same targets, as all
    references to IDs are, share one join."""
    by_targets: dict[int, list[int]] = defaultdict(list)
    for number, link in _links_of(steps, match):
        links.check_keys(link, steps.reach.view.layout.model)
        by_targets[links.first_with_targets_of(link, steps.reach.crossing)].append(number)
    return tuple(step for each in by_targets.items() for step in _link_join(steps, match, graph, *each))


def _link_join(steps: TableBuilder, triple: Match, graph: GraphName, first: int, numbers: Sequence[int]) -> Operations:
    crossing = steps.reach.crossing
    keys = [steps.fresh("key") for _ in crossing[first].targets[0].fields]

    def sources_of(number: int) -> Node:
        found = _in_graph(graph, links.keys_of(Scanned.LINK_SOURCES, number, crossing[number], triple.subject, keys))
        if not isinstance(triple.predicate, Variable):
            return found
        return Join((found, Values((triple.predicate,), ((Iri(crossing[number].predicate),),))))

    sources = Union(tuple(map(sources_of, numbers)))
    if crossing[first].looks_further:
        return _looking_further(steps, triple.object, first, sources, keys)
    targets = links.keys_of(Scanned.LINK_TARGETS, first, crossing[first], triple.object, keys)
    needed = (sources.possible | targets.possible).difference(keys)
    both = steps.join((Scan(sources, Scanned.LINK_SOURCES),), (Scan(targets, Scanned.LINK_TARGETS),), needed)
    return wrapped(both, partial(Select, variables=in_name_order(needed)))


def _looking_further(
    steps: TableBuilder, wanted: Slot, number: int, sources: Node, keys: Sequence[Variable]
) -> Operations:
    """Whether a target is the only one depends on all of them, so the pattern's object is matched last."""
    target, link = steps.fresh("target"), steps.reach.crossing[number]
    targets = links.keys_of(Scanned.LINK_TARGETS, number, link, target, keys)
    left = steps.table((Scan(sources, Scanned.LINK_SOURCES),), sources.possible)
    right = steps.table((Scan(targets, Scanned.LINK_TARGETS),), targets.possible)
    found = links.looking_further(left.placeholder, right.placeholder, keys, target, steps.fresh("count"))
    if isinstance(wanted, Variable) and wanted not in sources.possible | dict(steps.bindings).keys():
        found = Extend(found, wanted, target)
    else:
        assert isinstance(wanted, Variable | Iri | Literal), "a blank node is a variable by now"
        found = Filter(found, Call("SAMETERM", (target, wanted)))
    needed = sources.possible.difference(keys) | ({wanted} if isinstance(wanted, Variable) else set())
    return (Stage(Select(found, in_name_order(needed)), (left, right), (keys[0],)),)


def _links_of(steps: TableBuilder, match: Match) -> Iterator[tuple[int, Link]]:
    used = [source.object.link for source in match.sources if isinstance(source.object, LinkTargets)]
    return (
        (number, link)
        for number, link in enumerate(steps.reach.crossing)
        if link.targets and any(link is each for each in used)
    )


def _in_graph(name: GraphName, pattern: Node) -> Node:
    return pattern if name is None else Graph(name, pattern)


def _with_fewer_terms(pattern: Node, matches: Sequence[Match], fresh: Callable[[str], Variable]) -> Node:
    """A join keeps only the paths from those terms that its triple patterns have."""
    if not isinstance(pattern, Closure) or pattern.terms == Bgp():
        return pattern
    reverse = replace(pattern, subject=pattern.object, object=pattern.subject, start=pattern.end, end=pattern.start)
    for path in (pattern, reverse):
        for triple in matches:
            if isinstance(path.subject, Variable) and path.subject in (triple.subject, triple.object):
                names = {each: fresh("other") for each in variables_of([triple])} | {path.subject: path.start}
                starts = Bgp((_renamed(triple, names),))
                step = joined([starts, path.step]) if path.modifier == "?" else path.step
                return replace(path, terms=Select(starts, (path.start,)), step=step)
    return pattern


def _renamed(triple: Match, names: Mapping[Variable, Variable]) -> Match:
    subject, predicate, object_ = (names[each] if isinstance(each, Variable) else each for each in triple.slots)
    assert isinstance(predicate, Variable | Iri)
    return Match(subject, predicate, object_, sources=triple.sources)
