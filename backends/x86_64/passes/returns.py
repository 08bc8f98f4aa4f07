"""Tail duplication of returns: each way out of a routine gets its own `return`.

That saves a jump, and lets a path that needs no stack frame finish without meeting one that does.

    small:  jump done                                   small:  return 1
    large:  jump done                                   large:  return %n
    done:   %r = phi [1, small], [%n, large]
            return %r

Invariant: each path runs the same quads as before. The block has no successor, so nothing else uses its values.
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
        _copy_into_predecessors(function, block, sources[block])
    function.blocks = [block for block in function.blocks if block not in replaced]


def _copy_into_predecessors(function: Function, block: Block, sources: list[Block]) -> None:
    incoming = {phi.result: dict(zip(phi.targets, phi.args, strict=True)) for phi in block.phis if phi.result}
    for source in sources:
        values: dict[Value, Value] = {variable: args[source] for variable, args in incoming.items()}
        for quad in block.quads:
            if quad.result is not None:
                values[quad.result] = Var(quad.result.type, quad.result.name)
        quads = clone_quads(block.quads, values, {})
        if source.terminator.op is ops.JUMP:
            source.quads[-1:] = quads
        else:
            copy = Block(block.name, quads, block.cold)
            function.blocks.append(copy)
            retarget(source, block, copy)
