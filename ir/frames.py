"""The one rule on how far a transformation may grow a frame, or lengthen the life of memory.

The promise is that -O takes at most twice the stack and the heap of -O0, plus a constant. The stack is the frames of
the active calls, and a routine *repeats* if it can have many of those: it makes a call that can lead back to it, other
than a tail call. So:

1. The frame of a routine that repeats may grow by its first size, and by RECURSIVE_FRAME_GROWTH at most. A frame that
   does the work of k levels of a recursion counts as k frames.
2. Any other routine has one frame at a time. All of those share SPARE_FRAME_BYTES. So a large array stays in the
   routine that declares it, and lives only while that runs, be it on the stack or in memory reserved for it.
3. A tail call gives up the caller's frame. If it is inlined, that frame stays, and counts as growth of the callee's.
4. The collector takes each word of a frame for a pointer, dead or not. So no slot that can hold a pointer outlives its
   routine, and a routine that repeats is left with no other routine's saved pointers.

Sizes are the estimates of ir.analysis.frame_use. A transformation that knows its cost asks first: `room`, `Inlining`.
Any other goes through `attempt`, which undoes it if need be. Refusing is always sound: the code stays as it was.
"""

from __future__ import annotations

from collections.abc import Callable

from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.analysis.frame_use import FrameUse, frame_use, slot_bytes
from ir.editing import clone_blocks
from ir.library import LibraryRoutine
from ir.program import Function, Module, Quad
from ir.thresholds import RECURSIVE_FRAME_GROWTH, SPARE_FRAME_BYTES, SPARE_FRAME_SHARES
from ir.types import NAT, PTR, Scalar, Type, scalars_in


def grown(frame_bytes: int) -> int:
    """The limit of a routine that repeats, by the first size of its frame."""
    return frame_bytes + min(frame_bytes, RECURSIVE_FRAME_GROWTH.value)


class Frames:
    """What each frame of a module may still grow by."""

    def __init__(self, module: Module, collected: bool, recursion_may_grow: bool = True) -> None:
        """`collected` says whether the target has a collector."""
        self._recursion_may_grow = recursion_may_grow
        self._heap_types = _types_that_point_to_the_heap(module) if collected else set()
        self._spare = SPARE_FRAME_BYTES.value
        self.limits: dict[Function, int] = {}  # in bytes, of the routines that repeat
        self.cycles: dict[Function, set[Function]] = {}  # of the call graph, by member
        self.survey(build_call_graph(module))

    def survey(self, graph: CallGraph) -> None:
        """Find the routines that repeat. An old answer is safe to go on with, as passes make no new recursion."""
        cycles = (set(group) for group in graph.bottom_up if group[0] in graph.recursive)
        self.cycles = {function: cycle for cycle in cycles for function in cycle}
        self.limits = {
            function: self.limits.get(function) or self._first_limit(function)
            for function in self.cycles
            if self._calls_into_cycle(function)
        }

    def _first_limit(self, function: Function) -> int:
        use, _ = frame_use(function, self.cycles)
        return grown(use.least_bytes) if self._recursion_may_grow else use.bytes

    def _bytes(self, function: Function) -> int:
        return frame_use(function, self.cycles)[0].bytes

    def _calls_into_cycle(self, function: Function) -> list[Quad]:
        cycle = self.cycles[function]
        return [
            quad
            for block in function.blocks
            for quad in block.quads
            if quad.op is ops.CALL and not isinstance(callee := quad.args[0], LibraryRoutine)
            if callee in cycle or not isinstance(callee, Function)
        ]

    def repeats(self, function: Function) -> bool:
        return function in self.limits

    def may_hold_heap(self, layout: Type) -> bool:
        return not self._heap_types.isdisjoint(scalars_in(layout))

    def room(self, function: Function) -> int:
        """The bytes of slots that one transformation may add. It reports them to `grow`."""
        if self.repeats(function):
            return max(self.limits[function] - self._bytes(function), 0)
        return self._share()

    def _share(self) -> int:
        return self._spare // SPARE_FRAME_SHARES.value

    def grow(self, function: Function, added_bytes: int) -> None:
        if not self.repeats(function):
            self._spare -= added_bytes

    def admit_copy(self, original: Function, copy: Function) -> bool:
        """Whether the module may gain `copy`. Where frames are static, its slots are memory of their own."""
        if original in self.cycles:
            self.cycles[copy] = self.cycles[original]
            self.cycles[copy].add(copy)
        if self.repeats(original):
            self.limits[copy] = self.limits[original]
        elif slot_bytes(copy) > self._share():
            return False
        self.grow(copy, slot_bytes(copy))
        return True

    def attempt(self, function: Function, transform: Callable[[], object], levels: int = 1) -> bool:
        """Transform the routine, unless its frame grows too much; then it gets a copy of its old code, and False.

        `levels` says how many calls of the routine by itself one frame serves afterwards, if all are plain calls.
        """
        if not self.repeats(function):
            transform()
            return True
        limit = self.limits[function] * (levels if levels > 1 and self._only_calls_itself(function) else 1)
        before = _copy_code(function)
        transform()
        return self._keep_or_undo(function, before, limit)

    def run_pass(self, function: Function, run: Callable[[], bool]) -> bool:
        """`attempt` for a pass that says whether it changed anything. Code that was put back counts as changed."""
        if not self.repeats(function):
            return run()
        before = _copy_code(function)
        changed = run()
        if changed:
            self._keep_or_undo(function, before, self.limits[function])
        return changed

    def _keep_or_undo(self, function: Function, before: Function, limit: int) -> bool:
        size = self._bytes(function)
        if size <= limit or size <= self._bytes(before) or not self._calls_into_cycle(function):
            self.limits[function] = limit
            return True
        function.blocks = before.blocks
        function.slots = before.slots
        return False

    def _only_calls_itself(self, function: Function) -> bool:
        ends = (block.terminator for block in function.blocks)
        if any(end.op is ops.TAILCALL and end.args[0] is function for end in ends):
            return False
        return all(call.args[0] is function for call in self._calls_into_cycle(function))


class Inlining:
    """Applies the rule to the calls of one run of an inliner, which comes to callees before their callers."""

    def __init__(self, frames: Frames, graph: CallGraph) -> None:
        frames.survey(graph)
        self._frames = frames
        self._uses: dict[Function, FrameUse] = {}  # with the calls admitted so far
        self._live_across: dict[Quad, int] = {}
        self._in_recursion = set(graph.recursive)  # or called from one
        for group in reversed(graph.bottom_up):
            for function in self._in_recursion.intersection(group):
                self._in_recursion.update(graph.callees[function])

    def admit(self, caller: Function, call: Quad, callee: Function) -> bool:
        """Whether the call may be inlined. If so, it is counted as done."""
        frames = self._frames
        outer = self._use(caller)
        inner = self._use(callee)
        merged = outer.with_inlined(inner, self._live_across.get(call, 0))
        ending = caller if call.op is ops.TAILCALL else callee  # the one whose frame would stay past its end
        if any(frames.may_hold_heap(slot.layout) for slot in ending.slots):
            return False
        bound_by = [caller] if frames.repeats(caller) else []
        if call.op is ops.TAILCALL and frames.repeats(callee) and caller in frames.cycles[callee]:
            bound_by.append(callee)
        if bound_by:
            if self._use(ending).saves_pointer and frames.may_hold_heap(PTR):
                return False
            if any(merged.bytes > max(frames.limits[each], self._use(each).bytes) for each in bound_by):
                return False
            frames.limits[caller] = min(frames.limits[each] for each in bound_by)
        else:
            added_bytes = merged.slot_bytes if call.op is ops.TAILCALL else inner.slot_bytes
            if added_bytes > frames.room(caller):
                return False
            frames.grow(caller, added_bytes)
        self._uses[caller] = merged
        return True

    def changed(self, function: Function) -> None:
        self._uses.pop(function, None)

    def _use(self, function: Function) -> FrameUse:
        if function not in self._uses:
            if function in self._in_recursion:
                self._uses[function], live_across = frame_use(function, self._frames.cycles)
                self._live_across.update(live_across)
            else:  # the few words that its values take are there only once
                self._uses[function] = FrameUse(slot_bytes(function))
        return self._uses[function]


def _copy_code(function: Function) -> Function:
    """The copy has the same parameters and slots, so its blocks can take the place of the routine's."""
    copy = Function(function.name)
    copy.blocks = list(clone_blocks(function.blocks, {}).values())
    copy.slots = list(function.slots)
    return copy


def _types_that_point_to_the_heap(module: Module) -> set[Scalar]:
    allocates = any(quad.op in (ops.NEW, ops.NEW_ARRAY) for function in module.functions for quad in function.quads())
    return {NAT, PTR} if allocates else {NAT}
