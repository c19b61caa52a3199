"""Random XML Schemas, as a small model that can write itself down. Few names are used, so that they often meet."""

from dataclasses import dataclass, field
from typing import NamedTuple

OTHER = "urn:b"
FOREIGN = "urn:w"
LOCAL_NAMES = ("p", "q", "r", "s", "t")
WORDS = ("x", " two  words ", "a\tb\nc", '<&>"\\', "Ünï", "007", "", " ")


class Simple(NamedTuple):
    reference: str
    samples: tuple[str, ...]
    """The first is valid. Others may be ill-typed."""


SIMPLE_TYPES = (
    Simple("xs:string", WORDS),
    Simple("xs:string", WORDS),
    Simple("xs:token", WORDS),
    Simple("xs:normalizedString", WORDS),
    Simple("xs:int", ("01", " +2 ", "-0", "n/a", "1.5", "")),
    Simple("xs:decimal", ("1.50", "2", "-.5", "1e3", " ")),
    Simple("xs:double", ("1e2", "1234567.8", "-INF", "NaN", "0.0000001", "inf")),
    Simple("xs:float", ("0.10", "1e10", "-0")),
    Simple("xs:boolean", ("1", "false", " true", "yes")),
    Simple("xs:date", ("2020-01-31", " 1999-12-01Z ", "2021-02-30")),
    Simple("xs:anyURI", ("urn:x", " a/b ", "")),
    Simple("xs:NMTOKENS", ("a b", " a\na ", "")),
    Simple("b:Small", ("03", "4", "x")),
    Simple("b:Numbers", ("1 02", "3 x 3", " ")),
    Simple("b:Either", ("05", "true", "1998-02", "1.50", " some  text")),
    Simple("b:Several", ("1 x 2020-01", "false")),
)
ID = Simple("xs:ID", ())
IDREF = Simple("xs:IDREF", ("i1", " i2", "i3", "gone"))
IDREFS = Simple("xs:IDREFS", ("i1 i2", "i3 gone i4"))
KEY = Simple("xs:long", ())
KEYREF = Simple("xs:long", ("1", "02", "3", "4", "999"))
NAMED_SIMPLE_TYPES = """
<xs:simpleType name="Small"><xs:restriction base="xs:byte"><xs:maxInclusive value="9"/></xs:restriction></xs:simpleType>
<xs:simpleType name="Numbers"><xs:list itemType="b:Small"/></xs:simpleType>
<xs:simpleType name="Either">
  <xs:union memberTypes="xs:token b:Small xs:boolean xs:gYearMonth xs:decimal"/>
</xs:simpleType>
<xs:simpleType name="Several"><xs:list itemType="b:Either"/></xs:simpleType>
"""


def prefixed(namespace, local):
    return f"{'b' if namespace == OTHER else 'a'}:{local}" if namespace else local


def tag(kind, content="", /, **attributes):
    written = "".join(f' {name}="{value}"' for name, value in attributes.items() if value is not None)
    return f"<xs:{kind}{written}>\n{content}</xs:{kind}>\n" if content else f"<xs:{kind}{written}/>\n"


@dataclass(eq=False)
class Declaration:
    """An element or an attribute."""

    home: str
    local: str
    type: "Simple | Complex"
    is_global: bool = False
    qualified: bool = True
    default: str | None = None
    nillable: bool = False
    head: "Declaration | None" = None
    constraints: str = ""

    @property
    def name(self):
        return self.home if self.qualified else "", self.local

    @property
    def top(self):
        return self.head.top if self.head else self

    def definition(self, kind="element", **more):
        anonymous = self.type.reference is None
        return tag(
            kind,
            (self.type.definition() if anonymous else "") + self.constraints,
            name=self.local,
            type=self.type.reference,
            form=None if self.is_global else "qualified" if self.qualified else "unqualified",
            default=self.default,
            nillable="true" if self.nillable else None,
            substitutionGroup=self.head and prefixed(*self.head.name),
            **more,
        )

    def particle(self):
        occurs = {"minOccurs": 0, "maxOccurs": "unbounded"}
        return tag("element", ref=prefixed(*self.name), **occurs) if self.is_global else self.definition(**occurs)


class Wildcard(NamedTuple):
    namespaces: tuple[str, ...]
    processing: str

    def written(self, kind, **more):
        listed = " ".join(namespace or "##local" for namespace in self.namespaces)
        return tag(kind, namespace=listed, processContents=self.processing, **more)


class Group(NamedTuple):
    home: str
    local: str
    elements: list[Declaration]

    def definition(self):
        return tag("group", tag("sequence", "".join(each.particle() for each in self.elements)), name=self.local)


@dataclass(eq=False)
class Complex:
    home: str
    local: str | None = None
    base: "Complex | None" = None
    text: Simple | None = None
    mixed: bool = False
    language: bool = False
    attributes: list[Declaration] = field(default_factory=list)
    elements: list[Declaration] = field(default_factory=list)
    group: Group | None = None
    wildcard: Wildcard | None = None
    attribute_wildcard: Wildcard | None = None

    @property
    def reference(self):
        return self.local and prefixed(self.home, self.local)

    @property
    def lineage(self):
        return [*(self.base.lineage if self.base else ()), self]

    @property
    def own_children(self):
        return [*self.elements, *(self.group.elements if self.group else ())]

    def definition(self):
        body = "" if self.text else self.content_model()
        body += "".join(each.definition("attribute") for each in self.attributes)
        body += tag("attribute", ref="xml:lang") if self.language else ""
        body += self.attribute_wildcard.written("anyAttribute") if self.attribute_wildcard else ""
        if base := self.base or self.text:
            body = tag("simpleContent" if self.text else "complexContent", tag("extension", body, base=base.reference))
        return tag("complexType", body, name=self.local, mixed="true" if self.mixed else None)

    def content_model(self):
        particles = "".join(each.particle() for each in self.elements)
        if self.group:
            particles += tag("group", ref=prefixed(self.group.home, self.group.local))
        if self.wildcard:
            particles += self.wildcard.written("any", minOccurs=0, maxOccurs="unbounded")
        return tag("sequence", particles)


class RandomSchema:
    """Two schema documents that import each other."""

    def __init__(self, random):
        self.random = random
        self.main = random.choice(("", "urn:a", "http://example.org/a/"))
        self.types = []
        for number in range(random.randint(2, 5)):
            self.types.append(self.new_type(self.some_home(), f"T{number}" + random.choice(("", "_Type"))))
        self.elements = [Declaration(self.main, "root", self.types[0], is_global=True)]
        for local in random.sample(LOCAL_NAMES, random.randint(1, 4)):
            self.elements.append(self.global_element(local))
        self.groups = []
        self.groups.append(Group(home := self.some_home(), "G", self.children(home, set(), depth=1)))
        for kind in [*self.types, *(each.type for each in self.elements if each.type.reference is None)]:
            self.fill(kind, depth=0)
        self.add_keys(random.choice([each for each in self.elements if isinstance(each.type, Complex)]))

    def chance(self, probability):
        return self.random.random() < probability

    def some_home(self):
        return self.random.choice((self.main, self.main, OTHER))

    def new_type(self, home, local=None):
        if self.types and self.chance(0.45):
            base = self.random.choice(self.types)
            return Complex(home, local, base, base.text, base.mixed)
        if self.types and self.chance(0.25):
            return Complex(home, local, text=self.random.choice(SIMPLE_TYPES))
        return Complex(home, local, mixed=self.chance(0.25))

    def derived_from(self, kind):
        return [each for each in self.types if kind in each.lineage]

    def global_element(self, local):
        heads = [each for each in self.elements if each.type.reference]
        if self.chance(0.5):
            head = self.random.choice(heads)
            kind = self.random.choice(self.derived_from(head.type) or [head.type])
            return Declaration(self.some_home(), local, kind, is_global=True, head=head)
        return self.element(self.some_home(), local, anonymous=True, is_global=True)

    def element(self, home, local, anonymous, **more):
        if anonymous and self.chance(0.25):
            kind = self.new_type(home)
        else:
            kind = self.random.choice(self.random.choice((self.types, SIMPLE_TYPES)))
        default = self.some_default(kind if isinstance(kind, Simple) else kind.text)
        return Declaration(home, local, kind, default=default, nillable=self.chance(0.2), **more)

    def some_default(self, kind):
        return kind.samples[0] if kind and self.chance(0.25) else None

    def names_of(self, element):
        family = [each for each in self.elements if each.top is element.top] if element.is_global else [element]
        return {each.name for each in family}

    def children(self, home, taken, depth):
        """Declarations with names that are not taken, which keeps the content model deterministic."""
        found = []
        for local in self.random.sample(LOCAL_NAMES, self.random.randint(1, 4)):
            if self.chance(0.3):
                child = self.random.choice(self.elements)
            else:
                child = self.element(home, local, anonymous=0 <= depth < 2, qualified=self.chance(0.5))
            if not self.names_of(child) & taken:
                taken |= self.names_of(child)
                found.append(child)
        for child in found:
            if not child.is_global and child.type.reference is None:
                child.type.base = None  # its base may not be filled yet, so clashes could not be ruled out
                self.fill(child.type, depth + 1)
        return found

    def fill(self, kind, depth):
        self.add_attributes(kind)
        if kind.text:
            return
        taken = {name for step in kind.lineage for child in step.own_children for name in self.names_of(child)}
        kind.elements = self.children(kind.home, taken, depth)
        for group in self.groups:
            if self.chance(0.4) and not any(self.names_of(child) & taken for child in group.elements):
                kind.group = group
        if not any(step.wildcard for step in kind.lineage) and self.chance(0.3):
            kind.wildcard = self.some_wildcard()

    def some_wildcard(self):
        namespaces = dict.fromkeys(self.random.sample((FOREIGN, OTHER, self.main, ""), self.random.randint(1, 3)))
        return Wildcard(tuple(namespaces), self.random.choice(("lax", "lax", "skip")))

    def add_attributes(self, kind):
        taken = {each.local for step in kind.lineage for each in step.attributes}
        for local in self.random.sample(LOCAL_NAMES, self.random.randint(0, 2)):
            simple = self.random.choice(SIMPLE_TYPES)
            if local not in taken:
                default = self.some_default(simple)
                kind.attributes.append(Declaration(kind.home, local, simple, False, self.chance(0.3), default))
        linking = {"id": ID, "see": IDREF, "all": IDREFS, "key": KEY, "use": KEYREF}
        for local, simple in linking.items():
            if local not in taken and self.chance(0.15 if kind.text else 0.4):
                kind.attributes.append(Declaration(kind.home, local, simple, qualified=False))
        if kind.base is None:
            kind.language = self.chance(0.6 if kind.text else 0.15)
            if kind.attributes and self.chance(0.2):
                kind.attribute_wildcard = self.some_wildcard()

    def add_keys(self, element):
        def selecting(attribute):
            path = self.random.choice((".//*", ".//*", "*", "*/*", ".|*", "*|*/*"))
            return tag("selector", xpath=path) + tag("field", xpath=attribute)

        element.constraints = tag("unique", selecting("@key"), name="keys")
        element.constraints += tag("keyref", selecting("@use"), name="uses", refer=prefixed(element.home, "keys"))

    def document(self, home, other, other_file):
        body = tag("import", namespace=other or None, schemaLocation=other_file)
        body += tag("import", namespace="http://www.w3.org/XML/1998/namespace")
        body += "".join(each.definition() for each in (*self.elements, *self.types, *self.groups) if each.home == home)
        body += NAMED_SIMPLE_TYPES if home == OTHER else ""
        prefixes = {"xmlns:xs": "http://www.w3.org/2001/XMLSchema", "xmlns:a": self.main or None, "xmlns:b": OTHER}
        return tag("schema", body, targetNamespace=home or None, **prefixes)

    def write(self, folder):
        (folder / "other.xsd").write_text(self.document(OTHER, self.main, "main.xsd"), encoding="utf-8")
        (folder / "main.xsd").write_text(self.document(self.main, OTHER, "other.xsd"), encoding="utf-8")
        return folder / "main.xsd"
