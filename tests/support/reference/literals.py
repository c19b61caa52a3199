"""From text to literals."""

import math
import re
import struct
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import xmlschema
from pyoxigraph import Literal, NamedNode

XSD = "http://www.w3.org/2001/XMLSchema#"
DECIMAL = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)"
FLOATING = rf"{DECIMAL}([eE][+-]?[0-9]+)?|[+-]?INF|NaN"
LEXICAL_SPACES = {
    "integer": r"[+-]?[0-9]+",
    "decimal": DECIMAL,
    "float": FLOATING,
    "double": FLOATING,
    "boolean": "true|false|1|0",
}


@dataclass(frozen=True)
class TextType:
    """What the view needs to know of a simple type."""

    datatype: str = "string"
    builtin: str = "string"
    whitespace: str = "preserve"
    item: "TextType | None" = None
    members: "tuple[TextType, ...] | None" = None

    @property
    def is_reference(self):
        return (self.item or self).builtin == "IDREF"


STRING = TextType()


def collapse(text):
    return re.sub(r"[ \t\r\n]+", " ", text).strip(" ")


def literals(text, kind, language=None):
    if kind.item:
        return [each for token in collapse(text).split(" ") if token for each in literals(token, kind.item, language)]
    if kind.members is not None:
        text = collapse(text)
        typed = (member for member in kind.members if member.datatype not in ("string", "anyURI"))
        return literals(text, next((member for member in typed if accepts(member, text)), STRING), language)
    if kind.datatype == "string":
        return [string(normalised(text, kind.whitespace), language)]
    text = collapse(text)
    return [Literal(canonical(text, kind.datatype), datatype=NamedNode(XSD + kind.datatype))] if text else []


def normalised(text, whitespace):
    if whitespace == "collapse":
        return collapse(text)
    return re.sub(r"[\t\r\n]", " ", text) if whitespace == "replace" else text


def string(text, language):
    try:
        return Literal(text, language=collapse(language).lower()) if language else Literal(text)
    except ValueError:  # not a well-formed tag
        return Literal(text)


@cache
def builtin_types():
    return xmlschema.XMLSchema11.builtin_types()


def accepts(kind, text):
    # xmlschema reads numbers with Python, which allows more: `1_0`, digits of other scripts.
    in_shape = re.fullmatch(LEXICAL_SPACES.get(kind.datatype, ".+"), text)
    return bool(in_shape) and builtin_types()[kind.builtin].is_valid(text)


def canonical(text, datatype):
    if datatype not in LEXICAL_SPACES or not re.fullmatch(LEXICAL_SPACES[datatype], text):
        return text
    if datatype == "boolean":
        return "true" if text in ("true", "1") else "false"
    if datatype in ("integer", "decimal"):
        return plain(Decimal(text))
    return floating(float(text), single if datatype == "float" else float)


def plain(number):
    digits = format(number, "f") if number else "0"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def single(number):
    try:
        return struct.unpack("f", struct.pack("f", number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)


def floating(number, rounded):
    """XPath's cast to a string: the fewest digits that give the number back, with an exponent outside 1e-6 to 1e6."""
    number = rounded(number)
    if not math.isfinite(number) or number == 0:
        return {"nan": "NaN", "inf": "INF", "-inf": "-INF", "0.0": "0", "-0.0": "-0"}[repr(number)]
    shortest = next(text for places in range(17) if rounded(float(text := f"{number:.{places}e}")) == number)
    mantissa, exponent = shortest.split("e")
    if -6 <= int(exponent) < 6:
        return plain(Decimal(shortest))
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent)}"
