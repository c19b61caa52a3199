"""Questions on an element with so many children that steps go through indexes, each with its answer in XPath."""

from lxml import etree

_SIZE = 300
# Each query's rows, as a path to some elements and paths from each of these.
QUESTIONS = {
    '?e sx:name "p" ; :n ?a . ?h sx:next+ ?e ; sx:name "h" ; :n ?b': ("//p", "preceding-sibling::h"),
    '?e sx:name "h" ; :n ?a ; sx:next+ ?h . ?h sx:name "h" ; :n ?b': ("//h", "following-sibling::h"),
    '?e sx:name "p" ; :n ?a OPTIONAL { ?h sx:next ?e ; sx:name "h" ; :n ?b } FILTER(BOUND(?b))': (
        "//p",
        "preceding-sibling::*[1][self::h]",
    ),
    '?e sx:name "h" ; :n ?a OPTIONAL { ?e sx:parent/sx:child ?h . ?h sx:name "h" ; :n ?b }': ("//h", "../h"),
    '?e sx:name "h" ; :n ?a OPTIONAL { ?h sx:name "h" ; sx:document ?d ; :n ?b . ?e sx:document ?d }': ("//h", "//h"),
    "?r :h ?e {| sx:index ?i |} ; :p ?p {| sx:index ?i |} . ?e :n ?a . ?p :n ?b": ("//h", "../p[$index]"),
    "?r :h ?e {| sx:position ?i |} ; :p ?p {| sx:position ?j |} . ?e :n ?a . ?p :n ?b FILTER(?j = ?i + 1)": (
        "//h",
        "following-sibling::*[1][self::p]",
    ),
    '?e sx:name "h" ; :n ?a ; sx:parent/sx:child ?p . ?p sx:name "p" ; sx:index 2 ; :n ?b': ("//h", "../p[2]"),
    '?e sx:name "h" ; :n ?a ; sx:parent/sx:child ?p . ?p sx:position 4 ; :n ?b': ("//h", "../*[4]"),
    "?r :h ?e, ?h . ?e :n ?a . ?h :n ?b FILTER(sx:position(?h) = sx:position(?e) + 1)": (
        "//h",
        "following-sibling::*[1][self::h]",
    ),
    '?e sx:name "p" ; :n ?a ; sx:parent+ ?r . ?r :n ?b': ("//p", "ancestor::*[@n]"),
}


def write(folder):
    tags = ("h" if n % 70 in (0, 1) else "p" for n in range(_SIZE))
    wide = "".join(f'<{tag} n="w{n}"/>' for n, tag in enumerate(tags))
    path = folder / "crowded.xml"
    path.write_text(f'<r>{wide}<r n="inner"><p n="a"/><h n="b"/><p n="c"/></r></r>')
    return path


def check(path, db):
    tree = etree.parse(path)
    for pattern, (start, step) in QUESTIONS.items():
        expected = [
            (one.get("n"), other.get("n"))
            for one in tree.xpath(start)
            for other in one.xpath(step, index=one.xpath("count(preceding-sibling::h) + 1"))
        ]
        found = [(str(row.a), str(row.b)) for row in db.query(f"SELECT ?a ?b {{ {pattern} }}")]
        assert expected and sorted(found) == sorted(expected), pattern
    in_order = db.query("SELECT ?a { ?r :p ?e . ?e :n ?a } ORDER BY DESC(sx:order(?e))")
    assert [str(row.a) for row in in_order] == tree.xpath("//p/@n")[::-1]
