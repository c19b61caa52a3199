"""One long, flat list of people, for examples/persons/persons.xsd."""

from __future__ import annotations

import random
from pathlib import Path

from benchmarks.workloads.words import CITIES, FIRST_NAMES, LAST_NAMES, phrase, price


def generate(folder: Path, size: int, chance: random.Random) -> None:
    with open(folder / "persons.xml", "w", encoding="utf-8") as file:
        file.write("<Persons>\n")
        file.writelines(_record(index, chance) for index in range(size))
        file.write("</Persons>\n")


def constants(index: int) -> dict[str, str]:
    return {"id": f"p{index}", "position": str(index + 1)}


def _record(index: int, chance: random.Random) -> str:
    parts = [f"<LastName>{chance.choice(LAST_NAMES)}</LastName>"]
    parts += [f"<FirstName>{name}</FirstName>" for name in chance.choices(FIRST_NAMES, k=chance.choice((1, 1, 1, 2)))]
    if chance.random() < 0.25:
        parts.append(f"<NickName>{phrase(chance, 1)}</NickName>")
    parts.append(f"<Age>{chance.randrange(1, 100)}</Age>")
    parts += [f"<Email>p{index}.{n}@example.org</Email>" for n in range(chance.choice((0, 0, 1, 2)))]
    parts += [_address(chance) for _ in range(chance.choice((0, 0, 0, 1, 1, 2)))]
    tag = "Person" if index % 4 else "Employee"
    if tag == "Employee":
        parts.append(f"<Salary>{price(chance, 9000)}</Salary>")
        if index:
            parts.append(f"<Manager>p{chance.randrange(0, index, 4)}</Manager>")
    return f'<{tag} id="p{index}">{"".join(parts)}</{tag}>\n'


def _address(chance: random.Random) -> str:
    tag = chance.choice(("Street", "Street", "Road"))
    content = f"<{tag}>{chance.choice(LAST_NAMES)}</{tag}><Number>{chance.randrange(1, 200)}</Number>"
    return f'<Address City="{chance.choice(CITIES)}">{content}</Address>'
