"""XQuery that counts the triples of every place and property, or lists those of some nodes.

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
from sparql2xq.syntax.xquery.program import Program, Routine

# A way has a `place` or a `property`, which is a string or the number of a reader. Its nodes are found by name or by
# the reader `nodes`, and with neither they are the subjects themselves. `terms` is absent if each is its own term.
_LOOKUP = """
let $labelled := function($way, $label, $nodes) {
  if ($label instance of xs:string) then [$label, $way, $nodes]
  else for $node in $nodes group by $text := $readers(xs:integer($label))($node) return $text ! [., $way, $node]
}
let $ways-from := function($place, $nodes, $children, $attributes) {
  let $ways := $table($place)
  return (
    for $group in (
      for $node in $children group by $name := node-name($node) return ["child", $node],
      for $node in $attributes group by $name := node-name($node) return ["attribute", $node]
    )
    return $ways(head($group(2)) ! concat($group(1), " ", local-name(), " ", namespace-uri()))?* ! [., $group(2)],
    for $way in $ways?others?*
    return [$way, if ($way?below) then $nodes ! $readers(xs:integer($way?nodes))(.) else $nodes]
  )
}
"""
# A wanted node is an array of its number, positions and IRI. Each step down is taken once for all below it.
_DESCRIBE = """
let $describe := function($describe, $place, $node, $depth, $wanted) {
  for $each in $wanted
  group by $at := $each(2)[$depth]
  return
    if (empty($at)) then
      let $number := string($each[1](1))
      let $start := if ($depth gt 1 and empty($node/*[200])) then concat("<", replace($each[1](3), "\\)$", "/")) else ()
      for $found in $ways-from($place, $node, $node/*, $node/@*)[exists(.(1)?property)]
      for $each-property in $labelled($found(1), $found(1)?property, $found(2))
      let $read := $found(1)?terms ! $readers(xs:integer(.))
      let $row := concat($number, $separator, $each-property(1), $separator, $found(1)?rank, $separator)
      return $each-property(3) ! (if (exists($read)) then $read(.) else .) ! concat($row,
        if (not(. instance of node())) then substring(local:tagged-atom(.), 1, 1000)
        else if (exists($start) and .. is $node) then concat($start, count(preceding-sibling::*) + 1, ")")
        else local:tagged(.)
      )
    else
      let $child := $node/*[xs:integer($at)]
      for $found in $ways-from($place, $node, $child, ())[exists(.(1)?place)]
      for $inner in $labelled($found(1), $found(1)?place, $found(2)[. is $child])[exists(.(3))]
      return $describe($describe, $inner(1), $child, $depth + 1, $each)
}
return string-join(subsequence(
  for $iri at $number in tokenize($listed-iris)
  let $wanted := [$number, tokenize(substring-before(substring-after($iri, "#element(/"), ")"), "/"), $iri]
  group by $document := substring-before(concat($iri, "#"), "#")
  return index-of($document-iris, $document) ! $describe($describe, {start}, subsequence($documents, ., 1), 1, $wanted),
  1, 50000
) ! concat(., $separator))
"""
_WALK = """
let $count := function($found) {
  let $givers := $found ! (
    let $read := .(2)?terms ! $readers(xs:integer(.))
    return [.(2)?below, $read, if (exists($read)) then .(3)[exists($read(.))] else .(3), .(2)?single]
  )
  let $pieces := sum($givers ! count(.(3)))
  where $pieces gt 0
  let $subjects := count(($givers ! (if (.(1)) then .(3) ! .. else .(3)))/.)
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
  let $found := $ways-from($place, $nodes, $nodes ! *, $nodes ! @*)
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
    """Its rows have a place, a property, and numbers of triples, of subjects and of the nodes that these are read from.

    With no property, the first number is that of the place's nodes. The rows of one place and property add up.
    """
    walk = _WALK.replace("{depth}", str(depth + 1)).replace("{start}", xq.string(DOCUMENT))
    return (found := _tables(view)) and found[0].program(found[1] + walk, keep_indexes=False)


def describing_routine(view: View) -> Routine | None:
    """For the nodes' IRIs, parted by spaces. A row has a node's number, a property, a rank, and a term, cut short."""
    body = _DESCRIBE.replace("{start}", xq.string(DOCUMENT))
    return (found := _tables(view)) and found[0].routine(["$listed-iris"], found[1] + body, keep_indexes=True)


def _tables(view: View) -> tuple[Module, str] | None:
    """And the clauses that look names up. None unless each node is in one place and stands for itself."""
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
    for rank, source in enumerate(view.all):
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
        add(source.places, below, property=label, rank=str(rank), **read)
    functions = [f"function($node as node()) {{ {mapped('$node', code)} }}" for code in readers]
    code = module.variable("way", "readers", xq.array(functions))
    ways = module.index("way", "table", f"parse-json({xq.string(json.dumps(table))})")
    return module, f"let $readers := {code}, $table := {ways}{_LOOKUP.rstrip()}"


def _is_own_class(view: View, places: frozenset[str], value: Constant) -> bool:
    return all(getattr(value.term, "value", None) in view.layout.model.places[place].classes for place in places)
