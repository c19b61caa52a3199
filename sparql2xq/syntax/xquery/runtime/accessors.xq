declare function local:is-iri($term as item()?) as xs:boolean? {
  typeswitch ($term)
    case node() return true()
    case $tagged as xs:untypedAtomic return starts-with($tagged, "<")
    default return $term ! false()
};

declare function local:is-blank($term as item()?) as xs:boolean? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return starts-with($tagged, "_")
    default return $term ! false()
};

declare function local:is-literal($term as item()?) as xs:boolean? {
  typeswitch ($term)
    case node() return false()
    case $tagged as xs:untypedAtomic return not(starts-with($tagged, "<") or starts-with($tagged, "_"))
    default return $term ! true()
};

declare function local:str($term as item()?) as xs:string? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      if (starts-with($tagged, "<")) then substring($tagged, 2)
      else if (starts-with($tagged, "_")) then ()
      else substring-after($tagged, " ")
    default $native return $native ! string()
};

declare function local:language($term as item()?) as xs:string? {
  typeswitch ($term)
    case $tagged as xs:untypedAtomic return
      if (starts-with($tagged, "@")) then substring(substring-before($tagged, " "), 2)
      else if (starts-with($tagged, "<") or starts-with($tagged, "_")) then ()
      else ""
    case node() return ()
    default return $term ! ""
};

declare function local:datatype($term as item()?) as xs:untypedAtomic? {
  for $tagged in (if (local:is-literal($term)) then local:tagged-atom($term) else ())
  let $name := substring(substring-before($tagged, " "), 2)
  return xs:untypedAtomic(
    switch (substring($tagged, 1, 1))
      case "#" return "<http://www.w3.org/2001/XMLSchema#" || $name
      case "^" return "<" || $name
      case "@" return "<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
      default return "<http://www.w3.org/2001/XMLSchema#string"
  )
};

(: The text of a string with or without a language tag. :)
declare function local:text($term as item()?) as xs:string? {
  typeswitch ($term)
    case $string as xs:string return $string
    case $tagged as xs:untypedAtomic return if (starts-with($tagged, "@")) then substring-after($tagged, " ") else ()
    default return ()
};

(: The text of a string function's second argument, which may have no language but that of the first. :)
declare function local:compatible-text($second as item()?, $first as item()?) as xs:string? {
  if (local:language($second) = ("", local:language($first))) then local:text($second) else ()
};

(: A string with the language tag of $model, if that has one. :)
declare function local:in-language-of($model as item()?, $text as xs:string?) as xs:anyAtomicType? {
  let $language := local:language($model)
  return if ($language) then $text ! xs:untypedAtomic("@" || $language || " " || .) else $text
};

declare function local:with-language($text as xs:string, $language as xs:string) as xs:untypedAtomic? {
  if (matches($language, "^[a-zA-Z]+(-[a-zA-Z0-9]+)*$")) then
    xs:untypedAtomic("@" || lower-case($language) || " " || $text)
  else ()
};

declare function local:with-datatype($text as xs:string, $datatype as xs:string) as item()? {
  if ($datatype eq "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString") then ()
  else local:literal($text, $datatype)
};

(: CONCAT of $count arguments, of which those that are errors are missing from $terms. :)
declare function local:concat($terms as item()*, $count as xs:integer) as xs:anyAtomicType? {
  let $texts := $terms ! local:text(.)
  where count($texts) eq $count
  return local:in-language-of($terms[1][count(distinct-values($terms ! local:language(.))) eq 1], string-join($texts))
};

declare function local:language-matches($tag as xs:string, $range as xs:string) as xs:boolean {
  if ($range eq "*") then $tag ne "" else starts-with(lower-case($tag) || "-", lower-case($range) || "-")
};

(: GROUP_CONCAT. A blank node has no text. :)
declare function local:join-terms($terms as item()*, $separator as xs:string) as xs:string? {
  let $texts := $terms ! local:str(.)
  where count($texts) eq count($terms)
  return string-join($texts, $separator)
};

(: The regular expression as all engines read it alike. BaseX 9 needs a hyphen that ends a class escaped, and
   BaseX 12 one that follows a range. Word boundaries and look-arounds give nothing, since only XQuery 4
   has them. :)
declare function local:portable-pattern($pattern as xs:string?, $flags as xs:string?) as xs:string? {
  let $read := if (contains($flags, "x")) then replace($pattern, "\s", "") else $pattern
  return
    if (contains($flags, "q")) then $pattern
    else if (matches(replace($read, "\\[^bB]|\[(\\[^bB]|[^\]\\])*\]", "_"), "\\[bB]|\(\?[^:]")) then ()
    else $pattern ! replace(., "([^\\\-]|\\.)-\]", "$1\\-]", "s")
      ! replace(., "([^\\][A-Za-z0-9]-[A-Za-z0-9])-([^\[\]])", "$1\\-$2")
};

(: A pattern that matches the empty string is an error, which it no longer is in XQuery 4. :)
declare function local:replace(
  $text as xs:string, $pattern as xs:string, $replacement as xs:string, $flags as xs:string
) as xs:string? {
  if (matches("", $pattern, $flags)) then () else replace($text, $pattern, $replacement, $flags)
};

declare function local:split($text as xs:string, $pattern as xs:string, $flags as xs:string) as xs:string* {
  if (matches("", $pattern, $flags)) then () else tokenize($text, $pattern, $flags)[. ne ""]
};
