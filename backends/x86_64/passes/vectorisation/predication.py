"""Predication: the body of an innermost loop as straight-line code, which does both arms of every `if`.

Each block and edge has a *predicate*, which is true in the iterations that pass through it. A phi selects by the
predicates of its edges. A store in an arm writes back what its cell held where the predicate is false.

        branch %c, then, join               %old = load %p
    then:                                   %new = select %c, %x, %old
        store %p, %x                        store %p, %new
        jump join

Invariant: in an iteration that goes on to the next, the code leaves the same values and memory as the body, provided
that its checks pass and its `optional` cells exist. The loop itself is not changed.
"""

from __future__ import annotations

from backends.x86_64.passes.vectorisation import NotVectorisable
from ir import operations as ops
from ir.analysis.dominators import Dominators
from ir.analysis.loops import Loop
from ir.analysis.memory import accessed_type
from ir.named_tuple import NamedTuple
from ir.program import Block, Quad
from ir.types import BOOL
from ir.values import TRUE, Value, Var


class Body(NamedTuple):
    quads: list[Quad]
    following: dict[Value, Value]  # for each phi of the header, its value in the next iteration
    optional: set[Value]  # the addresses that some path through the loop does not access
    written_back: dict[Quad, Value]  # for each store that was in an arm, what its cell held


def predicate(loop: Loop, tree: Dominators) -> Body:
    """The loop has one latch, and its blocks end in jumps and branches."""
    flattener = _Flattener(loop, tree)
    for block in loop.blocks:
        flattener.add_block(block)
    latch = loop.latches[0]
    following: dict[Value, Value] = {
        phi.result: flattener.value(phi.incoming(latch)) for phi in loop.header.phis if phi.result
    }
    addresses = {quad.args[0] for quad in flattener.quads if quad.op in (ops.LOAD, ops.STORE)}
    return Body(flattener.quads, following, addresses - flattener.accessed[latch], flattener.written_back)


class _Flattener:
    """It also numbers values and forwards loads, since two arms often compute the same address."""

    def __init__(self, loop: Loop, tree: Dominators) -> None:
        self.quads: list[Quad] = []
        self.accessed: dict[Block, set[Value]] = {}  # the addresses on every path to the end of each block
        self.written_back: dict[Quad, Value] = {}
        self._loop = loop
        self._tree = tree
        self._span = loop.header.terminator.span
        self._predicates: dict[Block, Value] = {}
        self._renamed: dict[Value, Value] = {}
        self._computed: dict[object, Value] = {}
        self._contents: dict[Value, Value] = {}  # of the cells that were accessed since the last store

    def value(self, original: Value) -> Value:
        return self._renamed.get(original, original)

    def add_block(self, block: Block) -> None:
        if block is self._loop.header:
            self._predicates[block] = TRUE
            self.accessed[block] = set()
        else:
            self._enter(block)
        for quad in block.quads[:-1]:
            copy = quad.derive(quad.result, [self.value(arg) for arg in quad.args])
            if quad.op in (ops.LOAD, ops.STORE):
                self.accessed[block].add(copy.args[0])
            if quad.op is ops.STORE:
                self._store(copy, self._predicates[block])
            elif quad.op in ops.CHECKS:
                self.quads.append(copy)
            elif quad.result is None or quad.effects & ~(ops.READS | ops.GUARDED) or quad.op is ops.CALL:
                raise NotVectorisable
            else:
                self._renamed[quad.result] = self._compute(copy)

    def _enter(self, block: Block) -> None:
        sources = self._tree.predecessors[block]
        if any(source not in self._predicates for source in sources):
            raise NotVectorisable  # a cycle with several entries
        self.accessed[block] = set.intersection(*(self.accessed[source] for source in sources))
        edges = {source: self._edge_predicate(source, block) for source in sources}
        reached, *others = edges.values()
        for other in others:
            reached = self._new(ops.OR, reached, other)
        self._predicates[block] = TRUE if self._tree.dominates(block, self._loop.latches[0]) else reached
        for phi in block.phis:
            chosen = self.value(phi.args[0])
            for source, arg in zip(phi.targets[1:], phi.args[1:], strict=True):
                if self.value(arg) is not chosen:
                    chosen = self._new(ops.SELECT, edges[source], self.value(arg), chosen)
            assert phi.result is not None
            self._renamed[phi.result] = chosen

    def _edge_predicate(self, source: Block, target: Block) -> Value:
        reached = self._predicates[source]
        if source.terminator.op is ops.JUMP or not self._loop.members.issuperset(source.successors):
            return reached
        taken = self.value(source.terminator.args[0])
        if target is not source.successors[0]:
            taken = self._new(ops.NOT, taken)
        return taken if reached is TRUE else self._new(ops.AND, reached, taken)

    def _store(self, store: Quad, predicate: Value) -> None:
        address, value = store.args
        if predicate is not TRUE:
            old = self._compute(Quad(ops.LOAD, Var(accessed_type(store)), [address], store.span))
            value = self._new(ops.SELECT, predicate, value, old)
            self.written_back[store] = old
        store.args = [address, value]
        self.quads.append(store)
        self._contents = {address: value}

    def _new(self, op: ops.Op, *args: Value) -> Value:
        type = args[-1].type if op is ops.SELECT else BOOL
        return self._compute(Quad(op, Var(type), list(args), self._span))

    def _compute(self, quad: Quad) -> Value:
        """Add the quad, unless its value is at hand."""
        result = quad.result
        assert result is not None
        if quad.op is ops.COPY:
            return quad.args[0]
        if quad.op is ops.LOAD:
            value = self._contents.setdefault(quad.args[0], result)
        else:
            value = self._computed.setdefault((quad.op, result.type, quad.layout, quad.index, *quad.args), result)
        if value is result:
            self.quads.append(quad)
        return value
