"""Random graphs and random queries on them."""

import random
import warnings

from sparql2xq.documents import Edge, Graph, Node, graph_text, tree_of, xml_of
from sparql2xq.errors import Sparql2xqError
from tests.mql.naive import Naive, Worlds, are_same

WORLDS = Worlds({"p": ["a", "b", "c"], "q": ["x", "y"]})
_CONTEXTS = ["[]", "[p=a]", "[p=b]", "[p!=a]", "[p in {a,b}]", "[q=x]", "[q=y]", "[p=a,q=y | p=c]", "[p=a,q=x]", "[-]"]
_PATTERNS = ["[% p=a]", "[% q=x]", "[% p in {a,b}]", "[% p=c | q=y]"]
_LABELS = ["a", "b"]
_ATOMS = [("1", True), ("2", True), ("2", False), ("10", False), ("x", False), ('y"\t\\', False), ("", False)]


def random_graph(seed):
    """A third of them are trees. The others have shared nodes, cycles, chains and empty nodes."""
    chance, is_tree = random.Random(seed), seed % 3 == 0
    nodes = [Node(chance.choice(["complex", "complex", "multidim"]))]
    while len(nodes) < (16 if is_tree else 10):
        parent = chance.choice([each for each in nodes if each.kind != "atomic"])
        kinds = ["atomic", "complex"] + ["multidim"] * (parent.kind == "complex" or not is_tree)
        nodes.append(Node(chance.choice(kinds)))
        parent.edges.append(Edge("", nodes[-1]))
    for node in nodes:
        if node.kind == "atomic":
            node.value, node.is_number = chance.choice(_ATOMS)
            continue
        if is_tree and not node.edges:
            node.edges.append(Edge("", Node(value="x")))
        elif not is_tree and chance.random() < 0.6:
            node.edges.append(Edge("", chance.choice(nodes)))
        labels = _LABELS if node.kind == "complex" else _CONTEXTS
        node.edges = list(dict.fromkeys(Edge(chance.choice(labels), each.target) for each in node.edges))
    return Graph("db", nodes[0], "[p in {a,b,c}, q in {x,y}]")


def write_graph(seed, folder):
    """The file, and the naive evaluator for it."""
    graph = random_graph(seed)
    (path := folder / f"graph{seed}.xml").write_text(xml_of(tree_of(graph)), encoding="utf-8")
    return path, Naive(graph_text(graph), WORLDS)


def faults(db, naive, seed, count):
    for number in range(count):
        query = _Writer(random.Random(f"{seed} {number}"), []).query()
        try:
            with warnings.catch_warnings(action="ignore"):
                result = str(db.mql(query))
        except Sparql2xqError as error:
            yield f"{query}\n{error}"
            continue
        if not are_same(WORLDS.graph(result), naive.answer(query)):
            yield f"{query}\n{result}"


class _Writer:
    def __init__(self, chance, outer):
        self.chance, self.pick, self.bound = chance, chance.choice, list(outer)

    def maybe(self, share):
        return self.chance.random() < share

    def new(self, form):
        self.bound.append(form.format(f"V{len(self.bound)}"))
        return self.bound[-1]

    def known(self, *starts):
        return [each for each in self.bound if each.startswith(starts)]

    def query(self):
        is_entity = self.maybe(0.25)
        if self.maybe(0.1):
            sides = (_Writer(self.chance, self.bound).select(is_entity, is_plain=True) for _ in range(2))
            return f" {self.pick(['union', 'intersect', 'except'])} ".join(sides)
        return self.select(is_entity)

    def select(self, is_entity, is_plain=False):
        outer = len(self.bound)
        ranges = ", ".join(self.path(True) for _ in range(self.pick([1, 1, 2])))
        join = ""
        if (nodes := self.known("V")) and self.maybe(0.15):
            ranges += f", db.#.- {self.new('{}')}"
            join = f" where {self.pick(nodes)}.# == {self.bound[-1]}{self.pick(['', '.-'])}"
        own = [each for each in self.bound[outer:] if each[0] == "V"]
        rest = f"from {ranges}" + (join or (f" where {self.test()}" if self.maybe(0.3) else ""))
        if (contexts := self.known("[")) and self.maybe(0.3):
            rest += f" within {self.pick(contexts)} {self.pick(['=', '!=', '<', '<=', '>', '>='])} {self.context()}"
        if contexts and self.maybe(0.3):
            value = self.pick(["{}", "union({})", "intersect({})", "extension({})"]).format(self.context())
            rest = f"context {self.new('[{}]')} as {value} {rest}"
        items = [self.item(is_entity, is_plain) for _ in range(self.pick([1, 2]))]
        if own and not is_entity and self.maybe(0.1):
            items.append(f"n: {self.pick(['count', 'sum', 'min', 'max'])}({self.pick(own)})")
        words = "holding " * (not is_plain and self.maybe(0.25)) + "distinct " * self.maybe(0.2)
        return f"select {words}{', '.join(items)} {rest}"

    def item(self, is_entity, is_plain=False):
        label = self.pick([*_CONTEXTS[:5], *self.known("[") * 4] if is_entity else ["r", *self.known("$")])
        if self.maybe(0.3):
            inner = self.maybe(0.3)
            items = ", ".join(self.item(inner, is_plain) for _ in range(2))
            return f"{label}: <{items}>" if inner else f"{label}: {{{items}}}"
        if not is_plain and len(self.bound) < 5 and self.maybe(0.1):
            return f"{label}: ({_Writer(self.chance, self.bound).query()})"
        shown = self.known("V", "<", "[", "$")
        return f"{label}: {self.pick(shown) if self.maybe(0.8) else self.term()}"

    def term(self):
        path = self.path(False)
        return self.pick([path, path, f"count({path})", f"sum({path}.a)", f"max({path}.-)", f"({path}) * 2 + 1"])

    def test(self):
        match self.chance.randrange(8):
            case 0:
                return f"({self.test()} {self.pick(['and', 'or'])} not {self.test()})"
            case 1:
                return f"exists {self.path(False)}"
            case 2:
                return f'{self.path(False)} like "[0-9]+"'
            case 3:
                inner, path = _Writer(self.chance, self.bound), self.path(False)
                return f"{self.pick(['exists', 'for all'])} {inner.new('{}')} in {path} ({inner.test()})"
            case 4 if nodes := self.known("V"):
                return f"{self.pick(nodes)} {self.pick(['=', '!='])} {self.pick(nodes)}.-"
            case 5:
                return f"{self.path(False)} {self.pick(['==', '<', '>='])} {self.pick(['', 'all '])}{self.path(False)}"
        return (
            f"{self.path(False)} {self.pick(['=', '!=', '<', '>='])} {self.pick(['2', '1', chr(34) + 'x' + chr(34)])}"
        )

    def context(self):
        one, other = self.pick(self.known("[")), self.pick([*self.known("["), *_CONTEXTS, *_PATTERNS])
        return self.pick([one, f"{one} {self.pick('*+-')} {other}", f"{other} - {one}"])

    def qualifier(self, binds, share=0.3):
        if not self.maybe(share):
            return ""
        return self.new("[{}]") if binds and self.maybe(0.5) else self.pick([*_CONTEXTS, *_PATTERNS * 2])

    def path(self, binds):
        if (starts := self.known("V", "<")) and self.maybe(0.8):
            text = self.pick(starts)
        else:
            text = self.qualifier(binds) + "db"
        at_entity = text[0] != "V"
        for _ in range(self.pick([1, 1, 2, 3])):
            step, at_entity = self.step(at_entity, binds)
            text += step
            if binds and self.maybe(0.2):
                at_entity = at_entity and self.maybe(0.4)
                text += "{" + self.new("<{}>" if at_entity else "{}") + "}"
        return text + (" " + self.new("<{}>" if at_entity and self.maybe(0.25) else "{}") if binds else "")

    def step(self, at_entity, binds):
        """With whether it surely ends at a multidimensional node."""
        match self.chance.randrange(10):
            case 0 | 1 if at_entity:
                return f"::{self.qualifier(binds)}{self.qualifier(binds, 0.6) or '[-]'}", False
            case 2:
                return f".{self.qualifier(binds, 0.2)}#", False
            case 3 if at_entity:
                return f"::{self.qualifier(binds, 0.2)}#", True
            case 4:
                end = self.pick(["", "", "::[-]", "::[% p=a]"])
                branches = [self.branch(binds) + end for _ in range(self.pick([1, 1, 2]))]
                repeat = self.pick(["", "?", "+", "*"])
                group = f"({'|'.join(branches)}){repeat}"
                is_sure = not end and (at_entity or repeat in ("", "+"))
                return f"({group}){self.new('@{}')}" if binds and self.maybe(0.2) else group, is_sure
        variable = self.new("${}") if binds and self.maybe(0.15) else ""
        return self.entity(binds) + variable, True

    def branch(self, binds):
        inner = f"({self.entity(binds)}){self.pick('?*')}" if self.maybe(0.15) else ""
        return inner + "".join(self.entity(binds) for _ in range(self.pick([1, 1, 2])))

    def entity(self, binds):
        return "." + self.qualifier(binds, 0.2) + self.pick([*_LABELS, "-", "-", "-", '"a|b"'])
