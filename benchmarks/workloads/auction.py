"""An auction site in the shape of XMark: references by ID, and descriptions whose lists nest."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from pathlib import Path

from benchmarks.workloads.words import CITIES, FIRST_NAMES, LAST_NAMES, SHORT_WORDS, phrase, price

_REGIONS = ("africa", "asia", "europe", "namerica")
_CATEGORIES = 50
_DEEPEST_LIST = 4


def generate(folder: Path, size: int, chance: random.Random) -> None:
    with open(folder / "auction.xml", "w", encoding="utf-8") as file:
        file.writelines(_within("site", _Site(size, chance).parts()))


def constants(index: int) -> dict[str, str]:
    return {"item": f"item{index}"}


def _within(tag: str, content: Iterable[str]) -> Iterator[str]:
    yield f"<{tag}>\n"
    yield from content
    yield f"</{tag}>\n"


class _Site:
    """As many people as items. Half of the items are on offer, and the others are sold."""

    def __init__(self, size: int, chance: random.Random) -> None:
        self._size = size
        self._chance = chance

    def parts(self) -> Iterator[str]:
        yield from _within("regions", self._regions())
        yield from _within("categories", map(self._category, range(_CATEGORIES)))
        yield from _within("people", map(self._person, range(self._size)))
        yield from _within("open_auctions", map(self._open_auction, range(0, self._size, 2)))
        yield from _within("closed_auctions", map(self._closed_auction, range(1, self._size, 2)))

    def _regions(self) -> Iterator[str]:
        for start, region in enumerate(_REGIONS):
            yield from _within(region, map(self._item, range(start, self._size, len(_REGIONS))))

    def _item(self, index: int) -> str:
        return (
            f'<item id="item{index}"><location>{self._chance.choice(CITIES)}</location>'
            f"<name>{phrase(self._chance, 2)}</name><description>{self._prose(0)}</description>"
            f"{self._in_categories('incategory')}</item>\n"
        )

    def _prose(self, depth: int) -> str:
        chance = self._chance
        if depth < _DEEPEST_LIST and chance.random() < 0.3:
            items = (f"<listitem>{self._prose(depth + 1)}</listitem>" for _ in range(chance.randint(1, 3)))
            return f"<parlist>{''.join(items)}</parlist>"
        keyword = f"<keyword>{chance.choice(SHORT_WORDS)}</keyword>" if chance.random() < 0.5 else ""
        return f"<text>{phrase(chance, 8)} {keyword} {phrase(chance, 4)}</text>"

    def _in_categories(self, tag: str) -> str:
        numbers = self._chance.sample(range(_CATEGORIES), self._chance.randint(1, 3))
        return "".join(f'<{tag} category="category{number}"/>' for number in numbers)

    def _category(self, index: int) -> str:
        return f'<category id="category{index}"><name>{SHORT_WORDS[index]}</name></category>\n'

    def _person(self, index: int) -> str:
        chance = self._chance
        content = f"<name>{chance.choice(FIRST_NAMES)} {chance.choice(LAST_NAMES)}</name>"
        if chance.random() < 0.5:
            content += f'<profile income="{price(chance, 100_000)}">{self._in_categories("interest")}</profile>'
        return f'<person id="person{index}">{content}</person>\n'

    def _someone(self, tag: str) -> str:
        return f'<{tag} person="person{self._chance.randrange(self._size)}"/>'

    def _open_auction(self, item: int) -> str:
        bids = "".join(
            f"<bidder>{self._someone('personref')}<increase>{price(self._chance, 50)}</increase></bidder>"
            for _ in range(self._chance.randrange(6))
        )
        return (
            f'<open_auction id="auction{item}"><initial>{price(self._chance, 300)}</initial>{bids}'
            f'<itemref item="item{item}"/>{self._someone("seller")}</open_auction>\n'
        )

    def _closed_auction(self, item: int) -> str:
        return (
            f'<closed_auction>{self._someone("seller")}{self._someone("buyer")}<itemref item="item{item}"/>'
            f"<price>{price(self._chance, 500)}</price></closed_auction>\n"
        )
