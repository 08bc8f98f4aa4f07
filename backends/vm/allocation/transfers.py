"""Fills many registers at once, for an edge into a join or for a call: a parallel copy, then loads and constants."""

from backends.vm.allocation.registers import Registers
from ir.parallel_copy import sequence
from ir.values import Const, Value, Var

_NO_SPARE = -1  # stands for the spare register where every register is taken


def arrange(registers: Registers, wanted: dict[int, Value]) -> None:
    """Variables that are not `wanted` are given up, so the caller has spilled those that live."""
    registers.forget_accumulator()
    moves: dict[int, int] = {}  # by destination
    for register, value in wanted.items():
        source = registers.find(value)
        if source and isinstance(value, Var):
            moves[register] = source

    before = registers.snapshot()
    _emit_moves(registers, moves)
    for register in registers.usable:
        if register in moves:
            source = moves[register]
            registers.place(register, before.variables[source], before.is_dirty(source))
        elif registers.variables[register] is not None:
            registers.place(register, None)

    registers.locked = sum(1 << register for register in wanted)
    for register, value in wanted.items():
        if isinstance(value, Const):
            registers.rematerialise(register, value.value)
        elif isinstance(value, Var) and register not in moves:
            registers.reload(value)
            registers.emit("PUT", register)
            registers.place(register, value)
            registers.forget_accumulator()
    registers.locked = 0


def _emit_moves(registers: Registers, moves: dict[int, int]) -> None:
    """A cycle of moves goes through a spare register. Without one, it becomes a chain of exchanges."""
    unwanted = [register for register in registers.usable if register not in moves]
    spare = min(unwanted, key=registers.reluctance, default=_NO_SPARE)
    in_cycle = False
    for destination, source in sequence(moves.items(), lambda _: spare):
        if destination == _NO_SPARE:
            in_cycle = True
        elif source == _NO_SPARE:
            in_cycle = False
        elif in_cycle:
            _exchange(registers, destination, source)
        else:
            registers.emit("GET", source)
            registers.emit("PUT", destination)
            registers.constants[destination] = None


def _exchange(registers: Registers, x: int, y: int) -> None:
    """Without SWP: x := x + y; y := x - y; x := x - y."""
    registers.emit("GET", x)
    if registers.target.swaps:
        registers.emit("SWP", y)
        registers.emit("PUT", x)
        return
    registers.emit("ADD", y)
    registers.emit("PUT", x)
    registers.emit("SUB", y)
    registers.emit("PUT", y)
    registers.emit("GET", x)
    registers.emit("SUB", y)
    registers.emit("PUT", x)
