"""Edits of the tokens that let a parser go on after an error, in the manner of Burke and Fisher.

A slip may lie some tokens before the place where the parser notices it. So every edit of one token is tried at each of
the last few positions, and the best are those after which the parser gets furthest. If none helps, a stretch of tokens
is skipped, up to the start of a later line.
"""

from collections.abc import Iterable, Iterator

from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN, END_OF_FILE
from frontends.common.syntax_errors.recogniser import Recogniser, Stack
from ir.named_tuple import NamedTuple
from ir.span import Span

# In tokens.
LOOK_BACK = 16  # How far before the error a slip is looked for.
_LEAST_PROGRESS = 3  # What must be read after a repair and after the error, for the repair to fit.
_HORIZON = 30  # Repairs that get this far beyond the error are equally good.
_LONGEST_RUN = 3  # Of tokens that touch, and so may be one slip: '==', or a name with a stray character in it.
_SKIP_BACK = 60  # How far before the error a skipped stretch may begin.

_MOST_LINES_SKIPPED = 40
_TOKENS_COPIED_IN_A_STEP = 50
_PUNCTUATION = frozenset("()[]{},;")


class Repair(NamedTuple):
    """Replaces `drop` tokens from `position` on by tokens of these `kinds`."""

    position: int
    drop: int
    kinds: tuple[str, ...] = ()

    @property
    def end(self) -> int:
        return self.position + self.drop

    def applied_to(self, tokens: list[Token]) -> list[Token]:
        if self.drop or not self.position:
            span = tokens[self.position].span
        else:
            line, _, end = tokens[self.position - 1].span
            span = Span(line, end, end)
        return [*tokens[: self.position], *(Token(kind, kind, span) for kind in self.kinds), *tokens[self.end :]]


class Outcome(NamedTuple):
    """After `repair` the parser reads the tokens before `reach`, and then has `stack`."""

    repair: Repair
    reach: int
    stack: Stack


class StoppedParse:
    """A parse that cannot read `tokens[index]`. `stacks` has the stack before each token, up to that one."""

    def __init__(self, recogniser: Recogniser, tokens: list[Token], stacks: list[Stack]) -> None:
        self.recogniser = recogniser
        self.tokens = tokens
        self.stacks = stacks
        self.index = len(stacks) - 1

    def attempt(self, repair: Repair, resume: int = 0) -> Outcome | None:
        """How far the parser gets after a repair. The horizon counts from the error, or from `resume` if later."""
        stack = self.recogniser.read_all(self.stacks[repair.position], repair.kinds)
        if stack is None:
            return None
        reach = repair.end
        horizon = self.horizon(resume)
        while reach < horizon and (after := self.recogniser.read(stack, self.tokens[reach].kind)):
            stack = after
            reach += 1
        return Outcome(repair, reach, stack)

    def horizon(self, resume: int = 0) -> int:
        return min(max(self.index, resume) + _HORIZON, len(self.tokens))

    def fits(self, outcome: Outcome) -> bool:
        """Whether the parser gets some way beyond the error: or to the end, or to a lexical error further on."""
        if outcome.reach >= min(max(outcome.repair.end, self.index) + _LEAST_PROGRESS, len(self.tokens)):
            return True
        return outcome.reach > self.index and self.tokens[outcome.reach].kind == BAD_TOKEN

    def next_error(self, repair: Repair) -> "StoppedParse | None":
        """Where the parser stops after a repair, if anywhere."""
        self.recogniser.steps += len(self.tokens) // _TOKENS_COPIED_IN_A_STEP
        return parse_until_error(self.recogniser, repair.applied_to(self.tokens), self.stacks[: repair.position + 1])

    def best_edits(self, positions: Iterable[int] | None = None) -> list[Outcome]:
        """The edits of one token that fit and get furthest; by default, of those at or shortly before the error."""
        if positions is None:
            positions = range(self.index, max(self.index - LOOK_BACK, 0) - 1, -1)
        return self._best(repair for position in positions for repair in self._edits_at(position))

    def best_skips(self, first_line: int, latest_start: int) -> list[Outcome]:
        """The best ways to go on at the nearest line that allows it, from `first_line` on.

        The skipped stretch begins with a line, or at `latest_start`. One token may stand in for it, such as the opener
        of a block that began there.
        """
        earliest = max(latest_start - _SKIP_BACK, 0)
        starts = [latest_start, *filter(self.starts_line, range(latest_start - 1, earliest - 1, -1))]
        stand_ins = {start: self._insertions(start) for start in starts}
        lines_tried = 0
        for resume in range(self.index, len(self.tokens)):
            if self.tokens[resume].span.line < first_line or not self.starts_line(resume):
                continue
            skips = (Repair(start, resume - start, kinds) for start in starts for kinds in [(), *stand_ins[start]])
            if best := self._best(skips, resume):
                return best
            lines_tried += 1
            if lines_tried == _MOST_LINES_SKIPPED:
                break
        return []

    def skips_of_line(self, reach: int) -> list[Outcome]:
        """The ways to skip the rest of the error's line, or all of it, after which the parser gets to `reach`."""
        resume = next(filter(self.starts_line, range(self.index + 1, min(reach + 1, len(self.tokens)))), None)
        if resume is None:
            return []
        starts = dict.fromkeys((self.index, self._line_start(self.index)))
        return [outcome for start in starts for outcome in self._skips_to(start, resume, reach)]

    def skips_of_line_before(self, reach: int) -> list[Outcome]:
        """Likewise for the line before, if the error is at the start of its own: that one may be unfinished."""
        if self.index == 0 or not self.starts_line(self.index):
            return []
        return self._skips_to(self._line_start(self.index - 1), self.index, reach)

    def _skips_to(self, start: int, resume: int, reach: int) -> list[Outcome]:
        following = [token.kind for token in self.tokens[resume:reach]]
        return [
            Outcome(Repair(start, resume - start, kinds), reach, stack)
            for kinds in [(), *self._insertions(start)]
            if (stack := self.recogniser.read_all(self.stacks[start], [*kinds, *following]))
        ]

    def _line_start(self, position: int) -> int:
        return next(filter(self.starts_line, range(position, -1, -1)))

    def starts_line(self, position: int) -> bool:
        return position == 0 or self.tokens[position - 1].span.line < self.tokens[position].span.line

    def _best(self, repairs: Iterable[Repair], resume: int = 0) -> list[Outcome]:
        outcomes = [outcome for repair in repairs if (outcome := self.attempt(repair, resume)) and self.fits(outcome)]
        furthest = max((outcome.reach for outcome in outcomes), default=0)
        return [outcome for outcome in outcomes if outcome.reach == furthest]

    def _edits_at(self, position: int) -> Iterator[Repair]:
        """Each insertion, deletion and replacement of a token, the exchange of two, and a missing `()`."""
        insertions = self._insertions(position)
        for kinds in insertions:
            yield Repair(position, 0, kinds)
        run = [token for token in self.tokens[position : position + _LONGEST_RUN] if token.kind != END_OF_FILE]
        for drop, last in enumerate(run, 1):
            if drop > 1 and not self._is_one_word(run[drop - 2], last):
                break
            for kinds in [(), *insertions]:
                yield Repair(position, drop, kinds)
        if position == self.index:
            yield Repair(position, 0, ("(", ")"))
        if len(run) > 1:
            yield Repair(position, 2, (run[1].kind, run[0].kind))

    def _is_one_word(self, first: Token, second: Token) -> bool:
        """Whether the lexer split what was meant as one token. Punctuation may touch anything."""
        if first.span.end != second.span.start:
            return False
        return first.kind not in _PUNCTUATION and second.kind not in _PUNCTUATION

    def _insertions(self, position: int) -> list[tuple[str, ...]]:
        return [(kind,) for kind in self.recogniser.expected(self.stacks[position]) if kind != END_OF_FILE]


def parse_until_error(recogniser: Recogniser, tokens: list[Token], stacks: list[Stack]) -> StoppedParse | None:
    """Goes on from the last of `stacks`, and adds to them. None if all the tokens can be read."""
    for token in tokens[len(stacks) - 1 :]:
        stack = recogniser.read(stacks[-1], token.kind)
        if stack is None:
            return StoppedParse(recogniser, tokens, stacks)
        stacks.append(stack)
    return None
