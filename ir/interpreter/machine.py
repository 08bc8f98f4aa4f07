"""The interpreter's main loop.

A routine is decoded on its first call. Every operand gets a position in a frame, which is a list that starts as a copy
of the routine's constants; every quad becomes a tuple that starts with its kind. Calls use an explicit stack, so
Python's recursion limit plays no part.
"""

from __future__ import annotations

from typing import Any, BinaryIO, NamedTuple

from ir import faults
from ir import operations as ops
from ir.interpreter import memory
from ir.interpreter.memory import Fault, Object
from ir.interpreter.routines import Routines
from ir.library import LibraryRoutine
from ir.program import Block, Function, Module, Quad
from ir.ssa import edge_copies
from ir.types import BOOL, F64, Record, open_element
from ir.unnest import unnest
from ir.values import Const, Global, Value

MAX_DEPTH = 2_500_000

_BINARY, _BRANCH, _JUMP, _UNARY, _LOAD, _STORE, _OFFSET, _CHECK, _OTHER, _CALL, _TAILCALL, _RETURN = range(12)


class StepLimit(Exception):
    """The program ran for more quads than it was allowed."""


class Outcome(NamedTuple):
    status: int
    error: str  # `FILE:LINE: runtime error: WHAT`, or empty
    steps: int  # quads executed


def interpret(module: Module, stdin: BinaryIO, stdout: BinaryIO, max_steps: int | None = None) -> Outcome:
    """Run a module in any form; a nested one is flattened in place first."""
    unnest(module)
    routines = Routines(stdin, stdout)
    try:
        return _Machine(module, routines).run(max_steps or 1 << 62)
    finally:
        routines.flush()


def _trap(message: str) -> None:
    raise Fault(message)


class _Decoded:
    def __init__(self, function: Function, statics: dict[Value, Any], routines: Routines) -> None:
        self._statics, self._routines = statics, routines
        self._positions: dict[Value | None, int] = {}
        self.frame: list[Any] = []
        for param in function.params:
            self._position(param)
        self.arity = len(function.params)
        self.slots = [(self._position(slot), slot.layout.cells) for slot in function.slots]
        self._code: dict[Block, list[Any]] = {block: [] for block in function.blocks}
        self._copies = {block: edge_copies(block) for block in function.blocks}
        for block, code in self._code.items():
            code.extend((*self._decode(quad, block), quad) for quad in block.quads)
        self.entry = self._code[function.blocks[0]]

    def _position(self, value: Value | None) -> int:
        if value not in self._positions:
            self._positions[value] = len(self.frame)
            if isinstance(value, Const):
                self.frame.append(value.value)
            else:
                self.frame.append(value and self._statics.get(value, 0.0 if value.type is F64 else 0))
        return self._positions[value]

    def _edge(self, source: Block, target: Block) -> tuple[list[Any], list[int], list[int]]:
        copies = self._copies[target].get(source, [])
        return self._code[target], [self._position(to) for to, _ in copies], [self._position(v) for _, v in copies]

    def _decode(self, quad: Quad, block: Block) -> tuple[int, int, Any, Any, Any]:
        """(kind, result, and three fields that the kind explains)"""
        op, layout, result = quad.op, quad.layout, self._position(quad.result)
        args = [self._position(arg) for arg in quad.args]
        if op in ops.CHECKS:
            return _CHECK, result, args, None, op.compute(quad.args[0].type, BOOL)
        if op.meaning is not None and quad.result is not None:
            compute = op.compute(quad.args[0].type, quad.result.type)
            if len(args) > 2:
                return _OTHER, result, args, None, compute
            return _UNARY if len(args) == 1 else _BINARY, result, args[0], args[-1], compute
        if op is ops.BRANCH:
            return _BRANCH, result, args[0], self._edge(block, quad.targets[0]), self._edge(block, quad.targets[1])
        if op is ops.JUMP:
            return _JUMP, result, self._edge(block, quad.targets[0]), None, None
        if op is ops.LOAD:
            return _LOAD, result, args[0], self.frame[result], None
        if op is ops.STORE:
            return _STORE, result, args[0], args[1], None
        if op is ops.ELEMENT and layout is not None:
            return _OFFSET, result, args[0], args[1], layout.cells
        if op is ops.FIELD and isinstance(layout, Record):
            return _OFFSET, result, args[0], self._position(Const(BOOL, 1)), layout.cell_offsets[quad.index]
        if op is ops.RETURN:
            return _RETURN, result, args[0] if args else result, None, None
        if op in ops.CALLS:
            if isinstance(callee := quad.args[0], LibraryRoutine):
                return _OTHER, result, args[1:], None, callee.compute or getattr(self._routines, callee.name)
            return _CALL if op is ops.CALL else _TAILCALL, result, args[0], args[1:], None
        return _OTHER, result, args, None, self._action(quad)

    def _action(self, quad: Quad) -> Any:
        cells = quad.layout.cells if quad.layout is not None else 0
        if quad.op is ops.NEW:
            return lambda *leading: memory.allocate(cells, list(leading))
        if quad.op is ops.NEW_ARRAY:
            each = open_element(quad.layout).cells
            return lambda count, *leading: memory.allocate(cells + count * each, list(leading))
        if quad.op is ops.CLEAR:
            return lambda pointer: memory.clear(pointer, cells)
        if quad.op is ops.MOVE:
            return lambda destination, source: memory.move(destination, source, cells)
        return lambda: _trap(quad.fault or "reached code that was declared unreachable")


class _Machine:
    def __init__(self, module: Module, routines: Routines) -> None:
        self._module, self._routines = module, routines
        self._decoded: dict[Function, _Decoded] = {}
        self._statics: dict[Value, Any] = {function: function for function in module.functions}
        self._statics.update((data, (Object(data.layout.cells), 0)) for data in module.globals)
        for data in module.globals:
            self._statics[data][0].update(enumerate(map(self._static, data.initial)))

    def _static(self, value: Value) -> Any:
        return self._statics[value] if isinstance(value, Global | Function) else getattr(value, "value", 0)

    def _enter(self, function: Any, args: list[Any]) -> tuple[list[Any], list[Any]]:
        """The first block of a routine, and a new frame for it."""
        decoded = self._decoded.get(function)
        if decoded is None:
            if not isinstance(function, Function):
                raise Fault(faults.NIL)
            decoded = self._decoded[function] = _Decoded(function, self._statics, self._routines)
        frame = args + decoded.frame[decoded.arity :]
        for position, cells in decoded.slots:
            frame[position] = (Object(cells), 0)
        return decoded.entry, frame

    def run(self, max_steps: int) -> Outcome:
        block, frame = self._enter(self._module.entry, [])
        code, steps = iter(block), len(block)
        callers: list[tuple[Any, list[Any], int]] = []
        quad: Quad = block[0][-1]
        try:
            while steps <= max_steps:
                for kind, result, a, b, c, quad in code:
                    if kind == _BINARY:
                        frame[result] = c(frame[a], frame[b])
                    elif kind <= _JUMP:
                        block, destinations, sources = a if kind == _JUMP else b if frame[a] else c
                        if sources:
                            for position, value in zip(destinations, [frame[s] for s in sources], strict=True):
                                frame[position] = value
                    elif kind == _UNARY:
                        frame[result] = c(frame[a])
                    elif kind <= _STORE:
                        cells, cell = frame[a]
                        if not 0 <= cell < cells.cells:
                            raise Fault(faults.INDEX)
                        if kind == _LOAD:
                            frame[result] = cells.get(cell, b)
                        else:
                            cells[cell] = frame[b]
                    elif kind == _OFFSET:
                        base = frame[a]  # an address may be formed from nil, as long as it is not used
                        frame[result] = base and (base[0], base[1] + frame[b] * c)
                    elif kind == _CHECK:
                        if not c(*[frame[arg] for arg in a]):
                            raise Fault(quad.fault)
                    elif kind == _OTHER:
                        frame[result] = c(*[frame[arg] for arg in a])
                    elif kind == _RETURN:
                        value = frame[a]
                        if not callers:
                            return Outcome(value & 255 if quad.args else 0, "", steps)
                        code, frame, result = callers.pop()
                        frame[result] = value
                        break
                    else:
                        if kind == _CALL:
                            if len(callers) >= MAX_DEPTH:
                                raise Fault(faults.STACK_OVERFLOW)
                            callers.append((code, frame, result))
                        block, frame = self._enter(frame[a], [frame[arg] for arg in b])
                        code, steps = iter(block), steps + len(block)
                        break
                else:
                    code, steps = iter(block), steps + len(block)
        except Fault as fault:
            message = str(fault)
        except TypeError:  # with the checks dropped, nil is no (object, cell) pair
            message = faults.NIL
        except MemoryError:
            callers.clear()
            message = faults.OUT_OF_MEMORY
        else:
            raise StepLimit(f"no end after {max_steps} quads")
        return Outcome(1, f"{self._module.source_name}:{quad.span.line}: runtime error: {message}", steps)
