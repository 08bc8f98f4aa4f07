"""Replaces calls by the bodies of their routines, within the size budget of the target's profile.

Callees are handled before their callers, and a routine is tidied after it has taken others in, so the size that decides
about it is its final one. A routine's only call is inlined anyway, because the routine then disappears. Code that came
in by inlining is not searched again, which ends the process even among recursive routines.

Along a chain of calls, each level copies and tidies all the levels below it once more, so long chains are cut up.
The rule of ir.frames has the last word on each call.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import build_call_graph, direct_calls
from ir.editing import clone_blocks, remove_unreachable, split_block
from ir.frames import Inlining
from ir.passes.context import Context
from ir.passes.memory import promote
from ir.passes.scalar import dead_code, simplify_cfg, value_numbering
from ir.program import Block, Function, Module, Quad
from ir.thresholds import (
    INLINE_CALL_SIZE,
    INLINE_CONSTANT_BONUS,
    INLINE_DEEPEST_LOOP,
    INLINE_FREE_GROWTH,
    INLINE_LEVELS,
)
from ir.values import Const, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    _Inliner(module, context).run()


def tidy(function: Function, context: Context) -> None:
    remove_unreachable(function)
    context.changed(function)
    promote.promote(function, context, set())
    simplify_cfg.run(function, context)
    if context.frames.run_pass(function, lambda: value_numbering.run(function, context)):
        context.changed(function)
    dead_code.run(function, context)
    simplify_cfg.run(function, context)
    context.changed(function)


class _Inliner:
    def __init__(self, module: Module, context: Context) -> None:
        self.context, self.profile, self.graph = context, context.profile, build_call_graph(module)
        self.frames = Inlining(context.frames, self.graph)
        self.sizes = {function: function.size() for function in module.functions}
        self.levels = dict.fromkeys(module.functions, 1)
        self.call_counts = {function: len(sites) for function, sites in self.graph.sites.items()}
        self.calls_itself = {function for function in module.functions if function in self.graph.callees[function]}
        largest_size = context.first_size * self.profile.inline_growth + INLINE_FREE_GROWTH.value
        self.budget = largest_size - sum(self.sizes.values())
        self.loops = {f: context.loops(f) for f in module.functions if self.graph.callees[f]}
        # How deep in loops a routine runs, at its hottest call.
        self.depths = dict.fromkeys(module.functions, 0)
        for group in reversed(self.graph.bottom_up):
            for function in group:
                self.depths[function] += function in self.graph.recursive
                for block, _, callee in direct_calls(function):
                    depth = min(self.depth(function, block), INLINE_DEEPEST_LOOP.value)
                    self.depths[callee] = max(self.depths[callee], depth)

    def depth(self, function: Function, block: Block) -> int:
        return self.depths[function] + self.loops[function].depth(block)

    def run(self) -> None:
        for group in self.graph.bottom_up:
            for function in group:
                calls = direct_calls(function)
                hottest_first = sorted(calls, key=lambda call: -self.depth(function, call[0]))
                chosen = {
                    (block, position)
                    for block, position, callee in hottest_first
                    if self.choose(function, block, position, callee)
                }
                for block, position, callee in reversed(calls):
                    if (block, position) in chosen:
                        inline_call(function, block, position, callee)
                if chosen:
                    tidy(function, self.context)
                    self.frames.changed(function)
                    self.sizes[function] = function.size()
                    if any(callee is function for _, _, callee in direct_calls(function)):
                        self.calls_itself.add(function)

    def choose(self, caller: Function, block: Block, position: int, callee: Function) -> bool:
        size, args = self.sizes[callee], block.quads[position].args
        if callee is caller or callee in self.calls_itself:
            return False
        growth = 0
        if size > len(args) + INLINE_CALL_SIZE.value:  # otherwise the call is no smaller than the body
            if self.sizes[caller] + size > self.profile.inline_caller_size:
                return False
            if self.levels[callee] >= INLINE_LEVELS.value and size > self.profile.inline_size:
                return False
            if self.call_counts[callee] > 1 or callee in self.graph.address_taken:
                bonus = INLINE_CONSTANT_BONUS.value * sum(isinstance(arg, Const | Slot) for arg in args)
                limit = self.profile.inline_size_in_loop if self.depth(caller, block) else self.profile.inline_size
                if size > limit + bonus or size > self.budget or block.cold:
                    return False
                growth = size
        if not self.frames.admit(caller, block.quads[position], callee):
            return False
        self.budget -= growth
        self.sizes[caller] += size
        self.levels[caller] = max(self.levels[caller], self.levels[callee] + 1)
        self.call_counts[callee] -= 1
        if self.call_counts[callee] or callee in self.graph.address_taken:
            for _, _, inner in direct_calls(callee):
                self.call_counts[inner] += 1
        return True


def inline_call(caller: Function, block: Block, position: int, callee: Function) -> None:
    """Quads before `position` stay where they are in `block`."""
    call = block.quads[position]
    values: dict[Value, Value] = dict(zip(callee.params, call.args[1:], strict=True))
    slots = [Slot(slot.name, slot.layout) for slot in callee.slots]
    values.update(zip(callee.slots, slots, strict=True))
    body = list(clone_blocks(callee.blocks, values).values())
    caller.slots += slots
    caller.blocks += body
    if call.op is ops.CALL:
        rest = split_block(caller, block, position + 1)
        results = {
            piece: _leave(piece, rest, callee) for piece in body if piece.terminator.op in (ops.RETURN, ops.TAILCALL)
        }
        if call.result is not None:
            rest.phis.append(
                Quad(ops.PHI, call.result, [args[0] for args in results.values()], call.span, list(results))
            )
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
