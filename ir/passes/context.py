"""What a pass is given besides the code: the target's profile, and analyses that are kept between passes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ir.analysis.dominators import Dominators, find_dominators
from ir.analysis.loops import Loops, find_loops
from ir.profile import Profile
from ir.program import Block, Function, Module, Quad

if TYPE_CHECKING:  # these take milliseconds to load, and a compilation without -O never asks for them
    from ir.analysis.addresses import Addresses
    from ir.analysis.memory import Memory
    from ir.frames import Frames


class _Shape:
    """The analyses that depend only on the control-flow graph, and the graph that they were made for."""

    def __init__(self, blocks: list[Block], edges: list[Sequence[Block]], dominators: Dominators) -> None:
        self.blocks = blocks
        self.edges = edges
        self.dominators = dominators
        self.loops: Loops | None = None


class Context:
    """An analysis manager: it computes each analysis when a pass first asks, and keeps it while it stays true."""

    def __init__(self, module: Module, profile: Profile, checks: bool) -> None:
        self.module = module
        self.profile = profile
        self.checks = checks  # whether a pass may add run-time checks
        self.first_size = sum(function.size() for function in module.functions)
        self._settled: dict[Function, set[str]] = {}  # the passes that have run since the routine last changed
        self._shapes: dict[Function, _Shape] = {}
        self._addresses: dict[Function, Addresses] = {}
        self._memory: Memory | None = None
        self._memory_is_stale = False
        self._changed_in_this_pass = False

    @cached_property
    def frames(self) -> Frames:
        """What each frame may still grow by. All passes share this account, which the first of them to ask opens."""
        from ir.frames import Frames

        return Frames(self.module, self.profile.collected)

    def _shape(self, function: Function) -> _Shape:
        edges = [block.quads[-1].targets for block in function.blocks]
        shape = self._shapes.get(function)
        if shape is None or shape.blocks != function.blocks or shape.edges != edges:
            shape = _Shape(list(function.blocks), edges, find_dominators(function))
            self._shapes[function] = shape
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
            from ir.analysis.addresses import find_addresses

            self._addresses[function] = find_addresses(function)
        return self._addresses[function]

    def memory(self) -> Memory:
        """Made at most once in a pass: a pass that changes one routine keeps true what is known of it elsewhere."""
        if self._memory is None or self._memory_is_stale:
            from ir.analysis.memory import analyse_memory

            self._memory = analyse_memory(self.module, self.addresses)
            self._memory_is_stale = False
        return self._memory

    def effects(self, quad: Quad) -> int:
        """Passes only take effects away from a routine, so an old summary of a callee will do."""
        return (self._memory or self.memory()).effects(quad)

    def changed(self, function: Function, no_news_for: Collection[str] = ()) -> None:
        """A module pass calls this for each routine that it changes or adds; the pipeline does so for the others.

        The passes in `no_news_for` would find no work in the change, so they stay settled. No analysis is kept for
        that: naming a pass wrongly loses an optimisation, and no more.
        """
        self._settled.get(function, set()).intersection_update(no_news_for)
        self._addresses.pop(function, None)
        self._changed_in_this_pass = True

    def changed_accesses(self, function: Function) -> None:
        """For a pass that adds loads or stores, and then asks about memory again."""
        self.changed(function)
        self._memory_is_stale = True

    def settle(self, function: Function, name: str) -> bool:
        """Note that the pass `name` is to run on the routine; False if it already did, and nothing has changed."""
        settled = self._settled.setdefault(function, set())
        if name in settled:
            return False
        settled.add(name)
        return True

    def end_pass(self) -> bool:
        """Say whether the pass that ends here changed any routine."""
        changed = self._changed_in_this_pass
        if changed:
            self._memory_is_stale = True
        self._changed_in_this_pass = False
        return changed
