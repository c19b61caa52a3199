"""Queries with the sx: functions, and their answers according to lxml."""

from lxml import etree

XSI = "http://www.w3.org/2001/XMLSchema-instance"
BASE = "http://example.org/data/"
VOCABULARY = "urn:sparql2xq:vocab#"


def _play(start, wide):
    numbers = iter(range(start, start + 1000))

    def speech(lines, within=""):
        content = "".join(f'<l n="{next(numbers)}">a<note>b<i>c</i></note>d</l>' for _ in range(lines))
        return f'<sp who="p{lines % 3}"><by>x</by><by>y</by>{within}{content}<p n="{next(numbers)}"/></sp>'

    typed = "".join(f'<p n="{next(numbers)}" xsi:type="{name}">{name}</p>' for name in ("q:T", " T ", "no:T"))
    speeches = speech(40) + "".join(map(speech, [1, 2] * 6)) + speech(2, f"<part>{speech(2)}</part>" if wide else "")
    other = f'<q:p q:k="1" list="{" ".join(f"t{each}" for each in range(1, 401))}"/>'
    return f'<play xmlns:xsi="{XSI}" xmlns:q="urn:q">{other}{typed}{speeches}{typed * 8}</play>'


def write(folder, nested):
    """The files come in another order than their IRIs, and so do the numbers in them."""
    files = {folder / "b.xml": _play(0, nested), folder / "a.xml": _play(1000, False)}
    for path, text in files.items():
        path.write_text(text)
    return list(files)


def _qname(element, text):
    return {"q:T": "urn:q#T", "T": VOCABULARY + "T"}.get((text or "").strip()) if element.tag == "p" else None


def _properties(element):
    following = next(element.itersiblings(), None)
    return (
        element.tag,
        len(element.xpath(f"preceding-sibling::{element.tag}")) + 1,
        "".join(element.xpath("text()")),
        "".join(element.xpath(".//text()[not(ancestor::note)]")),
        None if following is None else following.get("n"),
        _qname(element, element.get(f"{{{XSI}}}type")),
    )


def cases(files):
    """Each query with its rows, in order."""
    roots = [etree.parse(path).getroot() for path in sorted(files)]
    numbered = [each for root in roots for each in root.xpath("//*[@n]")]
    lines = [(each.getparent().get("who"), each.get("n")) for each in numbered if each.tag == "l"]
    numbers = [(each.get("n"),) for each in numbered]
    functions = (
        'sx:name(?e), sx:index(?e), sx:ownText(?e), sx:text(?e, "note"), sx:attribute(sx:next(?e), "n"), sx:type(?e)'
    )
    columns = " ".join(f"({each} AS ?v{at})" for at, each in enumerate(functions.replace("), s", ");s").split(";")))
    spoken = "SELECT ?who ?n { ?s :who ?who ; :l ?l . ?l :n ?n }"
    twice = "SELECT ?by ?n { ?s :by ?by ; :l ?l . ?l :n ?n }"
    pairs = "SELECT (COUNT(*) AS ?c) {{ ?a :n 1003 . ?b :n ?n FILTER(sx:order(?a) {} sx:order(?b)) }}"
    before = numbers.index(("1003",))
    ends = "{ SELECT (MIN(sx:order(?e)) AS ?min) (MAX(sx:order(?e)) AS ?max) { ?e :n [] } }"
    other = f"{BASE}a.xml#element(/1/1)"
    found = {
        f"SELECT {columns} {{ ?e :n ?n }} ORDER BY sx:order(?e)": list(map(_properties, numbered)),
        "SELECT ?n { ?e :n ?n } ORDER BY DESC(sx:order(?e)) LIMIT 30": numbers[::-1][:30],
        "SELECT ?n { ?e :n ?n BIND(sx:order(?e) AS ?key) } ORDER BY ?key": numbers,
        "SELECT DISTINCT ?n { ?e :n ?n } ORDER BY sx:order(?e)": list(dict.fromkeys(numbers)),
        f"{spoken} ORDER BY sx:order(?l)": lines,
        f"{spoken} ORDER BY DESC(sx:order(?l))": lines[::-1],
        f"{spoken} ORDER BY ?who DESC(sx:order(?l))": sorted(lines, key=lambda line: line[0], reverse=True)[::-1],
        f"{twice} ORDER BY DESC(sx:order(?l)) ?by": [(by, n) for _, n in lines[::-1] for by in "xy"],
        pairs.format("<"): [(len(numbers) - before - 1,)],
        pairs.format(">="): [(before + 1,)],
        f"SELECT ?n {{ {ends} ?e :n ?n FILTER(sx:order(?e) IN (?min, ?max)) }} ORDER BY sx:order(?e)": [
            numbers[0],
            numbers[-1],
        ],
        f"SELECT (sx:text(<{other}/@list/item(399)>) AS ?t) (sx:path(<{other}/@urn%3Aq:k>) AS ?p) {{}}": [
            ("t399", "/play[1]/p[1]/@k")
        ],
    }
    return {query: texts(rows) for query, rows in found.items()}


def texts(rows):
    return [tuple(None if cell is None else str(cell) for cell in row) for row in rows]
