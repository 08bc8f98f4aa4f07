"""Gives each way out of a routine its own `return`.

That saves a jump, and lets a path that needs no stack frame finish without meeting one that does.
"""

from backends.x86_64 import thresholds
from ir import operations as ops
from ir.analysis.cfg import predecessors, reverse_postorder
from ir.editing import clone_quads, retarget
from ir.program import Block, Function
from ir.values import Value, Var


def duplicate_returns(function: Function) -> None:
    sources = predecessors(function)
    replaced = set()
    for block in reversed(reverse_postorder(function)):
        if block.terminator.op is not ops.RETURN or len(sources[block]) < 2:
            continue
        if len(block.quads) > thresholds.RETURN_QUADS.value:
            continue
        replaced.add(block)
        incoming = [dict(zip(phi.targets, phi.args, strict=True)) for phi in block.phis]
        for source in sources[block]:
            values: dict[Value, Value] = {
                phi.result: args[source] for phi, args in zip(block.phis, incoming, strict=True) if phi.result
            }
            values.update({quad.result: Var(quad.result.type, quad.result.name) for quad in block.quads if quad.result})
            quads = clone_quads(block.quads, values, {})
            if source.terminator.op is ops.JUMP:
                source.quads[-1:] = quads
            else:
                function.blocks.append(Block(block.name, quads, block.cold))
                retarget(source, block, function.blocks[-1])
    function.blocks = [block for block in function.blocks if block not in replaced]
