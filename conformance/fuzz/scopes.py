"""The static rules that editing a tree can break: names, labels and returns must be where they belong."""

from __future__ import annotations

from conformance.fuzz.model import UNIT, Node, Type, Variable


def well_scoped(root: Node) -> bool:
    return _routine_is_sound(root, set())


def _routine_is_sound(body: Node, visible: set[Variable]) -> bool:
    jumps: list[Node] = []
    if not _is_sound(body, visible, body.type, jumps):
        return False
    labels = {node.value for node in jumps if node.kind == "label"}
    return all(node.value in labels for node in jumps)


def _is_sound(node: Node, visible: set[Variable], result: Type, jumps: list[Node]) -> bool:
    kind = node.kind
    children = node.children
    if kind in ("name", "variable"):
        return node.value in visible
    if kind == "define":
        return _routine_is_sound(children[-1], visible | {parameter.value for parameter in children[:-1]})
    if kind == "block":
        visible = set(visible)
        for group in groups(children):
            visible.update(item.value for item in group if item.kind == "define")
            if not all(_is_sound(item, visible, result, jumps) for item in group):
                return False
            visible.update(item.value for item in group if item.kind == "declare")
        return True
    if kind in ("to", "downto"):
        bounds = all(_is_sound(bound, visible, result, jumps) for bound in children[:2])
        return bounds and _is_sound(children[2], visible | {node.value}, result, jumps)
    if kind == "arm":
        visible = visible | set(node.value.variables())
    elif kind in ("label", "goto"):
        jumps.append(node)
    elif kind == "return" and (children[0].type if children else UNIT) != result:
        return False
    return all(_is_sound(child, visible, result, jumps) for child in children)


def groups(items: list[Node]) -> list[list[Node]]:
    """A block's items one by one, except that neighbouring definitions, which see each other, stay together."""
    found: list[list[Node]] = []
    for item in items:
        if found and item.kind == found[-1][0].kind == "define":
            found[-1].append(item)
        else:
            found.append([item])
    return found


def mentioned(node: Node) -> set[Variable]:
    return {part.value for part in node.walk() if part.kind in ("name", "variable")}


def used_before_definition(group: list[Node]) -> list[Node]:
    """The definitions of a group that an earlier one calls."""
    called: set[Variable] = set()
    early = []
    for definition in group:
        if definition.value in called:
            early.append(definition)
        called |= mentioned(definition)
    return early


def without_unused(root: Node) -> Node:
    """The tree without the variables, routines and labels that nothing names."""
    while True:
        used: set[Variable | str] = {node.value for node in root.walk() if node.kind in ("name", "variable", "goto")}
        pruned = _pruned(root, used)
        if sum(1 for _ in pruned.walk()) == sum(1 for _ in root.walk()):
            return pruned
        root = pruned


def _pruned(node: Node, used: set[Variable | str]) -> Node:
    def is_unused(item: Node) -> bool:
        return item.kind in ("declare", "define", "label") and item.value not in used and node.kind == "block"

    return node.with_children([_pruned(child, used) for child in node.children if not is_unused(child)])
