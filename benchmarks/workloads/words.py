"""Made-up text, ready to stand in XML. Some of it needs quoting in CSV, and some is not ASCII."""

from __future__ import annotations

import random
from itertools import product

_SYLLABLES = ("al", "ber", "cor", "da", "el", "fin", "gar", "hol", "is", "jo", "ka", "lin", "mü", "nor", "os", "per")
SHORT_WORDS = ["".join(parts) for parts in product(_SYLLABLES, repeat=2)]
FIRST_NAMES = [word.title() for word in SHORT_WORDS]
LAST_NAMES = ["".join(parts).title() for parts in product(_SYLLABLES, repeat=3)]
CITIES = [name + "ton" for name in FIRST_NAMES[:100]]


def phrase(chance: random.Random, length: int) -> str:
    text = " ".join(chance.choices(SHORT_WORDS, k=length))
    return f'{text}, "so" &amp; on' if chance.random() < 0.05 else text


def price(chance: random.Random, most: int) -> str:
    return f"{chance.randrange(1, most)}.{chance.randrange(100):02}"
