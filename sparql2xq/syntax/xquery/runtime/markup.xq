declare function local:xml-literal($node as node()) as xs:untypedAtomic {
  xs:untypedAtomic(
    "^http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral "
    || serialize($node, map { "method": "xml", "indent": false(), "omit-xml-declaration": true() })
  )
};

declare function local:own-text($node as node()) as xs:string {
  if ($node instance of attribute()) then string($node) else string-join($node/text())
};

declare function local:text-without($node as node(), $names as xs:string*) as xs:string {
  let $left-out := $node/descendant::*[local-name() = $names]
  return if (empty($left-out)) then string($node) else string-join($node//text() except $left-out//text())
};

(: The IRI of a QName that is written in the node. $default is the vocabulary of names in no namespace. :)
declare function local:qname-iri($node as node(), $text as xs:string?, $default as xs:string) as xs:untypedAtomic? {
  for $scope in $node/ancestor-or-self::*[1]
  for $name in $text ! (try { resolve-QName(normalize-space(.), $scope) } catch * { () })
  let $namespace := string(namespace-uri-from-QName($name))
  let $start := if ($namespace) then local:vocabulary($namespace) else $default
  return xs:untypedAtomic(concat("<", $start, local-name-from-QName($name)))
};

(: Counting preceding siblings is quadratic, so namesakes among many siblings are numbered once. :)
declare function local:number-namesakes($name-of as function(*)) as map(*) {
  map:merge(
    for $parent in $documents ! descendant::*[*[33]]
    return (
      for $namesakes in $parent/*
      group by $name := $name-of($namesakes)
      return for $child at $position in $namesakes/. return map:entry(generate-id($child), $position)
    )
  )
};

declare variable $positions-by-name as map(*) := local:number-namesakes(node-name#1);

declare variable $positions-by-local-name as map(*) := local:number-namesakes(local-name#1);

declare function local:index($node as node()) as xs:integer {
  let $known := $positions-by-name(generate-id($node))
  let $index := if (exists($known)) then $known else count($node/preceding-sibling::*[node-name() eq node-name($node)]) + 1
  return
    if ($skipped-records eq 0) then $index
    else $index + local:skipped-namesakes($node, concat("Q{", namespace-uri($node), "}", local-name($node)))
};

(: Local names, each with its position among the siblings of that name: /library[1]/book[2]/@id :)
declare function local:xpath($node as node()) as xs:string {
  let $steps :=
    for $step in $node/ancestor-or-self::*
    let $name := local-name($step)
    let $known := $positions-by-local-name(generate-id($step))
    let $position := if (exists($known)) then $known else count($step/preceding-sibling::*[local-name() eq $name]) + 1
    return $name || "[" || ($position + local:skipped-namesakes($step, $name)) || "]"
  return "/" || string-join(($steps, $node[. instance of attribute()] ! concat("@", local-name())), "/")
};

(: A text that sorts in document order. Engines order attributes differently, so these go by name. :)
declare function local:order($node as node()) as xs:string {
  local:order-by($node, $node/ancestor-or-self::*)
};

declare function local:order-by($node as node(), $places as element()*) as xs:string {
  concat(
    $iri-of-document(generate-id(root($node))),
    " ",
    string-join($places ! local:sortable(local:position(.))),
    $node[. instance of attribute()] ! concat("@", local-name(), " ", namespace-uri(), " ")
  )
};

declare variable $sorted-numbers as xs:integer* :=
  for $document at $number in $documents order by $iri-of-document(generate-id($document)) return $number;

declare variable $sorted-documents as document-node()* := for $number in $sorted-numbers return $documents[$number];

(: Whether the engine, too, has them in that order. :)
declare variable $are-documents-sorted as xs:boolean :=
  not(for-each-pair($sorted-documents, tail($sorted-documents), function($one, $next) { $one << $next }) = false());

declare function local:precedes($one as node(), $other as node()) as xs:boolean {
  if (root($one) is root($other)) then $one << $other
  else $iri-of-document(generate-id(root($one))) lt $iri-of-document(generate-id(root($other)))
};

declare function local:in-order($nodes as node()*) as node()* {
  let $sorted := $nodes/.
  return
    if (root($sorted[1]) is root($sorted[last()])) then $sorted
    else for $node in $sorted stable order by $iri-of-document(generate-id(root($node))) return $node
};

(: A letter tells the number of digits: a9 comes before b10. :)
declare function local:sortable($number as xs:integer) as xs:string {
  let $digits := string($number)
  return concat(substring("abcdefghijklmnopqrs", string-length($digits), 1), $digits)
};
