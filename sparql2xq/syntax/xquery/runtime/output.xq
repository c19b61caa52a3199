declare function local:datatype-of-tag($tagged as xs:string) as xs:string {
  concat("http://www.w3.org/2001/XMLSchema#"[starts-with($tagged, "#")], substring(substring-before($tagged, " "), 2))
};

(: Any label, as letters and digits. :)
declare function local:blank-label($tagged as xs:string) as xs:string {
  concat("b", string-join(string-to-codepoints(substring($tagged, 2)) ! string(), "x"))
};

declare function local:result($bindings as array(*)) as element() {
  <result xmlns="http://www.w3.org/2005/sparql-results#">{ $bindings?* }</result>
};

declare function local:binding($name as xs:string, $value as xs:anyAtomicType?) as element()? {
  for $term in local:tagged-atom($value)
  return <binding xmlns="http://www.w3.org/2005/sparql-results#" name="{ $name }">{
    switch (substring($term, 1, 1))
      case "<" return <uri>{ substring($term, 2) }</uri>
      case '"' return <literal>{ substring($term, 2) }</literal>
      case "_" return <bnode>{ local:blank-label($term) }</bnode>
      case "@" return
        <literal xml:lang="{ substring(substring-before($term, ' '), 2) }">{ substring-after($term, " ") }</literal>
      default return <literal datatype="{ local:datatype-of-tag($term) }">{ substring-after($term, " ") }</literal>
  }</binding>
};

declare function local:quoted($text as xs:string) as xs:string {
  concat('"', $text => replace('(["\\])', "\\$1") => replace("\n", "\\n") => replace("\r", "\\r"), '"')
};

declare function local:n-triples-term($tagged as xs:string) as xs:string {
  switch (substring($tagged, 1, 1))
    case "<" return concat($tagged, ">")
    case '"' return local:quoted(substring($tagged, 2))
    case "_" return concat("_:", local:blank-label($tagged))
    case "@" return concat(local:quoted(substring-after($tagged, " ")), substring-before($tagged, " "))
    default return concat(local:quoted(substring-after($tagged, " ")), "^^<", local:datatype-of-tag($tagged), ">")
};

declare function local:n-triple($subject as item(), $predicate as item(), $object as item()) as xs:string {
  concat(string-join(($subject, $predicate, $object) ! local:n-triples-term(local:tagged-atom(.)), " "), " .&#10;")
};
