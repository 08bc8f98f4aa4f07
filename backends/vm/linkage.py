"""The instructions that call and return. planning/program.py describes the calling convention.

A routine finds its return address in its *link* register. On the machine of 2023 the caller's `STRK` puts it there, two
too low. On a swap machine `CALL` leaves it in the accumulator, so the writer puts a `SWP link` before each routine, at
which only `CALL` enters. `RTRN` takes the accumulator too, so there a result travels in b.
"""

from backends.vm.code import ONLY_A, A, Effects, Jump, Label, MachineInstruction, Macro, Primitive, spell_steps
from backends.vm.target import Target
from ir.program import Function

_RESULT = 1  # on a swap machine


def call(target: Target, callee: Function | Label, link: int, effects: Effects, line: int) -> list[MachineInstruction]:
    if target.swaps:
        return [Macro([Jump("CALL", callee)], effects, line)]
    return [Macro([Primitive("STRK", link), Jump("JUMP", callee)], effects, line)]


def indirect_call(target: Target, link: int, effects: Effects, line: int) -> list[MachineInstruction]:
    """The callee's address is in `link`. `effects` are those of the callee."""
    reads, writes = effects
    if target.swaps:  # call two instructions that exchange the addresses and go on
        body: list[Primitive | Jump] = [Jump("JUMP", 3), Primitive("SWP", link), Primitive("JUMPR"), Jump("CALL", 1)]
        return [Macro(body, Effects(reads | 1 << link, writes), line)]
    jump = Macro([Primitive("STRK", link), Primitive("JUMPR")], Effects(reads | ONLY_A, writes), line)
    return [Primitive("GET", link, line), jump]


def fetch_result(target: Target, line: int) -> list[MachineInstruction]:
    """After a call, brings its result into the accumulator."""
    return [Primitive("GET", _RESULT, line)] if target.swaps else []


def jump_to(target: Target, register: int, reads: int, line: int) -> list[MachineInstruction]:
    """To the address in `register`, where the registers `reads` are expected."""
    if target.swaps:
        return [Primitive("GET", register, line), Macro([Primitive("JUMPR")], Effects(reads | ONLY_A, 0), line)]
    return [Macro([Primitive("JUMPR", register)], Effects(reads | 1 << register, 0), line)]


def leave(target: Target, link: int, results: int, line: int) -> list[MachineInstruction]:
    """Return, with something for the caller in the registers `results`: the accumulator alone, or others."""
    if not target.swaps:
        return [*spell_steps("++", link, line), *jump_to(target, link, results, line)]
    if results != ONLY_A:
        return jump_to(target, link, results, line)
    if link == _RESULT:
        return [Primitive("SWP", link, line), Macro([Primitive("JUMPR", A)], Effects(ONLY_A | 1 << link, 0), line)]
    return [Primitive("PUT", _RESULT, line), *jump_to(target, link, 1 << _RESULT, line)]
