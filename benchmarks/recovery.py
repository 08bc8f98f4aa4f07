"""Measures recovery from syntax errors: `python -m benchmarks.recovery`.

Each valid program gets three slips of one token each, on lines of their own. A slip is kept only if it alone makes the
program wrong. Then the errors are paired with the slips, one to one:

    found   the error is within a line of its slip
    late    it is further off, but it is the error that this slip gets when it is the only one
    false   it belongs to no slip

A parser cannot notice a missing 'end' where it happened, so late errors are true. They count as misses.
"""

import argparse
import random
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from frontends.common.diagnostics import CompileError, Diagnostic, Report
from frontends.common.frontend import Frontend, Token
from frontends.common.source import Source

LANGUAGES = ("pcl", "llama", "tony", "cminus", "jftt")
SUITES = Path(__file__).parent.parent / "conformance" / "suites"
KINDS = ("delete", "insert", "replace", "double", "swap", "misspell", "stray")
SLIPS_IN_A_PROGRAM = 3

_ATTEMPTS = 60  # At placing the slips of one program.
_LARGEST_PROGRAM = 20_000  # In bytes. Each slip costs a parse.


class Slip(NamedTuple):
    """Puts `text` in place of the characters from `start` to `end`. It adds and removes no line."""

    kind: str
    line: int
    start: int
    end: int
    text: str


class Trial(NamedTuple):
    text: str
    missed: list[Slip]
    late: list[Diagnostic]
    false: list[Diagnostic]


def syntax_errors(frontend: Frontend[object], text: str) -> list[Diagnostic]:
    report = Report(Source(text))
    with suppress(CompileError):
        frontend.parse(report)
    return [diagnostic for diagnostic in report.diagnostics if diagnostic.severity == "error"]


def with_slips(text: str, slips: Iterable[Slip]) -> str:
    for slip in sorted(slips, key=lambda slip: -slip.start):
        text = text[: slip.start] + slip.text + text[slip.end :]
    return text


def _random_slip(text: str, tokens: list[Token], chance: random.Random) -> Slip | None:
    kind = chance.choice(KINDS)
    position = chance.randrange(len(tokens) - 1)
    line, start, end = tokens[position].span
    word = text[start:end]
    _, other_start, other_end = chance.choice(tokens).span
    other = text[other_start:other_end]
    if kind == "swap":
        following = tokens[position + 1].span
        swapped = f" {text[following.start : following.end]} {word} "
        return Slip(kind, line, start, following.end, swapped) if following.line == line else None
    if kind == "misspell":
        letter = chance.randrange(len(word))
        is_keyword = tokens[position].kind == word and word.isalpha()
        return Slip(kind, line, start, end, word[:letter] + word[letter + 1 :]) if is_keyword else None
    written = {
        "delete": "",
        "insert": f"{other} {word}",
        "replace": other,
        "double": f"{word} {word}",
        "stray": f"{chance.choice('$`~')}{word}",
    }[kind]
    before = " " if text[start - 1 : start].strip() else ""  # The indentation stays.
    return Slip(kind, line, start, end, f"{before}{written} ")


def try_program(frontend: Frontend[object], text: str, chance: random.Random) -> Trial | None:
    """None if the program is too short for its slips."""
    tokens = frontend.tokens(Report(Source(text)))
    line_alone: dict[Slip, int] = {}
    for _attempt in range(_ATTEMPTS if len(tokens) > 1 else 0):
        slip = _random_slip(text, tokens, chance)
        if slip is None or any(slip.line == other.line for other in line_alone):
            continue
        if errors := syntax_errors(frontend, with_slips(text, [slip])):
            line_alone[slip] = errors[0].span.line
        if len(line_alone) == SLIPS_IN_A_PROGRAM:
            wrong = with_slips(text, line_alone)
            return _judge(wrong, syntax_errors(frontend, wrong), line_alone)
    return None


def _judge(text: str, errors: list[Diagnostic], line_alone: dict[Slip, int]) -> Trial:
    missed = []
    for slip in sorted(line_alone, key=lambda slip: slip.line):
        if near := [error for error in errors if abs(error.span.line - slip.line) <= 1]:
            errors.remove(near[0])
        else:
            missed.append(slip)
    late = []
    for slip in missed:
        if same := [error for error in errors if error.span.line == line_alone[slip]]:
            errors.remove(same[0])
            late.append(same[0])
    return Trial(text, missed, late, errors)


def trials(language: str, folder: Path, seed: int, every: int = 1) -> Iterator[Trial]:
    """A trial for each program under `folder/language/run`, or for one in `every`."""
    frontend = import_module(f"frontends.{language}").FRONTEND
    paths = sorted(path for path in (folder / language / "run").iterdir() if path.suffix in frontend.extensions)
    for path in paths[::every]:
        text = Source(path.read_bytes()).text
        if len(text) > _LARGEST_PROGRAM or syntax_errors(frontend, text):
            continue
        if trial := try_program(frontend, text, random.Random(f"{seed} {path.name}")):
            yield trial


def tally(results: Iterable[Trial]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for trial in results:
        found = SLIPS_IN_A_PROGRAM - len(trial.missed)
        counts.update(files=1, slips=SLIPS_IN_A_PROGRAM, found=found, late=len(trial.late), false=len(trial.false))
    return counts


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.recovery", description="Put three slips in each program, and count the errors."
    )
    parser.add_argument("--lang", action="append", choices=LANGUAGES, help="only this language (repeatable)")
    parser.add_argument("--seed", action="append", type=int, help="of the slips (repeatable; default 100)")
    parser.add_argument("--programs", type=Path, default=SUITES, metavar="DIR", help="use those in DIR/LANG/run")
    options = parser.parse_args(arguments)
    for language in options.lang or LANGUAGES:
        if not (options.programs / language / "run").is_dir():
            parser.error(f"there is no folder {options.programs / language / 'run'}")
    print("language  files   found  late in 10 files  false in 10 files")
    for language in options.lang or LANGUAGES:
        counts = tally(trial for seed in options.seed or [100] for trial in trials(language, options.programs, seed))
        if files := counts["files"]:
            found = counts["found"] / counts["slips"]
            late = 10 * counts["late"] / files
            false = 10 * counts["false"] / files
            print(f"{language:8} {files:6} {found:7.1%} {late:17.2f} {false:18.2f}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
