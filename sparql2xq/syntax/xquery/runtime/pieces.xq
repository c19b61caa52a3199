(: The element, document or attribute that a term names, if any. :)
declare function local:piece($term as item()?) as node()? {
  if ($term instance of node()) then $term
  else if ($term instance of xs:untypedAtomic and contains(substring-after($term, "#"), ")/@")) then
    local:node(xs:untypedAtomic(replace($term, "/@[^/]*$", "")))/@*[local:iri(.) eq substring($term, 2)]
  else local:node($term)
};

(: The IRI of an item of a list: one of the tokens of an element or attribute. :)
declare function local:item($holder as node(), $number as xs:integer) as xs:untypedAtomic {
  xs:untypedAtomic(concat("<", local:iri($holder), "/item(", $number, ")"))
};

(: What the function gives for the holder, number and token of the item that a term names, if it names one. :)
declare function local:of-item($term as item(), $function as function(*)) as item()? {
  if ($term instance of xs:untypedAtomic and matches($term, "^<[^#]*#.*/item\([1-9][0-9]{0,8}\)$")) then
    for $holder in local:piece(xs:untypedAtomic(replace($term, "/item\([0-9]+\)$", "")))
    let $number := xs:integer(replace($term, "^.*\(|\)$", ""))
    let $list := if ($number gt 32) then $long-lists(generate-id($holder)) else ()
    for $token in if (exists($list)) then $list[$number le array:size(.)] ! .($number) else tokenize($holder)[$number]
    return $function($holder, $number, $token)
  else ()
};

(: Splitting a list for each of its items is quadratic, so long ones are split once. :)
declare variable $long-lists as map(*) := map:merge(
  ($documents ! descendant::* ! (.[not(*)], @*))[string-length() gt 1000] ! map:entry(generate-id(), array { tokenize(.) })
);

(: The node that was read, if it has an IRI, or else the element around it, or else that of the subject. :)
declare function local:named-piece($read as node(), $subject as node()) as node() {
  let $node := if (exists($iri-of-document(generate-id(root($read))))) then $read else $subject
  return if ($node instance of element() or $node instance of attribute()) then $node else ($node/.., $node)[1]
};
