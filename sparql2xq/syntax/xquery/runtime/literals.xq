declare function local:is-nil($node as node()) as xs:boolean {
  $node/@xsi:nil/normalize-space() = ("true", "1")
};

(: A literal that has no native form. Empty text gives none. :)
declare function local:typed($tag as xs:string, $text as item()) as xs:untypedAtomic? {
  normalize-space($text)[. ne ""] ! xs:untypedAtomic(concat($tag, .))
};

declare function local:is-language($tag as xs:string?) as xs:boolean {
  exists($tag) and matches($tag, "^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$")
};

(: A string, with the language if that is a well-formed tag. :)
declare function local:in-language($text as xs:string, $language as item()?) as xs:anyAtomicType {
  let $tag := $language ! normalize-space(string(.))
  return if (local:is-language($tag)) then xs:untypedAtomic(concat("@", lower-case($tag), " ", $text)) else $text
};

(: Text with no scheme is appended to the base. A stray %, # or bracket is encoded. What is still no IRI gives nothing. :)
declare function local:absolute-iri($text as xs:string, $base as xs:string?) as xs:string? {
  for $iri in if (matches($text, "^[a-zA-Z][a-zA-Z0-9+.\-]*:")) then $text else $base ! concat(., $text)
  return
    if (local:is-valid-iri($iri)) then $iri
    else
      let $percents := replace(replace($iri, "%", "%25"), "%25([0-9A-Fa-f]{2})", "%$1")
      let $brackets := replace(replace($percents, "\[", "%5B"), "\]", "%5D")
      let $fragment := replace(substring-after($brackets, "#"), "#", "%23")
      return concat(replace($brackets, "#.+", "#"), $fragment)[local:is-valid-iri(.)]
};

(: Percent-encodes all but the characters that RFC 3987 calls iunreserved. :)
declare function local:iri-safe($text as xs:string) as xs:string {
  let $encoded := encode-for-uri($text)
  return
    if ($encoded eq $text) then $text
    else string-join(
      for $code in string-to-codepoints($text)
      let $character := codepoints-to-string($code)
      let $is-plain :=
        ($code ge 160 and $code le 55295) or ($code ge 63744 and $code le 64975) or ($code ge 65008 and $code le 65519)
        or ($code ge 65536 and $code le 983037 and $code mod 65536 le 65533)
      return if ($is-plain) then $character else encode-for-uri($character)
    )
};
