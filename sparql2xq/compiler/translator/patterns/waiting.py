"""The parts of a join that must wait for others.

A walk of the tree finds only elements, and `sx:split` finds no text. So a part comes after those that give it an
attribute, an item or a literal to work on.
"""

from __future__ import annotations

from sparql2xq.compiler.plan import NONE, Bgp, Variables, variables_among
from sparql2xq.compiler.translator.patterns.flow import Flow
from sparql2xq.compiler.translator.patterns.goals import Goal
from sparql2xq.compiler.translator.patterns.join_order import Part
from sparql2xq.compiler.view.tree import is_in_the_tree


def ready(flow: Flow, parts: list[Part]) -> list[Part]:
    """Those that can be taken now, of which there is always one."""
    inputs = {
        part: Bgp((part.item.triple,)).inputs if isinstance(part.item, Goal) else part.item.inputs for part in parts
    }
    if not any(inputs.values()):
        return parts
    gives = {part: _given_by(part, inputs[part]) for part in parts}
    found = {part: part.variables if isinstance(part.item, Goal) else part.item.possible for part in parts}
    outside = NONE.union(
        *gives.values(), (each for each, bound in flow.variables.items() if not is_in_the_tree(bound.kinds))
    )
    # `sx:parent` leads from an item to an attribute, and a path of no steps from anything to itself.
    for _ in parts:
        for part, own in inputs.items():
            tree = part.item.triple.tree if isinstance(part.item, Goal) else None
            if tree and own & outside and (tree.name == "parent" or tree.modifier == "*"):
                gives[part] |= part.variables - outside
                outside |= part.variables

    def waits(part: Part) -> bool:
        unbound = {each for each in inputs[part] if not flow.is_certain(each)}
        # What it can find no value of at all, an element too, it needs from any part that has one.
        lacking = unbound - found[part]
        return any(unbound & gives[other] or lacking & found[other] for other in parts if other is not part)

    return [part for part in parts if not waits(part)] or parts


def _given_by(part: Part, inputs: Variables) -> Variables:
    """The variables that it may bind to something that is no element."""
    if not isinstance(part.item, Goal):
        return part.item.possible - inputs
    triple = part.item.triple
    if triple.tree is None:
        return part.variables
    return NONE if triple.tree.is_axis else variables_among([triple.object])
