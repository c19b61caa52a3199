(: The line of an element's start tag, or of an attribute's element. :)
declare function local:line($node as node()?) as xs:integer? {
  ()
};
