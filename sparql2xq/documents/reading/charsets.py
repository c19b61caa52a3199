"""What the label of an encoding means: what it does in a browser, or else what it does in Python.

Python's codecs lack some characters of the WHATWG Encoding Standard, and have a few others. The standard's encodings
are therefore registered as codecs of their own, under names that start with `PREFIX`.
"""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from typing import Any

PREFIX = "whatwg_"

# Registered names that neither the standard nor Python has.
_ALIASES = {
    "x-macroman": "mac_roman",
    "latin-9": "iso8859_15",
    "ibm00858": "cp858",
    "ibm01140": "cp1140",
    "iso-10646-ucs-4": "utf-32",
    "ucs-4": "utf-32",
}
_NEAREST = {
    "big5": "big5hkscs",
    "euc_kr": "cp949",
    "gbk": "gb18030",
    "iso_2022_jp": "iso2022_jp_ext",
    "iso_8859_8_i": "iso8859_8",
    "shift_jis": "cp932",
    "windows_874": "cp874",
    "x_mac_cyrillic": "mac_cyrillic",
    "x_user_defined": "ascii",
}
# The characters of the nearest codec in whose place the standard has others, and those others.
_JAPANESE = ("\u301c\u2016\u2212\xa2\xa3\xac", "\uff5e\u2225\uff0d\uffe0\uffe1\uffe2")
_DIFFERENCES = {
    "big5hkscs": (
        "\u2022\uff64\u203e\u223c\u2641\u2609\xa5\xa2\xa3",
        "\u2027\ufe51\xaf\uff5e\u2295\u2299\uffe5\uffe0\uffe1",
    ),
    "euc_jp": _JAPANESE,
    "gb18030": (
        "\ue5e5\ue7c7\ue78d\ue78e\ue78f\ue790\ue791\ue792\ue793\ue794\ue795\ue796"
        "\ue81e\ue826\ue82b\ue82c\ue832\ue843\ue854\ue864",
        "\u3000\u1e3f\ufe10\ufe12\ufe11\ufe13\ufe14\ufe15\ufe16\ufe17\ufe18\ufe19"
        "\u9fb4\u9fb5\u9fb6\u9fb7\u9fb8\u9fb9\u9fba\u9fbb",
    ),
    "iso2022_jp_ext": _JAPANESE,
    "koi8_u": ("\u255d\u256c", "\u045e\u040e"),
}
# What the nearest codec lacks, beside the ranges that `_lacking` computes.
_LACKING = {
    "big5": {b"\xa3\xe1": "€"}
    | {bytes([0xC6, low]): each for low, each in zip(b"\xcf\xd3\xd5\xd7\xde\xdf", "廴无癶隶〃仝", strict=True)},
    "gb18030": {b"\x80": "€"},
    "gbk": {b"\x80": "€"},
    "windows_1255": {b"\xca": "\u05ba"},
}


def codec_of(label: str) -> str:
    """Raises `LookupError` with the label if it names no encoding."""
    if label.lower() == "utf-8":
        return "utf-8"
    from webencodings import LABELS

    # Browsers refuse a few encodings, such as ISO-2022-KR, by calling them "replacement".
    if (name := LABELS.get(label.strip().lower(), "replacement")) != "replacement":
        return str(name if name.startswith("utf-") else PREFIX + name.replace("-", "_"))
    with suppress(LookupError, ValueError):
        name = codecs.lookup(_ALIASES.get(label.lower(), label)).name
        # Some of Python's codecs are no character sets: base64, idna, unicode-escape.
        if "escape" not in name and name not in ("idna", "punycode") and "<".encode(name):
            return name
    raise LookupError(label)


def shown(codec: str) -> str:
    return codec.removeprefix(PREFIX).replace("_", "-").upper()


def has_one_byte_each(codec: str) -> bool:
    return bool(re.match(r"ASCII|ISO-?8859|WINDOWS|CP125\d|IBM866|KOI8|(X-)?MAC", shown(codec)))


def _find_codec(name: str) -> codecs.CodecInfo | None:
    if not name.startswith(PREFIX):
        return None
    standard = name.removeprefix(PREFIX)
    nearest = _NEAREST.get(standard, standard)
    codec = codecs.lookup(nearest)
    others = dict(zip(*_DIFFERENCES.get(nearest, ("", "")), strict=True))
    codecs.register_error(name, lambda error: _lacking(standard, error))

    class Decoder(codecs.IncrementalDecoder):
        def __init__(self, errors: str = "strict") -> None:
            self._nearest = codec.incrementaldecoder(name if errors == "strict" else errors)

        def decode(self, input: Any, final: bool = False) -> str:
            text = self._nearest.decode(input, final)
            for ours, theirs in others.items():
                text = text.replace(ours, theirs)
            return text

    def decode(input: Any, errors: str = "strict") -> tuple[str, int]:
        return Decoder(errors).decode(bytes(input), True), len(input)

    return codecs.CodecInfo(codec.encode, decode, incrementaldecoder=Decoder, name=name)


def _lacking(standard: str, error: UnicodeError) -> tuple[str, int]:
    """The character that the standard has where the nearest codec has none, and the position after it."""
    assert isinstance(error, UnicodeDecodeError)
    pair = error.object[error.start : error.start + 2]
    if standard.startswith("windows") and pair[0] < 0xA0:
        return chr(pair[0]), error.start + 1
    if standard == "x_user_defined":
        return chr(0xF700 + pair[0]), error.start + 1
    for sequence, character in _LACKING.get(standard, {}).items():
        if pair.startswith(sequence):
            return character, error.start + len(sequence)
    with suppress(ValueError):
        if first := {"euc_jp": 0xA1, "iso_2022_jp": 0x21}.get(standard):
            row, cell = (range(first, first + 94).index(byte) for byte in pair)
            lead, trail = divmod(94 * row + cell, 188)
            as_shift_jis = [lead + (0x81 if lead < 0x1F else 0xC1), trail + (0x40 if trail < 0x3F else 0x41)]
            if lead < 47:  # Beyond that lies Windows's area for private use.
                return bytes(as_shift_jis).decode("cp932"), error.start + 2
    raise error


codecs.register(_find_codec)
