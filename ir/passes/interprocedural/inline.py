"""Inlining (inline expansion).

Replaces calls by the bodies of their routines, within the size budget of the target's profile. A routine's only call is
inlined whatever that budget, because the routine then disappears. Code that came in by inlining is not searched again,
which ends the process even among recursive routines.

Invariant: callees are handled before their callers, and a routine is tidied after it has taken others in, so the size
that decides about it is its final one.

Where calls are cheap, a routine that loops is not copied for a call that is made once, and has no constant argument.
Along a chain of calls, each level copies and tidies all the levels below it once more, so long chains are cut up.
The rule of ir.frames has the last word on each call.

    %y: i32 = call @square, %x        %y: i32 = mul %x, %x
    return %y                  =>     return %y
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph, direct_calls
from ir.analysis.repetition import calls_made_once, gains_nothing_inlined
from ir.editing import clone_blocks, remove_unreachable, split_block
from ir.frames import Inlining
from ir.passes.context import Context
from ir.passes.memory import promote
from ir.passes.scalar import dead_code, simplify_cfg, value_numbering
from ir.program import Block, Function, Module, Quad
from ir.thresholds import (
    BITS_PER_QUAD,
    INLINE_CALL_SIZE,
    INLINE_CONSTANT_BONUS,
    INLINE_DEEPEST_LOOP,
    INLINE_FREE_GROWTH,
    INLINE_LEVELS,
)
from ir.types import NAT
from ir.values import Const, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    _Inliner(module, context, build_call_graph(module)).run()


def tidy(function: Function, context: Context) -> None:
    """Simplify what inlining has brought together."""
    remove_unreachable(function)
    context.changed(function)
    promote.promote(function, context, set())
    simplify_cfg.run(function, context)
    if context.frames.run_pass(function, lambda: value_numbering.run(function, context)):
        context.changed(function)
    dead_code.run(function, context)
    simplify_cfg.run(function, context)
    context.changed(function)


def code_size(function: Function) -> int:
    """In quads. A long natural counts as many, since a target may have to spell it out at each use."""
    size = function.size()
    for quad in function.quads():
        for arg in quad.args:
            if arg.type is NAT and isinstance(arg, Const):
                size += arg.value.bit_length() // BITS_PER_QUAD.value
    return size


class _Inliner:
    def __init__(self, module: Module, context: Context, graph: CallGraph) -> None:
        self.context = context
        self.profile = context.profile
        self.graph = graph
        self.frames = Inlining(context.frames, graph)
        self.sizes = {function: code_size(function) for function in module.functions}
        self.levels = dict.fromkeys(module.functions, 1)  # of calls that have been merged into each routine
        self.call_counts = {function: len(sites) for function, sites in graph.sites.items()}
        self.calls_itself = {function for function in module.functions if function in graph.callees[function]}
        largest_size = context.first_size * self.profile.inline_growth + INLINE_FREE_GROWTH.value
        self.budget = largest_size - sum(self.sizes.values())
        self.loops = {function: context.loops(function) for function in module.functions if graph.callees[function]}
        self.made_once = calls_made_once(graph) if self.profile.cheap_calls else set()
        self.depths = dict.fromkeys(module.functions, 0)  # how deep in loops a routine runs, at its hottest call

    def run(self) -> None:
        self.estimate_depths()
        for group in self.graph.bottom_up:
            for function in group:
                self.inline_into(function)

    def estimate_depths(self) -> None:
        for group in reversed(self.graph.bottom_up):
            for function in group:
                if function in self.graph.recursive:
                    self.depths[function] += 1  # a recursion counts as a loop
                for block, _, callee in direct_calls(function):
                    depth = min(self.depth(function, block), INLINE_DEEPEST_LOOP.value)
                    self.depths[callee] = max(self.depths[callee], depth)

    def depth(self, function: Function, block: Block) -> int:
        return self.depths[function] + self.loops[function].depth(block)

    def inline_into(self, caller: Function) -> None:
        calls = direct_calls(caller)
        chosen: set[tuple[Block, int]] = set()
        hottest_first = sorted(calls, key=lambda call: -self.depth(caller, call[0]))
        for block, position, callee in hottest_first:
            if self.choose(caller, block, block.quads[position], callee):
                chosen.add((block, position))
        if not chosen:
            return
        for block, position, callee in reversed(calls):  # backwards, so that the positions stay true
            if (block, position) in chosen:
                inline_call(caller, block, position, callee)
        tidy(caller, self.context)
        self.frames.changed(caller)
        self.sizes[caller] = code_size(caller)
        if any(callee is caller for _, _, callee in direct_calls(caller)):
            self.calls_itself.add(caller)

    def choose(self, caller: Function, block: Block, call: Quad, callee: Function) -> bool:
        """Whether to inline the call. If so, it is entered in the accounts."""
        if callee is caller or callee in self.calls_itself:
            return False
        growth = self.affordable_growth(caller, block, call, callee)
        if growth is None or not self.frames.admit(caller, call, callee):
            return False
        self.budget -= growth
        self.sizes[caller] += self.sizes[callee]
        self.levels[caller] = max(self.levels[caller], self.levels[callee] + 1)
        self.call_counts[callee] -= 1
        if self.call_counts[callee] or callee in self.graph.address_taken:  # it stays, so its calls now stand twice
            for _, _, inner in direct_calls(callee):
                self.call_counts[inner] += 1
        return True

    def affordable_growth(self, caller: Function, block: Block, call: Quad, callee: Function) -> int | None:
        """The quads that inlining the call adds to the program; None if it is not worth them."""
        size = self.sizes[callee]
        if size <= len(call.args) + INLINE_CALL_SIZE.value:
            return 0  # the call is no smaller than the body
        if self.sizes[caller] + size > self.profile.inline_caller_size:
            return None
        if self.levels[callee] >= INLINE_LEVELS.value and size > self.profile.inline_size:
            return None
        if self.call_counts[callee] <= 1 and callee not in self.graph.address_taken:
            return 0  # the routine disappears
        limit = self.profile.inline_size_in_loop if self.depth(caller, block) else self.profile.inline_size
        bonus = INLINE_CONSTANT_BONUS.value * sum(isinstance(arg, Const | Slot) for arg in call.args)
        if size > limit + bonus or size > self.budget or block.cold:
            return None
        return None if gains_nothing_inlined(call, callee, self.made_once) else size


def inline_call(caller: Function, block: Block, position: int, callee: Function) -> None:
    """Quads before `position` stay where they are in `block`."""
    call = block.quads[position]
    values: dict[Value, Value] = dict(zip(callee.params, call.args[1:], strict=True))
    slots = [Slot(slot.name, slot.layout) for slot in callee.slots]
    values.update(zip(callee.slots, slots, strict=True))
    body = list(clone_blocks(callee.blocks, values).values())
    caller.slots += slots
    caller.blocks += body
    if call.op is ops.CALL:  # after a tail call, the callee's returns are the caller's own
        rest = split_block(caller, block, position + 1)
        exits = [copy for copy in body if copy.terminator.op in (ops.RETURN, ops.TAILCALL)]
        returned: list[Value] = []
        for copy in exits:
            returned += _leave(copy, rest, callee)
        if call.result is not None:
            rest.phis.append(Quad(ops.PHI, call.result, returned, call.span, exits))
    block.quads[position:] = [Quad(ops.JUMP, None, [], call.span, (body[0],))]


def _leave(block: Block, rest: Block, callee: Function) -> list[Value]:
    """Turn a way out of the callee into a jump to the rest of the caller, and give what it returns."""
    end = block.quads.pop()
    results = end.args
    if end.op is ops.TAILCALL:
        result = None if callee.result is None else Var(callee.result)
        block.quads.append(Quad(ops.CALL, result, end.args, end.span))
        results = [result] if result else []
    block.quads.append(Quad(ops.JUMP, None, [], end.span, (rest,)))
    return results
