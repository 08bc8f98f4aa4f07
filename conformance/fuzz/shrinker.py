"""Cuts a failing case down to a few lines.

Edits are made on the tree, keep its types, and are tried from the root down, so that large ones come first. Each edited
program is checked and evaluated afresh: the result is as valid and well defined as the original, with its own input and
expected output. An edit is kept if the program is smaller and still fails; passes repeat until none is.

To judge one edit of a heavy program may take seconds, so shrinking also ends when its time is up.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from conformance.fuzz.cases import Case
from conformance.fuzz.evaluator import Evaluator
from conformance.fuzz.model import (
    DECLARATION,
    INT,
    UNIT,
    Node,
    Type,
    Variable,
    assign,
    block,
    constant,
    operator,
    place_of,
    simplest,
)
from conformance.fuzz.scopes import mentioned, without_unused

MOST_ATTEMPTS = 2500
MOST_SECONDS = 180
_LONGEST_ARRAY = 7  # of the usual ones, which loops run over


class _OutOfAttempts(Exception):
    pass


def shrink(
    case: Case,
    still_fails: Callable[[Case], bool],
    most_attempts: int = MOST_ATTEMPTS,
    most_seconds: float = MOST_SECONDS,
) -> Case:
    shrinker = _Shrinker(case, still_fails, most_attempts, time.monotonic() + most_seconds)
    shrinker.adopt(case.with_root(_tidied(case.program.root)) or case)
    with suppress(_OutOfAttempts):
        while shrinker.one_pass(statements_only=True) or shrinker.one_pass(statements_only=False):
            pass
    return shrinker.case


class _Shrinker:
    def __init__(self, case: Case, still_fails: Callable[[Case], bool], attempts: int, deadline: float) -> None:
        self.still_fails = still_fails
        self.attempts = attempts
        self.deadline = deadline
        self.tried = {(case.source, case.behaviour.input)}
        self.case = case
        self.evaluator = case.evaluator()
        self.nodes: list[Node] = []

    def adopt(self, case: Case) -> None:
        self.case = case
        self.nodes = list(case.program.root.walk())
        self.evaluator = case.evaluator()
        if not case.heavy:  # whose values are not observed
            self.evaluator.behaviour()

    def one_pass(self, statements_only: bool) -> bool:
        before = self.case
        position = 0
        while position < len(self.nodes):
            node = self.nodes[position]
            wanted = not statements_only or node.kind == "block"
            if not wanted or not any(map(self.accepts, self.edits(node))):
                position += 1
        return self.case is not before

    def edits(self, node: Node) -> Iterator[Node]:
        root = self.case.program.root
        if node.kind == "define":
            yield from _without_uncalled(root, node)
            yield from _inlined(root, node)
            yield from _with_fewer_parameters(root, node)
        if node.kind in ("declare", "parameter") and (node.value.mode or node.value.first_index):
            yield _with_plain_variable(root, node.value)
        for replacement in _replacements(node, self.evaluator):
            if node is not root or replacement.kind == "block":
                yield _replaced(root, {node: [replacement]})

    def accepts(self, root: Node) -> bool:
        if time.monotonic() > self.deadline:
            raise _OutOfAttempts
        case = self.case.with_root(_tidied(without_unused(root)))
        if case is None or _weight(case) >= _weight(self.case) or (case.source, case.behaviour.input) in self.tried:
            return False
        self.tried.add((case.source, case.behaviour.input))
        if len(self.tried) > self.attempts:
            raise _OutOfAttempts
        if not self.still_fails(case):
            return False
        self.adopt(case)
        return True


def _weight(case: Case) -> tuple[int, int, int]:
    nodes = list(case.program.root.walk())
    routines = sum(node.kind == "define" for node in nodes)
    return routines, sum(1 + (node.kind == "read") for node in nodes), len(case.source) + len(case.behaviour.input)


def _tidied(node: Node) -> Node:
    """Opens the blocks within blocks that declare nothing, so that any run of statements can go in one edit."""
    children: list[Node] = []
    for child in map(_tidied, node.children):
        is_plain = child.kind == node.kind == "block" and all(item.type != DECLARATION for item in child.children)
        children += child.children if is_plain else [child]
    return node.with_children(children)


def _replaced(node: Node, replacements: dict[Node, list[Node]]) -> Node:
    def rebuilt(original: Node) -> list[Node]:
        if original in replacements:
            return replacements[original]
        return [original.with_children([new for child in original.children for new in rebuilt(child)])]

    return rebuilt(node)[0]


def _replacements(node: Node, evaluator: Evaluator) -> Iterator[Node]:
    if node.type == DECLARATION or node.kind == "reference":
        return
    if node.kind in ("block", "match"):
        yield from _with_fewer_children(node)
    if node.kind == "read":
        yield from (Node("read", node.type, value=[value]) for value in _smaller(node.value[0], node))
    if node.kind == "constant":
        yield from (constant(value, node.type) for value in _smaller(node.value, node))
    elif node.kind == "string":
        if node.type.kind == "vector":
            yield from (Node("string", node.type, value=text) for text in (b"a", node.value[1:]))
    else:
        yield from filter(None, (evaluator.observed_constant(node), simplest(node.type)))
    yield from _nearest_below(node, node.type)
    if node.kind == "while":
        yield block(*node.children[1:])
    if node.kind in ("while", "repeat", "to", "downto"):
        yield from _single_iterations(node)


def _single_iterations(loop: Node) -> Iterator[Node]:
    """The loop's body alone, with each small value in turn for its counter."""
    if loop.kind in ("to", "downto"):
        counter = loop.value
        body = loop.children[2]
    else:
        condition, body = loop.children[:2] if loop.kind == "while" else loop.children[::-1]
        counter = next((node.value for node in condition.walk() if node.kind == "variable"), None)
    if counter is not None and counter.type == INT:
        reads = [node for node in body.walk() if node.type == INT and node.kind in ("name", "load")]
        reads = [node for node in reads if (node.children or [node])[0].value is counter]
        if not reads:
            return
        values = list(range(_LONGEST_ARRAY))
        if loop.kind in ("to", "downto") and counter.assignable:  # JFTT's may be anywhere
            values += [bound.value for bound in loop.children[:2] if bound.kind == "constant"]
        for value in values:
            yield _replaced(body, {node: [constant(value)] for node in reads})


def _smaller(value: object, node: Node) -> list[object]:
    if node.type != INT or not isinstance(value, int):
        return [plain.value] if (plain := simplest(node.type)) and node.type != UNIT else []
    return [0, 1, 2, 3, abs(value), _toward_zero(value, 16), _toward_zero(value, 2), value]


def _toward_zero(dividend: int, divisor: int) -> int:
    return dividend // divisor if dividend >= 0 else -(-dividend // divisor)


def _nearest_below(node: Node, type: Type) -> Iterator[Node]:
    """Callees are passed over: the type of one that has lost a parameter is out of date."""
    children = node.children[1:] if node.kind == "call" else node.children
    for child in children:
        if child.type == type and child.kind != "reference":
            yield child
        else:
            yield from _nearest_below(child, type)


def _with_fewer_children(node: Node) -> Iterator[Node]:
    """Drops runs of statements or of arms: halves, then quarters, down to single ones, from the end."""
    if node.kind == "match":
        optional = node.children[1:]
        length = len(optional) - 1  # one arm must stay
    else:
        statements = node.children if node.type == UNIT else node.children[:-1]
        optional = [item for item in statements if item.type != DECLARATION]
        length = len(optional)
    while length > 0:
        for end in range(len(optional), 0, -length):
            dropped = optional[max(0, end - length) : end]
            yield node.with_children([child for child in node.children if child not in dropped])
        length //= 2


def _with_plain_variable(root: Node, variable: Variable) -> Node:
    """The program with a parameter that has lost its mode, or an array whose indices start at 0."""
    plain = replace(variable, mode="", first_index=0)
    edited = root.copy()
    for node in list(edited.walk()):
        if node.kind == "element" and node.children[0].value is variable:
            node.children[1] = _moved_down(node.children[1], variable.first_index)
        elif node.value is variable:
            node.value = plain
    return edited


def _moved_down(index: Node, distance: int) -> Node:
    if index.kind == "constant":
        return constant(index.value - distance)
    if index.kind == "operator" and index.value == "+" and index.children[1].value == distance:
        return index.children[0]
    return operator("-", index, distance)


def _direct_calls(root: Node, routine: Variable) -> list[Node]:
    """The calls of a routine; none if it is also used as a value, or its definition was copied."""
    if sum(node.kind == "define" and node.value is routine for node in root.walk()) > 1:
        return []
    names = [node for node in root.walk() if node.kind == "name" and node.value is routine]
    calls = [node for node in root.walk() if node.kind == "call" and node.children[0] in names]
    return calls if len(calls) == len(names) else []


def _without_uncalled(root: Node, definition: Node) -> Iterator[Node]:
    """A routine that only calls itself is mentioned, so it does not go with the unused ones."""
    edited = _replaced(root, {definition: []})
    if definition.value not in mentioned(edited):
        yield edited


def _with_fewer_parameters(root: Node, definition: Node) -> Iterator[Node]:
    if not _direct_calls(root, definition.value):
        return
    for position, parameter in enumerate(definition.children[:-1]):
        if parameter.value not in mentioned(definition):
            edited = _replaced(root, {parameter: []})
            for call in _direct_calls(edited, definition.value):
                del call.children[position + 1]
            yield edited


def _inlined(root: Node, definition: Node) -> Iterator[Node]:
    """The program with the routine's body in place of its only call, and its variables where it was defined."""
    calls = _direct_calls(root, definition.value)
    names = [variable.name for variable in mentioned(root)]
    if (
        len(calls) != 1
        or definition.value in mentioned(definition)
        or len(set(names)) < len(names)
        or "result" in names
    ):
        return
    *parameters, body = definition.copy().children
    items = body.children if body.kind == "block" else [body]
    lifted = [item for item in items if item.kind == "declare" and not item.children]
    before = []
    for parameter, argument in zip(parameters, calls[0].children[1:], strict=True):
        variable = parameter.value
        if variable.by_reference:
            for node in [node for node in body.walk() if node.kind == "variable" and node.value is variable]:
                node.become(argument.children[0].copy())
        elif variable.assignable:
            lifted.append(Node("declare", DECLARATION, value=variable))
            before.append(assign(place_of(variable), argument))
        else:
            before.append(Node("declare", DECLARATION, argument, value=variable))
    actions = before + [item for item in items if item not in lifted]
    opened = actions[0] if len(actions) == 1 and actions[0].type == body.type else block(*actions, type=body.type)
    yield _replaced(root, {definition: lifted, calls[0]: [opened]})
    if body.type != UNIT and len(actions) > 1:
        # Most of the languages have no statements inside expressions: put them before the statement of the call.
        holders = [item for node in root.walk() if node.kind == "block" for item in node.children]
        holder = [item for item in holders if calls[0] in item.walk()][-1]
        if holder.type != DECLARATION:
            with_value = _replaced(holder, {calls[0]: actions[-1:]})
            yield _replaced(root, {definition: lifted, holder: [*actions[:-1], with_value]})
