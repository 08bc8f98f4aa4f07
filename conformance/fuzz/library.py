"""What the builtins mean. Each takes the machine, the node of the call and the arguments' values."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from conformance.fuzz.machine import Machine, real_result
from conformance.fuzz.memory import Cell, Undefined, Value
from conformance.fuzz.model import CHAR, INT, Decision, Node

Builtin = Callable[..., Value]


def show(machine: Machine, node: Node, value: Value) -> None:
    machine.write(machine.spelled(value, node.children[0].type))


def show_line(machine: Machine, node: Node, value: int) -> None:
    machine.write(b"%d\n" % value)


def show_real(pattern: bytes) -> Builtin:
    def show(machine: Machine, node: Node, value: float) -> None:
        if not math.isfinite(value):
            raise Undefined("the spelling of infinities and NaN is open")
        text = pattern % value
        machine.write(text + b".0" if text.lstrip(b"-").isdigit() else text)

    return show


def text_of(machine: Machine, string: Value) -> bytes:
    elements = machine.elements(string)
    text = bytearray()
    for index in range(elements.dimensions[0]):
        character = machine.fetch(elements.cell(index), CHAR)
        if character == 0:
            return bytes(text)
        text.append(character)
    raise Undefined("a string has no end")


def put_text(machine: Machine, string: Value, start: int, text: bytes) -> None:
    elements = machine.elements(string)
    if start + len(text) >= elements.dimensions[0]:
        values = f"index {start + len(text)} is outside the bounds 0..{elements.dimensions[0] - 1}"
        raise machine.trap("index out of range", values + ", where the string's '\\0' would go")
    for index, character in enumerate(text + b"\0", start):
        machine.store(elements.cell(index), CHAR, character)


def copy_string(machine: Machine, node: Node, target: Value, source: Value) -> None:
    if target is source or target is None or source is None:
        raise Undefined("overlapping or missing strings")
    start = len(text_of(machine, target)) if node.value == "strcat" else 0
    put_text(machine, target, start, text_of(machine, source))


def compare_strings(machine: Machine, node: Node, left: Value, right: Value) -> bool:
    """Only the sign of `strcmp` is defined, so the builtin is the comparison of its result with zero."""
    first = text_of(machine, left)
    second = text_of(machine, right)
    return first < second if node.value == "string_less" else first == second


def read_string(machine: Machine, node: Node, size: int, string: Value) -> None:
    machine.rely_on(Decision.IO)
    if string is None or not 2 < size <= machine.elements(string).dimensions[0]:
        raise Undefined("the size does not describe the array")
    line = b"a line of text"[: (len(machine.input) + size) % (size - 1)]
    machine.supply(line + b"\n")
    put_text(machine, string, 0, line)


def to_integer(machine: Machine, node: Node, value: float) -> int:
    if not abs(value) < machine.half_range // 2:
        raise Undefined("the real does not fit")
    magnitude = int(abs(Fraction(value)) + (Fraction(1, 2) if node.value == "round" else 0))
    return -magnitude if value < 0 else magnitude


def to_character(machine: Machine, node: Node, code: int) -> int:
    if not 0 <= code < 256:
        raise Undefined("no such character")
    if code >= 128:
        machine.rely_on(Decision.EXTENSION)
    return code


def list_part(machine: Machine, node: Node, pair: tuple[Value, Value] | None) -> Value:
    if pair is None:
        raise machine.trap(f"{node.value} of an empty list")
    head, tail = pair
    return head if node.value == "head" else tail


def step(machine: Machine, node: Node, cell: Cell | None) -> None:
    if cell is None:
        raise Undefined("an unset reference")
    machine.store(cell, INT, machine.wrapped(machine.fetch(cell, INT) + (1 if node.value == "incr" else -1)))


def release(machine: Machine, node: Node, cell: Cell | None) -> None:
    if cell is None or not cell.whole:
        raise Undefined("only what `new` made can be freed")
    machine.touch(cell, True)
    cell.lifetime.over = True


def dimension(machine: Machine, node: Node, which: int, elements: Value) -> int:
    if elements is None or not 1 <= which <= len(elements.dimensions):
        raise Undefined("no such dimension")
    return int(elements.dimensions[which - 1])


def mathematical(compute: Callable[[float], float]) -> Builtin:
    return lambda machine, node, value: real_result(compute, value)


BUILTINS: dict[str, Builtin] = {
    "show": show,
    "show_line": show_line,
    "show_shortest": show_real(b"%g"),
    "show_fixed": show_real(b"%f"),
    "show_string": lambda machine, node, string: machine.write(text_of(machine, string)),
    "read_string": read_string,
    "strlen": lambda machine, node, string: len(text_of(machine, string)),
    "strcpy": copy_string,
    "strcat": copy_string,
    "string_less": compare_strings,
    "string_equal": compare_strings,
    "abs": lambda machine, node, value: machine.wrapped(abs(value)),
    "ord": lambda machine, node, value: value,
    "chr": to_character,
    "real": lambda machine, node, value: float(value),
    "trunc": to_integer,
    "round": to_integer,
    "truth": lambda machine, node, value: value != 0,
    "number": lambda machine, node, value: int(value),
    "cons": lambda machine, node, head, tail: (head, tail),
    "empty": lambda machine, node, pair: pair is None,
    "head": list_part,
    "tail": list_part,
    "incr": step,
    "decr": step,
    "delete": release,
    "dim": dimension,
    "pi": lambda machine, node: math.pi,
    "ln": mathematical(math.log),
    **{name: mathematical(getattr(math, name)) for name in ("fabs", "sqrt", "sin", "cos", "tan", "atan", "exp")},
}
