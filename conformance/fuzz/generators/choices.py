"""Weighted random choice, names, and what is in scope."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import ClassVar, TypeVar

from conformance.fuzz.model import INT, Decision, Integers, Node, Type, Variable

Option = TypeVar("Option")
Productions = list[tuple[float, Callable[..., Node]]]  # each with its weight

WEIGHT_OF_REALS = 5  # against 1 for each other scalar type, in the few programs that have reals
_EMPHASES = (0.1, 0.5, 1, 1, 1, 4)  # the factors by which a program may scale a weight
_NAME_DIGITS = "abcdeghjkmpqruvwxyzl"
_INNERMOST_VARIABLES = 4


class Stuck(Exception):
    """This production cannot be used here."""


class Choices:
    INTEGERS: ClassVar[Integers]

    def __init__(self, random: Random, decisions: frozenset[Decision]) -> None:
        self.random = random
        self.decisions = decisions
        self.naturals = self.INTEGERS.bits == 0  # JFTT's numbers; a signed edition draws negative ones besides
        self.wide = Decision.WIDTH in decisions
        self.will_fail = Decision.CHECKS in decisions
        self.emphasis: dict[str, float] = {}
        self.names_made = 0
        self.reads_input = False  # until the opening of the program decides
        self.visible: list[Variable] = []
        # Variables that bound a loop or a recursion: small, and assigned by nothing else.
        self.counters: set[Variable] = set()
        # Integer expressions already written in this scope, to be written again.
        self.recent: list[Node] = []
        # Every array is at least this long, so an index below it is safe where the type gives no length.
        self.length = random.randint(3, 6)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *options: Option) -> Option:
        if not options:
            raise Stuck
        return options[self.random.randrange(len(options))]

    def pick_operand(self, *options: Node | int) -> Node | int:
        """For `operator`, which takes a number as a constant."""
        return self.pick(*options)

    def choose(self, productions: Productions, *arguments: Type | int) -> Node:
        """Applies one of the productions. Each program favours a few and neglects others ("swarm testing"),
        because a bug usually needs the same few features to meet several times."""
        weights = [weight * self._emphasis(production.__name__) for weight, production in productions]
        while any(weights):
            (position,) = self.random.choices(range(len(weights)), weights)
            try:
                return productions[position][1](*arguments)
            except Stuck:
                weights[position] = 0
        raise Stuck

    def _emphasis(self, name: str) -> float:
        if name not in self.emphasis:
            self.emphasis[name] = self.pick(*_EMPHASES)
        return self.emphasis[name]

    def new_name(self, prefix: str) -> str:
        """Letters only, and no keyword or library name of any language."""
        number = self.names_made
        letters = ""
        self.names_made += 1
        while True:
            number, digit = divmod(number, len(_NAME_DIGITS))
            letters += _NAME_DIGITS[digit]
            if not number:
                return prefix + letters.upper()

    @contextmanager
    def scope(self) -> Iterator[None]:
        visible = list(self.visible)
        recent = list(self.recent)
        try:
            yield
        finally:
            self.visible = visible
            self.recent = recent

    def recently_visible(self, fits: Callable[[Variable], bool]) -> Variable:
        """A variable in scope, more often an inner one."""
        found = [variable for variable in self.visible if fits(variable)]
        if self.chance(0.5):
            found = found[-_INNERMOST_VARIABLES:]
        return self.pick(*found)

    def small_number(self) -> int:
        number = self.random.randint(0, 12)
        return -number if self.wide and not self.naturals and self.chance(0.25) else number

    def number(self) -> int:
        """Mostly small; otherwise near a power of two, at the edge of the type, or any."""
        if self.chance(0.5):
            return self.small_number()
        if not self.wide and not self.naturals:
            return self.random.randint(0, 100)
        bits = self._magnitude_bits()
        power = 1 << self.pick(self.random.randint(1, bits), self.random.randint(1, 9), 31, min(32, bits), bits)
        number = self.pick(power, power - 1, power + 1, power - 2, self.random.randrange(power))
        if not self.naturals and self.chance(0.35):
            return max(-number, -(1 << bits))
        return min(number, (1 << bits) - 1)

    def _magnitude_bits(self) -> int:
        """Of the largest literal."""
        if self.naturals:
            return 64 if self.wide else 63
        return self.INTEGERS.bits - 1

    def input_number(self) -> int:
        if self.naturals and self.chance(0.15):
            return self.random.getrandbits(self.pick(63, 64, 65, 128, 130))
        return self.number()

    def is_integer_variable(self, variable: Variable) -> bool:
        return variable.type == INT

    def is_free_integer(self, variable: Variable) -> bool:
        return variable.type == INT and variable.assignable and variable not in self.counters


def fits(found: Type, wanted: Type) -> bool:
    """Equal, or a pointer to a sized array where a pointer to any array of those elements is wanted."""
    if found.kind == wanted.kind == "pointer" and found.item.kind == wanted.item.kind == "array":
        return found.item.item == wanted.item.item and wanted.item.size in (0, found.item.size)
    return found == wanted
