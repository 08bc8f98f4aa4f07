"""The walk that gives each instruction its registers. The package's own text explains the method."""

from __future__ import annotations

from backends.x86_64.allocation import joins
from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.state import State
from backends.x86_64.allocation.transfers import Transfers, move
from backends.x86_64.code import Fixed, Instruction, Piece
from backends.x86_64.convention import assign_arguments
from backends.x86_64.locations import ALLOCATABLE, BY_BIT, CLASS, SCRATCH, Location, mask
from ir.analysis.loops import Loop, Loops
from ir.program import Block, Function
from ir.values import Value, Var


class Allocator:
    def __init__(self, function: Function, loops: Loops, lifetimes: Lifetimes, transfers: Transfers) -> None:
        self._function, self._loops, self._lifetimes, self._transfers = function, loops, lifetimes, transfers
        self.clobbers = 0  # the registers that the routine and its callees change
        self._starts: dict[Block, State] = {}  # of the joins
        self._ends: dict[Block, State] = {}
        self._state = State()
        self._position = 0
        self._loop: Loop | None = None
        self._reserved = 0  # the registers that the current loop wants back at the end of each round
        self._kept: set[Value] = set()  # the constants among their values
        self._lines: list[str] = []  # of the current instruction

    def run(self, code: dict[Block, list[Instruction]], pieces: dict[Block, Piece]) -> list[Piece]:
        """Fill in the piece of each block. The result also has new pieces for the moves on edges."""
        for block, instructions in code.items():
            self._enter(block, pieces)
            self._allocate_block(instructions, pieces[block])
            self._ends[block] = self._state
        result = []
        for block, piece in pieces.items():
            result.append(piece)
            for position, target in enumerate(block.successors):
                if target in self._starts:
                    moves = self._transfers.along_edge(block, target, self._ends[block], self._starts[target])
                    if moves and len(piece.targets) > 1:
                        result.append(piece.insert_on_edge(position))
                    if moves:
                        result[-1].lines += [(line, piece.quad) for line in moves]
        return result

    def _enter(self, block: Block, pieces: dict[Block, Piece]) -> None:
        lifetimes = self._lifetimes
        self._position = lifetimes.starts[block]
        self._loop = loop = self._loops.innermost.get(block)
        needs = None if loop is None else lifetimes.loops[loop]
        sources = self._loops.dominators.predecessors[block]
        if not sources:
            for register, parameter in assign_arguments(self._function.params)[0].items():
                if parameter in lifetimes.uses:
                    self._state.hold(parameter, register, unsaved=True)
        elif len(sources) == 1 and not block.phis:
            self._state = joins.continued(lifetimes, block, self._ends[sources[0]], needs)
        else:
            ends = {source: self._ends[source] for source in sources if source in self._ends}
            model = max(
                ends, key=lambda source: (not source.cold, len(ends[source].registers), pieces[source].frequency)
            )
            if needs is not None and loop is not None and loop.header is block:
                self._starts[block] = joins.loop_header(lifetimes, block, ends, model, needs)
            else:
                self._starts[block] = joins.joined(lifetimes, block, ends, model, needs)
            self._state = self._starts[block].copy()
            self.clobbers |= ALLOCATABLE & ~self._state.free
        self._reserved = 0 if loop is None else ALLOCATABLE & ~self._starts[loop.header].free
        self._kept = set() if needs is None else needs.constants

    def _allocate_block(self, instructions: list[Instruction], piece: Piece) -> None:
        lines, finished = self._lines, piece.lines
        for instruction in instructions:
            self._position += 1
            quad, text = instruction.quad, instruction.text
            if instruction.fixed is None:
                places = self._place_operands(instruction)
                text = text.format(*places)
            else:
                places = []
                self._satisfy(instruction, instruction.fixed)
                piece.calls |= instruction.fixed.is_call
            if lines:
                finished += [(line, quad) for line in lines]
                lines.clear()
            if "\n" in text:
                finished += [(line, quad) for line in text.split("\n") if line]
            elif text:
                finished.append((text, quad))
            if instruction.stub:
                piece.stubs += [(line, quad) for line in instruction.stub.format(*places).split("\n")]

    def _place_operands(self, instruction: Instruction) -> list[Location]:
        """The locations of the result and of the arguments."""
        state, result = self._state, instruction.result
        places = [SCRATCH]
        for arg in instruction.args:
            place = state.registers.get(arg)
            if place is None:
                places[1:] = self._fetch(instruction)
                break
            places.append(place)
        for arg in instruction.dying:
            if arg not in self._kept:
                state.release(arg)
        if result is not None:
            places[0] = self._tie(instruction, result, places) if instruction.tied else self._take(result, 0)
            self._define(result, places[0])
        return places

    def _fetch(self, instruction: Instruction) -> list[Location]:
        """Load the arguments that are in no register, except one that is better read straight from memory."""
        state, args = self._state, instruction.args
        busy = mask({state.registers[arg] for arg in args if arg in state.registers})
        places = []
        for index, arg in enumerate(args):
            place = state.registers.get(arg)
            worth_loading = type(arg) is Var and arg not in instruction.dying and state.free & CLASS[arg.type]
            if place is None and index == instruction.flexible and not worth_loading:
                place = self._transfers.home(arg)
            if place is None:
                place = self._take(arg, busy)
                self._lines += self._transfers.load(place, arg)
                state.hold(arg, place, unsaved=False)
                self.clobbers |= place.bit
                busy |= place.bit
            places.append(place)
        return places

    def _tie(self, instruction: Instruction, result: Var, places: list[Location]) -> Location:
        """The register of a two-address result: that of the first argument if it dies here, else a copy of it."""
        free = self._state.free
        if (
            instruction.commutes
            and places[2].bit & free
            and (not places[1].bit & free or self._wish(result) is places[2])
        ):
            places[1], places[2] = places[2], places[1]
        first, busy = places[1], 0
        for place in places[2:]:
            busy |= place.bit
        if first.bit & free:
            register = self._choose(result, free & CLASS[result.type] & ~busy | first.bit, first)
        elif type(instruction.args[0]) is not Var and not free & CLASS[result.type] & ~busy and not first.bit & busy:
            self._state.release(instruction.args[0])  # a constant is cheaper to lose than anything else
            register = first
        else:
            register = self._take(result, busy | first.bit)
        if register is not first:
            self._lines += move(register, first)
        return register

    def _satisfy(self, instruction: Instruction, fixed: Fixed) -> None:
        """Put the arguments in their registers, and get whatever lives on out of the way."""
        state = self._state
        wanted = dict(zip(fixed.args, instruction.args, strict=True))
        before = state.copy()
        for arg in instruction.dying:
            if arg not in self._kept:
                state.release(arg)
        threatened = [value for value, register in state.registers.items() if register.bit & fixed.clobbers]
        if len(threatened) > 1:
            threatened.sort(key=self._eviction_rank)
        for value in threatened:
            unsaved, safe = value in state.unsaved, state.free & CLASS[value.type] & ~fixed.clobbers
            state.release(value)
            if safe and type(value) is Var:
                register = self._choose(value, safe)
                wanted[register] = value
                state.hold(value, register, unsaved)
                self.clobbers |= register.bit
            elif unsaved:
                self._lines += move(self._transfers.slot(value), before.registers[value])
        self._lines += self._transfers.all_at_once(wanted, before)
        self.clobbers |= fixed.clobbers & ALLOCATABLE
        if instruction.result is not None and fixed.result is not None:
            self._define(instruction.result, fixed.result)

    def _define(self, result: Var, register: Location) -> None:
        self.clobbers |= register.bit
        lifetimes = self._lifetimes
        if result in lifetimes.uses:
            self._state.hold(result, register, unsaved=True)
            if result in lifetimes.flows_into:
                lifetimes.preferred.setdefault(lifetimes.flows_into[result], register)

    def _take(self, value: Value, busy: int) -> Location:
        """A register for `value` outside `busy`, if need be by spilling another value."""
        state, allowed = self._state, CLASS[value.type] & ~busy
        if state.free & allowed:
            return self._choose(value, state.free & allowed)
        victim = max((held for held, place in state.registers.items() if place.bit & allowed), key=self._eviction_rank)
        register = state.registers[victim]
        if victim in state.unsaved:
            self._lines += move(self._transfers.slot(victim), register)
        state.release(victim)
        return register

    def _eviction_rank(self, value: Value) -> int:
        distance = self._lifetimes.distance(value, self._position, self._loop)
        return distance * (1 if value in self._state.unsaved else 2 if type(value) is Var else 3)

    def _wish(self, value: Value) -> Location | None:
        preferred = self._lifetimes.preferred
        return preferred.get(value) or preferred.get(self._lifetimes.flows_into.get(value, value))

    def _choose(self, value: Value, free: int, default: Location | None = None) -> Location:
        """The best of some free registers: one that the calls ahead leave alone, then the one that saves a move."""
        free = free & ~self._lifetimes.clobbered_ahead(value, self._position) or free
        wish = self._wish(value)
        if wish is not None and wish.bit & free:
            return wish
        if default is not None and default.bit & free:
            return default
        free = free & ~self._reserved or free
        return BY_BIT[free & -free]
