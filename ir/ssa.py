"""Into and out of SSA form.

Construction is Cytron's: a variable needs a phi at the iterated dominance frontier of its definitions, and a walk of
the dominator tree then gives every use the definition that reaches it. There are no undefined values, because a
variable is zero until it is assigned. Variables that are already in SSA form are left alone, so a pass may also assign
a variable in several places and then call `construct` as a repair.

Destruction turns the phis of a block into one parallel copy on each incoming edge.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.dominators import Dominators, find_dominators
from ir.editing import remove_unreachable, split_critical_edges
from ir.parallel_copy import sequence
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


def construct(function: Function, keep_copies: bool = False) -> None:
    """Copies are folded away, unless a debugger needs an instruction for each assignment."""
    remove_unreachable(function)
    tree = find_dominators(function)
    assigned, crossing = _variables_to_rename(function, tree, keep_copies)
    if assigned:
        added = _place_phis(tree, {variable: blocks for variable, blocks in assigned.items() if variable in crossing})
        _rename(function, tree, assigned, keep_copies)
        if added:
            _prune_phis(function)


def _variables_to_rename(
    function: Function, tree: Dominators, keep_copies: bool
) -> tuple[dict[Value, list[Block]], set[Value]]:
    """The blocks that assign each variable to be renamed, and those of the variables that may need phis."""
    entry = function.blocks[0]
    assigned: dict[Value, list[Block]] = {param: [entry] for param in function.params}
    exposed: list[tuple[Value, Block]] = []  # uses that no definition in their own block precedes
    outgoing: list[tuple[Value, Block]] = []  # uses by phis, at the end of a predecessor
    renamed: dict[Value, None] = {}
    for block in tree.order:
        local: set[Value] = set(function.params) if block is entry else set()
        for quad in block.phis + block.quads:
            if quad.op is ops.PHI:
                outgoing.extend(zip(quad.args, quad.targets, strict=True))
            else:
                for arg in quad.args:
                    if type(arg) is Var and arg not in local:
                        exposed.append((arg, block))
            if (result := quad.result) is not None:
                local.add(result)
                if result in assigned or (quad.op is ops.COPY and not keep_copies):
                    renamed[result] = None
                assigned.setdefault(result, []).append(block)
    crossing: set[Value] = set()
    for uses in (exposed, outgoing):
        for variable, block in uses:
            if type(variable) is Var and variable not in crossing:
                homes = assigned.setdefault(variable, [])
                if len(homes) != 1 or not tree.dominates(homes[0], block) or (homes[0] is block and uses is exposed):
                    crossing.add(variable)
                    renamed[variable] = None
    return {variable: assigned[variable] for variable in renamed}, crossing


def _place_phis(tree: Dominators, assigned: dict[Value, list[Block]]) -> list[Quad]:
    """Add phis that assign the variable itself, from itself on every edge."""
    frontiers = tree.frontiers() if assigned else {}
    added = []
    for variable, homes in assigned.items():
        assert isinstance(variable, Var)
        work, placed = list(dict.fromkeys(homes)), set()
        while work:
            for join in frontiers[work.pop()]:
                if join not in placed:
                    placed.add(join)
                    work.append(join)
                    sources = tree.predecessors[join]
                    added.append(Quad(ops.PHI, variable, [variable] * len(sources), join.quads[0].span, sources))
                    join.phis.insert(0, added[-1])  # a phi that was already there assigns later, and so wins
    return added


def _rename(function: Function, tree: Dominators, assigned: dict[Value, list[Block]], keep_copies: bool) -> None:
    current: dict[Value, Value] = {variable: Const(variable.type, 0) for variable in assigned}
    current.update((param, param) for param in function.params if param in current)
    outgoing: dict[Block, list[tuple[Quad, int]]] = {block: [] for block in tree.order}
    for block in tree.order:
        for phi in block.phis:
            for position, source in enumerate(phi.targets):
                if phi.args[position] in current:
                    outgoing[source].append((phi, position))
    undo: list[list[tuple[Value, Value]]] = []
    for block, entering in tree.walk():
        if not entering:
            current.update(reversed(undo.pop()))
            continue
        hidden: list[tuple[Value, Value]] = []
        undo.append(hidden)
        kept = []
        for quad in block.phis + block.quads:
            if quad.op is not ops.PHI:
                quad.args = [current.get(arg, arg) for arg in quad.args]
                kept.append(quad)
            if (variable := quad.result) is not None and variable in current:
                hidden.append((variable, current[variable]))
                if quad.op is ops.COPY and not keep_copies:
                    value = current[variable] = kept.pop().args[0]
                    if type(value) is Var and not value.name:
                        value.name = variable.name
                else:
                    current[variable] = quad.result = Var(variable.type, variable.name)
        block.quads = kept
        for phi, position in outgoing[block]:
            phi.args[position] = current[phi.args[position]]


def _prune_phis(function: Function) -> None:
    """Remove the phis that nothing but other such phis uses."""
    unused: dict[Value | None, Quad] = {phi.result: phi for block in function.blocks for phi in block.phis}
    work = [arg for block in function.blocks for quad in block.quads for arg in quad.args if arg in unused]
    while work:
        if (phi := unused.pop(work.pop(), None)) is not None:
            work.extend(phi.args)
    if unused:
        for block in function.blocks:
            block.phis = [phi for phi in block.phis if phi.result not in unused]


def edge_copies(block: Block) -> dict[Block, list[tuple[Var, Value]]]:
    """For each predecessor, the (destination, source) pairs that the phis of `block` copy at once."""
    copies: dict[Block, list[tuple[Var, Value]]] = {}
    for phi in block.phis:
        assert phi.result is not None
        for source, value in zip(phi.targets, phi.args, strict=True):
            copies.setdefault(source, []).append((phi.result, value))
    return copies


def destruct(function: Function) -> None:
    split_critical_edges(function)
    for block in function.blocks:
        for source, copies in edge_copies(block).items():
            pairs: list[tuple[Value, Value]] = [*copies]
            for destination, value in sequence(pairs, lambda saved: Var(saved.type)):
                assert isinstance(destination, Var)
                source.quads.insert(-1, Quad(ops.COPY, destination, [value], source.terminator.span))
        block.phis = []
