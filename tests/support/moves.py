"""A history whose elements move, against its versions."""

from pathlib import Path
from random import Random

import sparql2xq
from tests.support.histories import history_of
from tests.support.pom_history import asking


def shuffled(random):
    """Records and their parts move, come and go."""
    for _ in range(3):
        parts = [f'<w n="w{n}" xml:id="w{n}">{n}</w>' for n in random.sample(range(3), 3)]
        records = [f'<p n="p{n}" xml:id="p{n}">{" ".join(parts) if n == 0 else n}</p>' for n in range(5)]
        yield f"<r>{' '.join(random.sample(records, 4))}</r>"


IN_EACH_WORLD = [
    "?a sx:next ?b . ?a :n ?x . ?b :n ?y",
    '?b :n "p3" , ?y . ?a sx:next ?b ; :n ?x',
    "?a :n ?x BIND(sx:attribute(sx:next(?a), 'n') AS ?y)",
    "?r :p [] ; sx:text ?x ; sx:xml ?y",
]
IN_ONE_VERSION = [
    "?a :n ?x ; sx:next+/:n ?y",
    "?a :n ?x . ?b :n ?y FILTER EXISTS { ?a sx:next+ ?b }",
    "?a :n ?x . ?b :n ?y FILTER(sx:order(?a) < sx:order(?b))",
    "{ SELECT ?x ?y { ?a :n ?x, ?y } ORDER BY sx:order(?a) LIMIT 3 }",
    "{ SELECT (MAX(sx:order(?a)) AS ?last) { ?a :n [] } } ?b :n ?x, ?y FILTER(sx:order(?b) = ?last)",
]


def check_order(connect):
    history = history_of(*shuffled(Random(1)))
    assert Path(history).read_text().count("moved") > 2
    with connect(history) as db:
        for file in sorted(Path().glob("2*.xml"))[:2]:
            with sparql2xq.connect(file) as version:
                for pattern in IN_EACH_WORLD + IN_ONE_VERSION:
                    expected = set(asking(version)(query := f"SELECT ?x ?y {{ {pattern} }}"))
                    assert set(asking(db)(query, file.stem)) == expected, pattern
                    if pattern in IN_EACH_WORLD:
                        block = f'SERVICE sx:together {{ sx:this dim:time "{file.stem}" . {pattern} }}'
                        assert set(asking(db)(f"SELECT ?x ?y {{ {block} }}")) == expected, pattern
