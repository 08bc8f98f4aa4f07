"""Makes any tokens into a program, so that an editor can have a tree of a file that is being typed.

`recovery.py` looks for the slip, to report it. Here the aim is to keep every token that was typed, and a half-typed
line lacks more than one token. So at an error the shortest run of tokens is inserted after which the parser reads on
(a breadth-first search over its stacks). If there is none, one token is edited as in `repairs.py`, or else dropped.

    total := f(a,               total := f(a, x) ; NAME := 1;
    x := 1;

An invented name is empty. What a checker says about such a tree is a guess, and is never shown as an error.
"""

from collections.abc import Iterator

from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN, END_OF_FILE, Lexer
from frontends.common.syntax_errors.recogniser import Recogniser, Stack
from frontends.common.syntax_errors.repairs import Outcome, Repair, StoppedParse, parse_until_error
from frontends.common.tables import Tables
from ir.span import Span

# In tokens.
_SHORT_INSERTION = 3  # Up to this length an insertion is preferred to an edit.
_LONGEST_INSERTION = 14

_MOST_STEPS = 150_000  # Of the recogniser, in searches. Then the rest of the file is given up.
_MOST_STEPS_TO_CLOSE = 150_000


def mend(tokens: list[Token], tables: Tables, lexer: Lexer) -> list[Token] | None:
    """Tokens that the parser accepts, or None if the search gives up. The last of `tokens` is END_OF_FILE."""
    mender = _Mender(tables, lexer)
    recogniser = mender.recogniser
    tokens = [token for token in tokens if token.kind != BAD_TOKEN]
    budget = len(tokens) + _MOST_STEPS
    parse = parse_until_error(recogniser, tokens, [recogniser.start])
    while parse is not None:
        if recogniser.steps > budget + _MOST_STEPS_TO_CLOSE:
            return None
        tokens_left = len(tokens) - 1 - parse.index
        repair = Repair(parse.index, tokens_left) if tokens_left and recogniser.steps > budget else mender.repair(parse)
        if repair is None:
            return None
        tokens = mender.apply(repair, tokens)
        parse = parse_until_error(recogniser, tokens, parse.stacks[: repair.position + 1])
    return tokens


class _Mender:
    def __init__(self, tables: Tables, lexer: Lexer) -> None:
        self.recogniser = Recogniser(tables)
        self._invented_values = {rule.kind: 1 if rule.convert else "" for rule in lexer.rules}
        self._literals = {rule.kind for rule in lexer.rules if rule.convert}

    def repair(self, parse: StoppedParse) -> Repair | None:
        """A repair after which the parser gets further."""
        if parse.tokens[parse.index].kind == END_OF_FILE:
            return self._closing(parse)
        best: Outcome | None = None
        for outcome in self._attempts(parse):
            if outcome.reach == parse.horizon():
                return outcome.repair
            if outcome.reach > (best.reach if best else parse.index):
                best = outcome
        return best.repair if best else Repair(parse.index, 1)

    def apply(self, repair: Repair, tokens: list[Token]) -> list[Token]:
        line, _, end = tokens[repair.position - 1].span if repair.position else Span(1, 0, 0)
        invented = (Token(kind, self._invented_values.get(kind, kind), Span(line, end, end)) for kind in repair.kinds)
        return [*tokens[: repair.position], *invented, *tokens[repair.end :]]

    def _attempts(self, parse: StoppedParse) -> Iterator[Outcome]:
        """Short insertions, then edits of one token, then longer insertions."""
        has_tried_edits = False
        for kinds, stack in self._continuations(parse.stacks[-1]):
            if len(kinds) > _SHORT_INSERTION and not has_tried_edits:
                has_tried_edits = True
                yield from (edit for edit in parse.best_edits() if self._literals.isdisjoint(edit.repair.kinds))
            is_readable = self.recogniser.read(stack, parse.tokens[parse.index].kind)
            if is_readable and (outcome := parse.attempt(Repair(parse.index, 0, kinds))):
                yield outcome

    def _closing(self, parse: StoppedParse) -> Repair | None:
        """At the end of the file: tokens that end the program, or at least close something."""
        for kinds, stack in self._continuations(parse.stacks[-1]):
            if stack.depth < parse.stacks[-1].depth or self.recogniser.read(stack, END_OF_FILE):
                return Repair(parse.index, 0, kinds)
        return None

    def _continuations(self, start: Stack) -> Iterator[tuple[tuple[str, ...], Stack]]:
        """Runs of tokens that may follow, the shortest first. None merely nests a known state deeper."""
        seen = set()
        waiting: list[tuple[tuple[str, ...], Stack]] = [((), start)]
        for kinds, stack in waiting:
            if len(kinds) == _LONGEST_INSERTION:
                return
            for kind in self._worth_inserting(stack):
                after = self.recogniser.read(stack, kind)
                if after and (key := _likeness(after, start)) not in seen:
                    seen.add(key)
                    waiting.append(((*kinds, kind), after))
                    yield waiting[-1]

    def _worth_inserting(self, stack: Stack) -> list[str]:
        """A name serves wherever it can in place of a literal, which would need a value."""
        kinds = [kind for kind in self.recogniser.tables.actions[stack.state] if kind != END_OF_FILE]
        return [kind for kind in kinds if kind not in self._literals] if "NAME" in kinds else kinds


def _likeness(stack: Stack, start: Stack) -> tuple[int, int, int]:
    """Stacks count as alike if their two top states are, and they have closed equally much of `start`."""
    return stack.state, (stack.below or stack).state, min(stack.depth, start.depth + 1)
