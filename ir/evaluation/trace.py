"""Runs a routine from a given quad for as long as every branch is known.

Quads with known operands are computed by the table of operations; the others go into the residue, in order, so output
and run-time errors keep theirs. Calls are followed. Whenever the run is outside all the loops and calls that it has
entered, it is at a *checkpoint*: a place where the residue could hand over to the routine's own code.

    %n = call read_i64                  %n = call read_i64
    %k = call @factorial, 5      =>     %m = mul %n, 120
    %m = mul %n, %k

Invariant: at a checkpoint, the residue does what the quads run so far do. What cannot be run raises `Stop`, and the
last checkpoint stands.
"""

from __future__ import annotations

from collections.abc import Iterator

from ir import operations as ops
from ir.analysis.loops import Loops
from ir.evaluation.residue import Residue, Stop
from ir.evaluation.values import Number, Object, Partial, Pointer, Recipe, Sum
from ir.folding import fits, may_compute
from ir.frames import Frames
from ir.library import LibraryRoutine
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.thresholds import EVALUATION_ARRAY_CELLS, EVALUATION_HEAP_OBJECTS
from ir.types import BOOL, F64, NAT, PTR, Record, Scalar, open_element
from ir.values import Global, Value, Var

_Frame = dict[Value, Partial]


class Checkpoint(NamedTuple):
    block: Block
    position: int
    steps: int  # quads executed to get here
    size: int  # of the code that would replace them
    covered: int  # blocks of `Trace.visited`
    covered_size: int
    is_end: bool  # of the program


class _Caller(NamedTuple):
    """Where a call returns to."""

    block: Block
    position: int
    frame: _Frame
    result: Var | None


class Trace:
    def __init__(
        self, function: Function, loops: Loops, block: Block, position: int, is_entry: bool, frames: Frames, room: int
    ) -> None:
        at_start = block is function.blocks[0] and position == 0
        self.residue = Residue(at_start and is_entry, at_start, frames, room)
        self._repeats = frames.repeats(function)
        self.values: _Frame = {}  # of the routine where the run started
        self.visited = {block: None}
        self.steps = 0
        self.worthwhile = False  # whether a loop or a call was evaluated
        self._loops = loops
        self._start = block
        self._is_entry = is_entry
        self._block = block
        self._position = position
        self._frame = self.values
        self._callers: list[_Caller] = []
        self._covered_size = 0
        self._at_top = True  # outside all the loops that the run has entered
        self._must_stop = False  # at the next checkpoint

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
                        covered = len(self.visited)
                        yield Checkpoint(
                            self._block, self._position, self.steps, size, covered, self._covered_size, is_end
                        )
                    if self._must_stop:
                        return
                    self._covered_size += 1
                self._execute(quad)
                self.steps += 1
        except Stop:
            return

    def _operands(self, args: list[Value]) -> list[Partial]:
        frame = self._frame
        try:
            return [frame[arg] for arg in args]
        except KeyError:
            for arg in args:
                if arg not in frame:
                    frame[arg] = self.residue.static(arg)
            return [frame[arg] for arg in args]

    def _execute(self, quad: Quad) -> None:
        op = quad.op
        args = self._operands(quad.args)
        if op.terminator or (op is ops.CALL and not isinstance(args[0], LibraryRoutine)):
            self._transfer(quad, args)
            return
        value: Partial | None = None
        if op in ops.CHECKS:
            self._check(quad, args)
        elif op.meaning is not None:
            value = self._compute(quad, args)
        elif op is ops.CALL:
            value = self._call_library(quad, args)
        elif op is ops.ELEMENT or op is ops.FIELD:
            value = self._form_address(quad, args)
        elif op is ops.NEW or op is ops.NEW_ARRAY:
            value = self._allocate(quad, args)
        else:
            value = self._access(quad, args)
        if quad.result is not None:
            assert value is not None
            self._frame[quad.result] = value
        self._position += 1

    # Numbers

    def _check(self, quad: Quad, args: list[Partial]) -> None:
        if type(args[0]) is int and type(args[-1]) is int:
            passes = quad.op.compute(quad.args[0].type, BOOL)
            if not passes(*args):
                raise Stop  # the routine's own code will report the error
        elif not isinstance(args[0], Pointer):  # which is never nil
            self.residue.emit(quad, args)

    def _compute(self, quad: Quad, args: list[Partial]) -> Partial | None:
        assert quad.result is not None
        op = quad.op
        result = quad.result.type
        left, right = args[0], args[-1]  # the same one, for a unary operation
        if op is ops.COPY:
            return left
        if op is ops.SELECT:
            if type(left) is int:
                return args[1] if left else args[2]
        elif isinstance(left, Number) and isinstance(right, Number):
            if result is NAT and not may_compute(op, (int(left), int(right))):
                raise Stop
            number: Number = op.compute(quad.args[0].type, result)(*args)
            if result is NAT and not fits(int(number)):
                raise Stop
            return number
        elif op is ops.ADD and result is not F64:
            if type(left) is int:
                return _plus(right, left, result)
            if type(right) is int:
                return _plus(left, right, result)
        elif quad.args[0].type is PTR:  # so this is `eq` or `ne`
            first, second = _place(left), _place(right)
            if first is not None and second is not None:
                return int(first == second if op is ops.EQ else first != second)
        return self.residue.emit(quad, args)

    def _call_library(self, quad: Quad, args: list[Partial]) -> Partial | None:
        callee, *arguments = args
        assert isinstance(callee, LibraryRoutine)
        if callee.compute is not None and all(isinstance(argument, Number) for argument in arguments):
            number: Number = callee.compute(*arguments)
            return number
        if quad.effects & (ops.READS | ops.WRITES):
            return self.residue.access(quad, args)
        return self.residue.emit(quad, args)

    # Memory

    def _allocate(self, quad: Quad, args: list[Partial]) -> Partial | None:
        if self._callers and self._repeats:
            raise Stop  # each frame of the recursion could be left with a pointer to the callee's object
        if quad.op is ops.NEW:
            return self.residue.allocate(quad, args, leading=args)
        count = args[0]
        each = open_element(quad.layout).cells
        if type(count) is int and count >= 0 and count * each <= EVALUATION_ARRAY_CELLS.value:
            return self.residue.allocate(quad, args, leading=args[1:])
        return self.residue.access(quad, args)  # a pending store may free the memory that this needs

    def _form_address(self, quad: Quad, args: list[Partial]) -> Partial | None:
        pointer = args[0]
        layout = quad.layout
        if not isinstance(pointer, Pointer) or layout is None:
            return self.residue.emit(quad, args)
        cell = None
        if pointer.cell is not None:
            if quad.op is ops.FIELD and isinstance(layout, Record):
                cell = pointer.cell + layout.cell_offsets[quad.index]
            elif type(args[1]) is int:
                cell = pointer.cell + args[1] * layout.cells
        return Pointer(pointer.target, cell, Recipe(quad, args))

    def _access(self, quad: Quad, args: list[Partial]) -> Partial | None:
        """A `load`, `store`, `clear` or `move`."""
        pointer = args[0]
        if not isinstance(pointer, Pointer) or pointer.cell is None:
            return self.residue.access(quad, args)
        target = pointer.target
        cell = pointer.cell
        if cell < 0 or (cell >= target.layout.cells and target.made is None):
            raise Stop  # only where checks were dropped
        if quad.op is ops.LOAD:
            return self._load(quad, pointer, cell)
        if quad.op is ops.STORE:
            self.residue.write(pointer, cell, args[1], quad)
            return None
        is_slot = target.made is None and not isinstance(target.base, Global)
        if quad.op is ops.CLEAR and is_slot and quad.layout is target.layout:
            self.residue.clear(target, quad)
            return None
        return self.residue.access(quad, args)

    def _load(self, quad: Quad, pointer: Pointer, cell: int) -> Partial:
        assert quad.result is not None
        value = self.residue.read(pointer.target, cell)
        if value is None:
            value = self.residue.emit(quad, [pointer])
            assert value is not None
            pointer.target.cells[cell] = value
        if quad.result.type is F64 and type(value) is int:
            return float(value)  # a cell that was never written reads as the whole number 0
        return value

    # Control

    def _transfer(self, quad: Quad, args: list[Partial]) -> None:
        op = quad.op
        if op is ops.JUMP:
            self._follow(quad.targets[0])
        elif op is ops.BRANCH and type(args[0]) is int:
            self._follow(quad.targets[0] if args[0] else quad.targets[1])
        elif op is ops.RETURN and self._callers:
            self._block, self._position, self._frame, result = self._callers.pop()
            if result is not None:
                self._frame[result] = args[0]
        elif op is ops.CALL and isinstance(args[0], Function):
            self._callers.append(_Caller(self._block, self._position + 1, self._frame, quad.result))
            self._enter(args[0], args[1:])
        elif op is ops.TAILCALL and isinstance(args[0], Function) and self._callers:
            self._enter(args[0], args[1:])
        else:
            raise Stop

    def _enter(self, callee: Function, arguments: list[Partial]) -> None:
        self._frame = dict(zip(callee.params, arguments, strict=False))
        for slot in callee.slots:
            self._frame[slot] = Pointer(Object(slot.layout, base=None, zero=True), 0)
        self._block = callee.blocks[0]
        self._position = 0
        self.worthwhile = True

    def _follow(self, target: Block) -> None:
        if target.phis:
            values = self._operands([phi.incoming(self._block) for phi in target.phis])
            for phi, value in zip(target.phis, values, strict=True):
                assert phi.result is not None
                self._frame[phi.result] = value
        self._block = target
        self._position = 0
        if not self._callers:
            self._arrive(target)

    def _arrive(self, target: Block) -> None:
        """Note how far the run has come in the routine where it started."""
        if target in self.visited and not self._at_top and self._is_inner(target):
            return
        tree = self._loops.dominators
        self._at_top = not self._is_inner(target)
        self.worthwhile |= not self._at_top
        if not self._at_top:
            self.visited[target] = None
            self._covered_size += len(target.quads)
        elif target in self.visited or tree.number[target] < tree.number[self._start] or not self._is_level(target):
            self._must_stop = True  # other paths lead here too, or a loop around the start begins another iteration
        else:
            self.visited[target] = None

    def _is_inner(self, block: Block) -> bool:
        """Whether `block` is in a loop that the run has entered."""
        loop = self._loops.innermost.get(block)
        tree = self._loops.dominators
        return loop is not None and self._start not in loop.members and tree.dominates(self._start, block)

    def _is_level(self, block: Block) -> bool:
        """Whether `block` is in the same loop as the start, and reached only through the start."""
        innermost = self._loops.innermost
        tree = self._loops.dominators
        return innermost.get(block) is innermost.get(self._start) and tree.dominates(self._start, block)


def _plus(value: Partial, number: int, type: Scalar) -> Partial:
    """The sum of a whole number that is not known and one that is."""
    if isinstance(value, Sum):
        number = type.wrap(value.known + number)
        if type is NAT and not fits(number):
            raise Stop
        value = value.unknown
    assert isinstance(value, Value)
    return Sum(value, number) if number else value


def _place(pointer: Partial) -> object:
    """Something that is equal for equal pointers; None if the pointer is not known."""
    if isinstance(pointer, Pointer):
        return None if pointer.cell is None else (pointer.target, pointer.cell)
    return None if isinstance(pointer, Var) else pointer
