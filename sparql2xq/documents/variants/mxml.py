"""Reading MXML, which is not well-formed XML.

Its own markup is first rewritten as elements, line for line. The one reader then takes that as it takes any XML, and
`arrange` makes our encoding of it.
"""

from __future__ import annotations

from html import escape

from lxml import etree

from sparql2xq.base.contexts.encoding import ATTRIBUTES, CURRENT_VERSION, VARIANTS
from sparql2xq.base.names import XML, from_clark
from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.variants import tree as v
from sparql2xq.documents.variants.cursor import Cursor
from sparql2xq.documents.variants.mdtd import DECLARATION, NAME, QUOTED, AttributeRule, Mdtd
from sparql2xq.documents.variants.tree import Contexts, Element, Tree
from sparql2xq.documents.variants.worlds import UNIVERSAL, Worlds, is_default

_REMARK = lazy_regex(r"(?s:<!--.*?-->|<\?.*?\?>)")
_SUBSET = rf"""(?:[^"'<\]]++|{QUOTED.pattern}|{_REMARK.pattern}|{DECLARATION})*+"""
_DOCTYPE = lazy_regex(rf"""<!DOCTYPE\s+([^\s\[>]+)(?:[^"'\[<>]++|{QUOTED.pattern})*+(?:\[{_SUBSET}\]\s*)?>""")
_CONTENT = lazy_regex(r"(?s)(?:[^<]++|<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>)*+")
_PLAIN_TAG = lazy_regex(rf"""<({NAME.pattern})(?:[^"'<>\[/]++|{QUOTED.pattern})*+(/?)>""")
_OUR_PREFIX = lazy_regex(rf"""xmlns:([^\s=]+)\s*=\s*["']{VARIANTS}["']""")
_FACET, _ENTITY, _VALUE = v.V + "mxml-facet", v.V + "mxml-entity", v.V + "mxml-value"


@dataclass
class _Open:
    name: str
    line: int
    is_entity: bool = False
    facet: str | None = None
    """The specifier of the facet that is open in it."""
    labels: list[str] | None = None


class Rewriter(Cursor):
    """`prolog`, then `body`, give the text as XML."""

    def prolog(self, mdtd: Mdtd) -> str:
        self._pass_remarks()
        if not self.sees("<!DOCTYPE"):
            return self.text[: self.at]
        start, line = self.at, self.line
        if not (found := _DOCTYPE.match(self.text, start)):
            raise self.error("the DOCTYPE does not end", hint="Look for a declaration that lacks its > or a quote.")
        self.at, mdtd.root = found.end(), found[1].removeprefix("@")
        return self.text[:start] + mdtd.rewrite(found[0].replace(found[1], mdtd.root, 1), self.file, line)

    def body(self) -> str:
        self._pieces: list[str] = []
        self._copied = self.at
        self._pass_remarks()
        ours = _OUR_PREFIX.search(self.text, self.at, self.text.find(">", self.at) + 1)
        self._v = ours[1] if ours else "v"
        while not ours and (bound := self.text.count(f"xmlns:{self._v}")):
            if bound == self.text.count(f'xmlns:{self._v}="{VARIANTS}"'):
                break
            self._v += "v"
        self._declaration = "" if ours else f' xmlns:{self._v}="{VARIANTS}"'
        self._open: list[_Open] = []
        if not self.sees("<"):
            raise self.expected("the root element")
        self._start_tag()
        while self._open:
            if self._open[-1].is_entity:
                self._within_entity(self._open[-1])
                continue
            self.at = _CONTENT.match(self.text, self.at).end()  # type: ignore[union-attr]
            if self.at == len(self.text):
                raise self.error(f"the file is cut short: {self._innermost()} is never closed")
            self._end_tag() if self.sees("</") else self._start_tag()
        return "".join(self._pieces) + self.text[self._copied :]

    def _within_entity(self, entity: _Open) -> None:
        self._pass_remarks()
        start = self.at
        if entity.facet is not None:
            self.need("[/]", f"to end the facet {entity.facet} of {self._innermost()}")
            self._replace(start, f"</{self._v}:mxml-facet>")
            entity.facet = None
        elif self.sees("</") and entity.labels:
            self._end_tag()
        else:
            entity.labels = entity.labels or []
            ending = f", or </@{entity.name}>" if entity.labels else ""
            entity.facet = self._label(entity.labels, f"the context of a facet{ending}, in {self._innermost()}")
            self._replace(start, f'<{self._v}:mxml-facet when="{escape(entity.facet)}">')
            self._pass_remarks()
            if not self.sees("<") or (found := NAME.match(self.text, self.at + 1)) is None or found[0] != entity.name:
                raise self.expected(f"<{entity.name}>, as each facet of {self._innermost()} is one such element")
            self._start_tag()

    def _label(self, earlier: list[str], what: str) -> str:
        if not self.sees("[") or self.sees("[/]"):
            raise self.expected(what)
        start, label = self.at, self.specifier()
        if label == "[default]" and label in earlier:
            raise self.error("[default] is given twice here", start)
        earlier.append(label)
        self.skip()
        return label

    def _start_tag(self) -> None:
        start, line = self.at, self.line
        if not self._declaration and (plain := _PLAIN_TAG.match(self.text, start)):
            self._open += [] if plain[2] else [_Open(plain[1], line)]
            self.at = plain.end()
            return
        is_entity = self.sees("<@")
        self.at += 1 + is_entity
        if not (name := self.match(NAME)):
            raise self.expected("an element's name", "Write &lt; for a plain <.")
        fixed, values, names = self._declaration, "", set()
        self._declaration = ""
        while not (self.sees(">") or self.sees("/>")):
            at, attribute = self.at, self.match(NAME)
            if not attribute:
                raise self.expected("an attribute or '>'")
            if attribute in names:
                raise self.error("an attribute is given twice", at)
            names.add(attribute)
            self.need("=")
            if is_entity and (len(names) > 1 or self.sees("[") or ":" in attribute.removeprefix("xml:")):
                raise self.error(f"<@{name}> may have only one attribute, an ID that does not vary", at)
            if self.sees("["):
                values += self._values(attribute, at)
            else:
                fixed += f" {attribute}={self._value()}"
        if (is_empty := self.sees("/>")) and is_entity:
            raise self.error(f"<@{name}> has no facet", start)
        self.at = self.end = self.at + 1 + is_empty
        tag = f"{self._v}:mxml-entity" if is_entity else name
        self._replace(start, f"<{tag}{fixed}>{values}" + f"</{tag}>" * is_empty)
        self._open += [] if is_empty else [_Open(name, line, is_entity)]

    def _values(self, attribute: str, at: int) -> str:
        if attribute.partition(":")[0] == "xmlns":
            raise self.error("the declaration of a namespace cannot vary", at)
        labels: list[str] = []
        values = ""
        while self.sees("["):
            line, label = self.line, self._label(labels, f"the context of a value of {attribute}")
            marks = f'of="{attribute}" line="{line}" when="{escape(label)}" is={self._value()}'
            values += f"<{self._v}:mxml-value {marks}/>"
            self.need("[/]", f"to end the value of {attribute} for {label}")
        return values

    def _value(self) -> str:
        if (value := self.match(QUOTED)) is None:
            raise self.expected("a value in quotes")
        return value.replace("\n", " ")

    def _end_tag(self) -> None:
        start, innermost, shown = self.at, self._open[-1], self._innermost()
        self.at += 2
        name = "@" * self.takes("@") + (self.match(NAME) or "")
        if name != "@" * innermost.is_entity + innermost.name or not self.sees(">"):
            raise self.error(f"the end tag </{name}> does not match {shown}", start)
        self.at = self.end = self.at + 1
        if self._open.pop().is_entity:
            self._replace(start, f"</{self._v}:mxml-entity>")

    def _innermost(self) -> str:
        return f"<{'@' * self._open[-1].is_entity}{self._open[-1].name}> of line {self._open[-1].line}"

    def _pass_remarks(self) -> None:
        self.skip()
        while self.match(_REMARK):
            pass

    def _replace(self, start: int, tags: str) -> None:
        """All from `start` to the end of the last token. Its line ends go into the last tag."""
        ending = "/>" if tags.endswith("/>") else ">"
        line_ends = "\n" * self.text.count("\n", start, self.end)
        self._pieces += [self.text[self._copied : start], tags.removesuffix(ending), line_ends, ending]
        self._copied = self.end


def arrange(tree: Tree, mdtd: Mdtd) -> None:
    """From what the `Rewriter` wrote to our encoding."""
    root, lines = tree.root, dict(tree.lines)
    tree.lines = lines
    root.attrib.update({v.VERSION: CURRENT_VERSION} | ({v.DOMAINS: mdtd.domains_text} if mdtd.domains_text else {}))
    prefix = tree.free_prefix("a")
    for value in list(root.iter(_VALUE)):
        variant = _add_variant(tree, value.getparent(), value.get("of"), value.get("when"), value.get("is"), prefix)
        lines[variant] = int(value.get("line"))
    etree.strip_elements(root, _VALUE, with_tail=False)
    for number, entity in enumerate(root.iter(_ENTITY), 1):
        marks = {v.ENTITY: f"m{number}"}
        for name in [each for each in entity.attrib if not v.is_ours(each)]:
            marks |= {v.ENTITY_KEY: entity.attrib.pop(name).strip(), v.KEY_NAME: name.replace(f"{{{XML}}}", "xml:")}
        first, *others = (next(v.elements(facet)) for facet in v.elements(entity))
        if (stray := next((each for each in others if each.tag != first.tag), None)) is not None:
            raise tree.error(f"the facets of <@{written_name(first)}> must all be in one namespace", stray)
        for facet in v.elements(entity):
            next(v.elements(facet)).attrib.update({v.WHEN: facet.get("when"), **marks})
            for each in (facet, *facet):
                each.tail = facet.text = None
        for each in entity:
            each.tail = entity.text = None
    root.tag = v.WRAPPER if root.tag == _ENTITY else root.tag
    etree.strip_tags(root, _ENTITY, _FACET)
    if mdtd.attributes:
        worlds = declared_contexts(tree, mdtd).worlds
        for element in [each for each in root.iter(etree.Element) if written_name(each) in mdtd.attributes]:
            for rule in mdtd.attributes[written_name(element)]:
                if (variant := _apply(tree, element, rule, worlds, prefix)) is not None:
                    lines[variant] = lines.get(element)


def declared_contexts(tree: Tree, mdtd: Mdtd) -> Contexts:
    """In the worlds of the document and its MDTD together."""
    places = {label: rule.place for rule in mdtd.elements.values() for label, _ in rule.models}
    places |= {rule.when: rule.place for rules in mdtd.attributes.values() for rule in rules}
    return Contexts(tree, more=places)


def written_name(element: Element) -> str:
    return f"{element.prefix}:" * bool(element.prefix) + v.local_name(element.tag)


def expanded(element: Element, attribute: str) -> str | None:
    """None if its prefix is not declared."""
    prefix, colon, local = attribute.rpartition(":")
    namespace = {**element.nsmap, "xml": XML}.get(prefix) if colon else ""
    return None if namespace is None else f"{{{namespace}}}".removeprefix("{}") + local


def variants_of(element: Element, name: str) -> list[Element]:
    return list(element.iterchildren(v.A + "}".join(from_clark(name))))


def _add_variant(tree: Tree, element: Element, attribute: str, label: str, value: str, prefix: str) -> Element:
    if (name := expanded(element, attribute)) is None:
        raise tree.error(f"the attribute {attribute} has a prefix that no xmlns attribute declares", element)
    namespace, local = from_clark(name)
    try:
        tag = f"{{{ATTRIBUTES}{namespace}}}{local}"
        variant = etree.SubElement(element, tag, {v.WHEN: label}, {prefix: ATTRIBUTES + namespace})
    except ValueError:
        raise tree.error(f"{attribute!r} is no name for an attribute that varies", element) from None
    variant.text = value
    return variant


def _apply(tree: Tree, element: Element, rule: AttributeRule, worlds: Worlds, prefix: str) -> Element | None:
    """Mark IDs and references, and supply a default. A variant that this takes is returned."""
    if rule.name.partition(":")[0] == "xmlns" or (name := expanded(element, rule.name)) is None:
        return None
    variants = variants_of(element, name)
    if variants and rule.type == "ID":
        raise tree.error(f"the attribute {rule.name} is an ID, which cannot vary", variants[0])
    if rule.type == "ID" and element.get(name):
        element.set(v.KEY, element.get(name).strip())
    if rule.type.startswith("IDREF") and (variants or element.get(name) or rule.default):
        element.set(v.REFS, " ".join(dict.fromkeys([*element.get(v.REFS, "").split(), v.local_name(name)])))
    if variants:
        element.attrib.pop(name, None)  # A plain DTD's default.
    if rule.default is None or element.get(name) is not None:
        return None
    where = worlds.rest(rule.rivals) if is_default(rule.when) else worlds[rule.when]
    if not variants and rule.when == UNIVERSAL:
        element.set(name, rule.default)
    elif not any(is_default(each.get(v.WHEN)) for each in variants):
        where &= worlds.rest(each.get(v.WHEN) for each in variants)
        return _add_variant(tree, element, rule.name, str(where), rule.default, prefix) if where else None
    return None
