"""The interpreter's main loop: one dispatch on the kind of each instruction (see ir.interpreter.decoding).

A routine is decoded on its first call. Calls use an explicit stack, so Python's recursion limit plays no part.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

from ir import faults
from ir.interpreter.decoding import (
    BINARY,
    BRANCH,
    CALL,
    CHECK,
    JUMP,
    LOAD,
    OFFSET,
    OTHER,
    RETURN,
    STORE,
    SWITCH,
    UNARY,
    Decoded,
    Instruction,
    decode,
)
from ir.interpreter.library import Library
from ir.interpreter.memory import Content, Object, RunTimeError, failure
from ir.interpreter.report import describe_callers, describe_values
from ir.named_tuple import NamedTuple
from ir.program import Function, Module, Quad
from ir.unnest import unnest
from ir.values import Const, Value

MAX_DEPTH = 2_500_000  # of calls; one more is a stack overflow
_NO_STEP_LIMIT = 1 << 62
_STATUS_MASK = 0xFF  # an exit status is one byte

_Caller = tuple[Iterator[Instruction], list[Content], int, Quad]  # its code, frame, position of the result, and call


class StepLimit(Exception):
    """The program ran for more quads than it was allowed."""


class Outcome(NamedTuple):
    status: int
    error: str  # `FILE:LINE: runtime error: WHAT` and the lines below it, or empty
    steps: int  # quads executed


def interpret(
    module: Module, stdin: BinaryIO, stdout: BinaryIO, max_steps: int | None = None, names_callers: bool = False
) -> Outcome:
    """Run a module in any form; a nested one is flattened in place first.

    With `names_callers` a run-time error does so, which is right only if no pass has changed the calls.
    """
    unnest(module)
    library = Library(stdin, stdout)
    try:
        return _Machine(module, library, _load_statics(module), names_callers).run(max_steps or _NO_STEP_LIMIT)
    finally:
        library.flush()


def _load_statics(module: Module) -> dict[Value, Content]:
    """The value of each routine and global as an operand. The globals get their initial contents."""
    statics: dict[Value, Content] = {function: function for function in module.functions}
    objects = {data: Object(data.layout.cells) for data in module.globals}
    for data, memory in objects.items():
        statics[data] = (memory, 0)
    for data, memory in objects.items():
        for cell, value in enumerate(data.initial):
            memory[cell] = value.value if isinstance(value, Const) else statics[value]
    return statics


class _Machine:
    def __init__(self, module: Module, library: Library, statics: dict[Value, Content], names_callers: bool) -> None:
        self._names_callers = names_callers
        self._module = module
        self._library = library
        self._statics = statics
        self._decoded: dict[Function, Decoded] = {}

    def _enter(self, callee: Content, args: list[Content]) -> tuple[list[Instruction], list[Content]]:
        """The first block of a routine, and a new frame for it."""
        decoded = self._decoded.get(callee)
        if decoded is None:
            if not isinstance(callee, Function):
                raise RunTimeError(faults.NIL)
            decoded = decode(callee, self._statics, self._library)
            self._decoded[callee] = decoded
        frame = args + decoded.locals
        for position, cells in decoded.slots:
            frame[position] = (Object(cells), 0)
        return decoded.entry, frame

    def run(self, max_steps: int) -> Outcome:
        """The cases stand in one function, because a call for each would take longer than most of them do."""
        block, frame = self._enter(self._module.entry, [])
        code = iter(block)  # what is left of the current block
        steps = len(block)  # a block is counted when it is entered
        callers: list[_Caller] = []
        quad = self._module.entry.blocks[0].quads[0]
        try:
            while steps <= max_steps:
                for kind, result, a, b, c, quad in code:
                    if kind == BINARY:
                        frame[result] = c(frame[a], frame[b])
                    elif kind <= SWITCH:  # or BRANCH or JUMP
                        if kind == BRANCH:
                            block, destinations, sources = b if frame[a] else c
                        else:
                            block, destinations, sources = a if kind == JUMP else b.get(frame[a], c)
                        if sources:  # the phis read all their values before they assign any
                            for position, value in zip(destinations, [frame[s] for s in sources], strict=True):
                                frame[position] = value
                        code = iter(block)
                        steps += len(block)
                        break
                    elif kind == UNARY:
                        frame[result] = c(frame[a])
                    elif kind <= STORE:  # or LOAD
                        memory, cell = frame[a]
                        if not 0 <= cell < memory.cells:
                            raise RunTimeError(faults.INDEX)
                        if kind == LOAD:
                            frame[result] = memory.get(cell, b)
                        else:
                            memory[cell] = frame[b]
                    elif kind == OFFSET:
                        base = frame[a]  # an address may be formed from nil, as long as it is not used
                        frame[result] = base and (base[0], base[1] + frame[b] * c)
                    elif kind == CHECK:
                        if not c(*[frame[arg] for arg in a]):
                            raise failure(quad, [frame[arg] for arg in a])
                    elif kind == OTHER:
                        frame[result] = c(*[frame[arg] for arg in a])
                    elif kind == RETURN:
                        value = frame[a]
                        if not callers:
                            return Outcome(value & _STATUS_MASK if quad.args else 0, "", steps)
                        code, frame, result, _ = callers.pop()
                        frame[result] = value
                        break
                    else:  # CALL or TAILCALL
                        block, callee_frame = self._enter(frame[a], [frame[arg] for arg in b])
                        if kind == CALL:
                            if len(callers) >= MAX_DEPTH:
                                raise RunTimeError(faults.STACK_OVERFLOW)
                            callers.append((code, frame, result, quad))
                        frame = callee_frame
                        code = iter(block)
                        steps += len(block)
                        break
        except RunTimeError as raised:
            error = raised
        except TypeError:  # with the checks dropped, nil is no (object, cell) pair
            error = RunTimeError(faults.NIL)
        except MemoryError:
            callers.clear()
            error = RunTimeError(faults.OUT_OF_MEMORY)
        else:
            raise StepLimit(f"no end after {max_steps} quads")
        return Outcome(1, self._report(error, quad, callers), steps)

    def _report(self, error: RunTimeError, failed: Quad, callers: list[_Caller]) -> str:
        lines = [f"{self._module.source_name}:{failed.span.line}: runtime error: {error}"]
        if error.values:
            lines.append(describe_values(error.values, error.remark))
        if self._names_callers:
            lines += describe_callers(self._module, failed, [call for _, _, _, call in reversed(callers)])
        return "\n  ".join(lines)
