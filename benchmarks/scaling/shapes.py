"""Programs of a chosen size and shape, in each language, with the output that they must print.

Every one works on three variables and reads its first value, so the optimiser cannot fold it away. The numbers stay
small and never go below zero, so all five languages agree with the Python that computes the answer.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

INPUT = 7
_MODULUS = 1009


class Dialect(NamedTuple):
    """Format strings; a statement is complete with its separator."""

    program: str  # routines, body
    routine: str  # name, body: changes the number `a`, with `b` and `c` as locals
    call: str  # name
    assign: str  # variable, expression
    branch: str  # condition, body
    loop: str  # condition, body
    chain: tuple[str, str, str]  # the first test, each further test, and the end of an else-if chain
    remainder: str
    read: str = "{}"  # a variable as an operand


DIALECTS = {
    "pcl": Dialect(
        "program big;\n{}var a, b, c : integer;\nbegin\na := readInteger();\n"
        "{}writeInteger(a); writeChar('\\n')\nend.\n",
        "procedure {} (var a : integer);\nvar b, c : integer;\nbegin\n{}end;\n",
        "{}(a);\n",
        "{} := {};\n",
        "if {} then begin\n{}end;\n",
        "while {} do begin\n{}end;\n",
        ("if {} then begin {} end", " else if {} then begin {} end", ";\n"),
        "{0} mod {1}",
    ),
    "tony": Dialect(
        "def big():\n{}int a, b, c\na := geti()\n{}puti(a) putc('\\n')\nend\n",
        "def {}(ref int a):\nint b, c\n{}end\n",
        "{}(a)\n",
        "{} := {}\n",
        "if {}:\n{}end\n",
        "for skip; {}; skip:\n{}end\n",
        ("if {}: {}", "elsif {}: {}", "end\n"),
        "{0} mod {1}",
    ),
    "cminus": Dialect(
        "{}void main(void) {{\nint a; int b; int c;\na = input();\n{}output(a);\n}}\n",
        "int {}(int a) {{\nint b; int c;\n{}return a;\n}}\n",
        "a = {}(a);\n",
        "{} = {};\n",
        "if ({}) {{\n{}}}\n",
        "while ({}) {{\n{}}}\n",
        ("if ({}) {}", "else if ({}) {}", ""),
        "{0} - {0} / {1} * {1}",
    ),
    "llama": Dialect(
        "{}let main =\nlet mutable a : int and mutable b : int and mutable c : int in\na := read_int ();\n"
        "{}print_int !a; print_char '\\n'\n",
        "let {} a =\nlet mutable b : int and mutable c : int in\n{}()\n",
        "{} a;\n",
        "{} := {};\n",
        "if {} then begin\n{}() end;\n",
        "while {} do\n{}() done;\n",
        ("if {} then ({} ())", " else if {} then ({} ())", ";\n"),
        "{0} mod {1}",
        "!{}",
    ),
    "jftt": Dialect(
        "{}PROGRAM IS a, b, c IN\nREAD a;\n{}WRITE a;\nEND\n",
        "PROCEDURE {}(a) IS b, c IN\n{}END\n",
        "{}(a);\n",
        "{} := {};\n",
        "IF {} THEN\n{}ENDIF\n",
        "WHILE {} DO\n{}ENDWHILE\n",
        ("IF {} THEN {}", "ELSE IF {} THEN {}", "ENDIF\n"),
        "{0} % {1}",
    ),
}


class Program(NamedTuple):
    source: str
    answer: int


def _name(number: int) -> str:
    return "r" + "".join("ghjkpqvwxz"[int(digit)] for digit in str(number))


def _add(d: Dialect, target: str, left: str, right: str | int) -> str:
    return d.assign.format(
        target, f"{d.read.format(left)} + {d.read.format(right) if isinstance(right, str) else right}"
    )


def _step(d: Dialect, number: int) -> str:
    """Five statements, one of them a branch."""
    a, b, c = (d.read.format(name) for name in "abc")
    return (
        _add(d, "b", "a", number % 97)
        + d.assign.format("c", f"{b} * 3")
        + d.branch.format(f"{c} > {number % _MODULUS}", _add(d, "c", "c", "a"))
        + d.assign.format("a", d.remainder.format(c, _MODULUS))
    )


def _after_step(a: int, number: int) -> int:
    c = (a + number % 97) * 3
    return (c + a if c > number % _MODULUS else c) % _MODULUS


def many_routines(d: Dialect, lines: int) -> Program:
    routines, a = [], INPUT
    for number in range(lines // 25):
        steps = [_step(d, 3 * number + i) for i in range(3)]
        countdown = d.loop.format(f"{d.read.format('a')} > 900", d.assign.format("a", f"{d.read.format('a')} - 50"))
        routines.append(d.routine.format(_name(number), "".join(steps) + countdown))
        for i in range(3):
            a = _after_step(a, 3 * number + i)
        while a > 900:
            a -= 50
    calls = "".join(d.call.format(_name(number)) for number in range(len(routines)))
    return Program(d.program.format("".join(routines), calls), a)


def long_routine(d: Dialect, statements: int) -> Program:
    a = INPUT
    for number in range(statements // 5):
        a = _after_step(a, number)
    return Program(d.program.format("", "".join(_step(d, number) for number in range(statements // 5))), a)


def else_if_chain(d: Dialect, length: int) -> Program:
    first, further, end = d.chain
    equals = "==" if d is DIALECTS["cminus"] else "="
    tests = [
        (further if i else first).format(f"{d.read.format('a')} {equals} {length - i}", _add(d, "a", "a", 3 * i))
        for i in range(length)
    ]
    ends = end * (length if d is DIALECTS["jftt"] else 1)
    return Program(d.program.format("", "".join(tests) + ends), INPUT + 3 * (length - INPUT))


def long_sum(d: Dialect, terms: int) -> Program:
    if d is DIALECTS["jftt"]:  # which has one operator to a statement
        body = _add(d, "b", "a", 0) + _add(d, "a", "a", "b") * (terms - 1)
    else:
        body = d.assign.format("a", " + ".join([d.read.format("a")] * terms))
    return Program(d.program.format("", body), INPUT * terms)


def deep_nesting(d: Dialect, depth: int) -> Program:
    """Loops and branches in turn. The first descent adds 1 on each level, and 1000 at the bottom ends every loop."""
    body = _add(d, "a", "a", 1000)
    for level in range(depth):
        body = (d.loop if level % 2 else d.branch).format(
            f"{d.read.format('a')} < {999 - level % 7}", _add(d, "a", "a", 1) + body
        )
    return Program(d.program.format("", body), INPUT + depth + 1000)


def let_chain(d: Dialect, length: int) -> Program:
    bindings = "".join(f"let x{i + 1} = (x{i} * 3 + {i % 97}) mod {_MODULUS} in\n" for i in range(length))
    a = INPUT
    for i in range(length):
        a = (a * 3 + i % 97) % _MODULUS
    return Program(d.program.format("", f"let x0 = !a in\n{bindings}a := x{length};\n"), a)


class Shape(NamedTuple):
    make: Callable[[Dialect, int], Program]
    size: int
    languages: tuple[str, ...] = tuple(DIALECTS)


SHAPES = {
    "routines": Shape(many_routines, 50_000),
    "statements": Shape(long_routine, 10_000),
    "lets": Shape(let_chain, 10_000, ("llama",)),
    "else-if": Shape(else_if_chain, 2_000),
    "sum": Shape(long_sum, 2_000),
    "nesting": Shape(deep_nesting, 500),
}
