"""Induction-variable elimination on selected code: fewer counters in a loop, and fewer sums of them.

A *counter* is a phi of a loop's header that grows by the same amount in each iteration. Counters only grow, so every
law below is one of ordinary arithmetic; no subtraction stops at 0.

`derive_counters` computes one counter from another, which frees its register. If d starts at 2 and grows by 1, and g
starts at 5 and grows by 2, then g = 2d + 1 throughout:

    t = Add s, g          =>      u = ApplySteps d, "<+"
                                  t = Add s, u

`absorb_offsets` makes a counter of the sum of a counter and an invariant. If the old one is then only compared with
invariants, the tests move to the new one, since i > n exactly if i + row > n + row:

    i = phi 0, j                  p = phi row, q            and before the loop:
    p = Add i, row                q = ApplySteps p, "+"     end = Add n, row
    j = ApplySteps i, "+"   =>    IfGreater end, q
    IfGreater n, j

The new code before the loop only adds, so it is harmless even if the loop never reaches the sum. Both leave what they
make useless to `cleanup.sweep`. Neither is sure to pay: the generator compares the estimates.
"""

from __future__ import annotations

from collections.abc import Iterator

from backends.vm import steps, thresholds
from backends.vm.allocation.uses import Use, find_uses
from backends.vm.planning.program import Program
from backends.vm.selection import cleanup, selected
from backends.vm.selection.arithmetic import Arithmetic, is_power_of_two
from backends.vm.selection.selected import Instruction, Phi, SelectedRoutine
from ir.analysis.loops import Loop, Loops
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.types import NAT
from ir.values import Const, Value, Var


class _Counter(NamedTuple):
    phi: Phi
    start: Value
    following: Value  # its value for the next iteration
    step: Instruction  # which computes that
    step_block: Block

    def stride(self) -> int:
        """What it grows by, or 0 if that is not a small constant."""
        return len(self.step.sequence) if isinstance(self.step, selected.ApplySteps) else 0


class _Linear(NamedTuple):
    """`factor * root + offset`; a constant has no root, and the factor 0."""

    root: Value | None
    factor: int
    offset: int


def derive_counters(routine: SelectedRoutine, program: Program) -> bool:
    changed = False
    for loop in _simple_loops(routine, program.loops[routine.function]):
        counters = [each for each in loop.counters() if each.stride()]
        counters.sort(key=_Counter.stride)
        for counter in counters[1:]:
            changed |= loop.derive(counter, counters[0])
    return changed


def absorb_offsets(routine: SelectedRoutine, program: Program) -> bool:
    changed = False
    for loop in _simple_loops(routine, program.loops[routine.function]):
        if not loop.loop.children:
            for counter in loop.counters():
                changed |= loop.absorb_offsets(counter)
    return changed


def _simple_loops(routine: SelectedRoutine, loops: Loops) -> Iterator[_CountingLoop]:
    for loop in loops.all:
        preheader = loops.preheader(loop)
        if preheader is not None and len(loop.latches) == 1:
            yield _CountingLoop(routine, loops, loop, preheader)


def _scaling(shift: int, offset: int) -> str | None:
    """The steps from x to (x << shift) + offset, if they are few. They are exact wherever that is not negative."""
    before, after = divmod(offset, 1 << shift)
    before, after = min((before, after), (before + 1, after - (1 << shift)), key=lambda way: sum(map(abs, way)))
    if abs(before) + shift + abs(after) > thresholds.LONGEST_RECOMPUTATION.value:
        return None
    return _walk(before) + "<" * shift + _walk(after)


def _walk(distance: int) -> str:
    return "+" * distance if distance > 0 else "-" * -distance


def _as_linear(value: Value, definitions: dict[Var | None, Instruction]) -> _Linear:
    """Follows a few sums and doublings among the `definitions`."""

    def follow(value: Value, depth: int) -> _Linear:
        if isinstance(value, Const):
            return _Linear(None, 0, value.value)
        definition = definitions.get(value) if isinstance(value, Var) and depth else None
        if isinstance(definition, selected.ApplySteps) and set(definition.sequence) <= {"+", "<"}:
            root, factor, offset = follow(definition.args[0], depth - 1)
            return _Linear(root, factor << definition.sequence.count("<"), steps.apply(definition.sequence, offset))
        if isinstance(definition, selected.Add):
            x, y = (follow(arg, depth - 1) for arg in definition.args)
            if x.root is y.root or y.root is None:
                return _Linear(x.root, x.factor + y.factor, x.offset + y.offset)
        return _Linear(value, 1, 0)

    return follow(value, thresholds.START_SEARCH_DEPTH.value)


class _CountingLoop:
    def __init__(self, routine: SelectedRoutine, loops: Loops, loop: Loop, preheader: Block) -> None:
        self.routine = routine
        self.dominators = loops.dominators
        self.loop = loop
        self.preheader = preheader

    def uses(self) -> dict[Value, list[Use]]:
        return find_uses(self.routine, self.dominators.order)

    def definitions(self) -> dict[Value | None, Block]:
        """The block of each variable that is not invariant."""
        blocks: dict[Value | None, Block] = {}
        for block in self.loop.blocks:
            code = self.routine.blocks[block]
            blocks.update((phi.result, block) for phi in code.phis)
            blocks.update((instruction.result, block) for instruction in code.body)
        return blocks

    def counters(self) -> list[_Counter]:
        varying = self.definitions()
        counters = []
        for phi in self.routine.blocks[self.loop.header].phis:
            start = phi.args[phi.sources.index(self.preheader)]
            following = phi.args[phi.sources.index(self.loop.latches[0])]
            if following not in varying:
                continue
            for step in self.routine.blocks[varying[following]].body:
                if step.result is following and _grows_evenly(step, phi.result, varying):
                    counters.append(_Counter(phi, start, following, step, varying[following]))
        return counters

    def derive(self, counter: _Counter, base: _Counter) -> bool:
        ratio, rest = divmod(counter.stride(), base.stride())
        if rest or not is_power_of_two(ratio):
            return False
        shift = ratio.bit_length() - 1
        before_loop = {each.result: each for each in self.routine.blocks[self.preheader].body}
        start = _as_linear(counter.start, before_loop)
        base_start = _as_linear(base.start, before_loop)
        if start.root is not base_start.root or start.factor != ratio * base_start.factor:
            return False
        offset = start.offset - ratio * base_start.offset
        uses = self.uses()
        rewrites = []
        for value, lead in ((counter.phi.result, 0), (counter.following, counter.stride())):
            for use in uses.get(value, []):
                if use.before is counter.step or use.operands is counter.phi.args:
                    continue
                # After the base's step its next value is used, so that the old one may die there.
                stepped = self.is_after_step(use, base)
                sequence = _scaling(shift, offset + lead - (counter.stride() if stepped else 0))
                if sequence is None:
                    return False
                rewrites.append((use, selected.ApplySteps(base.following if stepped else base.phi.result, sequence)))
        for use, instruction in rewrites:
            instruction.result = Var(NAT)
            instruction.source_line = use.before.source_line
            use.insert(self.routine, instruction)
            use.replace(instruction.result)
        return bool(rewrites)

    def is_after_step(self, use: Use, counter: _Counter) -> bool:
        if use.block is not counter.step_block:
            return self.dominators.dominates(counter.step_block, use.block)
        instructions = self.routine.blocks[use.block].instructions()
        return instructions.index(counter.step) < instructions.index(use.before)

    def absorb_offsets(self, counter: _Counter) -> bool:
        shifted: dict[Value, _Counter] = {}  # by offset
        for block in self.loop.blocks:
            if not self.dominators.dominates(block, self.loop.latches[0]):
                continue
            for total in list(self.routine.blocks[block].body):
                offset = self.offset_in(total, counter)
                if offset is None:
                    continue
                if offset not in shifted:
                    shifted[offset] = self.add_shifted(counter, offset)
                value = shifted[offset].phi.result if counter.phi.result in total.args else shifted[offset].following
                for use in self.uses().get(total.result or value, []):
                    use.replace(value)
        if not shifted:
            return False
        cleanup.sweep(self.routine)
        self.move_tests(counter, *shifted.popitem())
        return True

    def offset_in(self, total: Instruction, counter: _Counter) -> Value | None:
        """The invariant that `total` adds to the counter, if it is such a sum."""
        if not isinstance(total, selected.Add) or total is counter.step:
            return None
        others = [arg for arg in total.args if arg not in (counter.phi.result, counter.following)]
        return others[0] if len(others) == 1 and others[0] not in self.definitions() else None

    def add_before_loop(self, x: Value, y: Value) -> Value:
        emit = Arithmetic()
        emit.output = self.routine.blocks[self.preheader].body
        emit.source_line = self.routine.blocks[self.preheader].terminator.source_line
        return y if isinstance(x, Const) and x.value == 0 else emit.add(x, y)

    def add_shifted(self, counter: _Counter, offset: Value) -> _Counter:
        current = Var(NAT)
        step: Instruction
        if counter.stride():
            step = selected.ApplySteps(current, "+" * counter.stride())
        else:
            step = selected.Add([current if arg is counter.phi.result else arg for arg in counter.step.args])
        step.result = Var(NAT)
        step.source_line = counter.step.source_line
        body = self.routine.blocks[counter.step_block].body
        body.insert(body.index(counter.step), step)
        start = self.add_before_loop(counter.start, offset)
        phi = Phi(current, [start, step.result], [self.preheader, self.loop.latches[0]])
        self.routine.blocks[self.loop.header].phis.append(phi)
        return _Counter(phi, start, step.result, step, counter.step_block)

    def move_tests(self, counter: _Counter, offset: Value, shifted: _Counter) -> None:
        """Linear-function test replacement, if it leaves the old counter without a use."""
        varying = self.definitions()
        if shifted.phi.result not in varying or shifted.following not in varying:
            return  # swept away
        uses = self.uses()
        tests = [
            use
            for use in uses.get(counter.phi.result, []) + uses.get(counter.following, [])
            if use.before is not counter.step and use.operands is not counter.phi.args
        ]
        for use in tests:
            is_comparison = isinstance(use.before, (selected.IfGreater, selected.IfEqual))
            if not is_comparison or use.operands is not use.before.args or use.block not in self.loop.members:
                return
            if use.operands[1 - use.position] in varying:
                return
        for use in tests:
            is_current = use.operands[use.position] is counter.phi.result
            use.replace(shifted.phi.result if is_current else shifted.following)
            use.operands[1 - use.position] = self.add_before_loop(use.operands[1 - use.position], offset)


def _grows_evenly(step: Instruction, variable: Var, varying: dict[Value | None, Block]) -> bool:
    if isinstance(step, selected.ApplySteps):
        return step.args[0] is variable and set(step.sequence) == {"+"}
    return isinstance(step, selected.Add) and [arg for arg in step.args if arg in varying] == [variable]
