"""What a pass is given besides the code: the target's profile, and analyses that are kept between passes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ir.analysis.addresses import Addresses, find_addresses
from ir.analysis.dominators import Dominators, find_dominators
from ir.analysis.loops import Loops, find_loops
from ir.analysis.memory import Memory, analyse_memory
from ir.frames import Frames
from ir.profile import Profile
from ir.program import Block, Function, Module, Quad


class _Shape:
    """The analyses that depend only on the control-flow graph, and the graph that they were made for."""

    def __init__(self, function: Function, edges: list[Sequence[Block]]) -> None:
        self.blocks, self.edges = list(function.blocks), edges
        self.dominators = find_dominators(function)
        self.loops: Loops | None = None


class Context:
    def __init__(self, module: Module, profile: Profile, checks: bool) -> None:
        self.module, self.profile, self.checks = module, profile, checks
        self.first_size = sum(function.size() for function in module.functions)
        self._settled: dict[Function, set[str]] = {}
        self._shapes: dict[Function, _Shape] = {}
        self._addresses: dict[Function, Addresses] = {}
        self._memory: Memory | None = None
        self._memory_is_stale = self._changed_in_this_pass = False

    @cached_property
    def frames(self) -> Frames:
        """What each frame may still grow by. All passes share this account, which the first of them to ask opens."""
        return Frames(self.module, self.profile.collected)

    def _shape(self, function: Function) -> _Shape:
        edges = [block.quads[-1].targets for block in function.blocks]
        shape = self._shapes.get(function)
        if shape is None or shape.blocks != function.blocks or shape.edges != edges:
            shape = self._shapes[function] = _Shape(function, edges)
        return shape

    def dominators(self, function: Function) -> Dominators:
        return self._shape(function).dominators

    def loops(self, function: Function) -> Loops:
        shape = self._shape(function)
        if shape.loops is None:
            shape.loops = find_loops(function, shape.dominators)
        return shape.loops

    def addresses(self, function: Function) -> Addresses:
        """As of the last call of `changed` for the routine."""
        if function not in self._addresses:
            self._addresses[function] = find_addresses(function)
        return self._addresses[function]

    def memory(self) -> Memory:
        """Made at most once in a pass: a pass that changes one routine keeps true what is known of it elsewhere."""
        if self._memory is None or self._memory_is_stale:
            self._memory, self._memory_is_stale = analyse_memory(self.module, self.addresses), False
        return self._memory

    def effects(self, quad: Quad) -> int:
        """Passes only take effects away from a routine, so an old summary of a callee will do."""
        return (self._memory or self.memory()).effects(quad)

    def changed(self, function: Function) -> None:
        """A module pass calls this for each routine that it changes or adds; the pipeline does so for the others."""
        self._settled.pop(function, None)
        self._addresses.pop(function, None)
        self._changed_in_this_pass = True

    def settle(self, function: Function, name: str) -> bool:
        """Note that the pass `name` is to run on the routine; False if it already did, and nothing has changed."""
        settled = self._settled.setdefault(function, set())
        if name in settled:
            return False
        settled.add(name)
        return True

    def end_pass(self) -> None:
        self._memory_is_stale |= self._changed_in_this_pass
        self._changed_in_this_pass = False
