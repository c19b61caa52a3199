declare function local:xml-literal($node as node()) as xs:untypedAtomic {
  xs:untypedAtomic(
    "^http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral "
    || serialize($node, map { "method": "xml", "indent": false(), "omit-xml-declaration": true() })
  )
};

(: Counting preceding siblings is quadratic, so namesakes among many siblings are numbered once. :)
declare variable $namesake-positions as map(*) := map:merge(
  for $parent in $documents ! descendant::*[*[33]]
  return (
    for $namesakes in $parent/*
    group by $name := local-name($namesakes)
    return for $child at $position in $namesakes/. return map:entry(generate-id($child), $position)
  )
);

(: Local names, each with its position among the siblings of that name: /library[1]/book[2] :)
declare function local:xpath($node as node()) as xs:string {
  "/" || string-join(
    for $step in $node/ancestor-or-self::*
    let $name := local-name($step)
    let $known := $namesake-positions(generate-id($step))
    let $position := if (exists($known)) then $known else count($step/preceding-sibling::*[local-name() eq $name]) + 1
    return $name || "[" || $position || "]",
    "/"
  )
};
