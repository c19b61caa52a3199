"""Documents that point at identifiers in every way, and what `--links` makes of them."""

from tests.support.reading import write

DOCUMENTS = {
    "one.xml": """<play id="one"><person xml:id="a"/><person xml:id="b"/><person xml:id="twice"/>
        <sp n="1" who="#a"/><sp n="2" who=" #a  #b #a"/><sp n="3" who="#c #twice #nobody #"/>
        <sp n="4" see="sub/tw%C3%B6(2).xml#c sub/twö(2).xml gone.xml one.xml#b"/>
        <sp n="5" ref="b" kind="a"/><sp n="6" kind="c"/></play>""",
    "sub/twö(2).xml": """<play id="two"><person xml:id="a"/><place ID="c"/><person xml:id="twice"/>
        <sp n="7" who="#a #b"/><sp n="8" see="../one.xml#a #c"/><sp n="9" ref="a c"/></play>""",
    "three.xml": '<play id="three"><sp n="10" who="#twice #c #three"/></play>',
}
_TARGET = """
    OPTIONAL { ?t <http://www.w3.org/XML/1998/namespace#id>|:ID|:id ?id }
    BIND(REPLACE(STR(?t), "^.*/(one|tw|three).*$", "$1") AS ?file)
    BIND(CONCAT(STR(?n), ">", ?file, "/", COALESCE(?id, "")) AS ?row)"""
ANSWERS = {
    f"SELECT ?row {{ ?s :n ?n ; :who_target ?t {_TARGET} }}": (
        "1>one/a 2>one/a 2>one/b 3>tw/c 3>one/twice 7>tw/a 7>one/b 10>tw/c 10>three/three"
    ),
    f"SELECT ?row {{ ?s :n ?n ; :see_target ?t {_TARGET} }}": "4>tw/c 4>tw/ 4>one/b 8>one/a 8>tw/c",
    f"SELECT ?row {{ ?s :n ?n ; :ref_target ?t {_TARGET} }}": "5>one/b 9>tw/a 9>tw/c",
    'SELECT ?n { ?t :ID "c" . ?s :who_target ?t ; :n ?n }': "3 10",
    "SELECT ?n { ?s :n ?n ; :who_target <http://example.org/one.xml#element(/1/2)> }": "2 7",
    'SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER(STRENDS(STR(?p), "_target")) }': "17",
}
BASE = "http://example.org/"


def write_documents(folder):
    (folder / "sub").mkdir(parents=True)
    return [write(folder, name, text) for name, text in DOCUMENTS.items()]


def check_answers(ask, base=BASE):
    for query, expected in ANSWERS.items():
        assert sorted(str(value) for (value,) in ask(query.replace(BASE, base))) == sorted(expected.split()), query
