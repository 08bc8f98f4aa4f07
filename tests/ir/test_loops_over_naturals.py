"""The passes over loops of naturals fire on the fuzzer's spellings, keep their meaning, and would be caught if not."""

from functools import cache

import pytest

import toolkit
from conformance.fuzz.cases import generate
from conformance.fuzz.generators.jftt import JfttGenerator
from ir.analysis import polynomials
from ir.passes.loops import (
    advance_counters,
    elements,
    nest_loops,
    reuse_elements,
    sink_stores,
    thread_paths,
    version_swaps,
)
from ir.passes.memory import skip_stores
from ir.types import NAT
from ir.values import Const

SEEDS = range(30)


def _advance_from_the_old_start(function, counter, step, preheader, latch, advance=advance_counters._advance):
    advance(function, counter, step, preheader, latch)
    preheader.quads[-2].args[1] = Const(NAT, 0)


SHAPES = [
    ("early_exit", thread_paths),
    ("related_tests", thread_paths),
    ("conditional_step", nest_loops),
    ("step_first", advance_counters),
    ("written_back", skip_stores),
    ("neighbours", reuse_elements),
    ("swaps_by_sums", version_swaps),
    ("sinking_element", sink_stores),
    ("running_element", sink_stores),
]
SLIPS = [
    ("early_exit", polynomials, "_has_no_negative_coefficient", lambda terms: min(terms.values(), default=0) >= -1),
    ("related_tests", polynomials, "_margin", lambda op, a, b: polynomials.subtract(a, b)),
    (
        "conditional_step",
        nest_loops,
        "_is_square",
        lambda phi, counter, loop: phi.args[0].name == "" and phi is not counter,
    ),
    ("step_first", advance_counters, "_advance", _advance_from_the_old_start),
    ("neighbours", elements.Elements, "is_elsewhere", lambda *arguments: True),
    ("swaps_by_sums", elements.Elements, "is_elsewhere", lambda *arguments: True),
    ("written_back", skip_stores, "_holds", lambda pointer, value, end, before: len(end.successors) > 1),
    ("running_element", elements.Elements, "is_elsewhere", lambda *arguments: True),
    ("sinking_element", sink_stores, "_pay_store", lambda *arguments: None),
]


@cache
def program(shape, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(JfttGenerator, "actions", lambda self, size, routines: [getattr(self, shape)(1)])
        return generate("jftt", seed, size=1, heavy=False)


def is_right(case):
    outcome = toolkit.compile(case.source, "jftt", target="vm").run(case.behaviour.input)
    return outcome.stdout.split() == case.behaviour.output.split()


@pytest.mark.parametrize(("shape", "module"), SHAPES)
def test_the_pass_fires_and_keeps_the_meaning(shape, module, monkeypatch):
    changes = []
    run = module.run

    def spy(function, context):
        changes.append(run(function, context))
        return changes[-1]

    monkeypatch.setattr(module, "run", spy)
    assert all(is_right(program(shape, seed)) for seed in SEEDS)
    assert any(changes)


@pytest.mark.parametrize(("shape", "owner", "name", "slip"), SLIPS)
def test_a_slip_is_caught(shape, owner, name, slip, monkeypatch):
    monkeypatch.setattr(owner, name, slip)
    assert not all(is_right(program(shape, seed)) for seed in SEEDS)
