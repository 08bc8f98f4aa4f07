"""Replaces a chain of sums of multiples of one value by `c * x + k`, where shifting and adding that out costs less."""

from __future__ import annotations

from typing import NamedTuple

from backends.vm import steps, thresholds
from ir import folding
from ir import operations as ops
from ir.analysis.cfg import use_counts
from ir.program import Block, Function, Quad
from ir.types import NAT
from ir.values import Const, Value, Var
from runtime.vm.machine import COSTS


class _Form(NamedTuple):
    base: Value | None
    factor: int
    constant: int


def run(function: Function) -> None:
    uses = use_counts(function)
    for block in function.blocks:
        _rewrite(block, uses)


def _rewrite(block: Block, uses: dict[Value, int]) -> None:
    forms: dict[Value, _Form] = {}
    chains: dict[Value | None, list[Quad]] = {}
    inner_uses: dict[Value, int] = {}
    for quad in block.quads:
        if quad.result is not None and quad.result.type is NAT and (form := _combine(quad, forms)):
            forms[quad.result] = form
            chains.setdefault(form.base, []).append(quad)
            for arg in quad.args:
                inner_uses[arg] = inner_uses.get(arg, 0) + 1
    replacements: dict[Quad, list[Quad]] = {}
    for chain in chains.values():
        if len(chain) >= thresholds.SHORTEST_LINEAR_CHAIN.value:
            direct = {
                quad: _direct(quad, forms[quad.result])
                for quad in chain
                if quad.result and uses.get(quad.result, 0) > inner_uses.get(quad.result, 0)
            }
            if sum(_cost(new) for quads in direct.values() for new in quads) < sum(map(_cost, chain)):
                replacements.update((quad, direct.get(quad, [])) for quad in chain)
    if replacements:
        block.quads = [new for quad in block.quads for new in replacements.get(quad, [quad])]


def _combine(quad: Quad, forms: dict[Value, _Form]) -> _Form | None:
    if quad.op is not ops.ADD and quad.op is not ops.MUL:
        return None
    x, y = (
        _Form(None, 0, arg.value) if isinstance(arg, Const) else forms.get(arg, _Form(arg, 1, 0)) for arg in quad.args
    )
    if x.base is None:
        x, y = y, x
    if quad.op is ops.ADD and y.base in (None, x.base):
        form = _Form(x.base, x.factor + y.factor, x.constant + y.constant)
    elif (
        quad.op is ops.MUL and y.base is None and folding.may_compute(ops.MUL, (max(x.factor, x.constant), y.constant))
    ):
        form = _Form(x.base, x.factor * y.constant, x.constant * y.constant)
    else:
        return None
    largest = max(form.factor, form.constant)
    short = folding.fits(largest) and largest.bit_length() <= thresholds.LONGEST_LINEAR_FORM.value
    return form if form.base and short else None


def _direct(quad: Quad, form: _Form) -> list[Quad]:
    assert form.base is not None
    product = Var(NAT)
    return [
        Quad(ops.MUL, product, [form.base, Const(NAT, form.factor)], quad.span),
        Quad(ops.ADD, quad.result, [product, Const(NAT, form.constant)], quad.span),
    ]


def _cost(quad: Quad) -> int:
    addition = COSTS["ADD"]
    constant = next((arg.value for arg in quad.args if isinstance(arg, Const)), None)
    if constant is None:
        return 1 if quad.args[0] is quad.args[1] else addition + 1
    if quad.op is ops.ADD:
        return min(int(constant), steps.fresh_cost(constant) + addition)
    return 2 + sum(1 if step == "<" else addition for step in steps.multiples(constant, addition))
