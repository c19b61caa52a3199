"""One XQuery that counts the triples of every place and property.

SPARQL would have a branch for each of them, which takes far longer to compile than to run. This walks down the
documents a level at a time, and looks each name up in a table. Only each different way of reading a node is code.
"""

from __future__ import annotations

import json
from collections import defaultdict

from sparql2xq.base.names import Name
from sparql2xq.base.terms import RDF_TYPE
from sparql2xq.compiler.translator.access.places import Places
from sparql2xq.compiler.translator.access.properties import own_name
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.access.values import ValueReader
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.sources import LinkTargets, View
from sparql2xq.mapping.model import DOCUMENT, Constant, LiteralValue, OwnName
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module
from sparql2xq.syntax.xquery.program import Program

# A way has a `place` or a `property`, which is a string or the number of a reader. Its nodes are found by name or by
# the reader `nodes`, and with neither they are the subjects themselves. `terms` is absent if each is its own term.
_WALK = """
let $labelled := function($way, $label, $nodes) {
  if ($label instance of xs:string) then [$label, $way, $nodes]
  else for $node in $nodes group by $text := $readers(xs:integer($label))($node) return $text ! [., $way, $node]
}
let $count := function($found) {
  let $givers := $found ! (
    let $read := .(2)?terms ! $readers(xs:integer(.))
    return [.(2)?below, $read, if (exists($read)) then .(3)[exists($read(.))] else .(3), .(2)?single]
  )
  let $pieces := sum($givers ! count(.(3)))
  where $pieces gt 0
  let $subjects := count(distinct-values($givers ! (if (.(1)) then .(3) ! .. else .(3)) ! generate-id()))
  let $triples :=
    if (empty($givers[2]) and (empty($givers(2)) or ($givers(4) and $pieces eq $subjects))) then $pieces
    else count(distinct-values(
      for $each in $givers, $node in $each(3)
      let $subject := generate-id(if ($each(1)) then $node/.. else $node)
      return (if (exists($each(2))) then $each(2)($node) else $node) ! concat($subject, " ", local:term-key(.))
    ))
  return ($triples, $subjects, $pieces)
}
let $visit := function($place, $nodes) {
  let $ways := $table($place)
  let $found := (
    for $group in (
      for $node in $nodes ! * group by $name := node-name($node) return ["child", $node],
      for $node in $nodes ! @* group by $name := node-name($node) return ["attribute", $node]
    )
    return $ways(head($group(2)) ! concat($group(1), " ", local-name(), " ", namespace-uri()))?* ! [., $group(2)],
    for $way in $ways?others?*
    return [$way, if ($way?below) then $nodes ! $readers(xs:integer($way?nodes))(.) else $nodes]
  )
  return [
    (
      $place, "", count($nodes), 0, 0,
      for $each in $found[exists(.(1)?property)] ! $labelled(.(1), .(1)?property, .(2))
      group by $property := $each(1)
      let $numbers := $count($each)
      return if (exists($numbers)) then ($place, $property, $numbers) else ()
    ),
    $found[exists(.(1)?place) and exists(.(2))] ! $labelled(.(1), .(1)?place, .(2))
  ]
}
return fold-left(1 to {depth}, [(), [{start}, (), $documents]], function($level, $depth) {
  if (empty($level(2))) then $level
  else
    let $visits := for $each in $level(2) group by $place := $each(1) return $visit($place, $each ! .(3))
    return [($level(1), $visits ! .(1)), $visits ! .(2)]
}) ! (if (exists(.(2))) then error((), "the elements nest too deep to be counted") else .(1)) ! (string(), $separator)
"""


def tally_program(view: View, depth: int) -> Program | None:
    """None unless each node is in one place and stands for itself, as in any generated mapping.

    Its rows have a place, a property, and numbers of triples, of subjects and of the nodes that these are read from.
    With no property, the first number is that of the place's nodes. The rows of one place and property add up.
    """
    layout, model = view.layout, view.layout.model
    if not layout.disjoint or model.dimensions or any(place.terms is not None for place in model.places.values()):
        return None
    module = Module(model.xml_prefixes)
    places = Places(layout, module)
    values, steps = ValueReader(view, places, module), places.steps
    readers: dict[str, int] = {}
    table: dict[str, dict[str, list[dict[str, object]]]] = {place: defaultdict(list) for place in model.places}

    def reader(code: str) -> int:
        return readers.setdefault(code, len(readers) + 1)

    def add(holders: frozenset[str], arc: Arc | None, **way: object) -> None:
        key = "others"
        if arc and isinstance(name := arc.edge.test, Name):
            key = f"{arc.edge.axis} {name.local} {name.namespace}"
        elif arc:
            way["nodes"] = reader(steps.along(arc))
        for place in holders:
            table[place][key].append(way | {"below": arc is not None})

    for arc in layout.arcs:
        if isinstance(target := arc.edge.target, str) and target in model.places:
            add(arc.sources, arc, place=target)
        elif layout.places_of(target):
            chosen = steps.choose(target, lambda leaf: xq.string(leaf) if isinstance(leaf, str) else xq.EMPTY, xq.EMPTY)
            add(arc.sources, arc, place=reader(chosen or xq.EMPTY))
    for source in view.all:
        predicate, objects = source.predicate, source.object
        if predicate == RDF_TYPE and isinstance(objects, Constant) and _is_own_class(view, source.places, objects):
            continue
        if source.graphs is not None or not isinstance(objects, Arc | LinkTargets | LiteralValue):
            return None
        if isinstance(predicate, OwnName) and isinstance(objects, Arc) and not objects.edge.has_default:
            label: str | int = reader(own_name(predicate, model))
        elif isinstance(predicate, str):
            label = predicate
        else:
            return None
        if isinstance(objects, Arc) and not objects.edge.has_default:
            terms, below = values.of_one(objects), objects
        else:
            terms, below = values.objects(source), None
        read = {} if below and terms.code == "." else {"terms": reader(terms.code), "single": terms.single}
        add(source.places, below, property=label, **read)
    functions = [f"function($node as node()) {{ {mapped('$node', code)} }}" for code in readers]
    clauses = f"let $readers := {xq.array(functions)}\nlet $table := parse-json({xq.string(json.dumps(table))})"
    walk = _WALK.replace("{depth}", str(depth + 1)).replace("{start}", xq.string(DOCUMENT))
    return module.program(clauses + walk, keep_indexes=False)


def _is_own_class(view: View, places: frozenset[str], value: Constant) -> bool:
    return all(getattr(value.term, "value", None) in view.layout.model.places[place].classes for place in places)
