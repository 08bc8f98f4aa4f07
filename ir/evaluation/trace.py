"""Runs a routine from a given quad for as long as every branch is known.

Quads with known operands are computed by the table of operations; the others go into the residue, in order, so output
and run-time errors keep theirs. Calls are followed. Whenever the run is outside all the loops and calls that it has
entered, it is at a *checkpoint*: a place where the residue could hand over to the routine's own code.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from ir import operations as ops
from ir.analysis.loops import Loops
from ir.evaluation.residue import Object, Pointer, Residue, Stop, Sum
from ir.folding import fits, may_compute
from ir.frames import Frames
from ir.library import LibraryRoutine
from ir.program import Block, Function, Quad
from ir.thresholds import EVALUATION_ARRAY_CELLS, EVALUATION_HEAP_OBJECTS
from ir.types import BOOL, F64, NAT, PTR, Record, open_element
from ir.values import Global, Value, Var

_NUMBERS = (int, float)


class Checkpoint(NamedTuple):
    block: Block
    position: int
    steps: int  # quads executed to get here
    size: int  # of the code that would replace them
    covered: int  # blocks of `Trace.visited`
    covered_size: int
    is_end: bool  # of the program


class Trace:
    def __init__(
        self, function: Function, loops: Loops, block: Block, position: int, is_entry: bool, frames: Frames, room: int
    ) -> None:
        at_start = block is function.blocks[0] and position == 0
        self.residue = Residue(at_start and is_entry, at_start, frames, room)
        self._repeats = frames.repeats(function)
        self.values: dict[Value, Any] = {}  # of the routine where the run started
        self.visited = {block: None}
        self.steps = 0
        self.worthwhile = False  # whether a loop or a call was evaluated
        self._loops, self._start, self._is_entry = loops, block, is_entry
        self._block, self._position, self._frame = block, position, self.values
        self._callers: list[tuple[Block, int, dict[Value, Any], Var | None]] = []
        self._covered_size = 0
        self._at_top, self._must_stop = True, False

    def checkpoints(self, max_steps: int, max_size: int) -> Iterator[Checkpoint]:
        """The state is that of a checkpoint until the next is asked for; after the last, too, if `steps` agrees."""
        residue = self.residue
        try:
            while self.steps < max_steps and residue.size <= max_size + self._covered_size:
                quad = self._block.quads[self._position]
                if self._at_top and not self._callers:
                    is_end = self._is_entry and quad.op is ops.RETURN
                    if is_end or residue.heap_objects <= EVALUATION_HEAP_OBJECTS.value:
                        size = residue.size + (0 if is_end else residue.pending_size)
                        covered = len(self.visited), self._covered_size
                        yield Checkpoint(self._block, self._position, self.steps, size, *covered, is_end)
                    if self._must_stop:
                        return
                    self._covered_size += 1
                self._execute(quad)
                self.steps += 1
        except Stop:
            return

    def _operands(self, args: list[Value]) -> list[Any]:
        frame = self._frame
        try:
            return [frame[arg] for arg in args]
        except KeyError:
            frame.update((arg, self.residue.static(arg)) for arg in args if arg not in frame)
            return [frame[arg] for arg in args]

    def _execute(self, quad: Quad) -> None:
        op, args = quad.op, self._operands(quad.args)
        if op.terminator or (op is ops.CALL and not isinstance(args[0], LibraryRoutine)):
            self._transfer(quad, args)
            return
        if op in ops.CHECKS:
            value = self._check(quad, args)
        elif op.meaning is not None:
            value = self._compute(quad, args)
        else:
            value = self._memory(quad, args)
        if quad.result is not None:
            self._frame[quad.result] = value
        self._position += 1

    def _check(self, quad: Quad, args: list[Any]) -> Any:
        if type(args[0]) is int and type(args[-1]) is int:
            if not quad.op.compute(quad.args[0].type, BOOL)(*args):
                raise Stop
            return None
        return None if isinstance(args[0], Pointer) else self.residue.emit(quad, args)

    def _compute(self, quad: Quad, args: list[Any]) -> Any:
        assert quad.result is not None
        op, result, left, right = quad.op, quad.result.type, args[0], args[-1]
        if op is ops.COPY:
            return left
        if op is ops.SELECT:
            return args[1 if left else 2] if type(left) is int else self.residue.emit(quad, args)
        if type(left) in _NUMBERS and type(right) in _NUMBERS:
            if result is NAT and not may_compute(op, args):
                raise Stop
            number = op.compute(quad.args[0].type, result)(*args)
            if result is NAT and not fits(number):
                raise Stop
            return number
        if op is ops.ADD and result is not F64 and int in (type(left), type(right)):
            unknown, known = (right, left) if type(left) is int else (left, right)
            if isinstance(unknown, Sum):
                known = result.wrap(unknown.known + known)
                unknown = unknown.unknown
                if result is NAT and not fits(known):
                    raise Stop
            return Sum(unknown, known) if known else unknown
        if quad.args[0].type is PTR and (places := [_place(left), _place(right)]) and None not in places:
            return int((places[0] == places[1]) == (op is ops.EQ))
        return self.residue.emit(quad, args)

    def _memory(self, quad: Quad, args: list[Any]) -> Any:
        op, layout, residue = quad.op, quad.layout, self.residue
        if op is ops.CALL:
            if args[0].compute is not None and all(type(arg) in _NUMBERS for arg in args[1:]):
                return args[0].compute(*args[1:])
            return residue.access(quad, args) if quad.effects & (ops.READS | ops.WRITES) else residue.emit(quad, args)
        if op in (ops.NEW, ops.NEW_ARRAY) and self._callers and self._repeats:
            raise Stop  # each frame of the recursion could be left with a pointer to the callee's object
        if op is ops.NEW:
            return residue.allocate(quad, args, args)
        if op is ops.NEW_ARRAY:
            count = args[0]
            if type(count) is int and count >= 0 and count * open_element(layout).cells <= EVALUATION_ARRAY_CELLS.value:
                return residue.allocate(quad, args, args[1:])
            return residue.access(quad, args)  # a pending store may free the memory that this needs
        pointer = args[0]
        if op is ops.ELEMENT or op is ops.FIELD:
            if not isinstance(pointer, Pointer) or layout is None:
                return residue.emit(quad, args)
            if op is ops.FIELD and isinstance(layout, Record):
                offset: int | None = layout.cell_offsets[quad.index]
            else:
                offset = args[1] * layout.cells if type(args[1]) is int else None
            cell = None if offset is None or pointer.cell is None else pointer.cell + offset
            return Pointer(pointer.target, cell, (quad, args))
        if not isinstance(pointer, Pointer) or pointer.cell is None:
            return residue.access(quad, args)
        target, cell = pointer.target, pointer.cell
        if cell < 0 or (cell >= target.layout.cells and target.made is None):
            raise Stop  # only where checks were dropped
        if op is ops.STORE:
            return residue.write(pointer, cell, args[1], quad)
        if op is ops.LOAD and quad.result is not None:
            value = residue.read(target, cell)
            if value is None:
                value = target.cells[cell] = residue.emit(quad, args)
            return float(value) if quad.result.type is F64 and type(value) is int else value
        if op is ops.CLEAR and layout is target.layout and not target.made and not isinstance(target.base, Global):
            return residue.clear(target, quad)
        return residue.access(quad, args)

    def _transfer(self, quad: Quad, args: list[Any]) -> None:
        op = quad.op
        if op is ops.JUMP or (op is ops.BRANCH and type(args[0]) is int):
            self._follow(quad.targets[0 if op is ops.JUMP or args[0] else 1])
        elif op is ops.RETURN and self._callers:
            self._block, self._position, self._frame, result = self._callers.pop()
            if result is not None:
                self._frame[result] = args[0]
        elif op in ops.CALLS and isinstance(callee := args[0], Function) and (op is ops.CALL or self._callers):
            if op is ops.CALL:
                self._callers.append((self._block, self._position + 1, self._frame, quad.result))
            self._frame = dict(zip(callee.params, args[1:], strict=False))
            self._frame.update((slot, Pointer(Object(slot.layout, None, True), 0)) for slot in callee.slots)
            self._block, self._position, self.worthwhile = callee.blocks[0], 0, True
        else:
            raise Stop

    def _follow(self, target: Block) -> None:
        source, self._block, self._position = self._block, target, 0
        if target.phis:
            values = self._operands([phi.incoming(source) for phi in target.phis])
            self._frame.update(
                (phi.result, value) for phi, value in zip(target.phis, values, strict=True) if phi.result
            )
        if self._callers:
            return
        if target in self.visited and not self._at_top and self._is_inner(target):
            return
        tree = self._loops.dominators
        self._at_top = not self._is_inner(target)
        self.worthwhile |= not self._at_top
        if not self._at_top:
            self.visited[target] = None
            self._covered_size += len(target.quads)
        elif target in self.visited or tree.number[target] < tree.number[self._start] or not self._is_level(target):
            self._must_stop = True  # other paths lead here too, or a loop around the start goes round again
        else:
            self.visited[target] = None

    def _is_inner(self, block: Block) -> bool:
        """Whether `block` is in a loop that the run has entered."""
        loop, tree = self._loops.innermost.get(block), self._loops.dominators
        return loop is not None and self._start not in loop.members and tree.dominates(self._start, block)

    def _is_level(self, block: Block) -> bool:
        innermost = self._loops.innermost
        return innermost.get(block) is innermost.get(self._start) and self._loops.dominators.dominates(
            self._start, block
        )


def _place(pointer: Any) -> object:
    """Something that is equal for equal pointers; None if the pointer is not known."""
    if isinstance(pointer, Pointer):
        return None if pointer.cell is None else (pointer.target, pointer.cell)
    return None if isinstance(pointer, Var) else pointer
