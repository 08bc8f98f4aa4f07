"""Runs an LR automaton without semantic actions, to find out which tokens can follow which.

A stack is a linked list, so trying a continuation copies nothing. Equal stacks are one object (hash consing), so two
attempts that have come to the same stack are seen to be the same, and no step is computed twice.
"""

from collections.abc import Iterable, Sequence

from frontends.common.tables import Tables


class Stack:
    __slots__ = ("after", "below", "depth", "state")

    def __init__(self, state: int, below: "Stack | None") -> None:
        self.state = state
        self.below = below
        self.depth: int = below.depth + 1 if below else 0
        self.after: dict[str, Stack | None] = {}  # What `Recogniser.read` has found, by kind of token.


class Recogniser:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.steps = 0  # The work done so far, for those who must bound it.
        self._stacks: dict[tuple[int, Stack | None], Stack] = {}
        self.start = self._push(0, None)

    def read(self, stack: Stack, kind: str) -> Stack | None:
        """The stack after the reductions that a token causes, and its shift; None if the token does not fit."""
        self.steps += 1
        if kind not in stack.after:
            stack.after[kind] = self._reduce_and_shift(stack, kind)
        return stack.after[kind]

    def read_all(self, stack: Stack, kinds: Iterable[str]) -> Stack | None:
        for kind in kinds:
            after = self.read(stack, kind)
            if after is None:
                return None
            stack = after
        return stack

    def expected(self, stack: Stack) -> list[str]:
        return [kind for kind in self.tables.actions[stack.state] if self.read(stack, kind)]

    def is_fragment(self, kinds: Sequence[str]) -> bool:
        """Whether these tokens can stand together in some program, whatever comes before them.

        This is substring parsing: it starts in every state, and follows them all. Only the top of each stack is known,
        so a reduction that pops all of that goes on in every state that can follow its nonterminal.
        """
        stacks = {self._push(state, None) for state in range(len(self.tables.actions))}
        for kind in kinds:
            stacks = self._read_in_any_context(stacks, kind)
        return bool(stacks)

    def _read_in_any_context(self, stacks: set[Stack], kind: str) -> set[Stack]:
        shifted = set()
        seen = set(stacks)
        waiting = list(stacks)
        while waiting:
            self.steps += 1
            stack = waiting.pop()
            action = self.tables.actions[stack.state].get(kind)
            if action is None:
                continue
            if action >= 0:
                shifted.add(self._push(action, stack))
                continue
            nonterminal, length = self.tables.productions[-action]
            if length <= stack.depth:
                reduced = {self.reduce(stack, nonterminal, length)}
            else:
                reduced = {self._push(gotos[nonterminal], None) for gotos in self.tables.gotos if nonterminal in gotos}
            waiting += reduced - seen
            seen |= reduced
        return shifted

    def _reduce_and_shift(self, stack: Stack, kind: str) -> Stack | None:
        passed = []
        after = None
        while (action := self.tables.actions[stack.state].get(kind)) is not None:
            if action >= 0:  # Shift, or accept.
                after = self._push(action, stack)
                break
            self.steps += 1
            stack = self.reduce(stack, *self.tables.productions[-action])
            if kind in stack.after:
                after = stack.after[kind]
                break
            passed.append(stack)
        for reduced in passed:  # Or else each attempt would reduce a deep stack all over again.
            reduced.after[kind] = after
        return after

    def reduce(self, stack: Stack, nonterminal: str, length: int) -> Stack:
        for _symbol in range(length):
            stack = stack.below or stack
        return self._push(self.tables.gotos[stack.state][nonterminal], stack)

    def _push(self, state: int, below: Stack | None) -> Stack:
        key = (state, below)
        if key not in self._stacks:
            self._stacks[key] = Stack(state, below)
        return self._stacks[key]
