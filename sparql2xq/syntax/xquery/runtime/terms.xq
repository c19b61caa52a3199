(: The term, with a node's IRI spelled out. Only a query that calls this, or local:iri, needs the code for IRIs. :)
declare function local:atom($term as item()?) as xs:anyAtomicType? {
  typeswitch ($term) case $node as node() return xs:untypedAtomic("<" || local:iri($node)) default return data($term)
};

declare function local:tagged($term as item()?) as xs:string? {
  typeswitch ($term)
    case xs:untypedAtomic return string($term)
    case xs:string return concat('"', $term)
    case node() return concat("<", local:iri($term))
    default return local:tagged-atom($term)
};

(: A term as one string: <iri _label "text @en text #date 2020-01-31 ^datatype text :)
declare function local:tagged-atom($term as item()?) as xs:string? {
  typeswitch ($term)
    case xs:untypedAtomic return string($term)
    case xs:string return concat('"', $term)
    case xs:integer return concat("#integer ", $term)
    case xs:decimal return concat("#decimal ", $term)
    case xs:double return concat("#double ", $term)
    case xs:float return concat("#float ", $term)
    case xs:boolean return concat("#boolean ", $term)
    default return ()
};

(: Tells terms apart without building IRIs, where no node's IRI is also spelled out. :)
declare function local:term-key($term as item()?) as xs:string? {
  if ($term instance of node()) then generate-id($term) else local:tagged-atom($term)
};

(: SPARQL's = for terms that may be nodes. :)
declare function local:equal-terms($left as item()?, $right as item()?) as xs:boolean? {
  if ($left instance of node() and $right instance of node()) then $left is $right
  else local:equal(local:atom($left), local:atom($right))
};

(: A number or a boolean is native only if that keeps its lexical form. Saxon casts "3" to an integer, hence 0.0. :)
declare function local:literal($lexical as xs:string, $datatype as xs:string) as xs:anyAtomicType {
  if (starts-with($datatype, "http://www.w3.org/2001/XMLSchema#")) then
    let $name := substring-after($datatype, "#")
    let $native :=
      switch ($name)
        case "string" return $lexical
        case "integer" return $lexical[. castable as xs:integer] ! xs:integer(.)
        case "decimal" return $lexical[. castable as xs:decimal] ! (xs:decimal(.) + 0.0)
        case "double" return $lexical[. castable as xs:double] ! xs:double(.)
        case "float" return $lexical[. castable as xs:float] ! xs:float(.)
        case "boolean" return $lexical[. castable as xs:boolean] ! xs:boolean(.)
        default return ()
    return
      if (exists($native) and string($native) eq $lexical) then $native
      else xs:untypedAtomic(concat("#", $name, " ", $lexical))
  else xs:untypedAtomic(concat("^", $datatype, " ", $lexical))
};

(: The term for which local:tagged-atom gives this string. :)
declare function local:untagged($text as xs:string) as xs:anyAtomicType {
  if (starts-with($text, '"')) then substring($text, 2)
  else if (starts-with($text, "#")) then
    local:literal(substring-after($text, " "), "http://www.w3.org/2001/XMLSchema" || substring-before($text, " "))
  else xs:untypedAtomic($text)
};

declare function local:distinct-terms($terms as item()*, $key as function(*)) as item()* {
  if (empty($terms[2])) then $terms
  else for $term in $terms group by $id := $key($term) return $term[1]
};
