"""The properties of the tree, for every document, element, attribute and token."""

from collections import Counter
from urllib.parse import quote

from pyoxigraph import Literal, NamedNode

from tests.support.reference.literals import collapse
from tests.support.reference.reading import XSI, all_text, children, split, vocabulary


def attribute_iri(element_iri, name):
    return NamedNode(f"{element_iri.value}/@{':'.join(quote(each, safe='') for each in split(name) if each)}")


def item_iri(holder_iri, number):
    return NamedNode(f"{holder_iri.value}/item({number})")


def tree_of(document_iri, root):
    """As (subject, the property's local name, object). `sx:line` and `sx:xml` are left out."""
    document = NamedNode(document_iri)

    def piece(node, parent, text, **values):
        yield from ((node, "parent", parent), (node, "document", document), (node, "text", Literal(text)))
        yield from ((node, name, Literal(value)) for name, value in ({"ownText": text} | values).items())

    def items(holder, text):
        for number, token in enumerate(filter(None, collapse(text).split(" ")), start=1):
            yield from piece(item_iri(holder, number), holder, token, index=number)

    def below(parent, elements, steps, parent_path):
        namesakes, local_namesakes = Counter(), Counter()
        for position, element in enumerate(elements, start=1):
            node, following = (NamedNode(f"{document_iri}#element({steps}/{position + each})") for each in (0, 1))
            name, text = split(element.tag)[1], all_text(element)
            namesakes[element.tag] += 1
            local_namesakes[name] += 1
            path, own = f"{parent_path}/{name}[{local_namesakes[name]}]", "".join(element.xpath("text()"))
            yield parent, "child", node
            yield from piece(
                node, parent, text, ownText=own, name=name, path=path, position=position, index=namesakes[element.tag]
            )
            if position < len(elements):
                yield node, "next", following
            if kind := collapse(element.get(f"{{{XSI}}}type", "")):
                prefix, _, local = kind.rpartition(":")
                yield node, "type", NamedNode(vocabulary(element.nsmap.get(prefix or None)) + local)
            yield from () if children(element) else items(node, text)
            for key, value in element.attrib.items():
                attribute, local = attribute_iri(node, key), split(key)[1]
                yield from piece(attribute, node, value, name=local, path=f"{path}/@{local}", index=1)
                yield from items(attribute, value)
            yield from below(node, children(element), f"{steps}/{position}", path)

    return below(document, [root], "", "")
