"""The oracle: works out a program's input and what it must print, with no help from the compiler.

Evaluation raises `Undefined` wherever a program leaves defined behaviour, so neither the generators nor the shrinker
need to be careful: what they propose is judged here. When *mending*, the offending node is instead replaced in place by
a harmless one and evaluation goes on; a program is sound once a whole evaluation mends nothing.

`goto` raises `_Jump`. The nearest block that contains the label sets `seeking` and re-enters the item that holds it;
while `seeking` is set, blocks, conditionals and loops only steer towards the label.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from conformance.fuzz.library import BUILTINS, release
from conformance.fuzz.machine import ORDERINGS, Machine
from conformance.fuzz.memory import (
    Cell,
    Closure,
    Constructed,
    Elements,
    Environment,
    Lifetime,
    TooLong,
    Trap,
    Undefined,
    Value,
)
from conformance.fuzz.model import (
    CHAR,
    INT,
    REAL,
    SCALARS,
    UNIT,
    Constructor,
    Decision,
    Integers,
    Node,
    Pattern,
    Program,
    Variable,
    array,
    constant,
    simplest,
)

MOST_ITERATIONS = 70
DEEPEST_CALL = 14
LARGEST_ALLOCATION = 1000
_HARMLESS_DIVISOR = 7
_HARMLESS_SIZE = 4


class Behaviour(NamedTuple):
    """What a program reads, prints and exits with; `trap` is the message of the run-time error that ends it."""

    input: bytes
    output: bytes
    status: int = 0
    trap: str | None = None
    trap_values: str = ""  # the line below its first


class _Return(Exception):
    pass


class _Jump(TooLong):
    """Caught where its label is. If mending has removed the label, the program is given up as if it ran too long."""


def _in_dimension(position: int, dimensions: int) -> str:
    return f" in dimension {position + 1}" if dimensions > 1 else ""


class Evaluator(Machine):
    def __init__(
        self, program: Program, integers: Integers, collected: bool, most_steps: int, mending: bool = False
    ) -> None:
        """`collected` says that variables live as long as something refers to them."""
        super().__init__(integers, program.decisions)
        self.root = program.root
        self.collected = collected
        self.steps_left = most_steps
        self.mending = mending
        self.mended = False
        self.last_values: dict[Node, Value] = {}
        self.literals: dict[Node, Cell] = {}
        self.times_read: dict[Node, int] = {}
        self.frame = self.forever
        self.depth = 0
        self.seeking: str | None = None

    def behaviour(self) -> Behaviour:
        """Runs the program. Raises Undefined or TooLong if it is no fit test."""
        try:
            status = self._block(self.root, {})
        except _Return as leaving:
            status = leaving.args[0]
        except Trap as trap:
            return Behaviour(bytes(self.input), bytes(self.output), 1, *trap.args)
        return Behaviour(bytes(self.input), bytes(self.output), (status or 0) % 256)

    def run(self, node: Node, environment: Environment) -> Value:
        self.steps_left -= 1
        if self.steps_left < 0:
            raise TooLong
        try:
            value = _RULES[node.kind](self, node, environment)
        except Undefined:
            harmless = simplest(node.type)
            if not self.mending or harmless is None:
                raise
            return self._mend(node, harmless)
        self.last_values[node] = value
        return value

    def _mend(self, node: Node, replacement: Node) -> Value:
        node.become(replacement)
        self.mended = True
        self.seeking = None
        return replacement.value

    def _operands(self, nodes: list[Node], environment: Environment) -> list[Value]:
        """Evaluates left to right, making sure that the order does not matter where the program may not rely on it."""
        if self.accesses is None or len(nodes) < 2:
            return [self.run(node, environment) for node in nodes]
        values = []
        earlier: set[tuple[Cell, bool]] = set()
        for node in nodes:
            start = len(self.accesses)
            values.append(self.run(node, environment))
            own = self.accesses[start:]
            if any((cell, True) in earlier or (writing and (cell, False) in earlier) for cell, writing in own):
                raise Undefined(Decision.ORDER.value)
            earlier.update(own)
        return values

    def _constant(self, node: Node, environment: Environment) -> Value:
        return self.wrapped(node.value) if node.type == INT else node.value

    def _string(self, node: Node, environment: Environment) -> Value:
        if node not in self.literals:
            whole = Cell(array(CHAR, len(node.value) + 1), self.forever)
            self.literals[node] = whole
            for index, character in enumerate(node.value + b"\0"):
                cell = whole.value.cell(index)
                cell.value = character
                cell.in_literal = True
        return self.literals[node].value if node.type.kind == "vector" else self.literals[node]

    def _read(self, node: Node, environment: Environment) -> Value:
        times = self.times_read.get(node, 0)
        self.times_read[node] = times + 1
        value = node.value[times % len(node.value)]
        if node.type == INT:
            value = self.wrapped(value)
        else:
            self.rely_on(Decision.IO)
        self.supply(self.spelled(value, node.type) + (b"" if node.type == CHAR else b"\n"))
        return value

    def _name(self, node: Node, environment: Environment) -> Value:
        return environment[node.value]

    def _library(self, node: Node, environment: Environment) -> Value:
        return node.value

    def _element(self, node: Node, environment: Environment) -> Cell:
        written = len(self.output)
        base, *indices = self._operands(node.children, environment)
        if len(self.output) != written and (base is None or len(indices) > 1):
            raise Undefined("whether the check or the output comes first is open")
        elements = self.elements(base)
        first = elements.first_index
        offset = 0
        for position, (index, length) in enumerate(zip(indices, elements.dimensions, strict=True)):
            if not first <= index < first + length:
                if not self.mending:
                    raise self._out_of_range(index, length, _in_dimension(position, len(indices)))
                index = self._mend(node.children[1 + position], constant(first + (index - first) % length))
            offset = offset * length + index - first
        return elements.cell(offset)

    def _out_of_range(self, index: int, length: int, remark: str) -> Exception:
        if self.unbounded:
            return Undefined("an index is out of range")
        return self.trap("index out of range", f"index {index} is outside the bounds 0..{length - 1}{remark}")

    def _load(self, node: Node, environment: Environment) -> Value:
        cell = self.run(node.children[0], environment)
        if cell is None:
            raise self.trap("nil dereference")
        return self.fetch(cell, node.type)

    def _assign(self, node: Node, environment: Environment) -> Value:
        place, source = node.children
        start = len(self.accesses or ())
        cell, value = self._operands(node.children, environment)
        if cell is None:
            if source.kind != "constant":
                raise Undefined("whether the check or the right side comes first is open")
            raise self.trap("nil dereference")
        if self.accesses and (cell, True) in self.accesses[start:]:
            raise Undefined(Decision.ORDER.value)
        self.store(cell, place.type.item, value)
        return None if node.type == UNIT else value

    def _reference(self, node: Node, environment: Environment) -> Cell:
        cell: Cell | None = self.run(node.children[0], environment)
        if cell is None or cell.lifetime.over:
            raise Undefined("a reference to nothing")
        return cell

    def _operator(self, node: Node, environment: Environment) -> Value:
        symbol = node.value
        first = node.children[0]
        if symbol in ("and", "or"):
            left = self.run(first, environment)
            is_decided = left if symbol == "or" else not left
            return left if is_decided else self.run(node.children[1], environment)
        if len(node.children) == 1:
            value = self.run(first, environment)
            if symbol == "-":
                return self.wrapped(-value) if node.type == INT else -value
            return not value if symbol == "not" else value
        left, right = self._operands(node.children, environment)
        if node.type == INT:
            if right == 0 and symbol in "/%" and self.mending and not self.unbounded:
                right = self._mend(node.children[1], constant(_HARMLESS_DIVISOR))
            return self.integer_operation(symbol, left, right)
        if node.type == REAL:
            return self.real_operation(symbol, left, right)
        if symbol in ORDERINGS:
            return ORDERINGS[symbol](left, right)
        are_equal = self.equal(left, right, structurally=symbol in ("=", "<>"))
        return are_equal if symbol in ("=", "==") else not are_equal

    def _builtin(self, node: Node, environment: Environment) -> Value:
        return BUILTINS[node.value](self, node, *self._operands(node.children, environment))

    def _call(self, node: Node, environment: Environment) -> Value:
        callee, *arguments = self._operands(node.children, environment)
        if isinstance(callee, str):
            return BUILTINS[callee](self, Node("builtin", node.type, *node.children[1:], value=callee), *arguments)
        if self.depth == DEEPEST_CALL:
            raise Undefined("runaway recursion")
        *parameters, body = callee.definition.children
        for parameter, argument in zip(parameters, arguments, strict=True):
            if parameter.value.mode and arguments.count(argument) > 1:
                self.rely_on(Decision.READING)
        caller_frame = self.frame
        self.frame = Lifetime()
        inner = dict(callee.environment)
        for parameter, argument in zip(parameters, arguments, strict=True):
            variable = parameter.value
            copied = variable.assignable and not variable.by_reference
            inner[variable] = Cell(variable.type, self.frame, argument) if copied else argument
        self.depth += 1
        try:
            return self.run(body, inner)
        except _Return as leaving:
            return leaving.args[0]
        finally:
            self.depth -= 1
            self.frame.over = not self.collected
            self.frame = caller_frame

    def _dimensions(self, nodes: list[Node], environment: Environment) -> tuple[int, ...]:
        sizes = self._operands(nodes, environment)
        for position, size in enumerate(sizes):
            if self.mending and not 0 < size <= LARGEST_ALLOCATION:
                sizes[position] = self._mend(nodes[position], constant(_HARMLESS_SIZE))
            elif size > LARGEST_ALLOCATION:
                raise Undefined("too large an array")
            elif size <= 0:
                values = f"the size asked for is {size}{_in_dimension(position, len(sizes))}"
                raise self.trap("array size must be positive", values)
        return tuple(sizes)

    def _allocate(self, node: Node, environment: Environment) -> Value:
        sizes = self._dimensions(node.children, environment)
        if node.type.kind == "vector":
            return Elements(node.type.item, sizes, self.forever)
        cell = Cell(array(node.type.item.item, sizes[0]) if sizes else node.type.item, Lifetime())
        cell.whole = True
        return cell

    def _dispose(self, node: Node, environment: Environment) -> None:
        cell = self._reference(node, environment)
        type = node.children[0].type.item
        release(self, node, self.fetch(cell, type))
        self.store(cell, type, None)

    def _construct(self, node: Node, environment: Environment) -> Constructed:
        return Constructed(node.value, self._operands(node.children, environment))

    def _match(self, node: Node, environment: Environment) -> Value:
        subject = self.run(node.children[0], environment)
        for arm in node.children[1:]:
            inner = dict(environment)
            if _matches(arm.value, subject, inner):
                return self.run(arm.children[0], inner)
        raise self.trap("no pattern matches")

    def _block(self, node: Node, environment: Environment) -> Value:
        items = node.children
        inner = dict(environment)
        position = _position_of(self.seeking, items) if self.seeking else 0
        value = None
        while position < len(items):
            try:
                value = self.run(items[position], inner)
                position += 1
            except _Jump as jump:
                position = _position_of(jump.args[0], items)
                if position == len(items):
                    raise
                self.seeking = jump.args[0]
        return value

    def _declare(self, node: Node, environment: Environment) -> None:
        variable = node.value
        if variable.assignable:
            environment[variable] = Cell(variable.type, self.frame)
            if variable.first_index:
                environment[variable].value.first_index = variable.first_index
        else:
            environment[variable] = self.run(node.children[0], environment)

    def _define(self, node: Node, environment: Environment) -> None:
        environment[node.value] = Closure(node, environment)

    def _discard(self, node: Node, environment: Environment) -> None:
        self.run(node.children[0], environment)

    def _if(self, node: Node, environment: Environment) -> Value:
        condition, then, otherwise = node.children
        if self.seeking:
            holds_label = _position_of(self.seeking, [then]) == 0
            return self.run(then if holds_label else otherwise, environment)
        taken = self.run(condition, environment)
        return self.run(then if taken else otherwise, environment)

    def _while(self, node: Node, environment: Environment) -> None:
        condition, body, step = node.children
        for _ in range(MOST_ITERATIONS):
            if not self.seeking and not self.run(condition, environment):
                return
            self.run(body, environment)
            self.run(step, environment)
        raise Undefined("a runaway loop")

    def _repeat(self, node: Node, environment: Environment) -> None:
        body, condition = node.children
        for _ in range(MOST_ITERATIONS):
            self.run(body, environment)
            if self.run(condition, environment):
                return
        raise Undefined("a runaway loop")

    def _for(self, node: Node, environment: Environment) -> None:
        first, last = self._operands(node.children[:2], environment)
        step = 1 if node.kind == "to" else -1
        if (last - first) * step > MOST_ITERATIONS:
            raise Undefined("a runaway loop")
        for value in range(first, last + step, step):
            iterator = Cell(INT, self.frame, value) if node.value.assignable else value
            self.run(node.children[2], {**environment, node.value: iterator})

    def _return(self, node: Node, environment: Environment) -> None:
        raise _Return(self.run(node.children[0], environment) if node.children else None)

    def _label(self, node: Node, environment: Environment) -> None:
        self.seeking = None

    def _goto(self, node: Node, environment: Environment) -> None:
        raise _Jump(node.value)

    def observed_constant(self, node: Node) -> Node | None:
        """The value that a scalar expression last had."""
        if node.type in SCALARS and node in self.last_values:
            return constant(self.last_values[node], node.type)
        return None


# The rule for each kind of node.
_RULES: dict[str, Callable[[Evaluator, Node, Environment], Value]] = {
    "constant": Evaluator._constant,
    "string": Evaluator._string,
    "read": Evaluator._read,
    "name": Evaluator._name,
    "variable": Evaluator._name,
    "library": Evaluator._library,
    "element": Evaluator._element,
    "load": Evaluator._load,
    "assign": Evaluator._assign,
    "reference": Evaluator._reference,
    "operator": Evaluator._operator,
    "builtin": Evaluator._builtin,
    "call": Evaluator._call,
    "allocate": Evaluator._allocate,
    "dispose": Evaluator._dispose,
    "construct": Evaluator._construct,
    "match": Evaluator._match,
    "block": Evaluator._block,
    "declare": Evaluator._declare,
    "define": Evaluator._define,
    "discard": Evaluator._discard,
    "if": Evaluator._if,
    "while": Evaluator._while,
    "repeat": Evaluator._repeat,
    "to": Evaluator._for,
    "downto": Evaluator._for,
    "return": Evaluator._return,
    "label": Evaluator._label,
    "goto": Evaluator._goto,
}


def _position_of(label: str, items: list[Node]) -> int:
    """Which item holds the label; past the end if none does."""
    for position, item in enumerate(items):
        if any(node.kind == "label" and node.value == label for node in item.walk()):
            return position
    return len(items)


def _matches(pattern: Pattern, value: Value, environment: Environment) -> bool:
    head = pattern.head
    if isinstance(head, Variable):
        environment[head] = value
        return True
    if isinstance(head, Constructor):
        pairs = zip(pattern.fields, value.fields, strict=False)
        return value.constructor == head and all(_matches(field, part, environment) for field, part in pairs)
    return bool(head.value == value)
