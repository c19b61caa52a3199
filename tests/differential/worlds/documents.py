"""Random documents of many worlds, and the triples of each world. Nothing here uses the product's own rules."""

import copy
import random
from functools import cached_property
from itertools import product
from pathlib import Path

from lxml import etree
from pyoxigraph import Literal, NamedNode, Quad, Store

import sparql2xq
from sparql2xq.base.contexts.algebra import Space
from sparql2xq.base.contexts.domains import Listed, Time
from sparql2xq.base.contexts.specifiers import parse_specifier

HERE, BASE, W, SX = Path(__file__).parent, "http://example.org/", "urn:w#", "urn:sparql2xq:fn#"
V, A = "{urn:sparql2xq:variants}", "{urn:sparql2xq:attribute:}"
TREE = NamedNode("urn:tree")
DAYS = ["2000-01-30", "2000-01-31", "2000-02-01"]
DOMAINS = {
    "a": ["x", "y", "z"],
    "b": ["u", "w"],
    "lang": ["de", "pt", "pt-BR"],
    "time": ["start..2000-01-29", *DAYS, "2000-02-02..now"],
}
RULES = {
    "a": '<tokens name="a" from="@a"/>',
    "b": '<tokens name="b" from="@b" separator=";"><value name="u"/><value name="w"/></tokens>',
    "lang": '<language name="lang" from="@lang"><value name="de"/><value name="pt"/><value name="pt_br"/></language>',
    "time": '<period from="@from" to="@to"/>',
}
_NAMES = [("a", "time"), ("a", "b", "lang"), ("time",), ("b", "time"), ("lang", "time"), ("a", "b")]
_RULES_IMPLY = [
    "INSERT { ?a :knows ?b } WHERE { ?a :l/:to ?b }",
    "INSERT { ?a :reaches ?b } WHERE { ?a :knows/:p* ?b }",
]


class Worlds:
    """Two documents. `own` has the worlds of each element's own context, as tuples of values."""

    def __init__(self, seed, folder):
        self._chance = chance = random.Random(seed)
        self.is_by_hand, self.is_encoded, self.has_rules = seed % 2 == 1, seed % 5 == 4, seed % 3 == 0
        self.names = chance.choice([each for each in _NAMES if not (self.is_encoded and "lang" in each)])
        self.worlds = list(product(*(DOMAINS[name] for name in self.names)))
        self.space = Space({name: Time() if name == "time" else Listed(DOMAINS[name]) for name in self.names})
        self.own, self.roots, self.folder = {}, {}, folder
        for name in ("one.xml", "two.xml"):
            root = self.roots[name] = etree.Element("r", nsmap={"v": V[1:-1]} if self.is_encoded else {})
            for _ in range(3):
                self._person(root, depth=0)
            self._name_all_values(root)
            etree.ElementTree(root).write(folder / name)

    def connect(self, connect=sparql2xq.connect, paths=None, **options):
        folder, rules = self.folder, "".join(RULES[name] for name in self.names)
        (file := folder / "dimensions.conf").write_text(
            f'<dimensions xmlns="urn:sparql2xq:dimensions" version="1">{rules}</dimensions>'
        )
        path = HERE / "by-hand.mapping.xml"
        if not self.is_by_hand:
            sparql2xq.Mapping.from_schema(HERE / "schema.xsd", namespace=W).save(folder / "schema.mapping.xml")
            (path := folder / "generated.mapping.xml").write_text((HERE / "generated.mapping.xml").read_text())
        options |= {"dimensions": [] if self.is_encoded else [file], "rules": [HERE / "rules.rq"] * self.has_rules}
        return connect(paths or self.paths, sparql2xq.Mapping.load(path), base=BASE, **options)

    @property
    def paths(self):
        return [self.folder / name for name in self.roots]

    def context(self, worlds):
        clauses = (
            ",".join(f"{name} in {{{value}}}" for name, value in zip(self.names, w, strict=True)) for w in worlds
        )
        return self.space.context(parse_specifier(f"[{'|'.join(clauses) or '-'}]"))

    def where(self, name, values):
        return {world for world in self.worlds if world[self.names.index(name)] in values}

    def _name_all_values(self, root):
        """So that the domains are known, whatever chance has left out."""
        if self.is_encoded:
            listed = (f"{name} in {{{','.join(DOMAINS[name])}}}" for name in self.names if name != "time")
            root.attrib.update({V + "version": "1", V + "domains": f"[{','.join(listed)}]"})
            root.set(V + "when", "[time in {start..now}]" if "time" in self.names else "[]")
            return
        root.set("a", "x y z")
        for person in root.iter("p"):
            self._languages(person.findall("n"))

    def _languages(self, rivals):
        if "lang" not in self.names:
            return
        for rival in rivals:
            rival.set("lang", self._chance.choice(["", "", *DOMAINS["lang"]]))
        groups = []
        for rival in rivals:
            starts = not rival.get("lang") and sum(not each.get("lang") for each in rivals) > 1
            groups += [[]] if starts or not groups else []
            groups[-1].append(rival)
        for group, wanted in product(groups, DOMAINS["lang"]):
            present = [each.get("lang") for each in group]
            best = next((tag for tag in (wanted, wanted[:2], "") if tag in present), wanted + "-BR")
            for rival in (each for each in group if each.get("lang") != best):
                self.own[rival] = self.own[rival] - self.where("lang", [wanted])

    def _person(self, parent, depth):
        chance, keys = self._chance, "cdefg"
        person = self._add(parent, "p", id=chance.choice(keys))
        for name in chance.choices("nnvvtlllp", k=chance.randint(2, 6 - 2 * depth)):
            if name == "p":
                self._person(person, depth + 1) if depth < 2 else None
            elif name == "l" and self.is_encoded and chance.random() < 0.4:
                link = self._add(person, "l")
                first = self._add(link, A + "ref", text=chance.choice(keys))
                other = etree.SubElement(link, A + "ref", {V + "when": "[default]"})
                other.text, self.own[other] = chance.choice(keys), set(self.worlds) - self.own[first]
            elif name == "l":
                self._add(person, "l", ref=chance.choice(keys))
            elif name == "t":
                text = self._add(person, "t", text=chance.choice(["", *keys]))
                for _ in range(chance.randint(0, 2)):
                    inner = V + "text" if self.is_encoded and chance.random() < 0.5 else "i"
                    self._add(text, inner, text=chance.choice(keys)).tail = chance.choice(["", "", "c"])
            else:
                self._add(person, name, text=chance.choice("123" if name == "v" else "km"))

    def _add(self, parent, name, text=None, **attributes):
        chance, element, worlds = self._chance, etree.SubElement(parent, name, attributes), set(self.worlds)
        element.text, marks = text, {}
        for dimension in (each for each in self.names if each != "lang" and chance.random() < 0.4):
            values = DOMAINS[dimension]
            if dimension == "time":
                first, last = chance.choice(
                    [(0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 4), (2, 2), (2, 3), (3, 4), (3, 2)]
                )
                marks |= {"from": values[first]} if first else {}
                marks |= {"to": "2000-01" if last == 2 else values[last]} if last < 4 else {}
                values = values[first : last + 1]
            else:
                values = chance.sample(values, chance.randint(1, 2))
                marks[dimension] = (";" if dimension == "b" else " ").join(values)
            worlds &= self.where(dimension, values)
        if self.is_encoded:
            marks = {V + "when": str(self.context(worlds))} if marks or name[0] == "{" else {}
        element.attrib.update(marks)
        self.own[element] = worlds
        return element

    @cached_property
    def graphs(self):
        return {world: self.graph([{world}]) for world in self.worlds}

    def graph(self, sets):
        """Of the documents without each element whose own context misses one of the sets of worlds."""
        roots = [self._reduced(root, f"{BASE}{name}#element(/1", sets) for name, root in self.roots.items()]
        return Graph(roots, self.is_by_hand, self.has_rules)

    def _reduced(self, element, iri, sets):
        reduced = copy.copy(element)
        reduced[:], reduced.tail = [], None
        reduced.set("iri", iri + ")")
        for position, child in enumerate(element, 1):
            is_kept, text = all(self.own[child] & each for each in sets), child.tail or ""
            if is_kept and child.tag == A + "ref":
                reduced.set("ref", " ".join([*reduced.get("ref", "").split(), child.text]))
            elif is_kept and child.tag == V + "text":
                text = child.text + text
            elif is_kept:
                reduced.append(self._reduced(child, f"{iri}/{position}", sets))
            if len(reduced):
                reduced[-1].tail = (reduced[-1].tail or "") + text or None
            else:
                reduced.text = (reduced.text or "") + text or None
        return reduced


class Graph:
    """pyoxigraph over the triples of some plain documents. The tree is in a graph of its own."""

    def __init__(self, roots, is_by_hand, has_rules):
        self._is_by_hand, self._store = is_by_hand, Store()
        elements = [each for root in roots for each in root.iter()]
        self._texts = {_node(each): Literal(each.xpath("string()")) for each in elements}
        persons = [each for each in elements if each.tag == "p"]
        for element in elements:
            pairs = self._pairs(element, persons)
            self._store.extend(Quad(self._term(element), NamedNode(W + name), value) for name, value in pairs)
            tree = [("child", _node(each)) for each in element] + [("text", self._texts[_node(element)])]
            tree += [
                ("name", Literal(element.tag)),
                *(("next", _node(each)) for each in element.xpath("following-sibling::*[1]")),
            ]
            self._store.extend(Quad(_node(element), NamedNode(SX + name), value, TREE) for name, value in tree)
        for update in _RULES_IMPLY * has_rules:
            self._store.update(f"PREFIX : <{W}> {update}")

    def query(self, text):
        return self._store.query(
            text, prefixes={"": W, "sx": SX}, custom_functions={NamedNode(SX + "text"): self._texts.get}
        )

    def _term(self, element):
        return NamedNode("urn:p:" + element.get("id")) if self._is_by_hand and element.tag == "p" else _node(element)

    def _pairs(self, element, persons):
        if element.tag == "l":
            for key in element.get("ref", "").split():
                yield "ref", Literal(key)
                path = "t[. = $key]" if self._is_by_hand else "@id[. = $key]"
                yield from (("to", self._term(each)) for each in persons if each.xpath(path, key=key))
        if element.tag == "p" or (element.tag == "r" and not self._is_by_hand):
            yield from ((each.tag, self._term(each)) for each in element if each.tag in "pl")
        if element.tag != "p":
            return
        yield "id", Literal(element.get("id"))
        names, values, texts = ([each.xpath("string()") for each in element.findall(tag)] for tag in "nvt")
        if self._is_by_hand:
            names, texts = [name + value for name in names for value in values], element.xpath("t/text()[. != '']")
            values = [sum(each != "1" for each in values)]
        yield from (("n", Literal(each)) for each in names)
        yield from (("v", Literal(int(each))) for each in values)
        yield from (("t", Literal(str(each))) for each in texts)


def _node(element):
    return NamedNode(element.get("iri"))
