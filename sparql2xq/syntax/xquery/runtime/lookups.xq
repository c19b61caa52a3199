(: The IRIs of these elements, left open, by their ids. It passes once over the children of each ancestor. :)
declare function local:open-iris-of($elements as node()*) as map(*) {
  let $wanted := map:merge($elements/ancestor-or-self::* ! map:entry(generate-id(), true()))
  let $positions := map:merge(
    for $parent in $elements/ancestor::node()
    for $child at $position in $parent/*
    where map:contains($wanted, generate-id($child))
    return map:entry(generate-id($child), $position)
  )
  return map:merge(
    for $element in $elements
    let $steps := $element/ancestor-or-self::* ! concat("/", $positions(generate-id()))
    let $start := concat($iri-of-document(generate-id(root($element))), "#element(")
    return map:entry(generate-id($element), concat($start, string-join($steps)))
  )
};
