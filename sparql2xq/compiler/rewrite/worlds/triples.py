"""The worlds in which the triples of a pattern hold."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.compiler.plan import Bgp, Each, Filter, Match, MatchInWorlds, in_name_order, joined
from sparql2xq.compiler.rewrite.worlds.block import STRINGS, Block, Need, Rows, as_expression
from sparql2xq.compiler.rewrite.worlds.expressions import in_one_world
from sparql2xq.compiler.rewrite.worlds.lifespans import lifespans_of
from sparql2xq.compiler.view.kinds import ANY_TERM
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource
from sparql2xq.compiler.view.steadiness import is_steady, names_that_place
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.mapping.model import LiteralRule, OwnName
from sparql2xq.syntax.sparql.algebra import Call, Slot, Variable


def rows_of_matches(block: Block, matches: Sequence[Match], need: Need) -> Rows:
    """Most triples hold just where one or two of their terms are there, and a child only where its parent is."""
    plain, parts, nodes, implied = [], [], list[Slot](), set[Slot]()
    for match in matches:
        if match.tree and match.tree.name in block.varying and not match.tree.modifier:
            parts.append(_in_the_tree(block, match, match.tree))
        elif (ends := _holding_ends(block, match)) is not None:
            plain.append(match)
            nodes += ends
            if ends == (match.object,) and match.subject != match.object:
                implied.add(match.subject)
        else:
            name = block.fresh()
            rows = Rows(MatchInWorlds(Bgp((match,)), name, found={name: STRINGS}), (name,))
            parts.append(block.merged(rows, in_name_order(rows.pattern.possible - {name})) if need.is_counted else rows)
    worlds = [Call(".context", (as_expression(each),)) for each in dict.fromkeys(nodes) if each not in implied]
    lifespans = [each for match in matches for each in lifespans_of(match, block.dimensions.lifespans)]
    pattern = joined([Bgp(tuple(plain)), *(each.pattern for each in parts)])
    return Rows(pattern, (*worlds, *(each for part in parts for each in part.worlds), *lifespans))


def _holding_ends(block: Block, match: Match) -> tuple[Slot, ...] | None:
    """The ends whose nodes decide where its triples hold. None if more than these do."""
    if match.tree:
        return (match.subject, match.object) if match.tree.is_axis else (match.subject,)
    ways = {_way_of_holding(block, each) for each in match.sources}
    if len(ways) != 1 or None in ways:
        return None
    [(has_subject, has_object)] = filter(None, ways)
    return (match.subject,) * has_subject + (match.object,) * has_object


def _way_of_holding(block: Block, source: TripleSource) -> tuple[bool, bool] | None:
    """Whether the subject's node decides, and whether the object's does. None if more than these do."""
    view, objects, is_encoded = block.view, source.object, block.dimensions.encoded
    values = [*(source.graphs or ()), *([] if isinstance(source.predicate, str | OwnName) else [source.predicate])]
    if isinstance(objects, LinkTargets):
        values += [*objects.fields, *(field for end in objects.link.targets for field in end.fields)]
        owners = [owner for _, owner in view.by_owner(objects.link.target_places)]
        is_plain = not (objects.link.looks_further or any(owners))
        way = (True, True) if is_plain else None
    elif not isinstance(objects, Arc):
        assert not isinstance(objects, TreeProperty)
        values, way = [*values, objects], (True, False)
    elif objects.edge.axis == "attribute":
        is_literal = all(isinstance(each, LiteralRule) for each in view.layout.leaves(objects.edge.target))
        way = (True, False) if is_literal and not (is_encoded and objects.edge.has_default) else None
    else:
        way = (False, True) if view.is_child_node(source) else None
    is_placed_plainly = source.owner is None and not names_that_place(view.layout, source, is_encoded)
    return way if is_placed_plainly and is_steady(values, is_encoded) else None


def _in_the_tree(block: Block, match: Match, tree: TreeProperty) -> Rows:
    """The match finds the subjects that have the property in the whole document, and a call gives its value."""
    subject, name, found = as_expression(match.subject), block.fresh("value"), match.found or {}
    whole, kinds = block.fresh("whole"), tree.objects(block.view.layout)
    # What is stored last may have a next in an earlier version.
    had = TreeProperty("name") if tree.name == "next" and block.dimensions.has_moves else tree
    sources = [each._replace(predicate=had.iri.value, object=had) for each in match.sources]
    facts = {**found, whole: had.objects(block.view.layout)}
    finder = Match(subject, had.iri, whole, match.at).with_facts(sources, facts)
    is_node = isinstance(subject, Variable) and found.get(subject, ANY_TERM).only_nodes
    rows = Rows(Bgp((finder,)), (Call(".context", (subject,)),) * is_node)
    rows, value = in_one_world(block, rows, Call(tree.iri, (subject,), match.at))
    if isinstance(match.object, Variable) and match.object != subject:
        return Rows(Each(rows.pattern, match.object, value, found={match.object: kinds}), rows.worlds)
    return Rows(
        Filter(Each(rows.pattern, name, value), Call("SAMETERM", (name, as_expression(match.object)))), rows.worlds
    )
