"""`hoist-checks` on random counted loops, with numbers at which counters, limits and indices wrap.

The oracle is the interpreter on the loop as it was written. The loops touch no memory, so only a check can stop them.
"""

import io
import random

import pytest

from ir.interpreter import StepLimit, interpret
from ir.pipeline import run_passes, to_ssa, verifying
from ir.profile import Profile
from ir.text.reader import read_module

INPUTS = ["i", "j", "n", "s", "k", "length"]


def loop_text(chance, type):
    def amount():
        return chance.choice(["1", "1", "1", "2", "3", "%s", "%s", "%k"])

    def step(counter):
        return f"%{counter}: {type} = {chance.choice(['add', 'add', 'sub'])} %{counter}, {amount()}"

    def check():
        lines = [f"%x: {type} = copy %{chance.choice('iij')}"]
        for _ in range(chance.choice([0, 1, 1, 2])):
            operands = ["%x", chance.choice([amount(), amount(), "%j", "%n"])]
            chance.shuffle(operands)
            lines.append(f"%x: {type} = {chance.choice(['add', 'sub', 'mul'])} {', '.join(operands)}")
        for offset in chance.sample([0, 1, 2] if type == "nat" else [-1, 0, 1], chance.randint(1, 2)):
            lines += [f"%y: {type} = add %x, {offset}", 'check_index %y, %length, "index out of range"']
        return "\n".join(lines)

    def test(label):
        sides = [chance.choice(["%i", "%i", "%x"]), chance.choice(["%n", "%n", "%j"])]
        chance.shuffle(sides)
        comparison = f"%go: bool = {chance.choice(['lt', 'le', 'gt', 'ge', 'ne'])} {', '.join(sides)}"
        return f"%x: {type} = add %i, %k\n{comparison}\nbranch %go, {label}, done\n{label}:"

    parts = [test("on"), check(), step("i"), step("j"), *chance.choice([[], [], [check()], [test("further")]])]
    if chance.random() < 0.6:
        chance.shuffle(parts)
    reads = [f"%{name}: {type} = call read_{type}" for name in INPUTS]
    ending = ["jump top", "done:", "return", "}"]
    return "\n".join(["form flat", "routine @main() {", "entry:", *reads, "jump top", "top:", *parts, *ending])


def inputs(chance, type):
    top = 2**31 if type == "i32" else 2**63
    edges = [top - 1, top - 2, top - 3, top // 2, top // 2 + 1, top // 4, 2**16, 2**30]
    if type != "nat":
        edges += [-top, -top + 1, -top + 2, -top // 2, -1, -1, -2]
    share = chance.choice([0, 0.2, 0.5])
    numbers = [chance.choice(edges) if chance.random() < share else chance.randint(0, 7) for _ in INPUTS[:-1]]
    return " ".join(map(str, [*numbers, chance.choice([chance.randint(0, 12), chance.randint(0, 40), top - 1])]))


def error_of(module, given, steps):
    try:
        return interpret(module, io.BytesIO(given.encode()), io.BytesIO(), steps).error
    except StepLimit:
        return "endless"


def compare(seed):
    """Whether the loop got a second version."""
    chance = random.Random(seed)
    type = chance.choice(["i32", "i32", "i64", "i64", "nat"])
    text = loop_text(chance, type)
    original, versioned = read_module(text), read_module(text)
    to_ssa(versioned)
    profile = Profile(slow_multiplication=chance.random() < 0.2)
    run_passes(versioned, ["value-numbering", "dead-code", "loop-form"], profile)
    blocks = len(versioned.entry.blocks)
    run_passes(versioned, ["hoist-checks"], profile, verifying)
    if len(versioned.entry.blocks) == blocks:
        return False
    for _ in range(60):
        given = inputs(chance, type)
        wanted = error_of(original, given, 300)
        if wanted != "endless":
            assert error_of(versioned, given, 600) == wanted, f"{given}\n{text}"
    return True


@pytest.mark.parametrize("first_seed", [0, 100])
def test_a_versioned_loop_fails_where_the_original_does(first_seed):
    assert sum(compare(seed) for seed in range(first_seed, first_seed + 100)) >= 15
