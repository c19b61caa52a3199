(: A query in one context: text and copies without what is hidden, and then the tests of access/conditions.py. :)

(: The node itself, or one with the same attributes and only the text that is outside some of its descendants. :)
declare function local:text-less($node as node(), $left-out as element()*) as node() {
  if (empty($left-out)) then $node else local:with-text($node, $node/descendant::text() except $left-out/descendant::text())
};

declare function local:with-text($node as node(), $parts as node()*) as node() {
  let $text := string-join($parts[. instance of text()])
  return if ($node instance of element()) then element { node-name($node) } { $node/@*, $text } else text { $text }
};

(: Whether an element or attribute belongs to our encoding of variants. :)
declare function local:is-ours($node as node()) as xs:boolean {
  namespace-uri($node) eq "urn:sparql2xq:variants" or starts-with(namespace-uri($node), "urn:sparql2xq:attribute:")
};

(: Whether an element of our encoding, with all below it, is no part of the text around it. :)
declare function local:is-aside($element as node()) as xs:boolean {
  local:is-ours($element) and not($element[self::Q{urn:sparql2xq:variants}text or self::Q{urn:sparql2xq:variants}document])
};

(: A copy without the hidden elements, and with our encoding resolved. An attribute that still has several values stays
   as the elements that hold them. :)
declare function local:reduced($node as node(), $is-shown as function(*)) as node()* {
  typeswitch ($node)
    case document-node() return document { $node/node() ! local:reduced(., $is-shown) }
    case element() return
      if (not($is-shown($node))) then ()
      else if (namespace-uri($node) eq "urn:sparql2xq:variants") then
        $node[local-name() = ("text", "document")]/node() ! local:reduced(., $is-shown)
      else
        let $variants := $node/*[starts-with(namespace-uri(), "urn:sparql2xq:attribute:")][$is-shown(.)]
        let $settled := for $values in $variants group by $name := node-name($values) return $values[last() eq 1]
        return element { node-name($node) } {
          for $prefix in in-scope-prefixes($node)[not(. = ("xml", string(prefix-from-QName(node-name($node)))))]
          let $namespace := string(namespace-uri-for-prefix($prefix, $node))
          where $namespace and not(matches($namespace, "^urn:sparql2xq:(variants$|attribute:)"))
          return namespace { $prefix } { $namespace },
          $node/@*[not(local:is-ours(.))],
          $settled[not(node-name() ! local:attribute-name(.) = $node/@* ! node-name())]
            ! attribute { local:attribute-name(node-name()) } { string() },
          local:arranged-children($node, $is-shown)[empty(. intersect $settled)] ! local:reduced(., $is-shown)
        }
    default return $node
};

declare function local:attribute-name($variant as xs:QName) as xs:QName {
  let $namespace := substring-after(namespace-uri-from-QName($variant), "urn:sparql2xq:attribute:")
  let $prefix := if ($namespace eq "http://www.w3.org/XML/1998/namespace") then "xml:" else if ($namespace) then "ns:" else ""
  return QName($namespace, concat($prefix, local-name-from-QName($variant)))
};

(: Each element or document and its twin in a reduced copy, under each other's keys. A twin's key starts with "-". :)
declare function local:twins($is-shown as function(*)) as map(*) {
  map:merge(
    for $document in $documents
    let $copy := local:reduced($document, $is-shown)
    return for-each-pair(
      ($document, local:arranged-below($document, $is-shown)[self::*][not(local:is-ours(.))]),
      ($copy, $copy/descendant::*[not(local:is-ours(.))]),
      function($node, $twin) { map:entry(generate-id($node), $twin), map:entry(concat("-", generate-id($twin)), $node) }
    )
  )
};

(: With $side "", from a node to its twin; with "-", back. What has no twin stands for itself. :)
declare function local:twin($item as item(), $twins as function(*), $side as xs:string) as item() {
  head((
    typeswitch ($item)
      case attribute() return $twins(concat($side, generate-id($item/..)))/@*[node-name() eq node-name($item)]
      case text() return $twins(concat($side, generate-id($item/..)))/text()[. eq $item][1]
      case node() return $twins(concat($side, generate-id($item)))
      case array(*) return array:for-each($item, function($member) { $member ! local:twin(., $twins, $side) })
      default return (),
    $item
  ))
};

(: Of the tags of some namesakes, those in the group of the one at a position. :)
declare function local:rival-languages($tags as xs:string*, $position as xs:integer) as xs:string* {
  let $untagged := index-of($tags, "")
  let $first := max((1, $untagged[. le $position]))
  return
    if (empty($untagged[2])) then $tags
    else subsequence($tags, $first, min((count($tags) + 1, $untagged[. gt $position])) - $first)
};

(: For the children of very wide elements, where asking each one for its rivals would be quadratic. :)
declare function local:beaten-languages($tag as function(*), $wanted as xs:string+) as map(*) {
  map:merge(
    for $group in local:rivals($documents ! descendant::*[*[257]], $tag)
    let $best := local:best-languages($group?* ! $tag(.), $wanted)
    return $group?*[not($tag(.) = $best)] ! map:entry(generate-id(), true())
  )
};

(: Whether a period has an instant in one of the ranges, whose starts and ends come in turn. :)
declare function local:has-instant(
  $from as xs:string, $to as xs:string, $is-exclusive as xs:boolean, $cuts as xs:integer*
) as xs:boolean {
  let $start := head((local:time-unit($from), -9000000000000000))
  let $end := head((subsequence(local:time-unit($to), if ($is-exclusive) then 1 else 2), 9000000000000001))
  return $start lt $end and (some $at in 1 to count($cuts) idiv 2 satisfies $cuts[2 * $at - 1] lt $end and $start lt $cuts[2 * $at])
};

(: A plain year, month or day as a day that sorts as text; $rest completes a year. A blank bound is $open. :)
declare function local:day-of($bound as xs:string, $rest as xs:string, $open as xs:string) as xs:string? {
  switch (string-length($bound))
    case 0 return $open
    case 10 return if ($bound castable as xs:date) then $bound else ()
    case 4 return if ($bound castable as xs:gYear) then concat($bound, $rest) else ()
    case 7 return if ($bound castable as xs:gYearMonth) then concat($bound, substring($rest, 4)) else ()
    default return ()
};
