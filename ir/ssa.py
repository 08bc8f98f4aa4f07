"""Into and out of static single assignment (SSA) form.

Invariant of the form: each variable has one definition, which dominates its uses. Where different definitions of a
source variable meet, a *phi* picks the one that belongs to the edge by which the block was entered.

    start: %x = call read_i64               start: %x = call read_i64
           branch %c, then, join                   branch %c, then, join
    then:  %x = add %x, 1            =>     then:  %x.1 = add %x, 1
           jump join                               jump join
    join:  return %x                        join:  %x.2 = phi [%x, start], [%x.1, then]
                                                   return %x.2

Construction is that of Cytron, Ferrante, Rosen, Wegman and Zadeck:

1. Find the variables that break the invariant. The others are left alone, so a pass may assign a variable in several
   places and then call `construct` as a repair.
2. Place phis. A definition is the only one that reaches the blocks it dominates, until the next; it first meets
   another at its dominance frontier, so a phi goes there. That phi is a definition too, which makes the frontier
   *iterated*.
3. Rename. A walk down the dominator tree gives each definition a new variable, and each use the nearest one above it.
   There are no undefined values: a variable is zero until it is assigned.
4. Prune the phis that nothing uses.

Destruction turns the phis of a block into one parallel copy on each incoming edge.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.dominators import Dominators, find_dominators
from ir.editing import remove_unreachable, split_critical_edges
from ir.named_tuple import NamedTuple
from ir.parallel_copy import sequence
from ir.program import Block, Function, Quad
from ir.values import Const, Value, Var


class _Survey(NamedTuple):
    """Where the variables of a routine are defined and used."""

    defined_in: dict[Var, list[Block]]  # a block stands there once for each definition
    exposed_uses: list[tuple[Var, Block]]  # *upward-exposed*: no definition precedes them in their block
    phi_uses: list[tuple[Var, Block]]  # these happen at the end of the predecessor that is given
    redefined: list[Var]  # defined more than once, or by a copy that is to be folded away


def construct(function: Function, keep_copies: bool = False) -> None:
    """Copies are folded away, unless a debugger needs an instruction for each assignment."""
    remove_unreachable(function)
    tree = find_dominators(function)
    survey = _survey(function, tree, keep_copies)
    merged = _variables_that_may_need_phis(survey, tree)
    renamed = list(dict.fromkeys([*survey.redefined, *merged]))
    if not renamed:
        return

    placed = False
    if merged:
        frontiers = tree.frontiers()
        for variable in renamed:
            if variable in merged:
                placed |= _place_phis(variable, survey.defined_in.get(variable, []), tree, frontiers)
    _rename(function, tree, renamed, keep_copies)
    if placed:
        _prune_phis(function)


# Step 1: the variables


def _survey(function: Function, tree: Dominators, keep_copies: bool) -> _Survey:
    entry = function.blocks[0]
    defined_in = {param: [entry] for param in function.params}
    exposed_uses = []
    phi_uses = []
    redefined = []
    for block in tree.order:
        for phi in block.phis:
            for arg, source in zip(phi.args, phi.targets, strict=True):
                if type(arg) is Var:
                    phi_uses.append((arg, source))

        defined_here = set(function.params) if block is entry else set()
        for quad in block.phis + block.quads:
            if quad.op is not ops.PHI:
                for arg in quad.args:
                    if type(arg) is Var and arg not in defined_here:
                        exposed_uses.append((arg, block))
            result = quad.result
            if result is not None:
                defined_here.add(result)
                if result in defined_in or (quad.op is ops.COPY and not keep_copies):
                    redefined.append(result)
                defined_in.setdefault(result, []).append(block)
    return _Survey(defined_in, exposed_uses, phi_uses, redefined)


def _variables_that_may_need_phis(survey: _Survey, tree: Dominators) -> dict[Var, None]:
    """Those with a use that more than one definition may reach, if the initial zero counts as one.

    A use after a definition in its own block sees just that. So does a use of a variable whose only definition is on
    every path to it. Most temporaries have no other uses, and get no phis: the form is *semi-pruned*.
    """
    found: dict[Var, None] = {}  # a set that keeps its order
    for variable, block in survey.exposed_uses:
        blocks = survey.defined_in.get(variable, [])
        # A definition in the same block comes after an exposed use, so it does not dominate the use.
        if len(blocks) != 1 or blocks[0] is block or not tree.dominates(blocks[0], block):
            found[variable] = None
    for variable, predecessor in survey.phi_uses:
        blocks = survey.defined_in.get(variable, [])
        if len(blocks) != 1 or not tree.dominates(blocks[0], predecessor):
            found[variable] = None
    return found


# Step 2: the phis


def _place_phis(variable: Var, defined_in: list[Block], tree: Dominators, frontiers: dict[Block, list[Block]]) -> bool:
    """Put `x = phi x, x, ...` at the iterated dominance frontier of the definitions. False if that is empty."""
    has_phi: set[Block] = set()
    work = list(dict.fromkeys(defined_in))
    while work:
        for join in frontiers[work.pop()]:
            if join in has_phi:
                continue
            sources = tree.predecessors[join]
            phi = Quad(ops.PHI, variable, [variable] * len(sources), join.quads[0].span, sources)
            join.phis.insert(0, phi)  # in front: if an older phi assigns the variable too, that one must win
            has_phi.add(join)
            work.append(join)
    return bool(has_phi)


# Step 3: the names

_Definitions = dict[Value, Value]  # for each variable that is being renamed, the value that it has at some place


def _rename(function: Function, tree: Dominators, variables: list[Var], keep_copies: bool) -> None:
    reaching: _Definitions = {variable: Const(variable.type, 0) for variable in variables}
    for param in function.params:
        if param in reaching:
            reaching[param] = param

    # The argument of a phi is used at the end of its predecessor, so it is renamed when the walk is there.
    phi_arguments: dict[Block, list[tuple[Quad, int]]] = {block: [] for block in tree.order}
    for block in tree.order:
        for phi in block.phis:
            for position, source in enumerate(phi.targets):
                if phi.args[position] in reaching:
                    phi_arguments[source].append((phi, position))

    shadowed: list[_Definitions] = []  # by each block on the way from the entry to the current one
    for block, entering in tree.walk():
        if entering:
            shadowed.append(_rename_block(block, reaching, keep_copies))
            for phi, position in phi_arguments[block]:
                phi.args[position] = reaching[phi.args[position]]
        else:
            reaching.update(shadowed.pop())


def _rename_block(block: Block, reaching: _Definitions, keep_copies: bool) -> _Definitions:
    """Bring `reaching` from the start of the block to its end. The result is the entries that this replaced."""
    shadowed: _Definitions = {}

    def define(variable: Var, value: Value) -> None:
        shadowed.setdefault(variable, reaching[variable])
        reaching[variable] = value

    for phi in block.phis:
        variable = phi.result
        if variable is not None and variable in reaching:
            phi.result = Var(variable.type, variable.name)
            define(variable, phi.result)

    kept = []
    for quad in block.quads:
        quad.args = [reaching.get(arg, arg) for arg in quad.args]
        variable = quad.result
        if variable is None or variable not in reaching:
            kept.append(quad)
        elif quad.op is ops.COPY and not keep_copies:
            source = quad.args[0]
            if type(source) is Var and not source.name:
                source.name = variable.name  # the temporary stands for the variable from now on
            define(variable, source)
        else:
            quad.result = Var(variable.type, variable.name)
            define(variable, quad.result)
            kept.append(quad)
    block.quads = kept
    return shadowed


# Step 4: pruning


def _prune_phis(function: Function) -> None:
    """Remove the phis that nothing but other such phis uses."""
    unused: dict[Value | None, Quad] = {phi.result: phi for block in function.blocks for phi in block.phis}
    used = [arg for block in function.blocks for quad in block.quads for arg in quad.args if arg in unused]
    while used:
        phi = unused.pop(used.pop(), None)
        if phi is not None:
            used.extend(phi.args)
    if unused:
        for block in function.blocks:
            block.phis = [phi for phi in block.phis if phi.result not in unused]


# Out of SSA form


def edge_copies(block: Block) -> dict[Block, list[tuple[Var, Value]]]:
    """For each predecessor, the (destination, source) pairs that the phis of `block` copy at once."""
    copies: dict[Block, list[tuple[Var, Value]]] = {}
    for phi in block.phis:
        assert phi.result is not None
        for source, value in zip(phi.targets, phi.args, strict=True):
            copies.setdefault(source, []).append((phi.result, value))
    return copies


def destruct(function: Function) -> None:
    """Replace the phis by copies at the ends of the predecessors.

    Splitting the critical edges keeps a copy off the paths that go elsewhere (the *lost-copy* problem), and ordering
    the copies keeps one from overwriting what another reads (the *swap* problem).
    """
    split_critical_edges(function)
    for block in function.blocks:
        for source, copies in edge_copies(block).items():
            pairs: list[tuple[Value, Value]] = [*copies]
            for destination, value in sequence(pairs, lambda saved: Var(saved.type)):
                assert isinstance(destination, Var)
                source.quads.insert(-1, Quad(ops.COPY, destination, [value], source.terminator.span))
        block.phis = []
