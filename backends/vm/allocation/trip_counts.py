"""Linear-function test replacement by a trip count, as for a machine's "decrement and branch" instruction.

Comparing a counter with its limit takes a subtraction. Where a register is to spare, it holds the *gap* between the two
and counts down, so that the test is one for 0. (passes/countdown.py has taken the counters that have no other use.)

    i = phi start, j                  i = phi start, j              and before the loop:
    j = ApplySteps i, "+"     =>      g = phi first, h              first = Subtract n, start
    IfGreater n, j                    j = ApplySteps i, "+"
                                      h = ApplySteps g, "-"
                                      IfAtLeast h, 1

Invariant: g = end - i and h = end - j, where subtraction stops at 0, and `end` is the limit or one more. That holds in
every iteration, even past the limit, since (end - i) - 1 = end - (i + 1) for naturals too.
"""

from __future__ import annotations

from collections.abc import Iterable

from backends.vm import thresholds
from backends.vm.allocation.liveness import find_live_variables
from backends.vm.naturals import number
from backends.vm.planning.program import Program
from backends.vm.selection import selected
from backends.vm.selection.arithmetic import Arithmetic
from backends.vm.selection.selected import Instruction, Phi, SelectedBlock, SelectedRoutine, Terminator
from ir.analysis.liveness import Liveness
from ir.analysis.loops import Loop, Loops
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.types import NAT
from ir.values import Const, Value, Var


class _Test(NamedTuple):
    """The only exit of a loop, which every iteration passes. It compares a counter that grows by 1 with a limit."""

    loop: Loop
    preheader: Block
    block: Block
    start: Value
    tested: Value
    is_stepped: bool  # whether `tested` is the counter's value for the next iteration
    limit: Value


def count_trips(routine: SelectedRoutine, program: Program) -> bool:
    """In innermost loops, which gain the most from a register."""
    loops = program.loops[routine.function]
    tests = [test for loop in loops.all if not loop.children and (test := _find_test(routine, loops, loop))]
    if not tests:
        return False
    liveness = find_live_variables(routine)
    affordable = [test for test in tests if _has_room(routine, test, liveness, len(program.registers))]
    for test in affordable:
        _replace(routine, test)
    return bool(affordable)


def _find_test(routine: SelectedRoutine, loops: Loops, loop: Loop) -> _Test | None:
    preheader = loops.preheader(loop)
    exits = [block for block, _ in loop.exits()]
    if preheader is None or len(loop.latches) != 1 or len(exits) != 1:
        return None
    (block,) = exits
    (latch,) = loop.latches
    if not loops.dominators.dominates(block, latch):
        return None
    codes = [routine.blocks[member] for member in loop.blocks]
    defining: dict[Value | None, Instruction] = {each.result: each for code in codes for each in code.body}
    varying = {*defining, *(phi.result for code in codes for phi in code.phis)}
    sides = _compared(routine.blocks[block].terminator)
    for phi in routine.blocks[loop.header].phis:
        following = phi.args[phi.sources.index(latch)]
        step = defining.get(following)
        if not isinstance(step, selected.ApplySteps) or step.args[0] is not phi.result or step.sequence != "+":
            continue
        for tested, limit in sides:
            if tested in (phi.result, following) and limit not in varying:
                start = phi.args[phi.sources.index(preheader)]
                return _Test(loop, preheader, block, start, tested, tested is following, limit)
    return None


def _compared(branch: Terminator) -> list[tuple[Value, Value]]:
    """The ways to read a dear test as one of a counter and a limit."""
    if isinstance(branch, (selected.IfGreater, selected.IfEqual)):
        x, y = branch.args
        ways = [(x, y), (y, x)]
    elif isinstance(branch, selected.IfAtLeast):
        ways = [(branch.args[0], number(branch.bound))]
    else:
        return []
    smallest = thresholds.SMALLEST_COUNTED_LIMIT.value
    return [(tested, limit) for tested, limit in ways if not isinstance(limit, Const) or limit.value >= smallest]


def _has_room(routine: SelectedRoutine, test: _Test, liveness: Liveness, registers: int) -> bool:
    """Whether the gap fits beside the loop's variables and constants. It may take the limit's place."""
    usual = [block for block in test.loop.blocks if not block.cold]
    branch = routine.blocks[test.block].terminator
    others = [each for block in usual for each in routine.blocks[block].instructions() if each is not branch]
    if any(isinstance(each, (selected.Call, selected.CallTemplate)) for each in others):
        return False
    operands = {arg for each in others for arg in each.args}
    ((_, outside),) = test.loop.exits()
    needed = operands.union(liveness.live_in[outside])
    unneeded = set() if test.limit in needed else {test.limit}
    pressures = [_pressure(routine.blocks[block], liveness.live_out[block], unneeded) for block in usual]
    return max(pressures, default=0) + sum(isinstance(operand, Const) for operand in operands) < registers


def _pressure(code: SelectedBlock, live_out: Iterable[Var], unneeded: set[Value]) -> int:
    """The most registers that the block takes at once. Between templates, one value is in the accumulator."""
    live: set[Value | None] = {*live_out}
    most = 0
    for instruction in reversed(code.instructions()):
        live.discard(instruction.result)
        if isinstance(instruction, selected.TemplateUse):
            template = instruction.template
            inputs = dict(zip(template.inputs, instruction.args, strict=True))
            kept = {inputs[role] for role in template.kept if isinstance(inputs[role], Var)}
            most = max(most, len((live | kept) - unneeded) + len(template.roles) - len(template.kept))
        live.update(arg for arg in instruction.args if isinstance(arg, Var))
        most = max(most, len(live - unneeded) - 1)
    return most


def _replace(routine: SelectedRoutine, test: _Test) -> None:
    code = routine.blocks[test.block]
    branch = code.terminator
    yes, no = branch.targets
    gap = Var(NAT)
    step = selected.ApplySteps(gap, "-")
    step.result = Var(NAT)
    step.source_line = branch.source_line
    (latch,) = test.loop.latches
    routine.blocks[test.block if test.is_stepped else latch].body.append(step)
    tested = step.result if test.is_stepped else gap

    emit = Arithmetic()
    emit.output = routine.blocks[test.preheader].body
    emit.source_line = branch.source_line
    if isinstance(branch, selected.IfAtLeast):  # i >= n exactly if n - i is 0
        end = test.limit
        code.terminator = selected.IfAtLeast(tested, 1, (no, yes))
    elif isinstance(branch, selected.IfEqual):  # i = n exactly if n + 1 - i is 1
        end = emit.add(test.limit, number(1))
        code.terminator = selected.IfEqual([tested, number(1)], (yes, no))
    elif branch.args[0] is test.tested:  # i > n exactly if n + 1 - i is 0
        end = emit.add(test.limit, number(1))
        code.terminator = selected.IfAtLeast(tested, 1, (no, yes))
    else:  # n > i exactly if n - i is not 0
        end = test.limit
        code.terminator = selected.IfAtLeast(tested, 1, (yes, no))
    code.terminator.source_line = branch.source_line
    first = emit.subtract(end, test.start)
    routine.blocks[test.loop.header].phis.append(Phi(gap, [first, step.result], [test.preheader, latch]))
