(: Whether the text is a valid, absolute IRI by RFC 3987, as in is_iri of terms.py. :)
declare function local:is-valid-iri($text as xs:string) as xs:boolean {
  (: Most are of these two plain forms, which are much quicker to tell. :)
  matches($text, "^https?://[a-z0-9.\-]*/[A-Za-z0-9/:._~\-]*(#[A-Za-z0-9._\-]*)?$|^urn:[A-Za-z0-9:._\-]*$")
  or not(matches($text, '[\s<>"{}|\\^`]|%([^0-9A-Fa-f]|.[^0-9A-Fa-f]|.?$)'))
  (: With these ranges in a regular expression, Saxon would take 30 ms for each text. :)
  and (every $code in string-to-codepoints($text) satisfies
    $code lt 127 or ($code ge 160 and $code lt 57344) or ($code ge 63744 and $code lt 64976)
    or ($code ge 65008 and $code lt 65520) or ($code ge 65536 and $code lt 917504)
    or ($code ge 921600 and $code lt 983038))
  and matches($text, concat(
    "^[A-Za-z][A-Za-z0-9+.\-]*:",
    "(//([^/?#@\[\]]*@)?(\[[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*\]|[^/?#@:\[\]]*)(:[0-9]*)?([/?][^#\[\]]*)?",
    "|/?([^/#\[\]][^#\[\]]*)?)(#[^#\[\]]*)?$"
  ))
};

(: SPARQL's IRI(). fn:resolve-uri will not do: engines differ on bases such as urn:x and on what they reject. :)
declare function local:make-iri($text as xs:string, $base as xs:string?) as xs:untypedAtomic? {
  (
    if (matches($text, "^[^/?#]*:")) then $text
    else if (empty($base) or matches($text, "\s")) then ()
    else local:resolve($text, $base)
  )[local:is-valid-iri(.)] ! xs:untypedAtomic("<" || .)
};

(: RFC 3986, section 5.2, for a reference without a scheme. :)
declare function local:resolve($reference as xs:string, $base as xs:string) as xs:string {
  let $b := local:iri-parts($base)
  let $r := local:iri-parts($reference)
  let $path :=
    if ($r?authority or starts-with($r?path, "/")) then local:without-dots($r?path)
    else if ($r?path eq "") then $b?path
    else if ($b?authority and $b?path eq "") then local:without-dots("/" || $r?path)
    else local:without-dots(replace($b?path, "[^/]+$", "") || $r?path)
  let $query := if ($r?authority or $r?path or $r?query) then $r?query else $b?query
  return $b?scheme || (if ($r?authority) then $r?authority else $b?authority) || $path || $query || $r?fragment
};

(: Each part keeps its delimiter, so that an empty part differs from an absent one.
   BaseX 12 would drop the empty parts if the separator were a plain space. :)
declare function local:iri-parts($iri as xs:string) as map(xs:string, xs:string) {
  let $pattern := "^ ([^:/?#]+:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?$"
  let $parts := tokenize(replace(" " || $iri, $pattern, "$1 $2 $3 $4 $5"), "[ ]")
  return map {
    "scheme": $parts[1], "authority": $parts[2], "path": $parts[3], "query": $parts[4], "fragment": $parts[5]
  }
};

declare function local:without-dots($path as xs:string) as xs:string {
  let $root := "/"[starts-with($path, "/")]
  let $segments := tokenize(substring($path, count($root) + 1), "/")
  let $kept := fold-left($segments, (), function($kept, $segment) {
    switch ($segment)
      case "." return $kept
      case ".." return subsequence($kept, 1, count($kept) - 1)
      default return ($kept, $segment)
  })
  return $root || string-join(($kept, ""[$segments[last()] = (".", "..")]), "/")
};
