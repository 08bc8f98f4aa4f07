"""Scalar promotion (register promotion) in loops.

Keeps a cell in a variable while a loop runs, if the loop reaches it through one unchanging address and no other way.
The cell is loaded in the preheader and stored on each way out. A run-time error needs no store, because it ends the
program. Outer loops are tried first; what they take is no longer memory to the loops inside.

Invariant: inside the loop the variable holds the cell's value, and nothing reads or writes the cell itself.

The collector still sees the cell. In a loop that allocates, a pointer's cell is therefore set to nil meanwhile: its old
value could keep alive all that the loop leaves behind, such as every past element of a queue.

                                        %first: i32 = load @sum
    body:                             body:
      %s: i32 = load @sum               %s: i32 = phi [%first, start], [%t, body]
      %t: i32 = add %s, %i     =>       %t: i32 = add %s, %i
      store @sum, %t                    branch %more, body, done
      branch %more, body, done        done:
    done:                               store @sum, %t
"""

from __future__ import annotations

from ir import operations as ops
from ir import ssa, thresholds
from ir.analysis.addresses import Address
from ir.analysis.loops import Loop
from ir.analysis.memory import accessed_type, may_alias
from ir.editing import clone_quads, split_edge
from ir.passes.context import Context
from ir.passes.loops.loop_form import formed_loops
from ir.program import Block, Function, Quad
from ir.types import PTR
from ir.values import NIL, Value, Var


def run(function: Function, context: Context) -> bool:
    loops = list(formed_loops(context.loops(function)))
    if not loops or not any(quad.op is ops.STORE for quad in context.addresses(function).accesses):
        return False
    promotion = _Promotion(function, context)
    for loop, preheader in reversed(loops):
        promotion.try_loop(loop, preheader)
    for (source, target), stores in promotion.exit_stores.items():
        split_edge(function, source, target).quads[:0] = stores
    if promotion.changed:
        ssa.construct(function)
    return promotion.changed


class _Promotion:
    def __init__(self, function: Function, context: Context) -> None:
        self.addresses = context.addresses(function)
        self.memory = context.memory()
        # Of the accesses that have not been promoted yet.
        self.footprints = {quad: self.memory.footprint(function, quad) for quad in self.addresses.accesses}
        self.exit_stores: dict[tuple[Block, Block], list[Quad]] = {}  # by edge
        self.changed = False

    def try_loop(self, loop: Loop, preheader: Block) -> None:
        accesses = [quad for block in loop.blocks for quad in block.quads if quad in self.footprints]
        if len(accesses) > thresholds.LOOP_PROMOTION_ACCESSES.value or loop.header.cold:
            return
        inside: dict[Value | None, Quad] = {
            quad.result: quad for block in loop.blocks for quad in block.phis + block.quads
        }
        groups: dict[Address, list[Quad]] = {}  # the loads and stores of each cell
        for quad in accesses:
            if quad.op in (ops.LOAD, ops.STORE):
                groups.setdefault(self.addresses.of(quad.args[0]), []).append(quad)
        certain = self.certain_accesses(loop, preheader)
        promoted = 0
        for address, group in groups.items():
            if promoted == thresholds.LOOP_PROMOTED_CELLS.value:
                break
            if all(quad.op is ops.LOAD for quad in group):
                continue  # that is work for loop-invariant code motion
            pointer = group[0].args[0]
            recipe = _recipe(pointer, inside)
            if recipe is None:
                continue
            if address not in certain and not self.addresses.always_valid(pointer):
                continue  # the load in the preheader might be of no cell at all
            if not any(self.conflicts(group, other) for other in accesses if other in self.footprints):
                self.promote(group, recipe, loop, preheader)
                promoted += 1

    def certain_accesses(self, loop: Loop, preheader: Block) -> set[Address]:
        """The cells accessed just before the loop or at its very start, which are therefore valid in the preheader."""
        quads = preheader.quads[-thresholds.LOOP_PROMOTION_ACCESSES.value :]
        for quad in loop.header.quads:
            if self.memory.effects(quad) & (ops.TRAPS | ops.LOOPS):
                break
            quads.append(quad)
        return {
            self.addresses.of(quad.args[0])
            for quad in quads
            if quad in self.footprints and quad.op in (ops.LOAD, ops.STORE)
        }

    def conflicts(self, group: list[Quad], other: Quad) -> bool:
        """Whether `other` may reach the cell of the group in a way that a variable cannot stand in for."""
        if other in group:
            return accessed_type(other) is not accessed_type(group[0])
        reads, writes = self.footprints[group[0]]
        other_reads, other_writes = self.footprints[other]
        if not (reads | writes) & (other_reads | other_writes):
            return False
        if other.op not in (ops.LOAD, ops.STORE):
            return True
        return not self.addresses.is_constant(other.args[0]) and may_alias(self.addresses, group[0], other)

    def allocates(self, loop: Loop) -> bool:
        return any(self.memory.effects(quad) & ops.ALLOCATES for block in loop.blocks for quad in block.quads)

    def promote(self, group: list[Quad], recipe: list[Quad], loop: Loop, preheader: Block) -> None:
        pointer = group[0].args[0]
        span = group[0].span
        cell = Var(accessed_type(group[0]), self.addresses.of(pointer).base.name)
        renamed: dict[Value, Value] = {quad.result: Var(pointer.type) for quad in recipe if quad.result}
        pointer = renamed.get(pointer, pointer)
        preheader.quads[-1:-1] = [*clone_quads(recipe, renamed, {}), Quad(ops.LOAD, cell, [pointer], span)]
        if cell.type is PTR and self.allocates(loop):
            preheader.quads.insert(-1, Quad(ops.STORE, None, [pointer, NIL], span))
        for source, target in loop.exits():
            only_fails = target.terminator.op is ops.TRAP and len(target.quads) == 1
            if not only_fails:
                store = Quad(ops.STORE, None, [pointer, cell], span)
                self.exit_stores.setdefault((source, target), []).insert(0, store)
        for quad in group:
            del self.footprints[quad]
            if quad.op is ops.LOAD:
                quad.args = [cell]
            else:
                quad.result = cell
                quad.args = [quad.args[1]]
            quad.op = ops.COPY
        self.changed = True


def _recipe(pointer: Value, inside: dict[Value | None, Quad]) -> list[Quad] | None:
    """The quads of the loop that form `pointer` out of values from before it; None if it changes."""
    recipe: list[Quad] = []
    while pointer in inside:
        quad = inside[pointer]
        if quad.op not in (ops.ELEMENT, ops.FIELD) or any(index in inside for index in quad.args[1:]):
            return None
        recipe.insert(0, quad)
        pointer = quad.args[0]
    return recipe
