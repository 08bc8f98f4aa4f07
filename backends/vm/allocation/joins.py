"""What the registers hold where paths meet: the entry sets of Braun and Hack's algorithm.

A plain join keeps what all its predecessors hold, and then what its busier ones hold. A loop starts with the variables
that it uses soonest, and with its dearest constants in the registers that are left.

Any choice is correct, since each edge gets the code that brings it about. So choosing is only a matter of cost.
"""

from heapq import nsmallest

from backends.vm import thresholds
from backends.vm.allocation.contents import Contents
from backends.vm.allocation.facts import RoutineFacts
from backends.vm.allocation.feedback import Critic
from backends.vm.naturals import number
from ir.analysis.loops import Loop
from ir.named_tuple import NamedTuple
from ir.program import Block
from ir.values import Value, Var


class Arrival(NamedTuple):
    """An edge into a join."""

    contents: Contents
    frequency: float


class Choice(NamedTuple):
    contents: Contents
    guessed: list[Var]  # the variables that some edge may have to load


class _Tally:
    """The edges that bring one variable in a register."""

    def __init__(self, register: int) -> None:
        self.register = register  # on the busiest of them
        self.edges = 0
        self.frequency = 0.0
        self.dirty_frequency = 0.0


class JoinChooser:
    def __init__(self, facts: RoutineFacts, critic: Critic, hints: dict[Value, int]) -> None:
        self._facts = facts
        self._critic = critic
        self._lessons = critic.lessons
        self._hints = hints

    def at_plain_join(self, block: Block, arrivals: list[Arrival], complete: bool, loop: Contents) -> Choice:
        """`arrivals` come busiest first. They are not `complete` in a cycle that has several entries.

        `loop` is what the loop around the join starts with.
        """
        usable = self._facts.usable
        total = sum(arrival.frequency for arrival in arrivals)
        tallies = self._tally(block, arrivals)
        common = []
        partial = []
        for variable, tally in tallies.items():
            is_frequent = tally.frequency >= thresholds.LEAST_SHARE.value * total
            if tally.edges == len(arrivals):
                common.append(variable)
            elif is_frequent and (block, variable) not in self._lessons.unwanted:
                partial.append(variable)
        partial.sort(key=self._facts.live_in[block].__getitem__)
        guessed = partial[: len(usable) - len(common)]

        dirty = set()
        for variable in common + guessed:
            dirty_frequency = tallies[variable].dirty_frequency
            if dirty_frequency and (block, variable) not in self._lessons.stored:
                dirty.add(variable)
                if dirty_frequency <= thresholds.MOST_DIRTY_SHARE.value * total:
                    self._critic.mostly_clean[variable] = block

        contents = self._common_constants(arrivals) if complete else Contents()
        seats = {variable: tallies[variable].register for variable in common + guessed}
        for variable in seats:
            # If one path has it where the next iteration wants it, moving it away would mean moving it back.
            home = loop.find(variable)
            at_home = any(arrival.contents.variables[home] is variable for arrival in arrivals)
            if home and at_home and home not in seats.values():
                seats[variable] = home
        self._seat(contents, seats, dirty)
        return Choice(contents, guessed)

    def _tally(self, block: Block, arrivals: list[Arrival]) -> dict[Var, _Tally]:
        live = self._facts.live_in[block]
        tallies: dict[Var, _Tally] = {}
        for contents, frequency in arrivals:
            for register in self._facts.usable:
                variable = contents.variables[register]
                if variable is None or variable not in live:
                    continue
                if variable not in tallies:
                    tallies[variable] = _Tally(register)
                tally = tallies[variable]
                tally.edges += 1
                tally.frequency += frequency
                if contents.is_dirty(register):
                    tally.dirty_frequency += frequency
        return tallies

    def _common_constants(self, arrivals: list[Arrival]) -> Contents:
        contents = Contents()
        for register in self._facts.usable:
            constants = {arrival.contents.constants[register] for arrival in arrivals}
            if len(constants) == 1:
                contents.constants[register] = constants.pop()
        return contents

    def at_loop_header(self, loop: Loop, before: Contents, outer: Contents) -> Choice:
        """`before` is what the busiest edge into the loop brings, and `outer` what the loop around it starts with."""
        facts = self._facts
        header = loop.header
        live = facts.live_in[header]
        candidates = [
            variable for variable in live if live[variable] < thresholds.OUTSIDE_LOOP.value or before.find(variable)
        ]
        chosen: dict[Var, int] = {}
        dirty = set()
        for variable in nsmallest(len(facts.usable), candidates, key=live.__getitem__):
            if (header, variable) in self._lessons.unwanted:
                continue
            register = before.find(variable)
            chosen[variable] = register
            may_be_dirty = variable in facts.assigned[loop] or (register and before.is_dirty(register))
            if may_be_dirty and (header, variable) not in self._lessons.stored:
                dirty.add(variable)
        contents = Contents()
        self._seat(contents, chosen, dirty)
        self._seat_constants(contents, loop, before, outer)
        return Choice(contents, list(chosen))

    def _seat_constants(self, contents: Contents, loop: Loop, before: Contents, outer: Contents) -> None:
        """The loop's own constants come first, and then those that the loop around it keeps."""
        usable = self._facts.usable
        savings = self._facts.savings[loop]
        dearest = nsmallest(len(usable), savings, key=lambda constant: -savings[constant])
        inherited = [
            constant for constant in before.constants[1:] if constant is not None and constant in outer.constants
        ]
        for constant in dict.fromkeys(dearest + inherited):
            vacant = [r for r in usable if contents.variables[r] is None and contents.constants[r] is None]
            if vacant and (loop.header, number(constant)) not in self._lessons.unwanted:
                present = before.find_constant(constant)
                contents.constants[present if present in vacant else vacant[-1]] = constant

    def _seat(self, contents: Contents, present: dict[Var, int], dirty: set[Var]) -> None:
        """Place variables in their `present` registers where possible, and the others by their hints, or anywhere."""
        unseated = []
        for variable, register in present.items():
            if register and contents.variables[register] is None:
                contents.place(register, variable, variable in dirty)
            else:
                unseated.append(variable)
        for variable in unseated:
            vacant = [register for register in self._facts.usable if contents.variables[register] is None]
            hint = self._hints.get(variable, 0)
            contents.place(hint if hint in vacant else vacant[0], variable, variable in dirty)
