"""Makes any tokens into a program, so that an editor can have a tree of a file that is being typed.

`recovery.py` looks for the slip, to report it. Here the aim is to keep every token that was typed, and a half-typed
line lacks more than one token. So at an error tokens are inserted until the parser reads on: some of those that would
end the program (`endings.py`), and then any one or two. Failing that, a token is edited as in `repairs.py`, or dropped.

    total := f(a,               total := f(a, x) ; NAME := 1;
    x := 1;

An invented name is empty. What a checker says about such a tree is a guess, and is never shown as an error.
"""

from collections.abc import Iterator

from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN, END_OF_FILE, Lexer
from frontends.common.syntax_errors.endings import Endings, Kinds
from frontends.common.syntax_errors.recogniser import Recogniser, Stack
from frontends.common.syntax_errors.repairs import Outcome, Repair, StoppedParse, parse_until_error
from ir.span import Span

# In tokens of the ending.
_SHORT_CLOSING = 1  # Up to this length an insertion is preferred to an edit.
_LONGEST_CLOSING = 12

_MOST_STEPS = 100_000  # Of the recogniser, in searches. Then the rest of the file is given up.


def mend(tokens: list[Token], endings: Endings, lexer: Lexer) -> list[Token] | None:
    """Tokens that the parser accepts, or None if the search gives up. The last of `tokens` is END_OF_FILE."""
    mender = _Mender(endings, lexer)
    recogniser = mender.recogniser
    tokens = [token for token in tokens if token.kind != BAD_TOKEN]
    budget = len(tokens) + _MOST_STEPS
    parse = parse_until_error(recogniser, tokens, [recogniser.start])
    while parse is not None:
        tokens_left = len(tokens) - 1 - parse.index
        is_last = not tokens_left or recogniser.steps > budget
        if is_last:
            repair = Repair(parse.index, tokens_left, endings.shortest(parse.stacks[-1], recogniser))
        else:
            repair = mender.repair(parse)
        tokens = mender.apply(repair, tokens)
        parse = parse_until_error(recogniser, tokens, parse.stacks[: repair.position + 1])
        if is_last and parse:
            return None
    return tokens


class _Mender:
    def __init__(self, endings: Endings, lexer: Lexer) -> None:
        self.recogniser = Recogniser(endings.tables)
        self._endings = endings
        self._invented_values = {rule.kind: 1 if rule.convert else "" for rule in lexer.rules}
        self._literals = {rule.kind for rule in lexer.rules if rule.convert}

    def repair(self, parse: StoppedParse) -> Repair:
        """A repair after which the parser gets further."""
        best: Outcome | None = None
        for outcome in self._attempts(parse):
            # At the end of the file, whatever is still open gets closed.
            if outcome.reach >= min(parse.horizon(), len(parse.tokens) - 1):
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
        ending = self._endings.shortest(parse.stacks[-1], self.recogniser)[:_LONGEST_CLOSING]
        for length in range(_SHORT_CLOSING + 1):
            yield from self._insertions(parse, ending[:length])
        yield from (edit for edit in parse.best_edits() if self._literals.isdisjoint(edit.repair.kinds))
        for length in range(_SHORT_CLOSING + 1, len(ending) + 1):
            yield from self._insertions(parse, ending[:length])

    def _insertions(self, parse: StoppedParse, closing: Kinds) -> Iterator[Outcome]:
        """Those of `closing` and up to two more tokens, after which the offending token can be read."""
        closed = self.recogniser.read_all(parse.stacks[-1], closing)
        if closed is None:
            return
        one_more = list(self._longer(closing, closed))
        two_more = [run for kinds, stack in one_more for run in self._longer(kinds, stack)]
        for kinds, stack in [(closing, closed), *one_more, *two_more]:
            is_readable = self.recogniser.read(stack, parse.tokens[parse.index].kind)
            if is_readable and (outcome := parse.attempt(Repair(parse.index, 0, kinds))):
                yield outcome

    def _longer(self, kinds: Kinds, stack: Stack) -> Iterator[tuple[Kinds, Stack]]:
        """Each token that may follow. A name serves wherever it can in place of a literal, which would need a value."""
        possible = self.recogniser.tables.actions[stack.state]
        for kind in possible:
            is_needless = kind == END_OF_FILE or (kind in self._literals and "NAME" in possible)
            if not is_needless and (after := self.recogniser.read(stack, kind)):
                yield (*kinds, kind), after
