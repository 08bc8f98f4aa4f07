"""Reassociation: a chain of sums of multiples of one value becomes the linear form `c * x + k`, if that costs less.

    before                    after
      %a = add %x, %x           %t = mul %x, 8
      %b = add %a, %x           %d = add %t, 0
      %c = add %b, %x
      %d = add %c, %c

Invariant: each value with a form equals `factor * base + constant`. Naturals never wrap, so that follows from the
distributive law. Subtraction stops at 0, and so is no part of a chain. The pass works on one block at a time.
"""

from __future__ import annotations

from backends.vm import steps, thresholds
from ir import folding
from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var
from runtime.vm.machine import COSTS


class _Form(NamedTuple):
    base: Value | None  # None for a constant
    factor: int
    constant: int


def run(function: Function) -> None:
    uses = use_counts(function)
    for block in function.blocks:
        _rewrite(block, uses)


def _rewrite(block: Block, uses: dict[Value, int]) -> None:
    forms: dict[Value, _Form] = {}
    chains: dict[Value | None, list[Quad]] = {}  # by base
    inner_uses: dict[Value, int] = {}  # the uses by quads of chains
    for quad in block.quads:
        if quad.result is not None and quad.result.type is NAT and (form := _combine(quad, forms)):
            forms[quad.result] = form
            chains.setdefault(form.base, []).append(quad)
            for arg in quad.args:
                inner_uses[arg] = inner_uses.get(arg, 0) + 1

    replacements: dict[Quad, list[Quad]] = {}
    for chain in chains.values():
        if len(chain) < thresholds.SHORTEST_LINEAR_CHAIN.value:
            continue
        rewritten: dict[Quad, list[Quad]] = {}
        for quad in chain:
            assert quad.result is not None
            is_used_outside = uses.get(quad.result, 0) > inner_uses.get(quad.result, 0)
            rewritten[quad] = _direct(quad, forms[quad.result]) if is_used_outside else []
        old_cost = sum(_cost(quad) for quad in chain)
        new_cost = sum(_cost(new) for quads in rewritten.values() for new in quads)
        if new_cost < old_cost:
            replacements.update(rewritten)
    if replacements:
        block.quads = [new for quad in block.quads for new in replacements.get(quad, [quad])]


def _form_of(value: Value, forms: dict[Value, _Form]) -> _Form:
    if isinstance(value, Const):
        return _Form(None, 0, value.value)
    return forms.get(value, _Form(value, 1, 0))


def _combine(quad: Quad, forms: dict[Value, _Form]) -> _Form | None:
    """The form of the quad's result, if it is linear in one value and its numbers are short."""
    if quad.op is not ops.ADD and quad.op is not ops.MUL:
        return None
    x = _form_of(quad.args[0], forms)
    y = _form_of(quad.args[1], forms)
    if x.base is None:
        x, y = y, x
    form = _sum(x, y) if quad.op is ops.ADD else _product(x, y)
    if form is None or form.base is None:
        return None
    largest = max(form.factor, form.constant)
    if not folding.fits(largest) or largest.bit_length() > thresholds.LONGEST_LINEAR_FORM.value:
        return None
    return form


def _sum(x: _Form, y: _Form) -> _Form | None:
    if y.base not in (None, x.base):
        return None
    return _Form(x.base, x.factor + y.factor, x.constant + y.constant)


def _product(x: _Form, y: _Form) -> _Form | None:
    if y.base is not None or not folding.may_compute(ops.MUL, (max(x.factor, x.constant), y.constant)):
        return None
    return _Form(x.base, x.factor * y.constant, x.constant * y.constant)


def _direct(quad: Quad, form: _Form) -> list[Quad]:
    """Quads that compute the result straight from the base."""
    assert form.base is not None
    product = Var(NAT)
    return [
        Quad(ops.MUL, product, [form.base, Const(NAT, form.factor)], quad.span),
        Quad(ops.ADD, quad.result, [product, Const(NAT, form.constant)], quad.span),
    ]


def _cost(quad: Quad) -> int:
    """An estimate of what the machine charges for a sum or a product."""
    addition = COSTS["ADD"]
    constant = next((arg.value for arg in quad.args if isinstance(arg, Const)), None)
    if constant is None:
        is_doubling = quad.args[0] is quad.args[1]
        return COSTS["SHL"] if is_doubling else COSTS["GET"] + addition
    if quad.op is ops.ADD:
        return min(int(constant) * COSTS["INC"], steps.fresh_cost(constant) + addition)
    shifts_and_additions = sum(
        COSTS["SHL"] if step == "<" else addition for step in steps.multiples(constant, addition)
    )
    return COSTS["GET"] + COSTS["PUT"] + shifts_and_additions
