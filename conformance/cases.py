"""The cases of a suite folder, and the directives in their comments. docs/testing.md describes the layout."""

import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from editions.edition import DEFAULT, Edition
from editions.language import Language

BUNDLED = Path(__file__).parent / "suites"
KINDS = ("run", "reject", "trap")
DATA_EXTENSIONS = {".in", ".out", ".line"}
STAGES = ("lex", "parse", "sema", "run")
DECISIONS = ("width", "reals", "checks", "extension", "zeroed", "order", "io", "depth", "strictness", "reading")
OPTIONAL_PARTS = {"llama": ("inference", "floats", "user-types"), "cminus": ("prototypes",)}
"""What some courses leave out of each language."""
TWINS = "mended"
"""The folder, beside reject/, that holds each invalid program with its error mended."""
EDITION_FILE = "edition.toml"
"""Beside run/, it describes the edition of JFTT in which the suite's cases are written."""

_DIRECTIVE = re.compile(
    r"(?<!\w)@(rule|feature|decision|needs|error|trap|warning|strict|exit|skip|same|any)(?:\+(\d{1,6}))?(?![\w.])"
)
_END_OF_DIRECTIVE = re.compile(rf"\*[)>/]|\r|$|{_DIRECTIVE.pattern}", re.MULTILINE)


class SuiteError(Exception):
    """A suite is missing or malformed."""


class Message(NamedTuple):
    """A diagnostic or run-time error, expected or given. An expected one holds a part of the text."""

    line: int
    text: str
    stage: str = ""


class Trial(NamedTuple):
    """One run of a case's program."""

    input: Path | None
    output: Path | None


@dataclass
class Case:
    language: str
    kind: str
    source: Path
    trials: list[Trial] = field(default_factory=list)
    rule: str = ""
    feature: str = ""
    decisions: list[str] = field(default_factory=list)
    errors: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    trap: Message | None = None
    strict: bool = False
    exit_status: int = 0
    skips: dict[str, str] = field(default_factory=dict)
    tests_exit_status: bool = False
    """Whether the case says `@exit`. Only then are other compilers held to `exit_status`."""
    needs: list[str] = field(default_factory=list)
    twin: Path | None = None
    """For a reject case, the same program with its error mended."""
    same: list[str] = field(default_factory=list)
    """What another edition must have in common with the case's own, beyond what its tokens show."""
    any_numbers: bool = False
    """Whether it prints the same with natural and with signed numbers, although it subtracts."""
    edition: Edition = DEFAULT
    """For JFTT, the edition that its program is in."""
    respelled: dict[Path, bytes] = field(default_factory=dict)
    """The source and the twin in that edition, if they are stored in another."""

    def program(self, path: Path) -> bytes:
        """The text of its source or of its twin, as a compiler gets it."""
        return self.respelled.get(path) or path.read_bytes()

    @property
    def name(self) -> str:
        return f"{self.language}/{self.kind}/{self.source.stem}"

    @property
    def refusing_stage(self) -> str:
        """The stage by which a reject case must have been refused."""
        return (self.errors and self.errors[0].stage) or "sema"


def bundled_languages() -> list[str]:
    return sorted(folder.name for folder in BUNDLED.iterdir() if (folder / "run").is_dir())


def bundled_source(name: str) -> Path | None:
    """The program of the bundled case with this name, such as `pcl/run/goto_into_loop`."""
    if not re.fullmatch(r"\w+/\w+/\w+", name):
        return None
    language, _, rest = name.partition("/")
    suites = [BUNDLED / language, *edition_folders(BUNDLED / language)]
    paths = (path for suite in suites for path in suite.glob(f"{rest}.*"))
    return next((path for path in paths if path.suffix not in DATA_EXTENSIONS), None)


def edition_folders(suite: Path) -> list[Path]:
    """The subfolders of a suite that hold its cases for the rules of other editions."""
    return sorted(path.parent for path in suite.glob(f"*/{EDITION_FILE}"))


def find_sources(place: Path, extensions: Collection[str]) -> list[Path]:
    """The programs in a suite folder, a folder of suites, one of a suite's three folders, or just `place` itself."""
    if not place.exists():
        raise SuiteError(f"no suite '{place}': there is no such folder, and no bundled suite of that name")
    given, place = place, Path(os.path.abspath(place))
    if place.is_file():
        candidates = [place]
    elif place.name in KINDS:
        candidates = sorted(place.iterdir())
    else:
        suites = [place] if any((place / kind).is_dir() for kind in KINDS) else sorted(place.iterdir())
        candidates = [path for suite in suites for kind in KINDS for path in sorted(suite.glob(f"{kind}/*"))]
    sources = [path for path in candidates if path.suffix in extensions and path.parent.name in KINDS]
    if not sources:
        raise SuiteError(f"no cases in '{given}': expected {', '.join(extensions)} files in run/, reject/ or trap/")
    return sources


def load_suite(place: Path, language: str, extensions: Collection[str]) -> list[Case]:
    return [load_case(source, language) for source in find_sources(place, extensions)]


def load_case(source: Path, language: str, edition: Edition = DEFAULT) -> Case:
    """`edition` is the one in which a JFTT case is written."""
    case = Case(language, source.parent.name, source, edition=edition)
    for line, name, offset, value in _directives(source, edition.language):
        try:
            _apply(case, name, line + offset, value)
        except ValueError as problem:
            raise SuiteError(f"{source}:{line}: @{name} {problem}") from None
    if case.kind != "reject":
        case.trials = _trials(source)
        return case
    twin = source.parent.parent / TWINS / source.name
    if twin.is_file():
        case.twin = twin
    if not case.errors and (line_file := source.with_suffix(".line")).exists():
        try:
            case.errors.append(Message(int(line_file.read_text()), ""))
        except ValueError:
            raise SuiteError(f"{line_file}: expected one line number") from None
    return case


def _trials(source: Path) -> list[Trial]:
    further = re.compile(rf"{re.escape(source.stem)}\.(\d+)\.(?:in|out)")
    numbers = {match[1] for name in os.listdir(source.parent) if (match := further.fullmatch(name))}
    stems = [source.stem, *(f"{source.stem}.{number}" for number in sorted(numbers, key=int))]

    def existing(name: str) -> Path | None:
        return path if (path := source.with_name(name)).is_file() else None

    return [Trial(existing(f"{stem}.in"), existing(f"{stem}.out")) for stem in stems]


def decoded(program: bytes, errors: str = "surrogateescape") -> str:
    if program.startswith((b"\xff\xfe", b"\xfe\xff")):
        return program.decode("utf-16", "replace")
    return program.decode("utf-8", errors)


def _directives(source: Path, written_in: Language) -> Iterator[tuple[int, str, int, str]]:
    """Each directive's line, name, `+N` offset and value."""
    text = re.sub(r"\r\n?", "\n", decoded(source.read_bytes(), "replace"))
    for match, end in _find_directives(text, source.suffix, _closers(written_in)):
        value = text[match.end() : end].strip()
        yield text.count("\n", 0, match.start()) + 1, match[1], int(match[2] or 0), value


def _closers(language: Language) -> list[str]:
    return [closer for _, closer in language.comments if closer]


def _find_directives(text: str, extension: str, closers: list[str]) -> Iterator[tuple[re.Match[str], int]]:
    """The name of each directive, and where its value ends, which is at the latest at one of the `closers`."""
    end_of_directive = re.compile("|".join([*map(re.escape, closers), _END_OF_DIRECTIVE.pattern]), re.MULTILINE)
    for match in _DIRECTIVE.finditer(text):
        if extension == ".pcl" and text.rfind("(*", 0, match.start()) <= text.rfind("*)", 0, match.start()):
            continue  # outside a comment, PCL's `@error` is the address of a variable
        end = end_of_directive.search(text, match.end())
        yield match, end.start() if end else len(text)


def without_directives(program: bytes, extension: str, written_in: Language = DEFAULT.language) -> bytes:
    """The program with spaces in place of its directives, so that lines and columns stay."""
    blanked = bytearray(program)
    text = program.decode("latin-1")  # which has a character for each byte
    closers = [closer.encode().decode("latin-1") for closer in _closers(written_in)]
    for match, end in _find_directives(text, extension, closers):
        blanked[match.start() : end] = b" " * (end - match.start())
    return bytes(blanked)


def _apply(case: Case, name: str, line: int, value: str) -> None:
    before_colon, _, after_colon = (part.strip() for part in value.partition(":"))
    match name:
        case "rule":
            case.rule = value
        case "feature":
            case.feature = value
        case "decision":
            case.decisions += value.replace(",", " ").split()
            if not value or not set(case.decisions) <= set(DECISIONS):
                raise ValueError(f"takes one or more of {', '.join(DECISIONS)}")
        case "needs":
            case.needs += _needed_parts(case.language, value)
        case "error":
            if before_colon not in STAGES[:-1]:
                raise ValueError("starts with its stage: lex, parse or sema, then a colon")
            case.errors.append(Message(line, after_colon, before_colon))
        case "warning":
            case.warnings.append(Message(line, value))
        case "trap":
            case.trap = Message(line, value)
        case "strict":
            case.strict = True
        case "same":
            case.same += value.split()
        case "any":
            case.any_numbers = value == "numbers"
        case "exit":
            if not value.isdecimal():
                raise ValueError("takes the exit status")
            case.exit_status = int(value)
            case.tests_exit_status = True
        case "skip":
            if not after_colon:
                raise ValueError("takes targets, a colon and the reason")
            case.skips |= dict.fromkeys(before_colon.replace(",", " ").split(), after_colon)


def _needed_parts(language: str, value: str) -> list[str]:
    """The suite of a plug-in language names its own parts."""
    parts = value.replace(",", " ").split()
    known = OPTIONAL_PARTS.get(language)
    if known and not (parts and set(parts) <= set(known)):
        raise ValueError(f"takes one or more of {', '.join(known)}")
    return parts
