"""Where each value of a routine is defined and how it is used: the facts that decide whether a quad may be folded."""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.loops import Loop, Loops
from ir.named_tuple import NamedTuple
from ir.program import Function, Quad
from ir.values import Value


class Survey(NamedTuple):
    definitions: dict[Value, Quad]  # but for the phis
    defining_loop: dict[Value, Loop | None]  # the innermost loop around each of those definitions
    shared: set[Value]  # used more than once, or by a phi
    phi_of: dict[Value, Value | None]  # a phi that takes the value
    epochs: dict[Quad, int]  # equal for quads of one block with no write to memory between them


def survey(function: Function, loops: Loops) -> Survey:
    found = Survey({}, {}, set(), {}, {})
    used: set[Value] = set()
    epoch = 0
    for block in function.blocks:
        loop = loops.innermost.get(block)
        epoch += 1
        for phi in block.phis:
            found.phi_of.update(dict.fromkeys(phi.args, phi.result))
        for quad in block.quads:
            found.epochs[quad] = epoch
            if quad.op.effects & ops.WRITES:
                epoch += 1
            if quad.result is not None:
                found.definitions[quad.result] = quad
                found.defining_loop[quad.result] = loop
            for arg in quad.args:
                if arg in used:
                    found.shared.add(arg)
                used.add(arg)
    found.shared.update(found.phi_of)
    return found
