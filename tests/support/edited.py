"""Random documents, and random edits of them."""

import copy
from html import escape

NAMES = ["a", "b", "item", "p:item", "v:when"]
ATTRIBUTES = ["id", "n", "p:n", "xml:lang", "xml:id", "xsi:type"]
TEXTS = ["1", "2", "x", "\n  ", " ", "one two three four five", "one two three four six", "<&>\"'\r\t]]>", "é𝄞", "v:"]
ASIDES = ["<!--c-->", '<!-- <a z="1" b="2"> </a> -->', '<?pi <b y="1" x="2"/> ?>', "<![CDATA[]]>", "<![CDATA[<a>]]>"]
DECLARATIONS = [("xmlns:q", "urn:q"), ("xmlns:q", "urn:r"), ("xmlns:p", "urn:other"), ("xmlns", "urn:d")]
DECLARATIONS += [("xmlns", "urn:p"), ("xmlns:q", "urn:p"), ("xmlns:p", "urn:p")]
AT_THE_ROOT = {"xmlns:p": "urn:p", "xmlns:v": "urn:vml", "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}


class Element:
    def __init__(self, random, depth):
        self.name, self.attributes = random.choice(NAMES), {}
        for _ in range(random.choice([0, 0, 1, 2])):
            self.set(random)
        self.children = [part(random, depth - 1) for _ in range(random.randrange(3 * depth + 2))]

    def set(self, random):
        name = random.choice(ATTRIBUTES)
        self.attributes[name] = f"i{random.randrange(30)}" if name == "xml:id" else random.choice(TEXTS)

    def __str__(self):
        attributes = "".join(f' {name}="{written(value)}"' for name, value in self.attributes.items())
        return f"<{self.name}{attributes}>{''.join(map(str, self.children))}</{self.name}>"

    def all(self):
        return [self, *(each for child in self.children if isinstance(child, Element) for each in child.all())]


def written(text):
    return escape(text).replace("\r", "&#13;").replace("\t", "&#9;")


def part(random, depth):
    if depth >= 0 and random.random() < 0.6:
        return Element(random, depth)
    return random.choice(ASIDES) if random.random() < 0.2 else written(random.choice(TEXTS))


def edit(random, root, removed):
    element = random.choice([root, *root.all()])
    children, kind = element.children, random.randrange(11)
    if kind == 0:
        element.set(random)
    elif kind == 1 and (own := [name for name in element.attributes if name not in AT_THE_ROOT]):
        del element.attributes[random.choice(own)]
    elif kind == 2 and children:
        removed.append((element, children.pop(random.randrange(len(children)))))
    elif kind == 3 and removed:
        parent, child = removed.pop(random.randrange(len(removed)))
        parent.children.insert(random.randint(0, len(parent.children)), child)
    elif kind == 4 and children:
        children.insert(random.randrange(len(children)), children.pop(random.randrange(len(children))))
    elif kind == 5 and children:
        children.insert(random.randrange(len(children)), copy.deepcopy(random.choice(children)))
    elif kind == 6 and children:
        children[random.randrange(len(children))] = part(random, -1)
    elif kind == 7:
        start = random.randint(0, len(children))
        children[start : start + 40] = random.sample(some := children[start : start + 40], len(some))
    elif kind == 8:
        element.attributes.update([random.choice(DECLARATIONS)])
    elif kind == 9 and random.random() < 0.3:
        element.name = random.choice(NAMES)
    else:
        children.insert(random.randint(0, len(children)), part(random, 1))


def versions(random, count):
    root, removed, outside = Element(random, 2), [], ["", ""]
    root.attributes |= AT_THE_ROOT
    if random.random() < 0.3:
        few = [part(random, 0) for _ in range(random.choice([4, 100]))]
        root.children += [copy.deepcopy(random.choice(few)) for _ in range(150)]
    for _ in range(count):
        yield f"{outside[0]}{root}{outside[1]}"
        for _ in range(random.choice([0, 1, 1, 3, 8])):
            edit(random, root, removed)
        if random.random() < 0.15:
            outside[random.randrange(2)] = "".join(random.sample(ASIDES[:3], random.randrange(3)))
