"""Global register allocation by Belady spilling, after Braun and Hack, done while the code is emitted.

Belady's rule is that when a register is needed, the variable whose next use is farthest gives way. Braun and Hack
("Register Spilling and Live-Range Splitting for SSA-Form Programs") carry it from one block to a whole routine:

1. Next-use distances are measured across blocks, and leaving a loop counts as very far (distances.py).
2. Blocks are visited in reverse postorder. Each starts from what its predecessor left in the registers, so a variable
   may live in different places at different times.
3. Where paths join, the contents of the registers are chosen (joins.py), and each edge gets *coupling code*: the
   stores, moves and loads that bring them about. No edge is critical, so that code goes at the end of the predecessor.

Unlike theirs, this allocator assigns the registers in the same walk, and never spills a constant: it rematerialises it.

    t = Add x, y       with x in b, y in c and z in d,       GET b; ADD c; PUT b
    Write z            and x not used again, becomes         GET d; WRITE

Invariant: on every edge into a join, the registers hold what the join expects, and each live variable that is not dirty
there has its value in its spill cell.

The choices at joins are guesses, so the routine is allocated a few times, each iteration with the lessons of those
before (feedback.py), and the cheapest result by estimated frequency is kept.
"""

from backends.vm import thresholds
from backends.vm.allocation.contents import Contents
from backends.vm.allocation.emission import Emitter
from backends.vm.allocation.facts import RoutineFacts
from backends.vm.allocation.feedback import Critic, Idle, Lessons
from backends.vm.allocation.joins import Arrival, Choice, JoinChooser
from backends.vm.allocation.registers import Registers
from backends.vm.allocation.spill_cells import Lives, SpillCells
from backends.vm.allocation.transfers import arrange
from backends.vm.code import MachineBlock, estimated_cost
from backends.vm.naturals import number
from backends.vm.selection import selected
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.values import Value

_ITERATIONS_WITHOUT_BUDGET = 2


class Allocation(NamedTuple):
    blocks: list[MachineBlock]  # in reverse postorder
    spill_cells: int
    cost: float


def allocate(facts: RoutineFacts) -> Allocation:
    affordable = _ITERATIONS_WITHOUT_BUDGET + thresholds.ITERATIONS_BUDGET.value // facts.routine.size()
    lessons = Lessons()
    cells = SpillCells(Lives(facts))
    best = None
    for iteration in range(min(thresholds.MOST_ITERATIONS.value, affordable)):
        known = lessons.count()
        blocks = _Iteration(facts, lessons, cells).run()
        result = Allocation(blocks, cells.count(), estimated_cost(blocks, facts.target.costs))
        if best is None or result.cost < best.cost:
            best = result
        cells_need_ordering = iteration == 0 and cells.count() > 1
        if lessons.count() == known and not cells_need_ordering:
            break
        cells = cells.reordered()
    assert best is not None
    return best


class _State(NamedTuple):
    """At the start or the end of a block."""

    contents: Contents
    idle: Idle


class _Iteration:
    """One walk over the routine."""

    def __init__(self, facts: RoutineFacts, lessons: Lessons, cells: SpillCells) -> None:
        self.facts = facts
        self.critic = Critic(facts, lessons)
        self.registers = Registers(facts, cells, self.critic)
        self.emitter = Emitter(facts, self.registers, self.critic)
        self.chooser = JoinChooser(facts, self.critic, self.registers.hints)
        self.machine_blocks = {block: MachineBlock(facts.frequency[block]) for block in facts.order}
        self.entries: dict[Block, Contents] = {}  # of the joins reached so far
        self.exits: dict[Block, _State] = {}

    def run(self) -> list[MachineBlock]:
        result = []
        for block in self.facts.order:
            self.resume(block, self.state_on_entry(block))
            self.registers.start_block(self.facts.live_in[block])
            result += self.emit_block(block)
        return result

    def emit_block(self, block: Block) -> list[MachineBlock]:
        code = self.facts.routine.blocks[block]
        targets = code.terminator.targets
        self.emitter.emit_body(code.body)
        outcomes = code.terminator.outcomes if isinstance(code.terminator, selected.ThreeWay) else targets
        machine_targets = [self.machine_blocks[target] for target in outcomes]
        emitted = self.emitter.emit_terminator(code.terminator, self.machine_blocks[block], machine_targets)
        self.exits[block] = _State(self.registers.snapshot(), self.critic.idle)
        if len(targets) == 1 and targets[0] in self.entries:
            header = targets[0]
            self.critic.note_back_edge(header, self.entries[header], self.registers)
            self.emit_coupling_code(header)
        return emitted

    def resume(self, block: Block, state: _State) -> None:
        """Go on from `state`, and emit at the end of `block`."""
        self.critic.block = block
        self.critic.idle = dict(state.idle)
        loop = self.facts.loops.innermost.get(block)
        loop_contents = self.entries[loop.header] if loop else Contents()
        self.registers.assigned = self.facts.assigned[loop] if loop else None
        self.registers.resume(self.machine_blocks[block], state.contents, loop_contents)

    def state_on_entry(self, block: Block) -> _State:
        sources = self.facts.loops.dominators.predecessors[block]
        if len(sources) > 1:
            return self.join(block, sources)
        if sources:
            return self.exits[sources[0]]
        contents = Contents()
        for register, parameter in enumerate(self.facts.routine.parameters, 1):
            contents.place(register, parameter, dirty=True)
        return _State(contents, {})

    def join(self, block: Block, sources: list[Block]) -> _State:
        """Choose the contents at `block`, and couple the predecessors that are already emitted."""
        emitted = [source for source in sources if source in self.exits]
        emitted.sort(key=lambda source: -self.facts.frequency[source])
        contents, guessed = self.choose(block, emitted, complete=len(emitted) == len(sources))
        self.entries[block] = contents
        for source in emitted:
            self.resume(source, self.exits[source])
            self.registers.source_line = self.machine_blocks[source].source_line
            self.emit_coupling_code(block)

        inherited = self.exits[emitted[0]].idle
        idle: Idle = {}
        for register, variable in enumerate(contents.variables):
            if variable is not None:
                self.registers.hints[variable] = register
                idle[variable] = inherited.get(variable, ())[-thresholds.JOINS_BLAMED.value :]
        for variable in guessed:
            idle[variable] += (block,)
        return _State(contents, idle)

    def choose(self, block: Block, sources: list[Block], complete: bool) -> Choice:
        loop = self.facts.loop_headed_by(block)
        if loop is not None:
            outer = self.entries[loop.parent.header] if loop.parent else Contents()
            return self.chooser.at_loop_header(loop, self.exits[sources[0]].contents, outer)
        arrivals = [Arrival(self.exits[source].contents, self.facts.frequency[source]) for source in sources]
        around = self.facts.loops.innermost.get(block)
        loop_contents = self.entries[around.header] if around else Contents()
        return self.chooser.at_plain_join(block, arrivals, complete, loop_contents)

    def emit_coupling_code(self, target: Block) -> None:
        """End the current block with what the edge to `target` needs: first the stores, then the moves and loads."""
        registers = self.registers
        entry = self.entries[target]
        live = self.facts.live_in[target]
        registers.forget_accumulator()
        for register in registers.usable:
            variable = registers.variables[register]
            if variable is None or variable not in live:
                continue
            destination = entry.find(variable)
            if not destination:
                self.critic.note_eviction(variable)
            may_stay_dirty = destination and entry.is_dirty(destination)
            if registers.is_dirty(register) and not may_stay_dirty:
                registers.spill(register)

        wanted: dict[int, Value] = {}
        for register in registers.usable:
            variable = entry.variables[register]
            constant = entry.constants[register]
            if variable is not None:
                wanted[register] = variable
            elif constant is not None:
                wanted[register] = number(constant)
        arrange(registers, wanted)
