"""The walk of greedy SSA allocation, which gives each tile its registers. __init__.py explains the method.

For each tile: bring its arguments into registers, free those that die, and find a register for the result.
"""

from __future__ import annotations

from backends.x86_64 import thresholds
from backends.x86_64.allocation import joins
from backends.x86_64.allocation.hints import Hints
from backends.x86_64.allocation.lifetimes import Lifetimes
from backends.x86_64.allocation.loop_needs import LoopNeeds
from backends.x86_64.allocation.state import State
from backends.x86_64.allocation.transfers import Transfers, move
from backends.x86_64.code import Instruction, MachineBlock, serving
from backends.x86_64.convention import assign_arguments
from backends.x86_64.locations import ALLOCATABLE, CLASS, SCRATCH, Location, first_register, mask
from backends.x86_64.processor import AVX_BYTES
from backends.x86_64.tiles import Fixed, Tile, Tiling
from ir.analysis.loops import Loop, Loops
from ir.program import Block, Function
from ir.values import Value, Var

# The cheaper a value is to evict, the farther away its next use is made to look.
_DIRTY_FACTOR = 1  # it costs a store and a reload
_CLEAN_FACTOR = 2  # a reload
_CONSTANT_FACTOR = 3  # only its rematerialisation


class Allocator:
    def __init__(
        self,
        function: Function,
        loops: Loops,
        lifetimes: Lifetimes,
        needs: dict[Loop, LoopNeeds],
        hints: Hints,
        transfers: Transfers,
    ) -> None:
        self.clobbers = 0  # the registers that the routine and its callees change
        self._function = function
        self._loops = loops
        self._lifetimes = lifetimes
        self._needs = needs
        self._hints = hints
        self._transfers = transfers
        self._starts: dict[Block, State] = {}  # of the joins
        self._ends: dict[Block, State] = {}
        # Where the walk is.
        self._state = State()
        self._position = 0
        self._loop: LoopNeeds | None = None
        self._reserved = 0  # the registers that the loop wants back at the end of each iteration
        self._moves: list[Instruction] = []  # that go before the current tile

    def run(self, tiling: Tiling, machine_blocks: dict[Block, MachineBlock]) -> list[MachineBlock]:
        """Fill in the machine block of each block. The result also has new ones for the moves on edges."""
        for block, tiles in tiling.items():
            self._enter(block, machine_blocks)
            for tile in tiles:
                self._allocate(tile, machine_blocks[block])
            self._ends[block] = self._state
        result = []
        for block, machine_block in machine_blocks.items():
            result.append(machine_block)
            result += self._resolve_edges(block, machine_block)
        return result

    # Blocks and edges.

    def _enter(self, block: Block, machine_blocks: dict[Block, MachineBlock]) -> None:
        loop = self._loops.innermost.get(block)
        self._loop = None if loop is None else self._needs[loop]
        self._position = self._lifetimes.starts[block]
        sources = self._loops.dominators.predecessors[block]
        if not sources:
            self._receive_parameters()
        elif len(sources) == 1 and not block.phis:
            self._state = joins.after_one_predecessor(block, self._ends[sources[0]], self._lifetimes, self._loop)
        else:
            join = self._join(block, sources, machine_blocks)
            if loop is not None and loop.header is block:
                self._starts[block] = joins.at_loop_header(join, self._lifetimes, self._hints, self._needs[loop])
            else:
                self._starts[block] = joins.at_join(join, self._lifetimes, self._hints, self._loop)
            self._state = self._starts[block].copy()
            self.clobbers |= self._state.occupied()
        self._reserved = 0 if loop is None else self._starts[loop.header].occupied()

    def _receive_parameters(self) -> None:
        in_registers, _ = assign_arguments(self._function.params)
        for register, parameter in in_registers.items():
            if parameter in self._lifetimes.uses:
                self._state.hold(parameter, register, dirty=True)

    def _join(self, block: Block, sources: list[Block], machine_blocks: dict[Block, MachineBlock]) -> joins.Join:
        """The model is a predecessor that is not cold: the one with the most in registers, then the most frequent."""
        ends = {source: self._ends[source] for source in sources if source in self._ends}

        def merit(source: Block) -> tuple[bool, int, float]:
            return not source.cold, len(ends[source].registers), machine_blocks[source].frequency

        return joins.Join(block, ends, model=max(ends, key=merit))

    def _resolve_edges(self, block: Block, machine_block: MachineBlock) -> list[MachineBlock]:
        """Add the moves on the edges to joins. Returns the new blocks that split critical edges."""
        new_blocks = []
        for position, target in enumerate(block.successors):
            if target not in self._starts:
                continue
            moves = self._transfers.resolve_edge(block, target, self._ends[block], self._starts[target])
            if not moves:
                continue
            holder = machine_block
            if len(block.successors) > 1:
                holder = machine_block.split_edge(position)
                new_blocks.append(holder)
            holder.instructions += serving(machine_block.quad, moves)
        return new_blocks

    # Tiles.

    def _allocate(self, tile: Tile, block: MachineBlock) -> None:
        self._position += 1
        if tile.fixed is not None:
            self._place_fixed_operands(tile, tile.fixed)
            block.calls |= tile.fixed.is_call
        elif tile.args or tile.result is not None:
            tile.assign(self._place_operands(tile))
        if self._moves:
            block.instructions += serving(tile.quad, self._moves)
            self._moves = []
        block.instructions += serving(tile.quad, tile.instructions)
        if tile.stub:
            block.stubs += serving(tile.quad, tile.stub)

    def _place_operands(self, tile: Tile) -> list[Location]:
        """The locations of the result and of the arguments."""
        args = self._place_arguments(tile)
        self._release_dying(tile)
        if tile.result is None:
            return [SCRATCH, *args]  # the first is not used
        if tile.commutes and self._second_is_better_to_overwrite(tile.result, args[0], args[1]):
            args.reverse()
        if tile.tied:
            register = self._tied_register(tile, tile.result, args)
            if register is not args[0]:
                self._moves += move(register, args[0], wide=tile.result.type.size == AVX_BYTES)
        else:
            register = self._take_register(tile.result, busy=0)
        self._define(tile.result, register)
        return [register, *args]

    def _place_arguments(self, tile: Tile) -> list[Location]:
        """Load the arguments that are in no register, except one that is better read straight from memory."""
        registers = self._state.registers
        places = []
        for index, arg in enumerate(tile.args):
            place = registers.get(arg)
            if place is None and index == tile.flexible and not self._is_worth_loading(arg, tile):
                place = self._transfers.cell(arg)
            if place is None:
                busy = mask({registers[other] for other in tile.args if other in registers})
                place = self._take_register(arg, busy)
                self._moves += self._transfers.load(place, arg)
                self._hold(arg, place, dirty=False)
            places.append(place)
        return places

    def _is_worth_loading(self, value: Value, tile: Tile) -> bool:
        """Whether `value` is a variable that is used again, and a register is free for it."""
        return type(value) is Var and value not in tile.dying and bool(self._state.free & CLASS[value.type])

    def _release_dying(self, tile: Tile) -> None:
        for arg in tile.dying:
            if self._loop is None or arg not in self._loop.constants:
                self._state.release(arg)

    def _second_is_better_to_overwrite(self, result: Var, first: Location, second: Location) -> bool:
        free = self._state.free
        if not second.bit & free:
            return False
        return not first.bit & free or self._hints.for_value(result) is second

    def _tied_register(self, tile: Tile, result: Var, args: list[Location]) -> Location:
        """The register of a two-address result. It is written before the other arguments are read, so avoids theirs."""
        first = args[0]
        busy = 0
        for place in args[1:]:
            busy |= place.bit
        available = self._state.free & CLASS[result.type] & ~busy
        if first.bit & self._state.free:  # the first argument died here
            return self._best_register(result, available | first.bit, default=first)
        if not available and type(tile.args[0]) is not Var and not first.bit & busy:
            self._state.release(tile.args[0])  # a constant is cheaper to lose than anything else
            return first
        return self._take_register(result, busy | first.bit)

    def _place_fixed_operands(self, tile: Tile, fixed: Fixed) -> None:
        """Put the arguments in their registers, and get whatever lives on out of the clobbered ones."""
        state = self._state
        before = state.copy()
        wanted = dict(zip(fixed.args, tile.args, strict=True))
        self._release_dying(tile)
        threatened = [value for value, register in state.registers.items() if register.bit & fixed.clobbers]
        threatened.sort(key=self._eviction_rank)  # those that are needed soonest get the preserved registers
        for value in threatened:
            preserved = state.free & CLASS[value.type] & ~fixed.clobbers
            if preserved and type(value) is Var:
                register = self._best_register(value, preserved)
                wanted[register] = value
                state.release(value)
                self._hold(value, register, dirty=value in before.dirty)
            else:
                self._evict(value)
        self._moves += self._transfers.parallel_copy(wanted, before)
        self.clobbers |= fixed.clobbers & ALLOCATABLE
        if tile.result is not None and fixed.result is not None:
            self._define(tile.result, fixed.result)

    def _define(self, result: Var, register: Location) -> None:
        self.clobbers |= register.bit
        if result in self._lifetimes.uses:
            self._state.hold(result, register, dirty=True)
            self._hints.note_choice(result, register)

    def _hold(self, value: Value, register: Location, dirty: bool) -> None:
        self._state.hold(value, register, dirty)
        self.clobbers |= register.bit

    # Choosing a register.

    def _take_register(self, value: Value, busy: int) -> Location:
        """A register for `value` outside `busy`, if need be by evicting another value."""
        state = self._state
        allowed = CLASS[value.type] & ~busy
        if state.free & allowed:
            return self._best_register(value, state.free & allowed)
        candidates = [held for held, register in state.registers.items() if register.bit & allowed]
        victim = max(candidates, key=self._eviction_rank)
        register = state.registers[victim]
        self._evict(victim)
        return register

    def _best_register(self, value: Value, free: int, default: Location | None = None) -> Location:
        """The best of some free registers: one that the calls ahead preserve, then one that saves a move."""
        free = _avoiding(free, self._lifetimes.clobbered_ahead(value, self._position))
        hint = self._hints.for_value(value)
        if hint is not None and hint.bit & free:
            return hint
        if default is not None and default.bit & free:
            return default
        return first_register(_avoiding(free, self._reserved))

    # Spilling by next use.

    def _evict(self, value: Value) -> None:
        if value in self._state.dirty:
            self._moves += move(self._transfers.spill_slot(value), self._state.registers[value])
        self._state.release(value)

    def _eviction_rank(self, value: Value) -> int:
        """The value with the highest rank is evicted first."""
        distance = self._next_use_distance(value)
        if value in self._state.dirty:
            return distance * _DIRTY_FACTOR
        if type(value) is Var:
            return distance * _CLEAN_FACTOR
        return distance * _CONSTANT_FACTOR

    def _next_use_distance(self, value: Value) -> int:
        """How long until `value` is used, perhaps in the next iteration. Leaving a loop counts as very long."""
        lifetimes = self._lifetimes
        next_use = lifetimes.next_use(value, self._position)
        loop = self._loop
        penalty = 0
        for _ in range(thresholds.LOOPS_CONSIDERED.value):
            if loop is None or next_use <= loop.end:
                break
            if value in loop.weights and lifetimes.births.get(value, 0) < loop.start:
                to_latch = loop.end - self._position
                from_header = lifetimes.next_use(value, loop.start) - loop.start
                return penalty + to_latch + from_header
            penalty += thresholds.LOOP_EXIT_DISTANCE.value
            loop = loop.outer
        return penalty + next_use - self._position


def _avoiding(registers: int, unwanted: int) -> int:
    """`registers` without the `unwanted` ones, unless that leaves none."""
    remaining = registers & ~unwanted
    return remaining if remaining else registers
