"""Peephole optimisation of a routine's machine code: jump threading, redundant-move and dead-code elimination.

A forward pass tracks what the accumulator holds, and drops instructions that would put the same there again. A backward
pass finds which registers are live, and drops instructions that write only dead ones.

    GET b; ADD c; PUT d; GET d; WRITE      becomes      GET b; ADD c; WRITE      if d is not read again

Invariant: input, output, stores and macros stay, in their order, and see the same values in the registers they read.
"""

from backends.vm import thresholds
from backends.vm.code import ONLY_A, A, MachineBlock, MachineInstruction, Macro, Primitive
from backends.vm.flow import find_predecessors, live_out, live_registers
from backends.vm.step_fusion import fuse_steps
from ir.named_tuple import NamedTuple

_OBSERVABLE = ("READ", "WRITE", "STORE")
_STEPS = ("INC", "DEC", "SHL", "SHR")
_UNDOES = {"DEC": "INC", "SHR": "SHL"}  # not the other way round: DEC stops at 0, and SHR loses a bit


def improve(blocks: list[MachineBlock], always_live: int) -> list[MachineBlock]:
    """`blocks` are in reverse postorder, and so is the result."""
    blocks = _bypass_empty(blocks)
    _drop_redundant(blocks)
    fuse_steps(blocks)
    _drop_dead(blocks, always_live)
    return _bypass_empty(blocks)


# Jump threading


def _bypass_empty(blocks: list[MachineBlock]) -> list[MachineBlock]:
    forward: dict[MachineBlock, MachineBlock] = {}  # where each empty block leads

    def resolve(block: MachineBlock) -> MachineBlock:
        end = block
        while end in forward:
            end = forward[end]
        while block is not end:  # path compression
            following = forward[block]
            forward[block] = end
            block = following
        return end

    for block in reversed(blocks[1:]):
        if block.branches and resolve(block.targets[0]) is resolve(block.targets[1]):
            del block.targets[1]
        if not block.instructions and len(block.targets) == 1:
            end = resolve(block.targets[0])
            if end is not block:  # an empty endless loop stays
                forward[block] = end
    kept = [block for block in blocks if block not in forward]
    for block in kept:
        block.targets = [resolve(target) for target in block.targets]
    return kept


# Redundant instructions


class _Accumulator(NamedTuple):
    """It holds what the instructions of `recipe` made of the value that is in each of the registers `sources`."""

    sources: int = 0
    recipe: tuple[Primitive, ...] = ()
    is_zero: bool = False


_UNKNOWN = _Accumulator()


def _drop_redundant(blocks: list[MachineBlock]) -> None:
    predecessors = find_predecessors(blocks)
    at_end: dict[MachineBlock, _Accumulator] = {}
    for block in blocks:
        arriving = []
        for source in predecessors[block]:
            if source not in at_end:  # a back edge: all that counts is what its latch does by itself
                at_end[source] = _Simplifier(_UNKNOWN).run(source.instructions)
            state = at_end[source]
            if source.branches and source.targets[0] is not block:
                state = _Accumulator(state.sources, state.recipe, is_zero=True)
            arriving.append(state)
        simplifier = _Simplifier(_meet(arriving))
        at_end[block] = simplifier.run(block.instructions)
        block.instructions = simplifier.kept


def _meet(states: list[_Accumulator]) -> _Accumulator:
    """What is true on every path."""
    if not states:
        return _UNKNOWN
    sources, recipe, is_zero = states[0]
    for state in states[1:]:
        if _same_code(state.recipe, recipe):
            sources &= state.sources
        else:
            sources = 0
        is_zero &= state.is_zero
    return _Accumulator(sources, recipe, is_zero)


def _is(instruction: MachineInstruction, mnemonic: str, register: int) -> bool:
    return isinstance(instruction, Primitive) and instruction.mnemonic == mnemonic and instruction.register == register


def _same_code(code: tuple[MachineInstruction, ...], recipe: tuple[Primitive, ...]) -> bool:
    if len(code) != len(recipe):
        return False
    return all(_is(found, wanted.mnemonic, wanted.register) for found, wanted in zip(code, recipe, strict=True))


class _Simplifier:
    """Walks one block, with the fields of an `_Accumulator` as its state."""

    def __init__(self, start: _Accumulator) -> None:
        self.sources, self.recipe, self.is_zero = start
        self.kept: list[MachineInstruction] = []

    def run(self, code: list[MachineInstruction]) -> _Accumulator:
        position = 0
        while position < len(code):
            instruction = code[position]
            position += 1
            if not isinstance(instruction, Primitive):
                self._keep_other(instruction)
            elif instruction.mnemonic == "GET":
                position += self._get(instruction, tuple(code[position : position + len(self.recipe)]))
            elif instruction.mnemonic == "PUT":
                self._put(instruction)
            else:
                self._compute(instruction)
        return _Accumulator(self.sources, self.recipe, self.is_zero)

    def _get(self, get: Primitive, upcoming: tuple[MachineInstruction, ...]) -> int:
        """Gives how many of the `upcoming` instructions are dropped with it."""
        recipe = self.recipe
        if self.sources >> get.register & 1:
            if _same_code(upcoming, recipe):
                return len(recipe)
            if _is_one_more_than_difference(recipe) and _same_code(upcoming[:1], recipe[1:]):
                self.kept.append(Primitive("DEC", A, get.source_line))  # x - y is one less than x + 1 - y
                self.recipe = recipe[1:]
                self.is_zero = False
                return 1
        self.sources = 1 << get.register
        self.recipe = ()
        self.is_zero = False
        self.kept.append(get)
        return 0

    def _put(self, put: Primitive) -> None:
        if self.recipe:
            self._forget_origin()
        elif self.sources >> put.register & 1:
            return
        self.sources |= 1 << put.register
        self.kept.append(put)

    def _compute(self, instruction: Primitive) -> None:
        mnemonic = instruction.mnemonic
        register = instruction.register
        if mnemonic == "RST" and register == A:
            if not self.is_zero:
                self._forget_origin()
                self.is_zero = True
                self.kept.append(instruction)
        elif mnemonic in ("ADD", "SUB") or (register == A and mnemonic in _STEPS):
            self.recipe += (instruction,)
            self.is_zero = False
            if len(self.recipe) > thresholds.LONGEST_RECIPE.value:
                self._forget_origin()
            self.kept.append(instruction)
        elif mnemonic in _UNDOES and self.kept and _is(self.kept[-1], _UNDOES[mnemonic], register):
            self._overwrite(1 << register)
            self.kept.pop()
        else:
            self._keep_other(instruction)

    def _keep_other(self, instruction: MachineInstruction) -> None:
        self._overwrite(instruction.effects().writes)
        self.kept.append(instruction)

    def _overwrite(self, registers: int) -> None:
        self.sources &= ~registers
        if registers & ONLY_A:
            self._forget_origin()
            self.is_zero = False
        elif self.recipe and any(registers >> step.register & 1 for step in self.recipe):
            self._forget_origin()

    def _forget_origin(self) -> None:
        self.sources = 0
        self.recipe = ()


def _is_one_more_than_difference(recipe: tuple[Primitive, ...]) -> bool:
    return len(recipe) == 2 and _is(recipe[0], "INC", A) and recipe[1].mnemonic == "SUB"


# Dead instructions


def _drop_dead(blocks: list[MachineBlock], always_live: int) -> None:
    live_in = live_registers(blocks, always_live)
    for block in blocks:
        live = live_out(block, live_in, always_live)
        kept = []
        for instruction in reversed(block.instructions):
            reads, writes = instruction.effects()
            if isinstance(instruction, Macro):
                reads |= always_live  # it may be a call
            elif not writes & live and not _is_observable(instruction):
                continue
            live = (live & ~writes) | reads
            kept.append(instruction)
        block.instructions = kept[::-1]


def _is_observable(instruction: MachineInstruction) -> bool:
    return isinstance(instruction, Primitive) and instruction.mnemonic in _OBSERVABLE
