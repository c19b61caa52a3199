"""Random patterns. A variable's first letter tells what it holds, and «» mark the tree's triples."""

import re

_ENDS = {":n": "ps", ":v": "pi", ":t": "ps", ":id": "ps", ":l": "pl", ":ref": "ls", ":to": "lp", ":p": "pp"}
_PATHS = {":l/:to": "pp", "^:to": "pl", ":n|:t": "ps", ":p+": "pp", "(:l/:to)+": "pp", ":p/:v": "pi"}
_IMPLIED = {":knows": "pp", ":reaches": "pp"}
_CONSTANTS = {"s": ['"c"', '"d"', '"k"', '"cd"', '"k1"'], "i": ["0", "1", "2"]}


def ours(text):
    return text.replace("«", "").replace("»", "")


def for_oracle(text):
    return text.replace("«", "GRAPH <urn:tree> { ").replace("»", " }")


class Patterns:
    def __init__(self, chance, data):
        self._chance, self._is_by_hand = chance, data.is_by_hand
        self._ends = _ENDS | _PATHS | (_IMPLIED if data.has_rules else {})

    def group(self, depth=2, outer=()):
        """Its text, and the variables that it is sure to bind."""
        chance, (text, sure) = self._chance, self._triples(list(outer))
        for _ in range(chance.randint(0, 2) if depth else 0):
            text += " " + chance.choice(self._PARTS)(self, depth - 1, sure)
        return text, sure

    def _variable(self, kind, among=()):
        known = [each for each in among if each[1] == kind]
        return self._chance.choice(known) if known else f"?{kind}{self._chance.randint(1, 4)}"

    def _triples(self, outer):
        chance, triples, sure = self._chance, [], []
        for _ in range(chance.choice([1, 1, 2, 2, 3])):
            known = sure or outer
            fitting = [each for each, ends in self._ends.items() if any(v[1] == ends[0] for v in known)]
            path = chance.choice(fitting or list(self._ends))
            subject, (_, kind) = self._variable(self._ends[path][0], known), self._ends[path]
            value = self._variable(kind, outer if chance.random() < 0.2 else ())
            if chance.random() < 0.2:
                value = chance.choice([*_CONSTANTS.get(kind, []), "[]"])
            triples.append(f"{subject} {path} {value} .")
            sure += [each for each in (subject, value) if each[0] == "?"]
        return " ".join(triples), sure

    def _optional(self, depth, sure):
        text, inner = self.group(depth, sure)
        test = self._test(depth, sure + inner) if self._chance.random() < 0.3 else ""
        return f"OPTIONAL {{ {text} {test} }}"

    def _minus(self, depth, sure):
        return f"MINUS {{ {self.group(depth, sure)[0]} }}"

    def _union(self, depth, sure):
        return f"{{ {self.group(depth, sure)[0]} }} UNION {{ {self.group(0, sure)[0]} }}"

    def _test(self, depth, sure):
        chance, tested = self._chance, self._triples(sure)[0]
        tested += f" FILTER NOT EXISTS {{ {self._triples(re.findall(r'[?][a-z][0-9]', tested))[0]} }}" * (
            chance.random() < 0.2
        )
        number, string = self._variable("i", sure), self._variable("s", sure)
        tests = [f"EXISTS {{ {tested} }}", *[f"NOT EXISTS {{ {tested} }}"] * 3, f"({number} > 1 || !BOUND({number}))"]
        tests += [f'({string} = "k" || NOT EXISTS {{ {tested} }})', f"(!BOUND({self._variable('s')}))"]
        if nodes := self._nodes(sure):
            tests.append(f'(CONTAINS(sx:text({chance.choice(nodes)}), "c"))')
        return "FILTER " + chance.choice(tests)

    def _nodes(self, sure):
        return [each for each in sure if each[1] in ("l" if self._is_by_hand else "lp")]

    def _tree(self, _, sure):
        if not (nodes := self._nodes(sure)):
            return ""
        node, number = self._chance.choice(nodes), self._chance.randint(1, 10**6)
        return self._chance.choice(
            [
                f"«{node} sx:next ?e1» .",
                f"«?e1 sx:next {node}» . «?e1 sx:text ?s2» .",
                f'«{node} sx:child+ ?e1» . «?e1 sx:name "t"» . «?e1 sx:text ?s1» .',
                f"BIND(STRLEN(sx:text({node})) AS ?x{number})",
            ]
        )

    def _path(self, _, sure):
        start = self._variable("p", sure)
        steps = self._chance.choice([":p*", "(:l/:to)*", "(:l/:to)?", "(:p|:l/:to)*"])
        return f"{start} {steps} {self._variable('p')} ." if start in sure else ""

    def _values(self, _, __):
        return 'VALUES ?s1 { "k" "c" UNDEF }'

    def _subquery(self, depth, sure):
        chance, (text, inner) = self._chance, self.group(depth, sure)
        key, name = chance.choice(inner), f"?x{chance.randint(1, 10**6)}"
        aggregates = ["COUNT(*)", f"COUNT(DISTINCT {chance.choice(inner)})", f"COUNT({self._variable('s')})"]
        aggregates += [f"{each}({v})" for v in inner if v[1] == "i" for each in ("SUM", "MAX")]
        order = chance.choice([f"DESC(STR({key}))", f"STR({key})"])
        page = chance.choice(["LIMIT 1", "LIMIT 2", "OFFSET 1 LIMIT 1", "OFFSET 2"])
        query = chance.choice(
            [
                f"SELECT {key} ({chance.choice(aggregates)} AS {name}) {{ {text} }} GROUP BY {key}",
                f"SELECT ({chance.choice(aggregates)} AS {name}) {{ {text} }}",
                f"SELECT {chance.choice(['', 'DISTINCT'])} {key} {{ {text} }} ORDER BY {order} {page}",
                f"SELECT (COUNT(*) AS {name}) {{ SELECT {chance.choice(['', 'DISTINCT'])} {key} {{ {text} }} }}",
            ]
        )
        return f"{{ {query} }}"

    _PARTS = (_optional, _optional, _minus, _union, _test, _test, _tree, _path, _values, _subquery, _subquery)
