"""Our answers across worlds and in one context, against those of each world by itself."""

import random
import warnings
from collections import Counter, defaultdict
from itertools import groupby, islice

from pyoxigraph import Literal, NamedNode

from tests.differential.worlds.documents import DOMAINS, SX
from tests.differential.worlds.patterns import Patterns, for_oracle, ours
from tests.support.answers import difference, read_back

_MOST_ROWS = 400


def _rows(solutions):
    names = [each.value for each in solutions.variables]
    for solution in solutions:
        yield frozenset((name, str(solution[name])) for name in names if solution[name] is not None)


def _periods(times):
    """The longest runs of days, by asking for each in turn."""
    for holds, run in groupby(DOMAINS["time"], times.__contains__):
        first, *_, last = "..".join(run).split("..") * 2
        yield from [f"{first}/{last}".replace("start", "..").replace("now", "..")] * holds


def _shown(data, worlds, by):
    """What the triples about `sx:this` add to a solution."""
    if by is None:
        yield [("c", str(Literal(str(data.context(worlds)), datatype=NamedNode(SX + "context"))))]
        return
    for value in DOMAINS[by] if by != "time" else [None]:
        kept = worlds if value is None else worlds & data.where(by, [value])
        periods = _periods({world[-1] for world in kept}) if "time" in data.names else ["../.."] * bool(kept)
        yield from ([("period", f'"{each}"')] + [("value", f'"{value}"')] * bool(value) for each in periods)


def _some_worlds(chance, data):
    worlds = set(data.worlds)
    for name in chance.sample(data.names, chance.randint(1, len(data.names))):
        worlds &= data.where(name, chance.sample(DOMAINS[name], chance.randint(1, 2)))
    return worlds | set(chance.sample(data.worlds, chance.choice([0, 0, 1])))


def cases(data, seed, count):
    """Each is a query, the context to ask it in, and the rows that it must give."""
    chance = random.Random(seed)
    while count:
        text, _ = Patterns(chance, data).group()
        plain, graphs, context, kind = f"SELECT * {{ {for_oracle(text)} }}", data.graphs, None, chance.random()
        if len(list(islice(data.graph([]).query(plain), _MOST_ROWS))) == _MOST_ROWS:
            continue
        count -= 1
        if kind < 0.3:
            context = str(data.context(chosen := _some_worlds(chance, data)))
            if kind < 0.2:
                yield f"SELECT * {{ {ours(text)} }}", context, Counter(_rows(data.graph([chosen]).query(plain)))
                continue
            graphs = {world: data.graph([chosen, {world}]) for world in data.worlds}
        counted = _some_worlds(chance, data) if chance.random() < 0.25 else set(data.worlds)
        holding, by = defaultdict(set), chance.choice([None, None, *data.names])
        for world in counted:
            for row in _rows(graphs[world].query(plain)):
                holding[row].add(world)
        about = "sx:context ?c" if by is None else "sx:period ?period" + f"; dim:{by} ?value" * (by != "time")
        about += f'; sx:in "{data.context(counted)}"' * (len(counted) < len(data.worlds))
        expected = Counter(row.union(more) for row, worlds in holding.items() for more in _shown(data, worlds, by))
        yield f"SELECT * {{ SERVICE sx:together {{ sx:this {about} . {ours(text)} }} }}", context, expected


def faults(db, data, seed, count):
    for query, context, expected in cases(data, seed, count):
        with warnings.catch_warnings(action="ignore"):  # many random patterns can never match
            found = list(_rows(read_back(db.query(query, context=context))))
        if report := difference((str(sorted(row)) for row in found), (str(sorted(row)) for row in expected.elements())):
            yield f"{query}\nin the context {context}\n{report}"
