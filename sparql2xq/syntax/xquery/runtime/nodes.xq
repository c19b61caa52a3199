declare variable $iri-of-document as map(*) := map:merge(
  for-each-pair($documents, $document-iris, function($document, $iri) { map:entry(generate-id($document), $iri) })
);

declare variable $document-of-iri as map(*) := map:merge(
  for-each-pair($document-iris, $documents, map:entry#2)
);

(: A store that holds a part of a document declares this itself. :)
declare variable $skipped-records as xs:integer := 0;

declare function local:skipped-in($parent as node()?) as xs:integer {
  if ($skipped-records ne 0 and $parent/.. instance of document-node()) then $skipped-records else 0
};

(: Likewise: how many of the skipped records have each local name, and each name written as Q{namespace}local. :)
declare variable $skipped-names as map(*) := map {};

declare function local:skipped-namesakes($node as node(), $name as xs:string) as xs:integer {
  if ($node instance of element() and local:skipped-in($node/..) ne 0) then xs:integer(($skipped-names($name), 0)[1]) else 0
};

(: Counting preceding siblings is quadratic, so the children of wide elements are numbered once. :)
declare variable $wide-positions as map(*) := map:merge(
  for $parent in $documents ! descendant::*[*[33]]
  let $skipped := local:skipped-in($parent)
  for $child at $position in $parent/*
  return map:entry(generate-id($child), $position + $skipped)
);

declare variable $wide-children as map(*) := map:merge(
  $documents ! descendant::*[*[33]] ! map:entry(generate-id(), array { * })
);

(: The IRIs of documents and wide elements, left open for a child's position. :)
declare variable $open-iris as map(*) := map:merge(
  for $document in $documents
  let $start := concat($iri-of-document(generate-id($document)), "#element(")
  for $node in ($document, $document/descendant::*[*[33]])
  let $steps := $node/ancestor-or-self::* ! concat("/", local:position(.))
  return map:entry(generate-id($node), string-join(($start, $steps)))
);

declare function local:position($element as node()) as xs:integer {
  let $known := $wide-positions(generate-id($element))
  return
    if (exists($known)) then $known
    else if ($element instance of element()) then
      count($element/preceding-sibling::*) + 1 + local:skipped-in($element/..)
    else error((), "the mapping has a place of attributes or text, which have no IRIs. Give it iri or blank.")
};

declare function local:open-iri($node as node()) as xs:string {
  let $known := $open-iris(generate-id($node))
  return if (exists($known)) then $known else concat(local:open-iri($node/..), "/", local:position($node))
};

declare function local:iri($node as node()) as xs:string {
  if ($node instance of document-node()) then $iri-of-document(generate-id($node))
  else if ($node instance of attribute()) then
    let $name := (string(namespace-uri($node))[.], local-name($node)) ! encode-for-uri(.)
    return concat(local:open-iri($node/..), ")/@", string-join($name, ":"))
  else concat(local:open-iri($node/..), "/", local:position($node), ")")
};

(: Tells any node from all others, though not all have IRIs. :)
declare function local:node-label($node as node()) as xs:string {
  if ($node instance of element() or empty($node/..)) then local:iri($node)
  else if ($node instance of attribute()) then concat(local:iri($node/..), namespace-uri($node), "@", local-name($node))
  else
    let $element := $node/preceding-sibling::*[1]
    let $position := if (exists($element)) then local:position($element) else local:skipped-in($node/..)
    let $between := $node/preceding-sibling::node()[not(. is $element or . << $element)]
    return concat(local:iri($node/..), $position, "+", count($between))
};

(: The element or document that a term names, if any. :)
declare function local:node($term as item()?) as node()? {
  typeswitch ($term)
    case attribute() return ()
    case node() return $term
    case xs:untypedAtomic return
      if (matches($term, "^<[^#]*#element\(/1(/[1-9][0-9]{0,8})*\)$")) then
        fold-left(
          tokenize(substring-after($term, "#element(/"), "[/)]")[.] ! xs:integer(.),
          $document-of-iri(substring(substring-before($term, "#"), 2)),
          local:child-at#2
        )
      else $term[starts-with(., "<")] ! $document-of-iri(substring(., 2))
    default return ()
};

declare function local:child-at($parent as node()?, $position as xs:integer) as element()? {
  let $index := $position - local:skipped-in($parent)
  return
    if ($index le 32) then $parent/*[$index]
    else $parent ! $wide-children(generate-id(.))[$index le array:size(.)] ! .($index)
};

(: The next step on the way to an element's IRI. The map has the children of the wide elements of this level. :)
declare function local:child-towards($parent as node()?, $iri as xs:string, $level as xs:integer, $wide as map(*)) {
  let $position := xs:integer(tokenize(translate(substring-after($iri, "#element(/1"), "/)", "  "))[$level])
  let $children := $parent ! $wide(generate-id())
  return if (empty($children)) then $parent/*[$position] else $children[$position le array:size(.)] ! .($position)
};

declare function local:xsi-type($element as node()) as xs:QName? {
  $element/@xsi:type
  ! (try { resolve-QName(normalize-space(.), $element) } catch * { () })
};

(: The property that an undeclared element or attribute gives. :)
declare function local:own-name($node as node(), $vocabulary as xs:string?, $default as xs:string) as xs:string {
  let $naming := if (exists($vocabulary)) then ($node, $node/parent::*) else ($node, reverse($node/ancestor::*))
  let $namespace := ($naming ! string(namespace-uri(.)))[. ne ""][1]
  return concat(($namespace ! local:vocabulary(.), $vocabulary, $default)[1], local-name($node))
};

declare function local:vocabulary($namespace as xs:string) as xs:string {
  let $plain := if (ends-with($namespace, "#") or ends-with($namespace, "/")) then $namespace else concat($namespace, "#")
  return
    if (local:is-valid-iri($plain)) then $plain
    else concat("urn:sparql2xq:ns:", encode-for-uri(replace($plain, "#$", "")), "#")
};

(: With a base, a document is named by its path below the folder, or else by its file name. :)
declare function local:document-iri($document as node(), $start as xs:string?, $top as xs:string?) as xs:string {
  let $known := (document-uri($document), base-uri($document))[. ne ""]
  let $uri := local:file-uri(($known, concat("urn:sparql2xq:", generate-id($document)))[1])
  let $prefix := $top ! concat(replace(local:file-uri(.), "/$", ""), "/")
  return
    if (empty($start)) then $uri
    else if (exists($prefix) and starts-with($uri, $prefix)) then concat($start, substring-after($uri, $prefix))
    else concat($start, tokenize($uri, "/")[last()])
};

(: Engines differ in how they spell a file's URI. :)
declare function local:file-uri($uri as xs:string) as xs:string {
  if (matches($uri, "^(file:)?/")) then
    concat("file:///", string-join(
      analyze-string(replace($uri, "^(file:)?/+", ""), "%[0-9A-Fa-f]{2}|/")/*
      ! (if (local-name() eq "match") then upper-case(.) else encode-for-uri(.))
    ))
  else $uri
};

declare function local:is-untyped($element as element()) as xs:boolean {
  empty($element/@xsi:type) or error(
    QName("urn:sparql2xq:error", "typed-wildcard"),
    concat("This query was not compiled for xsi:type on the undeclared <", name($element), ">. Use sparql2xq query.")
  )
};
