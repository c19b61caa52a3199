"""Runs translated expressions on real engines, without any graph pattern around them."""

import os
import subprocess
from dataclasses import replace
from enum import Enum
from functools import cache
from itertools import count

import saxonche

from sparql2xq.base.terms import STANDARD_PREFIXES, BlankNode, Iri, Literal, tagged
from sparql2xq.compiler.view import representation
from sparql2xq.compiler.view.kinds import ANY_BLANK, ANY_IRI, ANY_LITERAL, NATIVE_DATATYPES, UNBOUND, Kinds, Operand
from sparql2xq.compiler.view.sight import Sight
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Call, Variable
from sparql2xq.syntax.sparql.parser import parse_query
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.library import library, linked
from sparql2xq.syntax.xquery.shielding import OPTIONS, shielded
from tests.support.basex import command

ELEMENTS = Kinds(places=frozenset({"element"}))
NODES = ELEMENTS | Kinds(places=frozenset({DOCUMENT}))
WIDEST = NODES | ANY_IRI | ANY_BLANK | ANY_LITERAL
BASE = "http://a/b/c/d;p?q"

_XML = '<shop><name>A &amp; B</name><item n="1">x<b>y</b></item><item/><list>' + "<i/><j/>" * 20 + "</list></shop>"
_PROLOG = f"""
declare namespace map = "http://www.w3.org/2005/xpath-functions/map";
declare namespace array = "http://www.w3.org/2005/xpath-functions/array";
declare variable $documents := document {{ {_XML} }};
declare variable $document-iris := "urn:doc";
declare variable $zero := count($documents//nothing);
"""
VARIABLES = {
    "document": Operand("$documents", Kinds(places=frozenset({DOCUMENT})), True),
    "shop": Operand("$documents/*[1]", ELEMENTS, True),
    "item": Operand("$documents/*[1]/*[2]", ELEMENTS, True),
    "item2": Operand("$documents/*[1]/*[3]", ELEMENTS, True),
    "last": Operand("$documents/*[1]/*[4]/*[40]", ELEMENTS, True),
    "blank": representation.constant(BlankNode("b")),
    "unbound": UNBOUND,
}
_END = "\ue000"


class Knowledge(Enum):
    """What the compiler and the engine know of each operand."""

    CONSTANT = "both know the term"
    TYPED = "the compiler knows its datatype, as for a value that a schema describes"
    FOLDED = "only the engine knows the term"
    NOTHING = "neither knows anything"


class Scope:
    """A `Context` whose variables are terms, disguised to the given degree."""

    base = BASE
    source = "query"
    vocabulary = "urn:v#"

    def __init__(self, knowledge=Knowledge.CONSTANT, row='"row"'):
        self.knowledge, self.row = knowledge, row
        self.variables, self.warnings, self.numbers = dict(VARIABLES), [], count()

    def variable(self, v):
        return self.disguised(self.variables[v.name])

    def disguised(self, operand):
        # The engine cannot tell which item the filter picks.
        opaque = f"({operand.code})[$zero + 1]"
        match self.knowledge:
            case Knowledge.TYPED:
                native = not operand.kinds.datatypes.isdisjoint(NATIVE_DATATYPES)
                return Operand(opaque, replace(operand.kinds, ill_typed=native))
            case Knowledge.FOLDED:
                return Operand(operand.code, WIDEST, operand.certain)
            case Knowledge.NOTHING:
                return Operand(f'({operand.code}, $documents[$zero], "x"[$zero])[$zero + 1]', WIDEST)
        return operand

    def abstracted(self, expression):
        """The expression with variables in the place of its constants."""
        if isinstance(expression, Call):
            return replace(expression, arguments=tuple(map(self.abstracted, expression.arguments)))
        if isinstance(expression, Iri | Literal):
            name = self.fresh("constant")
            self.variables[name] = representation.constant(expression)
            return Variable(name)
        return expression

    def fresh(self, hint):
        return f"${hint}_{next(self.numbers)}"

    def solution_id(self):
        return self.row

    sight = Sight()

    def node_kinds(self):
        return NODES

    def once(self, noun, code):
        return code

    def has_one_document(self):
        return self.knowledge is Knowledge.CONSTANT

    def warn(self, message, at):
        self.warnings.append(message)


def parse(text):
    return parse_query(f"SELECT ({text} AS ?result) {{}}", STANDARD_PREFIXES).select.pattern.expression


def tagged_form(text):
    """The tagged form of the term that `text` spells, or "" for the word `error`."""
    return "" if text == "error" else tagged(parse(text))


def module(codes):
    """A query that writes, for each code, the tagged forms of its terms with `|` between them."""
    cells = [f'string-join(({code}) ! local:tagged(.), "|")' for code in codes]
    body = f'string-join({xq.sequence(cells)}, "{_END}")'
    return "\n\n".join([_PROLOG, *linked(body, library().get).values(), body])


@cache
def _processor():
    return saxonche.PySaxonProcessor(license=False)


def on_saxon(codes):
    value = _processor().new_xquery_processor().run_query_to_value(query_text=module(codes), encoding="UTF-8")
    return value.head.get_string_value(encoding="UTF-8").split(_END)


def on_basex(codes, folder):
    """A zone far from UTC and Turkish rules for case would show any dependence on the machine."""
    query = folder / "query.xq"
    options = "".join(f'declare option db:{name} "{value}";\n' for name, value in OPTIONS.items())
    query.write_text(
        shielded(module(codes).replace("declare variable", options + "declare variable", 1)), encoding="utf-8"
    )
    java = "-Duser.timezone=Pacific/Auckland -Duser.language=tr -Dfile.encoding=UTF-8 -XX:TieredStopAtLevel=1"
    environment = {**os.environ, "JAVA_TOOL_OPTIONS": f"{java} -Dorg.basex.path={folder}/"}
    done = subprocess.run([*command("basex"), query], capture_output=True, encoding="utf-8", env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.removesuffix("\n").split(_END)
