"""Reports each independent lexical and syntax error of a program, once.

The tokens are parsed again without semantic actions, so no tree is built and no checker sees a guess. At an error the
best repairs (`repairs.py`) are often several, and which is right shows only much later: a stray 'end' may be removed,
or given a 'begin'. So each becomes a *reading* of the program, and all readings are followed side by side. The next
error is where the last of them stops. Unless the slip is a plain one, such as a missing ';', more than a token may be
wrong, so the program without that line is a reading too.

A false error is worse than a missed one. So a later error is reported only if it is well apart from the one before, and

  - the tokens since that one can stand together in no program at all, whatever was meant before them; or
  - every error so far was mended by editing one token, and this one is too.

Any other error is repaired in silence. The errors, the tokens and the steps of the search are all bounded.
"""

from contextlib import suppress
from typing import NoReturn

from frontends.common.diagnostics import CompileError, Diagnostic, Fix
from frontends.common.frontend import Token
from frontends.common.lexing import BAD_TOKEN, END_OF_FILE, LenientReport
from frontends.common.limits import MAX_SYNTAX_ERRORS
from frontends.common.syntax_errors.foreign import find_foreign_word
from frontends.common.syntax_errors.recogniser import Recogniser, Stack
from frontends.common.syntax_errors.repairs import Outcome, Repair, parse_until_error
from frontends.common.syntax_errors.site import ErrorSite, StoppedParser
from frontends.common.syntax_errors.wording import report_syntax_error
from ir.named_tuple import NamedTuple

_MOST_STEPS = 1_000_000  # Of the recogniser, after the first error.
_TOKENS_SEARCHED_IN_A_STEP = 4
_MOST_TOKENS = 100_000  # After the first error.
_MOST_BAD_TOKENS = 1_000
_MOST_READINGS_REPAIRED = 6

_ODDNESS_OF_SKIP = 40  # More than that of any edit.
_CLEAN_TOKENS = 6  # Read without trouble, they set an error apart from the one before.
_LONGEST_FRAGMENT = 40

# Closers of foreign constructs, which are no news once the opener was named.
_FOREIGN_OPENERS = {"until": "repeat", "endfor": "for", "end": "begin", "case": "switch", "default": "switch"}


class _Reading(NamedTuple):
    """A reading: the tokens of `site` after a repair. Lower `oddness` stands for likelier slips."""

    oddness: int
    site: ErrorSite
    outcome: Outcome
    is_rival: bool = False  # It gives up a line that an edit would mend.


class _Recovery:
    """Readings differ in length but end alike, so a place is given as the number of tokens that are left."""

    def __init__(self, parser: StoppedParser, tokens: list[Token]) -> None:
        self._parser = parser
        self._report = parser.report
        self._tokens = tokens
        self._recogniser = Recogniser(parser.tables())
        self._words = parser.foreign_words()
        self._blamed: set[str] = set()  # The foreign words that were reported.
        self._reported = 0
        self._only_edits = True  # No stretch had to be skipped, and no error was passed over.
        self._last_found: Token | None = None
        self._last_line = 0  # Of the previous slip.
        self._left_after_last = len(tokens)  # The tokens that follow the previous slip.

    def run(self) -> None:
        first = parse_until_error(self._recogniser, self._tokens, [self._recogniser.start])
        sites = {ErrorSite(self._parser, first): 0} if first else {}
        self._recogniser.steps = 0
        while sites and self._reported <= MAX_SYNTAX_ERRORS:
            choices = self._handle_error(sites)
            sites = self._follow(choices)

    def _handle_error(self, oddness_of: dict[ErrorSite, int]) -> list[_Reading]:
        """Reports the error at which these readings stopped, if it is sure. Gives the ways on, the likeliest first."""
        likeliest = next(iter(oddness_of))
        site = likeliest if likeliest.short_edit else max(oddness_of, key=_progress)
        foreign = self._foreign_word(site)
        if foreign is None:
            choices = _edits(site, oddness_of)
        else:
            choices = [_Reading(0, site, edit) for edit in self._edits_of_word(site, foreign)]

        if self._is_sure(site, foreign, has_edit=bool(choices)):
            self._report_error(site, foreign)
        else:
            self._only_edits = False

        if not choices:
            self._only_edits = False
            choices = [_Reading(site.oddness(skip.repair), site, skip) for skip in self._skips(site, foreign)]
        choices.sort(key=lambda choice: choice.oddness)
        if choices:
            self._remember_slip(choices[0], foreign)
            if foreign is None or self._is_keyword(site, foreign):
                choices += _rivals(choices)
        return choices

    def _remember_slip(self, likeliest: _Reading, foreign: int | None) -> None:
        site = likeliest.site
        repair = likeliest.outcome.repair
        self._last_found = site.found
        if repair in site.plain_repairs and foreign is None:
            self._last_line = site.line_of(repair)
            self._left_after_last = len(site.tokens) - repair.end
        else:
            self._last_line = site.tokens[site.index if foreign is None else foreign].span.line
            self._left_after_last = len(site.tokens) - max(repair.end, site.index + 1)

    def _foreign_word(self, site: ErrorSite) -> int | None:
        if self._words is None:
            return None
        if site.found.kind == BAD_TOKEN and self._words.advice(site.text(site.found)):
            return site.index
        return find_foreign_word(site, self._words, self._blamed)

    def _edits_of_word(self, site: ErrorSite, position: int) -> list[Outcome]:
        if self._has_foreign_body(site, position):
            return []
        edits = [edit for edit in site.parse.best_edits([position]) if edit.repair.drop]
        if edits or self._words is None or self._is_keyword(site, position):
            return edits
        # The next declaration may have a foreign type too, before any edit has proved itself.
        retyped = site.parse.attempt(Repair(position, 1, (self._words.own_type,)))
        return [retyped] if retyped and retyped.reach > max(site.index, position + 1) else []

    def _is_keyword(self, site: ErrorSite, position: int) -> bool:
        """Whether a foreign word is a keyword, and not a type."""
        return self._words is not None and site.text(site.tokens[position]).lower() in self._words.keywords

    def _has_foreign_body(self, site: ErrorSite, position: int) -> bool:
        return self._words is not None and site.text(site.tokens[position]).lower() in self._words.with_foreign_body

    def _is_sure(self, site: ErrorSite, foreign: int | None, has_edit: bool) -> bool:
        if not self._reported:
            return True
        culprit = site.tokens[site.index if foreign is None else foreign]
        on_new_line = culprit.span.line > self._last_line
        if foreign is not None:
            opener = _FOREIGN_OPENERS.get(site.text(culprit).lower())
            is_news = opener not in {word.lower() for word in self._blamed}
            return is_news and (on_new_line or (has_edit and self._only_edits))

        left = len(site.tokens) - site.index
        if self._left_after_last - left >= _CLEAN_TOKENS:
            is_apart = on_new_line or has_edit
        else:
            is_apart = on_new_line and (has_edit or self._only_edits) and not self._ends_broken_string(site)
        if not is_apart:
            return False
        if has_edit and self._only_edits and site.found.kind != END_OF_FILE:
            return True
        start = len(self._tokens) - min(self._left_after_last, left + _LONGEST_FRAGMENT)
        fragment = self._tokens[start : len(self._tokens) - left + 1]
        return not self._recogniser.is_fragment([token.kind for token in fragment])

    def _ends_broken_string(self, site: ErrorSite) -> bool:
        """A string that runs over a line end is one slip, although each of its quotes is left without a partner."""
        last = self._last_found
        if last is None or last.kind != BAD_TOKEN or site.text(last).count('"') != 1:
            return False
        return site.source.line_text(site.found.span.line).count('"') % 2 == 1

    def _report_error(self, site: ErrorSite, foreign: int | None) -> None:
        self._reported += 1
        self._recogniser.steps += site.index // _TOKENS_SEARCHED_IN_A_STEP  # Hints look at all the tokens before.
        culprit = site.tokens[site.index if foreign is None else foreign]
        word = site.text(culprit)
        if foreign is not None:
            self._blamed.add(word)
        if self._reported > MAX_SYNTAX_ERRORS:
            message = f"there are more errors from here on: only the first {MAX_SYNTAX_ERRORS} are shown"
            self._report.error(culprit.span, message, stage="parse")
        elif isinstance(culprit.value, Diagnostic):
            _, stage, span, message, notes, fixes = culprit.value
            self._report.error(span, message, *notes, *(fixes or [self._translation(site, foreign)]), stage=stage)
        elif foreign is not None and self._words is not None:
            advice = self._words.advice(word) or self._words.on_unknown_type
            fix = self._translation(site, foreign)
            self._report.error(culprit.span, self._words.message(word), advice, fix, stage="parse")
        else:
            with suppress(CompileError):  # A language's hint may report the error in its own words, as fatal.
                report_syntax_error(site)

    def _translation(self, site: ErrorSite, foreign: int | None) -> Fix | None:
        """The language's own words for a foreign one, if they can stand in its place."""
        if foreign is None or self._words is None:
            return None
        word = site.tokens[foreign]
        own = self._words.replacements.get(site.text(word).lower())
        if own is None:
            return None
        outcome = site.parse.attempt(Repair(foreign, 1, tuple(own.split())))
        return Fix(word.span, own) if outcome and outcome.reach > max(site.index, foreign + 1) else None

    def _skips(self, site: ErrorSite, foreign: int | None) -> list[Outcome]:
        """Gives up the rest of the line; after a word such as 'switch', also the lines that are indented under it."""
        start = site.index if foreign is None else foreign
        line = site.tokens[start].span.line
        next_line = line + 1
        if foreign is not None and self._has_foreign_body(site, foreign):
            for position in filter(site.parse.starts_line, range(start + 1, len(site.tokens))):
                token = site.tokens[position]
                is_indented = site.indentation(token.span.line) > site.indentation(line)
                if not (is_indented or token.kind == "{" or self._has_foreign_body(site, position)):
                    break
                next_line = token.span.line + 1
        return site.parse.best_skips(next_line, start)

    def _follow(self, choices: list[_Reading]) -> dict[ErrorSite, int]:
        """Reads on until no reading can. Gives the likeliest of the last ones, or none if the tokens ran out."""
        if not choices:
            return {}
        readings: dict[Stack, _Reading] = {}
        for choice in choices:
            readings.setdefault(choice.outcome.stack, choice)
        left = len(choices[0].site.tokens) - choices[0].outcome.reach  # The same for all.
        last_edited = choices
        lead = 0  # The tokens that only rivals have read.
        for token in self._tokens[len(self._tokens) - left :]:
            if self._recogniser.steps > _MOST_STEPS:
                break
            if edited := [choice for choice in readings.values() if not choice.is_rival]:
                last_edited = edited
            else:
                lead += 1
            survivors: dict[Stack, _Reading] = {}
            for stack, choice in readings.items():
                if after := self._recogniser.read(stack, token.kind):
                    survivors.setdefault(after, choice)
            if not survivors:
                # A rival that gets only a little further has merely stumbled past the next slip.
                rivals_win = lead >= _CLEAN_TOKENS or (lead > 0 and token.kind == BAD_TOKEN)
                return self._sites(list(readings.values()) if rivals_win else last_edited)
            readings = survivors
        return {}

    def _sites(self, readings: list[_Reading]) -> dict[ErrorSite, int]:
        """The next error of each reading, with the oddness of that reading."""
        oddness_of = {}
        for oddness, site, outcome, _ in readings[:_MOST_READINGS_REPAIRED]:
            if self._recogniser.steps > _MOST_STEPS:
                break
            if parse := site.parse.next_error(outcome.repair):
                oddness_of[ErrorSite(self._parser, parse)] = oddness
        return oddness_of


def _edits(best: ErrorSite, oddness_of: dict[ErrorSite, int]) -> list[_Reading]:
    """The best edits of each reading that gets as far as the `best` one."""
    if best.short_edit:
        return [_Reading(0, best, best.short_edit)]
    return [
        _Reading(oddness + site.oddness(edit.repair), site, edit)
        for site, oddness in oddness_of.items()
        if _progress(site) == _progress(best)
        for edit in site.best_edits
    ]


def _rivals(choices: list[_Reading]) -> list[_Reading]:
    """The readings in which a whole line is wrong: the one before the error, or its own unless the slip is plain."""
    oddness, site, outcome, _ = choices[0]
    skips = site.parse.skips_of_line_before(outcome.reach)
    if not any(choice.outcome.repair in choice.site.plain_repairs for choice in choices):
        skips += site.parse.skips_of_line(outcome.reach)
    return [_Reading(oddness + _ODDNESS_OF_SKIP, site, skip, is_rival=True) for skip in skips]


def _progress(site: ErrorSite) -> int:
    """How many tokens beyond the error the best edit gets."""
    return site.best_edits[0].reach - site.index if site.best_edits else 0


def report_all_errors(parser: StoppedParser, first_offset: int) -> NoReturn:
    """Reports the errors of a source in which the lexer or the parser stopped at `first_offset`."""
    _Recovery(parser, _tokens_with_errors(parser, first_offset)).run()
    errors = (diagnostic for diagnostic in parser.report.diagnostics if diagnostic.severity == "error")
    raise CompileError(next(errors).message)


def _tokens_with_errors(parser: StoppedParser, first_offset: int) -> list[Token]:
    """The tokens as far as they are looked at, with a BAD_TOKEN for each lexical error."""
    report = LenientReport(parser.report.source)
    tokens: list[Token] = []
    beyond_first = 0
    try:
        for token in parser.lexer.scan(report):
            tokens.append(token)
            if token.span.start > first_offset:
                beyond_first += 1
                if beyond_first > _MOST_TOKENS or report.error_count > _MOST_BAD_TOKENS:
                    break
    except CompileError:  # Nothing follows a comment that is never closed.
        if report.latest:
            tokens.append(Token(BAD_TOKEN, report.latest, report.latest.span))
    return tokens
