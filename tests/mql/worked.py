"""The worked queries of the model. An oid in a result stands for a copy of that node of the guide."""

import re

from sparql2xq.documents import Graph, graph_text, parse_graph
from tests.mql.naive import Worlds
from tests.support.environment import EXAMPLES

GUIDE = EXAMPLES / "variants" / "guide.graph"
SEASONS = Worlds(
    {
        "season": ["summer", "fall", "winter", "spring"],
        "daytime": ["noon", "evening"],
        "detail": ["high", "low"],
        "lang": ["en", "fr", "gr"],
    }
)
_WORKED = {
    "select m: X from [lang=gr]G.music_club.menu X": "{m: &38}",
    """select restaurant: {name: P, winter_floor: Y}
       from G.restaurant X, X.[season=winter]address.floor Y, X.[season=summer,daytime=noon]address.floor Z, X.name P
       where Z="terrace" """: "{restaurant: {name: &16, winter_floor: &25}}",
    "select f: X from [% daytime=noon]G.restaurant.address.floor X": "{f: &24, f: &25}",
    """select row: {context: [X], menu: Y} from G.music_club.menu::[X] Y
       within [X] * [lang in {gr,en}] != [-]""": """{row: {context: "[lang=gr]", menu: &38},
        row: {context: "[lang=en]", menu: &39}}""",
    "select <[Y]: X> from G.#.comments::[Y][-] X": """<[detail=high]: &10, [detail=high,lang=gr]: &41,
        [detail=high,lang=en]: &42, [detail=high,lang=gr]: &36>""",
    """select menu_worlds: [Z] context [Z] as union([Y])
       from G.music_club.menu::[Y][-]""": '{menu_worlds: "[lang in {gr,en,fr}]"}',
    """select comments: Y from G.restaurant.[X]review.comments Y
       within [X] * [detail=high] <= [lang=gr]""": "{comments: &41, comments: &36}",
    "select holding <[detail=low,lang=gr]: <X>> from G <X>": """<[detail=low,lang=gr]: <[]: {
        music_club: {name: &3, menu: <[lang=gr]: &38>, address: &4, review: <[detail=low]: &8>,
          parking: <[daytime=evening]: &30, [daytime=noon]: &shared "garage">},
        restaurant: {name: &16, address: &17, review: <[detail=low]: &22>, review: {score: &34},
          parking: <[daytime=noon]: &shared, [daytime=evening]: &32>}}>>""",
    "select club: {N, <Y>} from G.-{X}.menu{<Y>}, X.name N": "{club: {name: &3, menu: &37}, club: {name: &16}}",
    """select club: (select c: Y from <X>.#.[% lang=gr]comments Y)
       from G.- <X>""": "{club: {c: &10}, club: {c: &41, c: &36}}",
    "select f: X from [daytime=noon]G.restaurant.address.floor X": "{}",
    'select p: pathof(@P), o: oid(X) from G(.-)@P X where X.menu like ".*menu"': '{p: "music_club::[]", o: "\\u00262"}',
    "select X from &37::[lang=fr] X union select X from &2.name X": "{menu: &40, name: &3}",
    "select X from G.#.score X intersect select score: X from G.#.- X where X > 6": "{score: &26, score: &34}",
    "select X from G.#.score X except select score: X from G.#.- X where X > 6": "{score: &8}",
    "select n: avg(G.#.score), m: abs(-7 mod 4) / 2, none: 1 / 0": "{n: 7, m: 1.5}",
    """select N from G.- X, X.name N
       where exists R in (select r: {best: max(X.#.score)}) (R.best > 7)
       and X = any (select G.-::[-])""": "{name: &16}",
}
WORKED = {n: (query.replace("G", "recreation_guide"), found) for n, (query, found) in enumerate(_WORKED.items(), 1)}
CLUBS = WORKED[9][0]

DAYS = Worlds({"d": list(map(str, range(-1, 52)))})
HISTORY = """db: {company: <
  [d in {start..19}]: {employee: &3 {name: "John", salary: <[d in {start..9}]: 1000, [d in {10..now}]: 2000>}},
  [d in {20..39}]: {employee: &3,
    employee: {name: "Peter", salary: <[d in {start..29}]: 3000, [d in {30..now}]: 4000>}},
  [d in {40..now}]: {employee: &3}>}"""
_E, _PETER, _JOHN = "db.company.employee{X}", 'where X.name = "Peter"', 'where X.name = "John" and S = 2000'
TABLE = {
    f"select s: S from [d=32]{_E}.salary S {_PETER}": "{s: 4000}",
    f"select s: S from [d in {{25..50}}]{_E}.salary S {_PETER}": "{}",
    f"select [Y]: S from {_E}.salary::[Y][-] S {_PETER}": "<[d in {20..29}]: 3000, [d in {30..39}]: 4000>",
    f"select d: [Z] context [Z] as union([Y]) from {_E}.salary::[Y][-] S {_PETER}": '{d: "[d in {20..39}]"}',
    f"select [Y]: S from [Y]{_E}.salary S {_JOHN}": """<[d in {10..19}]: 2000, [d in {20..39}]: 2000,
        [d in {40..now}]: 2000>""",
    f"select [Y]: S from {_E}.salary::[Y][-] S {_JOHN}": "<[d in {10..now}]: 2000>",
    f"select [Z]: S context [Z] as extension([Y] * [d in {{28..30}}]) from {_E}.salary::[Y][-] S {_PETER}": """<
        [d=28]: 3000, [d=29]: 3000, [d=30]: 4000>""",
}


def expected_graph(text):
    nodes = {node.oid: node for node in parse_graph(GUIDE.read_text(encoding="utf-8"), "guide").nodes}

    def copy(oid):
        own = graph_text(Graph("g", nodes[oid[1]])).removeprefix("g: ")
        return re.sub(r"&(\d+)", rf"&at{oid.start()}x\1", own)

    return SEASONS.graph(re.sub(r"&(\d+)", copy, text))
