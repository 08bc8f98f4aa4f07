"""Move elimination by unrolling: a loop that swaps registers is written once for each way they can be arranged.

A *move* is `GET x; PUT y` after which x and the accumulator are dead. It can be left out, if the code that follows says
x for y and y for x. Each block of the loop gets a version for each such *renaming* that reaches it, until they repeat:

    top: GET b; ADD c; PUT b; WRITE              top: GET b; ADD c; PUT b; WRITE
         GET b; PUT d; GET c; PUT b       =>          GET c; ADD b; PUT c; WRITE
         GET d; PUT c; JUMP top                       JUMP top

Invariant: in a version, what the original code has in the live register r is in `renaming[r]`. Leaving out a move keeps
that: the value of y is where that of x was, and x is dead. Two renamings that agree on the live registers can therefore
share a version. The loop is entered with nothing renamed, and each exit moves the live registers back.

Calls and jump tables are tied to their registers and addresses, and a division takes much room. If the whole loop
cannot be unrolled, the paths that avoid them may be. The others count as exits, and return through the original blocks.
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.code import (
    ONLY_A,
    REGISTER_COUNT,
    A,
    Effects,
    MachineBlock,
    MachineInstruction,
    Macro,
    Primitive,
    TemplateMacro,
)
from backends.vm.flow import innermost_loops, live_out, live_registers, reverse_postorder
from ir.parallel_copy import sequence

Renaming = tuple[int, ...]

_UNCHANGED: Renaming = tuple(range(REGISTER_COUNT))
_MOVE_LENGTH = 2


def eliminate_moves(blocks: list[MachineBlock], always_live: int) -> list[MachineBlock]:
    """`blocks` are in reverse postorder, and so is the result."""
    loops = innermost_loops(blocks)
    if not loops:
        return blocks
    live_in = live_registers(blocks, always_live)
    changed = False
    for loop in loops:
        straight = _cycle_without_macros(loop)
        if all(map(_can_be_renamed, loop)) and _unroll(loop, live_in, always_live):
            changed = True
        elif 0 < len(straight) < len(loop):
            changed |= _unroll(straight, live_in, always_live)
    return reverse_postorder(blocks[0]) if changed else blocks


def _unroll(loop: list[MachineBlock], live_in: dict[MachineBlock, int], always_live: int) -> bool:
    """Moves on several paths may lead to too many renamings; then those on the back edge are tried alone."""
    moves = {block: _find_moves(block, live_out(block, live_in, always_live), always_live) for block in loop}
    on_back_edge = {block: moves[block] if loop[0] in block.targets else [] for block in loop}
    return _Unroller(loop, moves, live_in).run() or _Unroller(loop, on_back_edge, live_in).run()


def _cycle_without_macros(loop: list[MachineBlock]) -> list[MachineBlock]:
    """The blocks on those ways round the loop that pass no division, product or call; the header is first."""
    header = loop[0]
    plain = [block for block in loop if all(isinstance(each, Primitive) for each in block.instructions)]
    reached = {header}
    for block in plain:
        if block in reached:
            reached.update(block.targets)
    cycle: list[MachineBlock] = []
    for block in reversed(plain):
        if block in reached and any(target is header or target in cycle for target in block.targets):
            cycle.insert(0, block)
    return cycle if header in cycle else []


def _can_be_renamed(block: MachineBlock) -> bool:
    for instruction in block.instructions:
        if isinstance(instruction, TemplateMacro):
            if instruction.table:
                return False
        elif not isinstance(instruction, Primitive):
            return False
    return True


def _find_moves(block: MachineBlock, live: int, always_live: int) -> list[int]:
    """The position of the GET of each move; `live` is what is live at the block's end."""
    moves = []
    code = block.instructions
    for position in reversed(range(len(code))):
        get = code[position - 1]
        put = code[position]
        if position and isinstance(get, Primitive) and isinstance(put, Primitive):
            is_copy = (get.mnemonic, put.mnemonic) == ("GET", "PUT") and A not in (get.register, put.register)
            if is_copy and not live & (ONLY_A | 1 << get.register) and not always_live >> put.register & 1:
                moves.append(position - 1)
        reads, writes = put.effects()
        live = (live & ~writes) | reads | always_live
    return moves


def _size(block: MachineBlock) -> int:
    return sum(len(each.body) if isinstance(each, Macro) else 1 for each in block.instructions) + 1


def _members(registers: int) -> list[int]:
    return [register for register in range(REGISTER_COUNT) if registers >> register & 1]


def _rename_primitive(primitive: Primitive, renaming: list[int]) -> Primitive:
    if primitive.register == A:
        return primitive
    return Primitive(primitive.mnemonic, renaming[primitive.register], primitive.source_line)


def _rename(instruction: MachineInstruction, renaming: list[int]) -> MachineInstruction:
    if isinstance(instruction, Primitive):
        return _rename_primitive(instruction, renaming)
    assert isinstance(instruction, TemplateMacro)
    body = [_rename_primitive(part, renaming) if isinstance(part, Primitive) else part for part in instruction.body]
    reads, writes = (_rename_set(registers, renaming) for registers in instruction.effects())
    renamed = TemplateMacro(body, Effects(reads, writes), instruction.source_line)
    renamed.positive = _rename_set(instruction.positive, renaming)
    return renamed


def _rename_set(registers: int, renaming: list[int]) -> int:
    return sum(1 << renaming[register] for register in _members(registers))


class _Unroller:
    def __init__(
        self, loop: list[MachineBlock], moves: dict[MachineBlock, list[int]], live_in: dict[MachineBlock, int]
    ) -> None:
        self.loop = loop
        self.moves = moves
        self.live_in = live_in
        self.versions: dict[tuple[MachineBlock, Renaming], MachineBlock] = {}  # by the places of the live registers
        self.unwritten: list[tuple[MachineBlock, Renaming, MachineBlock]] = []

    def run(self) -> bool:
        """The loop is changed only if all its versions fit in the room that their saving earns."""
        header = self.loop[0]
        moves = sum(block.frequency * len(self.moves[block]) for block in self.loop)
        if not moves:
            return False
        earned = thresholds.ROOM_PER_MOVE.value * moves / header.frequency
        room = sum(map(_size, self.loop)) + min(earned, thresholds.MOST_UNROLLING_ROOM.value)
        first = self.version(header, _UNCHANGED)
        while self.unwritten:
            block, renaming, version = self.unwritten.pop()
            if not self.write(block, renaming, version):
                return False
            room -= _size(version)
            if room < 0:
                return False
        self.share_frequencies()
        header.instructions = []
        header.targets = [first]
        return True

    def version(self, block: MachineBlock, renaming: Renaming) -> MachineBlock:
        key = (block, tuple(renaming[register] for register in _members(self.live_in[block])))
        if key not in self.versions:
            self.versions[key] = MachineBlock(block.frequency)
            self.unwritten.append((block, renaming, self.versions[key]))
        return self.versions[key]

    def write(self, block: MachineBlock, on_entry: Renaming, version: MachineBlock) -> bool:
        renaming = list(on_entry)
        position = 0
        while position < len(block.instructions):
            if position in self.moves[block]:
                get, put = block.instructions[position : position + _MOVE_LENGTH]
                assert isinstance(get, Primitive) and isinstance(put, Primitive)
                renaming[get.register], renaming[put.register] = renaming[put.register], renaming[get.register]
                position += _MOVE_LENGTH
            else:
                version.instructions.append(_rename(block.instructions[position], renaming))
                position += 1
        version.source_line = block.source_line
        for target in block.targets:
            if target in self.moves:
                version.targets.append(self.version(target, tuple(renaming)))
            elif way_out := self.exit_to(target, renaming, block.source_line):
                version.targets.append(way_out)
            else:
                return False
        return True

    def exit_to(self, target: MachineBlock, renaming: list[int], source_line: int) -> MachineBlock | None:
        """A block that moves the live registers back. That takes the accumulator, and for a cycle a spare register."""
        live = _members(self.live_in[target])
        displaced = [(register, renaming[register]) for register in live if renaming[register] != register]
        if not displaced:
            return target
        taken = {A, *live, *(renaming[register] for register in live)}
        spare = [register for register in range(REGISTER_COUNT) if register not in taken]
        if A in live or not spare:
            return None
        way_out = MachineBlock(target.frequency)
        for destination, source in sequence(displaced, lambda _: spare[0]):
            way_out.instructions += [Primitive("GET", source, source_line), Primitive("PUT", destination, source_line)]
        way_out.source_line = source_line
        way_out.targets = [target]
        return way_out

    def share_frequencies(self) -> None:
        """The versions of a block, and their exits, are taken to run equally often."""
        counts = dict.fromkeys(self.loop, 0)
        for block, _ in self.versions:
            counts[block] += 1
        for (block, _), version in self.versions.items():
            version.frequency /= counts[block]
            for target, original in zip(version.targets, block.targets, strict=True):
                if original not in self.moves and target is not original:
                    target.frequency /= counts[block]
