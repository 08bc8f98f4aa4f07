"""Moving through a run, against a plain list of its states."""

import random

import pytest

from runtime.vm import timeline
from runtime.vm.reader import read_code
from runtime.vm.simulator import Conditions
from runtime.vm.stepper import Stepper
from runtime.vm.timeline import Interrupted, Stops, Timeline

# Adds each number of the input to the cell that it names, which starts with junk, and writes the sum.
TALLY = read_code("READ PUT b LOAD b ADD b STORE b WRITE GET b JPOS 0 HALT").instructions
NUMBERS = [*random.Random(0).choices(range(1, 5), k=60), 0]


def connected(written):
    given = iter(NUMBERS)
    return Conditions(warn=written.append).setup(lambda: next(given), written.append)


def state(machine):
    return machine.stop(), machine.cells, machine.cost, machine.reason


@pytest.fixture
def history(monkeypatch):
    monkeypatch.setattr(timeline, "_LEAST_STEPS_BETWEEN_CHECKPOINTS", 20)
    monkeypatch.setattr(timeline, "_STEPS_BETWEEN_LOOKS", 15)
    written = []
    machines = [Stepper(TALLY, connected(written), 100)]
    while machines[-1].reason is None:
        machines.append(machines[-1].copy())
        machines[-1].step()
    return machines, written


def test_any_walk_meets_the_same_states_and_writes_once(history):
    machines, expected = history
    rng = random.Random(1)
    written = []
    run = Timeline(TALLY, connected(written))
    for step in [*rng.choices(range(len(machines)), k=100), len(machines) - 1]:
        if step < run.machine.steps:
            run.go_to(step)
        else:
            run.forward(Stops(), step)
        assert state(run.machine) == state(machines[step])
    assert written == expected


def test_going_backward_meets_every_stop(history):
    machines, _ = history
    run = Timeline(TALLY, connected([]))
    run.forward(Stops())
    met = []
    while run.backward(Stops({0, 5}, watched={2})):
        met.append(run.machine.steps)
        if met[-1] == 0:
            break
    stores = [each.steps for each in machines if each.position == 4 and each.registers[1] == 2]
    assert met == sorted([*stores, *(each.steps for each in machines if each.position in (0, 5))], reverse=True)


def test_an_interrupted_way_back_loses_nothing(history):
    run = Timeline(TALLY, connected([]))
    run.forward(Stops(), 300)
    run.interrupted = True
    with pytest.raises(Interrupted):
        run.go_to(7)
    assert state(run.machine) == state(history[0][300])
