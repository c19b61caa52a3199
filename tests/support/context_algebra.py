"""Random specifiers, and what the XQuery and the Python make of them."""

import random
from itertools import pairwise
from xml.sax.saxutils import quoteattr

from sparql2xq.base.contexts.algebra import Space
from sparql2xq.base.contexts.domains import Listed
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.compiler.translator.access.contexts import Contexts
from sparql2xq.compiler.view.layout import Layout, Trust
from sparql2xq.mapping import Dimensions
from sparql2xq.mapping.model import DOCUMENT, MappingModel, Place
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

SEASONS = ("summer", "fall", "winter", "spring")
_DATES = ["start", "-0044-03", "0000", "1989", "1990-02", "1990-02-28", '"1990-03-01 08:30"', "1990-03-01T08:30:01.25Z"]
VALUES = {
    "season": list(SEASONS),
    "lang": ["en", "fr", "de-AT"],
    "Note": ['"a b"', '"x,\\"y\\"|"', "1.5", "é"],
    "d": ["start", "-3", "1", "2", "5", "20", "now"],
    "hour": ["00:00", "7:45", "12:00", "23:59"],
    "time": [*_DATES, "1990-05-17+02:00", "1995", "12000", "now"],
}
UNORDERED = ("lang", "Note")


def random_specifier(chance, names):
    def span(name):
        first, last = sorted(chance.choices(range(len(VALUES[name])), k=2))
        is_range = name not in UNORDERED and chance.random() < 0.6
        return VALUES[name][first] + (f"..{VALUES[name][last]}" if is_range else "")

    def condition(name):
        if chance.random() < 0.3:
            return f"{name}{chance.choice(['=', ' != '])}{chance.choice(VALUES[name])}"
        spans = ", ".join(span(name) for _ in range(chance.choice([0, 1, 1, 1, 2, 2, 3])))
        return f"{name} {chance.choice(['in', 'in', 'not in'])} " + (
            "ALL" if chance.random() < 0.05 else f"{{{spans}}}"
        )

    def clause():
        chosen = chance.sample(names, chance.randint(1, min(3, len(names))))
        return chance.choice(["", "-"]) if chance.random() < 0.06 else ", ".join(map(condition, chosen))

    return "[" + " | ".join(clause() for _ in range(chance.randint(1, 3))) + "]"


def compiled(dimensions, body, asked=()):
    """`body` takes the `Contexts`, and gives code for some strings."""
    module = Module({})
    layout = Layout(MappingModel({DOCUMENT: Place(DOCUMENT)}, dimensions=dimensions), Trust.NONE)
    code = body(Contexts(layout, module, asked))
    return module, f"for $cell in {xq.operand(code)} return concat($cell, $separator)"


def algebra_case(seed, pairs):
    """A document, the module and body of a query on it, and the cells that the query must give."""
    chance = random.Random(seed)
    names = chance.sample(list(VALUES), chance.randint(1, 4))
    ranges = [f"[{name} in {{{VALUES[name][1]}..{VALUES[name][2]}}}]" for name in names if name not in UNORDERED]
    texts = [*ranges, *(f"[{name}={VALUES[name][0]}]" for name in names if name in UNORDERED)]
    texts += [random_specifier(chance, names) for _ in range(2 * pairs)]
    rivals, asked = texts[-chance.randint(1, 4) :], ["[lang=gr]"] * ("lang" in names and chance.random() < 0.5)
    facets = "".join(f'<f v:entity="1" v:when={quoteattr(text)}/>' for text in [*rivals, "[default]"])
    document = (
        f'<r xmlns:v="urn:sparql2xq:variants" v:version="1" v:domains="[season in {{{",".join(SEASONS)}}}]">'
        + "".join(f"<e v:when={quoteattr(text)}/>" for text in texts)
        + f"{facets}</r>"
    )
    data, others = ([parse_specifier(text) for text in group] for group in (texts, rivals))
    space = Space.of({"season": Listed(SEASONS)}, data, map(parse_specifier, asked), [others])
    sets, kept = [space.context(each) for each in data], names[:2]
    expected = [~space.union(map(space.context, others))]
    for one, other in pairwise(sets):
        expected += [one, one & other, one | other, one - other, other - (one - other), one.project(kept)]
    body = f"""
        let $sets := $documents/r/e ! [local:own-context(.)]
        return (
          local:spell-context(local:own-context($documents/r/f[last()])),
          for-each-pair($sets, tail($sets), function($a, $b) {{
            for $set in (
              [$a(1)], [local:meet($a(1), $b(1))], [local:unite(($a(1), $b(1)))], [local:without($a(1), $b(1))],
              [local:without($b(1), local:without($a(1), $b(1)))],
              [local:project($a(1), {xq.sequence(map(xq.string, kept))})]
            )
            return local:spell-context($set(1))
          }})
        )"""
    return document, *compiled(Dimensions(encoded=True), lambda _: body, asked), list(map(str, expected))
