(: The identifiers that an attribute names as in "#a". :)
declare function local:fragment-pointers($attribute as node()) as xs:string* {
  tokenize($attribute)[starts-with(., "#")] ! substring(., 2)[. ne ""]
};

(: The addresses of what it names as in "file.xml#a" or "file.xml". :)
declare function local:file-pointers($attribute as node()) as xs:string* {
  for $token in tokenize($attribute)[not(starts-with(., "#"))]
  return local:evenly-escaped(
    (: The usual case, a file in the same folder, is much quicker to resolve. :)
    if (matches($token, "^[^/?#:.][^/?#:]*(#|$)")) then replace(local:iri(root($attribute)), "[^/]+$", "") || $token
    else if (matches($token, "^[^/?#]*:")) then $token
    else local:resolve($token, local:iri(root($attribute)))
  )
};

(: That of a document, or of the element that has this identifier. :)
declare function local:pointer-address($node as node()) as xs:string {
  local:evenly-escaped(concat(local:iri(root($node)), $node[..] ! concat("#", normalize-space())))
};

(: The same text whether or not a character was percent-encoded. :)
declare function local:evenly-escaped($iri as xs:string) as xs:string {
  replace(encode-for-uri($iri), "%25", "%")
};
