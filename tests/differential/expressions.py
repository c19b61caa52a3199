"""Random expressions.

Each variable has a *witness*, a term that it takes in some solution, so that most tests hold for some row. A
variable can take terms of other kinds too, or none, which is what exercises the rules for errors.

Left out, because the standard leaves the answer open or pyoxigraph goes beyond it:
- `<` between two variables: pyoxigraph orders tagged strings, and finds any term `<=` itself;
- `=` between literals of different kinds, which may be false or an error; see `equality`;
- inexact division, whose precision is the implementation's.
"""

import re

from pyoxigraph import BlankNode, Literal

from tests.differential.parts import part
from tests.support.reference.literals import LEXICAL_SPACES, XSD

NUMBER_FORMS = (
    "{} + 1", "{} * 2", "{} - 0.5", "{} / 2", "-({})", "ABS({})", "ROUND({})", "CEIL({})", "FLOOR({})",
    f"<{XSD}decimal>({{}} + 0)",
)  # fmt: skip
STRING_FORMS = (
    "UCASE({})", "LCASE({})", "SUBSTR({}, 2)", "SUBSTR({}, 1, 3)", 'CONCAT({}, "x")', 'STRBEFORE({}, "e")',
    'STRAFTER({}, "e")', 'REPLACE({}, "[aeo]", "_")', "ENCODE_FOR_URI({})", "STR({})",
)  # fmt: skip
TERM_TESTS = ("isIRI({})", "isLiteral({})", "isBlank({})", "isNumeric({})", 'langMatches(LANG({}), "en")')
COMPARISONS = ("<", "<=", "<=", ">", ">=", ">=")


def datatype_of(term):
    return term.datatype.value.removeprefix(XSD) if isinstance(term, Literal) else None


def is_number(term):
    return datatype_of(term) in ("integer", "decimal") and bool(re.fullmatch(LEXICAL_SPACES["decimal"], term.value))


def expression(form, *operands):
    """`form` with each `{}` filled in."""
    first, *texts = form.split("{}")
    pieces = [piece for pair in zip(operands, texts, strict=True) for piece in pair]
    return part("expression", "(" + first, *pieces, ")")


class Expressions:
    def __init__(self, random, witnesses, variables):
        self.random = random
        self.witnesses = witnesses
        self.variables = variables

    def variable(self, suits=None):
        suitable = [name for name in self.variables if suits and suits(self.witnesses.get(name))]
        return self.random.choice(suitable if suitable and self.random.random() < 0.9 else self.variables)

    def constant_for(self, variable):
        witness = self.witnesses.get(variable)
        return Literal("a") if witness is None or isinstance(witness, BlankNode) else witness

    def condition(self, depth=2):
        if depth and self.random.random() < 0.35:
            form = self.random.choice(("{} || {}", "{} || {}", "{} && {}", "!{}", "IF({}, {}, true)"))
            return expression(form, *(self.condition(depth - 1) for _ in range(form.count("{}"))))
        kinds = (self.bound, self.term_test, self.equality, self.equality, self.comparison, self.text_test)
        return self.random.choice(kinds)()

    def bound(self):
        return expression(self.random.choice(("BOUND({})", "BOUND({})", "!BOUND({})")), self.variable())

    def term_test(self):
        variable = self.variable()
        if datatype := datatype_of(self.witnesses.get(variable)):
            own = datatype if ":" in datatype else XSD + datatype
            return expression(self.random.choice((f"DATATYPE({{}}) = <{own}>", *TERM_TESTS)), variable)
        return expression(self.random.choice(("", "!")) + self.random.choice(TERM_TESTS), variable)

    def equality(self):
        """Between two literals an error is made false, so that either reading of `=` gives the same answer."""
        left = self.variable()
        right = self.random.choice((self.variable(), self.constant_for(left)))
        if not isinstance(right, str | Literal):
            return expression(self.random.choice(("{} = {}", "{} != {}", "{} NOT IN ({}, <urn:x>)")), left, right)
        forms = ("sameTerm({}, {})", "!sameTerm({}, {})", "COALESCE({} = {}, false)", "COALESCE({} IN (7, {}), false)")
        return expression(self.random.choice(forms), left, right)

    def positive_equality(self):
        """For the top of a FILTER, where false and an error are the same."""
        left = self.variable()
        twins = [name for name in self.variables if self.witnesses.get(name) == self.witnesses.get(left)]
        right = self.random.choice((self.random.choice(twins), self.variable(), self.constant_for(left)))
        return part("equality", f"({left} = {right})")

    def comparison(self):
        form = f"{{}} {self.random.choice(COMPARISONS)} {{}}"
        variable = self.variable(lambda term: is_number(term) or datatype_of(term) in ("string", "date"))
        witness = self.witnesses.get(variable)
        if is_number(witness) or datatype_of(witness) in ("string", "date"):
            return expression(form, variable, self.random.choice((witness, witness, witness, self.number(1))))
        return expression(form, expression("STR({})", variable), expression("STR({})", self.variable()))

    def text_test(self):
        variable = self.variable(lambda term: datatype_of(term) == "string")
        text = self.constant_for(variable).value
        form, argument = self.random.choice(
            (
                ("CONTAINS({}, {})", text[1:3]),
                ("STRSTARTS({}, {})", text[:2]),
                ("STRENDS({}, {})", text[-2:]),
                ('REGEX({}, {}, "i")', "^[a-j]|1.$"),
            )
        )
        return expression(form, self.random.choice((variable, expression("STR({})", variable))), Literal(argument))

    def number(self, depth):
        if not any(is_number(self.witnesses.get(name)) for name in self.variables) and self.random.random() < 0.8:
            return expression("STRLEN({})", self.string(0))
        operand = self.number(depth - 1) if depth and self.random.random() < 0.4 else self.variable(is_number)
        if self.random.random() < 0.25:
            return expression(self.random.choice(("{} + {}", "{} - {}")), operand, self.variable(is_number))
        return expression(self.random.choice(NUMBER_FORMS), operand)

    def string(self, depth):
        if depth:
            return expression(self.random.choice(STRING_FORMS), self.string(depth - 1))
        variable = self.variable(lambda term: datatype_of(term) == "string")
        return expression(self.random.choice(("{}", "STR({})")), variable)

    def value(self):
        match self.random.randrange(7):
            case 0:
                return self.number(1)
            case 1:
                return self.string(self.random.randint(1, 2))
            case 2:
                return self.condition(1)
            case 3:
                return expression("IF({}, {}, {})", self.condition(1), self.variable(), self.value())
            case 4:
                return expression("COALESCE({}, {})", self.variable(), self.value())
        forms = ("STR({})", "LANG({})", "DATATYPE({})", "MD5(STR({}))", 'STRLANG(STR({}), "en")')
        return expression(self.random.choice(forms), self.variable())

    def aggregate(self):
        """Errors are kept from MIN, MAX and GROUP_CONCAT, and their answers from depending on the order of rows."""
        distinct = self.random.choice(("", "", "DISTINCT "))
        text = expression('COALESCE(STR({}), "")', self.variable())
        number = expression("COALESCE({} + 0, 0) * 1.0", self.variable(is_number))
        extreme = self.random.choice(("MIN({})", "MAX({})"))
        form, *operands = self.random.choice(
            (
                ("COUNT(*)",),
                (f"COUNT({distinct}{{}})", self.variable()),
                (f"COUNT({distinct}{{}})", self.variable()),
                (f"SUM({distinct}{{}})", self.random.choice((number, self.variable(is_number)))),
                (f"FLOOR(AVG({distinct}{{}}))", self.random.choice((number, self.variable(is_number)))),
                (extreme, self.random.choice((text, number))),
                (f'STRLEN(GROUP_CONCAT({distinct}{{}}; SEPARATOR = "--"))', text),
            )
        )
        return part("aggregate", expression(form, *operands).text())
