"""The JFTT cases that an edition gets. A case is stored once, in the edition of its folder, and respelled for others.

A case is given only where the edition's rules decide it as they do at home. So beyond what `respell` refuses, one that
subtracts or meets a negative number stays with its kind of numbers unless it says `@any numbers`, and `@same` keeps a
case from the editions that differ in what it is about.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from conformance.cases import (
    BUNDLED,
    EDITION_FILE,
    TWINS,
    Case,
    Message,
    SuiteError,
    decoded,
    edition_folders,
    find_sources,
    load_case,
)
from conformance.respelling.programs import looks_written_in, respell, respell_prose
from conformance.respelling.tokens import NUMBER, Unfit, scan
from conformance.selection import Selection
from editions.edition import DEFAULT, Edition
from editions.language import LOOPS, SIGN, TOKENS, Language
from editions.reader import find_edition

JFTT = "jftt"
_EXTENSION = ".imp"


def bundled_cases(edition: Edition) -> Selection:
    """The bundled JFTT suite, as the edition gets it."""
    suites = [BUNDLED / JFTT, *edition_folders(BUNDLED / JFTT)]
    sources = {source: JFTT for suite in suites for source in find_sources(suite, [_EXTENSION])}
    return for_edition(load_cases(sources, edition), edition)


def load_cases(sources: Mapping[Path, str], in_use: Edition) -> list[Case]:
    """The case of each source, which comes with its language. A JFTT case is in the edition of its folder."""
    suites = {source.parent.parent for source, language in sources.items() if language == JFTT}
    homes = {suite: _edition_of(suite, in_use) for suite in sorted(suites)}
    return [
        load_case(source, language, homes[source.parent.parent] if language == JFTT else DEFAULT)
        for source, language in sources.items()
    ]


def for_edition(cases: Iterable[Case], edition: Edition) -> Selection:
    """The cases of other languages pass as they are."""
    selection = Selection([], Counter())
    for case in cases:
        try:
            selection.cases.append(_adapted(case, edition) if case.language == JFTT else case)
        except Unfit as reason:
            selection.left_out[f"cases that {reason}"] += 1
    return selection


def _edition_of(suite: Path, in_use: Edition) -> Edition:
    """A folder that does not say is in the edition in use, unless its programs are plainly in the default one."""
    if (suite / EDITION_FILE).is_file():
        return find_edition(str(suite / EDITION_FILE))
    if in_use == DEFAULT or suite.is_relative_to(BUNDLED):
        return DEFAULT
    paths = [
        path for folder in ("run", "trap", TWINS) for path in suite.glob(f"{folder}/*{_EXTENSION}") if path.is_file()
    ]
    programs = [decoded(path.read_bytes()) for path in paths]
    return max(in_use, DEFAULT, key=lambda edition: sum(looks_written_in(text, edition.language) for text in programs))


def _adapted(case: Case, edition: Edition) -> Case:
    home = case.edition.language
    target = edition.language
    if home == target:
        return replace(case, edition=edition)
    programs = {path: decoded(path.read_bytes()) for path in (case.source, case.twin) if path}
    if home.signed != target.signed and not case.any_numbers and _depends_on_signs(case, programs.values(), home):
        raise Unfit(_need_of_numbers(home))
    respelled = {path: respell(text, home, target).encode(errors="surrogateescape") for path, text in programs.items()}
    for subject in case.same:
        _check_same(subject, case, home, target)
    in_target = partial(respell_prose, source=home, target=target)

    def expected(messages: Sequence[Message]) -> list[Message]:
        return [message._replace(text=in_target(message.text)) for message in messages]

    return replace(
        case,
        edition=edition,
        respelled=respelled,
        rule=in_target(case.rule),
        errors=expected(case.errors),
        warnings=expected(case.warnings),
    )


def _depends_on_signs(case: Case, programs: Iterable[str], home: Language) -> bool:
    """Without a subtraction, a negative literal and negative input, both kinds of numbers compute the same."""
    tokens = [token for text in programs for token in scan(text, home)]
    if any(token.kind == "-" or (token.kind == NUMBER and token.text.startswith(SIGN)) for token in tokens):
        return True
    return any(trial.input and SIGN.encode() in trial.input.read_bytes() for trial in case.trials)


def _need_of_numbers(home: Language) -> str:
    return f"need {'signed' if home.signed else 'natural'} numbers"


def _check_same(subject: str, case: Case, home: Language, target: Language) -> None:
    if subject == "numbers":
        if home.signed != target.signed:
            raise Unfit(_need_of_numbers(home))
    elif subject == "comments":
        if not _kinds_of_comment(home) <= _kinds_of_comment(target):
            raise Unfit("need another kind of comment")
    elif subject in LOOPS:
        if subject not in target.loops:
            raise Unfit(f"need {subject.upper()}")
    elif subject not in TOKENS:
        takes = f"numbers, comments, a loop ({', '.join(LOOPS)}) or a token in its standard spelling"
        raise SuiteError(f"{case.source}: @same takes {takes}, not {subject!r}")
    elif home.spell(subject) != target.spell(subject):
        raise Unfit("are about another spelling")


def _kinds_of_comment(language: Language) -> set[bool]:
    return {bool(closer) for _, closer in language.comments}
