(: A number for each element of the documents, in their order. A store that reads files declares this itself. :)
declare variable $start-lines as xs:string := "";

declare variable $element-lines as map(*) := map:merge(
  if ($start-lines eq "") then ()
  else for-each-pair($documents ! descendant::*, tokenize($start-lines), function($element, $line) {
    map:entry(generate-id($element), xs:integer($line))
  })
);

(: The line of an element's start tag. An attribute or a text has that of its element. :)
declare function local:line($node as node()?) as xs:integer? {
  $node/ancestor-or-self::*[1] ! $element-lines(generate-id())
};
