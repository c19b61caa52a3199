"""Random patterns on the tree, with reifiers, and with `sx:split`.

The tree's triples about an attribute, an item or a literal hold only once another pattern has found it. So that each
query has one right answer, they are asked only right after that pattern.
"""

import re
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from pyoxigraph import BlankNode, Literal

from tests.differential.oracle import AXES, FUNCTIONS, ROLES, in_twin, is_piece, sx
from tests.differential.parts import part
from tests.differential.triples import Triples

REIFIES = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies>"
REIFIED = (
    "{0} {1} {2} ~ {3} .",
    "{0} {1} {2} ~ {3} .",
    "<< {0} {1} {2} ~ {3} >> .",
    "{3} " + REIFIES + " <<( {0} {1} {2} )>> .",
)
ANNOTATED = ("{0} {1} {2} {{| {3} {4} |}} .", "<< {0} {1} {2} >> {3} {4} .", "{0} {1} {2} ~ [] {{| {3} {4} |}} .")
SEPARATORS = (" ", "e", "[aeo]+", "[-/:0]")


class Structure(Triples):
    def __init__(self, random, data):
        super().__init__(random, data)
        self.share = 0.5 if self.chance(0.45) else 0
        """How many of the query's patterns are of these kinds."""
        self.loose = set()
        """The variables that may be bound to an attribute or an item."""

    def pattern(self, context, seen):
        if not self.chance(self.share):
            return super().pattern(context, seen)
        kinds = [self.reified, self.reified, self.annotated]
        kinds += [self.tree_pattern] * 4 if self.data.tree_triples(context.graphs) else []
        kinds += [] if context.in_exists else [self.from_text]
        return self.random.choice(kinds)(context, seen)

    def path_pattern(self, context, seen):
        tree = self.data.tree_triples(context.graphs)
        if not (tree and self.chance(self.share * 1.5)):
            return super().path_pattern(context, seen)
        axes = [each for each in tree if each.predicate in map(sx, AXES)]
        mixed = replace(context, triples=axes + context.triples if self.chance(0.5) else axes, has_tree=True)
        with self.without_loose(seen) as usable:
            anchor, triple, forwards = self.anchored(mixed, usable)
            start = triple.subject if forwards else triple.object
            path, end = self.path(mixed, start, self.random.choice((1, 1, 2)), in_closure=False)
            if not context.whole and not isinstance(anchor, str):
                anchor = self.variable_for(start, usable)
            target = self.stand_in(end, usable, 0.15 if context.whole else 0)
        return part("element", anchor, path, target, ".", respell=path_in_twin)

    @contextmanager
    def without_loose(self, seen):
        usable, hidden = [name for name in seen if name not in self.loose], self.loose - self.hidden
        self.hidden |= hidden
        yield usable
        self.hidden -= hidden
        seen += [name for name in usable if name not in seen]

    def tree_pattern(self, context, seen):
        if self.chance(0.25):
            return self.path_pattern(context, seen)
        if self.chance(0.08):
            return self.neighbours(context, seen)
        with self.without_loose(seen) as usable:
            anchor, triple, forwards = self.anchored(
                replace(context, triples=self.data.tree_triples(context.graphs)), usable
            )
            is_telling = triple.predicate in map(sx, ("name", "index", "position"))
            other = self.stand_in(triple.object if forwards else triple.subject, usable, 0.5 if is_telling else 0.12)
        subject, value = (anchor, other) if forwards else (other, anchor)
        # A literal has a text too, but no name.
        end = f"; {sx('name')} [] ." if triple.predicate == sx("text") else "."
        return part("element", subject, triple.predicate, value, end, respell=partial(in_twin, "elements"))

    def neighbours(self, context, seen):
        """Two elements that only a filter on their places joins."""
        triple = self.random.choice(
            [each for each in self.data.tree_triples(context.graphs) if each.predicate == sx("next")]
        )
        with self.without_loose(seen) as usable:
            parent = self.variable_for(self.data.store.value("parent", triple.subject), usable)
            one, other = (self.variable_for(each, usable) for each in (triple.subject, triple.object))
        text, test = f"{parent} {sx('child')} {one}, {other} .", f"{sx('next')}({one}) = {other}"
        if self.chance(0.6):
            name = self.random.choice(("position", "index"))
            seen += [self.new_variable(self.data.store.value(name, each)) for each in (triple.subject, triple.object)]
            text += f" {one} {sx(name)} {seen[-2]} . {other} {sx(name)} {seen[-1]} ."
            test = f"{seen[-1]} = {seen[-2]} + 1"
        return spelt(f"{text} FILTER ({test})", f"{in_twin('elements', text)} FILTER ({test})")

    def statement(self, context, seen):
        """The slots of a triple pattern, a reifier of what it matches, and whether all of them are elements."""
        anchor, triple, forwards = self.anchored(context, seen)
        other = self.stand_in(triple.object if forwards else triple.subject, seen, 0.15)
        predicate = self.variable_for(triple.predicate, seen) if self.chance(0.2) else triple.predicate
        subject, value = (anchor, other) if forwards else (other, anchor)
        are_elements = predicate == triple.predicate and predicate not in self.data.read_from_pieces
        return (subject, predicate, value), self.random.choice(self.data.reifiers[triple]), are_elements

    def piece(self, witness, seen, is_element):
        if is_element:
            return self.stand_in(witness, seen, 0.1)
        twins = [name for name in self.usable() if name in self.loose and self.witnesses[name] == witness]
        name = self.random.choice(twins) if twins and self.chance(0.6) else self.new_variable(witness)
        self.loose.add(name)
        seen += [] if name in seen else [name]
        return name

    def reified(self, context, seen):
        slots, witness, are_elements = self.statement(context, seen)
        reifier = witness if self.chance(0.08) else self.piece(witness, seen, are_elements)
        text, respelt = self.random.choice(REIFIED).format(*slots, reifier), as_node(*slots, reifier)
        if reifier == "[]" or self.chance(0.5):
            return spelt(text, in_twin("pieces", respelt))
        form = self.random.choice(("", "", "", "", "OPTIONAL", "FILTER EXISTS", "FILTER NOT EXISTS", "MINUS"))
        form = "" if form == "MINUS" and context.in_exists else form
        about = "{} {} {} .".format(reifier, *self.about(witness, seen if form in ("", "OPTIONAL") else list(seen)))
        if form:
            asked = part("question", form, "{", spelt(about, in_twin("pieces", about), "triples"), "}")
            return part("element", spelt(text, in_twin("pieces", respelt), "triples"), asked)
        both = (text, about) if self.chance(0.7) else (about, text)
        return spelt(" ".join(both), in_twin("pieces", respelt, about))

    def annotated(self, context, seen):
        slots, witness, _ = self.statement(context, seen)
        about = self.about(witness, seen)
        respelt = as_node(*slots, "[ {} {} ]".format(*about))
        return spelt(self.random.choice(ANNOTATED).format(*slots, *about), in_twin("pieces", respelt))

    def about(self, piece, seen):
        """A path from a reifier, and a slot for its end."""
        values = self.data.store.values
        name = self.random.choice([each for each in (*FUNCTIONS, "parent", "index") if piece in values[each]])
        path, end = str(sx(name)), values[name][piece]
        if name == "parent":
            path += self.random.choice(("", "", "+", "*", "?"))
            if self.chance(0.3) and end in values["name"]:
                return f"{path}/{sx('name')}", self.stand_in(values["name"][end], seen, 0.4)
            return path, self.piece(end, seen, is_element=False)
        return path, self.stand_in(end, seen, 0.6 if name == "index" else 0.2)

    def from_text(self, context, seen):
        """`sx:text` or `sx:split`, of what a pattern finds."""
        anchor, triple, forwards = self.anchored(context, seen)
        subject = anchor if forwards else self.stand_in(triple.subject, seen, 0.1)
        terms = sorted(
            {each for each in self.data.objects[triple.predicate] if not isinstance(each, BlankNode)}, key=str
        )
        texts = {term: text.value for term in terms if (text := self.data.store.value("text", term))}
        separator = self.random.choice(SEPARATORS) if self.chance(0.6) else None
        parts = {
            term: list(filter(None, re.split(separator, text))) if separator else [text] for term, text in texts.items()
        }
        rows = " ".join(f"({term} {Literal(each)})" for term in parts for each in parts[term])
        witness = Literal(self.random.choice(parts.get(triple.object) or [""]))
        value = self.variable_for(triple.object, seen) if forwards else anchor
        result = self.variable_for(witness, seen)
        if result == value or not str(value).startswith("?"):
            return super().pattern(context, seen)
        found = f"{subject} {triple.predicate} {value} ."
        asked = f'{result} {sx("split")} ({value} "{separator}") .' if separator else f"{value} {sx('text')} {result} ."
        both = (found, asked) if self.chance(0.7) else (asked, found)
        return spelt(" ".join(both), f"{found} VALUES ({value} {result}) {{ {rows} }}")

    def function(self, _context, seen):
        """A BIND or a FILTER with a function of the tree."""
        nodes = (
            [name for name in seen if self.witnesses[name] in self.data.store.values["parent"]] or seen or ["?unbound"]
        )
        variable, ordered = self.random.choice(nodes), [name for name in nodes if name not in self.loose]
        if len(ordered) > 1 and self.chance(0.5):
            keys = (f"{sx('order')}({name})" for name in self.random.sample(ordered, 2))
            return part("element", "FILTER (", self.random.choice((" < ", " <= ", " > ", " >= ")).join(keys), ")")
        name, witness = self.random.choice(FUNCTIONS), self.witnesses.get(variable)
        seen.append(self.new_variable(witness and self.data.store.value(name, witness)))
        self.loose |= {seen[-1]} & set(seen if variable in self.loose or is_piece(witness) else ())
        return part("element", "BIND (", f"{sx(name)}({variable})", f"AS {seen[-1]} )")


def spelt(text, respelt, kind="element"):
    return part(kind, text, respell=lambda _: respelt)


def as_node(*terms):
    return "[ " + " ; ".join(f"{role} {term}" for role, term in zip(ROLES, terms, strict=True)) + " ] ."


def path_in_twin(*texts):
    return in_twin("paths", *texts) if sx("").value in texts[1] else " ".join(texts)
