"""Changes to code that keep the phis in step with the edges, and copies of code.

Invariant: a phi has one argument for each predecessor of its block. The helpers named `_incoming` change only the phis,
and `retarget` only the edge; the others keep the two in step.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ir import operations as ops
from ir.analysis.cfg import predecessors, reverse_postorder
from ir.program import Block, Function, Module, Quad
from ir.values import Global, Slot, Value, Var


def substitute(function: Function, replacements: dict[Value, Value]) -> None:
    """Replace the uses of values; a replacement may itself be replaced."""
    if not replacements:
        return
    for value in replacements:
        resolve(replacements, value)
    for block in function.blocks:
        for quads in (block.phis, block.quads):
            for quad in quads:
                for arg in quad.args:
                    if arg in replacements:
                        quad.args = [replacements.get(arg, arg) for arg in quad.args]
                        break


def resolve(replacements: dict[Value, Value], value: Value) -> Value:
    """The end of the chain of replacements that starts at `value`; the chain is shortened for the next time."""
    final = value
    while final in replacements:
        final = replacements[final]
    while value is not final:
        following = replacements[value]
        replacements[value] = final
        value = following
    return final


def add_incoming(phi: Quad, source: Block, value: Value) -> None:
    phi.args.append(value)
    phi.targets = [*phi.targets, source]


def drop_incoming(block: Block, source: Block) -> None:
    """Forget the edge from `source` in the phis of `block`."""
    for phi in block.phis:
        position = phi.targets.index(source)
        del phi.args[position]
        phi.targets = [*phi.targets[:position], *phi.targets[position + 1 :]]


def rename_incoming(block: Block, old: Block, new: Block) -> None:
    """The edge into `block` now comes from `new`."""
    for phi in block.phis:
        targets = list(phi.targets)
        targets[targets.index(old)] = new
        phi.targets = targets


def retarget(block: Block, old: Block, new: Block) -> None:
    """Send the edge to `old` to `new`, which is no successor yet. The phis of both are the caller's to mend."""
    block.terminator.targets = [new if target is old else target for target in block.successors]


def make_jump(block: Block, target: Block) -> None:
    """Replace the terminator by a jump to one of its targets."""
    for other in block.successors:
        if other is not target:
            drop_incoming(other, block)
    block.quads[-1] = Quad(ops.JUMP, None, [], block.terminator.span, (target,))


def split_edge(function: Function, source: Block, target: Block) -> Block:
    """Put a new block on an edge; it goes last in the routine."""
    middle = Block("", [Quad(ops.JUMP, None, [], source.terminator.span, (target,))], source.cold or target.cold)
    retarget(source, target, middle)
    rename_incoming(target, source, middle)
    function.blocks.append(middle)
    return middle


def split_block(function: Function, block: Block, position: int) -> Block:
    """Move the quads from `position` on into a new block, to which `block` jumps."""
    rest = Block("", block.quads[position:], block.cold)
    block.quads[position:] = [Quad(ops.JUMP, None, [], rest.quads[0].span, (rest,))]
    for target in rest.successors:
        rename_incoming(target, block, rest)
    function.blocks.append(rest)
    return rest


def merge_edges(function: Function, sources: Sequence[Block], target: Block) -> Block:
    """Lead the edges from `sources` to `target` through one new block."""
    middle = Block("", [Quad(ops.JUMP, None, [], sources[0].terminator.span, (target,))], target.cold)
    for phi in target.phis:
        values = [phi.incoming(source) for source in sources]
        if len(set(values)) > 1:
            assert phi.result is not None
            merged = Var(phi.result.type, phi.result.name)
            middle.phis.append(Quad(ops.PHI, merged, values, phi.span, list(sources)))
            values = [merged]
        add_incoming(phi, middle, values[0])
    for source in sources:
        retarget(source, target, middle)
        drop_incoming(target, source)
    function.blocks.append(middle)
    return middle


def duplicate_block(function: Function, block: Block, sources: Sequence[Block]) -> Block:
    """Give `sources` a copy of `block`. It assigns the same variables, so SSA form needs repair afterwards."""
    copy = Block(block.name, clone_quads(block.quads, {}, {}), block.cold)
    copy.phis = [phi.derive(phi.result, [phi.incoming(source) for source in sources], sources) for phi in block.phis]
    for source in sources:
        retarget(source, block, copy)
        drop_incoming(block, source)
    for target in block.successors:
        for phi in target.phis:
            add_incoming(phi, copy, phi.incoming(block))
    function.blocks.append(copy)
    return copy


def split_critical_edges(function: Function) -> None:
    """Afterwards no branch leads to a join or to phis, so each edge has a block that can hold its copies."""
    sources = predecessors(function)
    for block in list(function.blocks):
        if len(block.successors) > 1:
            for target in block.successors:
                if len(sources[target]) > 1 or target.phis:
                    split_edge(function, block, target)


def remove_unreachable(function: Function) -> bool:
    reachable = set(reverse_postorder(function))
    if len(reachable) == len(function.blocks):
        return False
    function.blocks = [block for block in function.blocks if block in reachable]
    for block in function.blocks:
        for phi in block.phis:
            if not reachable.issuperset(phi.targets):
                phi.args = [arg for arg, source in zip(phi.args, phi.targets, strict=True) if source in reachable]
                phi.targets = [source for source in phi.targets if source in reachable]
    return True


def clone_quads(quads: Iterable[Quad], values: dict[Value, Value], blocks: dict[Block, Block]) -> list[Quad]:
    clones = []
    for quad in quads:
        result = quad.result and values.get(quad.result, quad.result)
        assert result is None or isinstance(result, Var)
        targets = quad.targets and [blocks.get(target, target) for target in quad.targets]
        clones.append(quad.derive(result, [values.get(arg, arg) for arg in quad.args], targets))
    return clones


def clone_blocks(originals: Sequence[Block], values: dict[Value, Value]) -> dict[Block, Block]:
    """Copy blocks with new variables for their results, which are added to the renaming `values`."""
    clones = {block: Block(block.name, cold=block.cold) for block in originals}
    for block in originals:
        for quad in block.phis + block.quads:
            if quad.result is not None and quad.result not in values:
                values[quad.result] = Var(quad.result.type, quad.result.name)
    for block, clone in clones.items():
        clone.phis = clone_quads(block.phis, values, clones)
        clone.quads = clone_quads(block.quads, values, clones)
    return clones


def clone_function(function: Function) -> Function:
    """A copy of a flat or SSA routine, in no module yet."""
    clone = Function(function.name, function.result, function.span)
    clone.params = [Var(param.type, param.name) for param in function.params]
    clone.slots = [Slot(slot.name, slot.layout) for slot in function.slots]
    values: dict[Value, Value] = dict(
        zip([*function.params, *function.slots], [*clone.params, *clone.slots], strict=True)
    )
    clone.blocks = list(clone_blocks(function.blocks, values).values())
    return clone


def clone_module(module: Module) -> Module:
    """A deep copy, in any form: passes and backends change the module that they are given."""
    functions = {old: Function(old.name, old.result, old.span) for old in module.functions}
    data = {old: Global(old.name, old.layout) for old in module.globals}
    values: dict[Value, Value] = {}
    values.update(functions.items())
    values.update(data.items())
    for old, new in functions.items():
        new.parent = old.parent and functions[old.parent]
        new.params = [Var(var.type, var.name, var.owner and new, var.fixed) for var in old.params]
        new.variables = [Var(var.type, var.name, new, var.fixed) for var in old.variables]
        new.slots = [Slot(slot.name, slot.layout) for slot in old.slots]
        values.update(zip([*old.params, *old.variables], [*new.params, *new.variables], strict=True))
        values.update(zip(old.slots, new.slots, strict=True))
    for old, new in functions.items():
        new.blocks = list(clone_blocks(old.blocks, values).values())
    for original, copy in data.items():
        copy.initial = [values.get(value, value) for value in original.initial]
    clone = Module(module.source_name, functions[module.entry], module.form)
    clone.functions = list(functions.values())
    clone.globals = list(data.values())
    return clone
