"""`toolkit check`."""

import gc
import sys

from frontends.common.diagnostics import CompileError, Diagnostic, printable
from frontends.common.source import Source
from ir.span import Span
from toolkit.commands.arguments import Arguments, Command, Option
from toolkit.commands.compiling import LANGUAGE, STRICT, language, print_diagnostics, read_source
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.driver import Driver, Settings
from toolkit.errors import EXIT_USAGE, EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import write_stdout

_Record = dict[str, object]


def check_sources(arguments: Arguments) -> int:
    """A file that cannot be read does not keep the others from being checked."""
    gc.enable()
    status = 0
    records: list[_Record] = []
    for path in arguments.operands:
        try:
            status = max(status, _check(arguments, path, records))
        except UsageError as error:
            print("toolkit: error:", *map(printable, str(error).split("\n")), file=sys.stderr)
            status = EXIT_USAGE
    if arguments.format == "json":
        import json

        write_stdout(json.dumps(records, indent=2) + "\n")
    return status


def _check(arguments: Arguments, path: str, records: list[_Record]) -> int:
    chosen = language(arguments, path)
    settings = Settings(strict=arguments.strict, edition=chosen_edition(arguments.edition, chosen))
    driver = Driver(read_source(path), chosen, settings)
    status = 0
    types = None
    try:
        driver.check()
        types = driver.inferred_types() if arguments.types else []
    except CompileError:
        status = EXIT_WRONG_PROGRAM
    source = driver.source
    if arguments.format == "json":
        records += (_record(diagnostic, source) for diagnostic in driver.diagnostics)
        records += ({"file": source.name, "severity": "info", "name": n, "type": t} for n, t in types or ())
    else:
        print_diagnostics(driver)
        prefix = f"{printable(source.name)}: " if len(arguments.operands) > 1 else ""
        write_stdout("".join(f"{prefix}{name} : {type}\n" for name, type in types or ()))
    if types is None and not status:
        raise UsageError(f"--types is for languages that infer types, and {driver.frontend.title} does not")
    return status


def _record(diagnostic: Diagnostic, source: Source) -> _Record:
    return {
        "file": source.name,
        **_place(diagnostic.span, source),
        "severity": diagnostic.severity,
        "stage": diagnostic.stage,
        "message": diagnostic.message,
        "notes": [{"message": text, **(_place(span, source) if span else {})} for text, span in diagnostic.notes],
    }


def _place(span: Span, source: Source) -> _Record:
    numbers = (*source.position(span.start), *source.position(span.end))
    return dict(zip(("line", "column", "end_line", "end_column"), numbers, strict=True))


COMMAND = Command(
    "SOURCE...",
    """Report the errors and warnings of each program, and write no file. The exit status is 0 if all are valid.
    Text goes to stderr; JSON is one list of diagnostics on stdout.""",
    [
        LANGUAGE,
        EDITION,
        STRICT,
        Option("--format", "the form of the diagnostics", "F", choices=("text", "json"), default="text"),
        Option("--types", "also print the inferred type of each top-level name (Llama)"),
    ],
    ["toolkit check *.pcl", "toolkit check --types trees.lla", "toolkit check --strict --format json gcd.cm"],
    check_sources,
)
