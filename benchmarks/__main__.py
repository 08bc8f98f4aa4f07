"""The benchmarks command."""

import argparse
import sys

from benchmarks import compiler_speed, generated_code
from benchmarks.catalogue import CONFIGURATIONS, EXTENSIONS, GROUPS, PROGRAMS


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Print our CPU time divided by the best peer's (lower is better), and check the outputs.",
        epilog="example: python -m benchmarks --lang cminus --config x86-64 sieve queens",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="only the programs whose name contains NAME")
    parser.add_argument("--lang", action="append", choices=list(EXTENSIONS), help="only this language (repeatable)")
    parser.add_argument("--group", choices=GROUPS, help="only the programs that we tuned on, or only the others")
    parser.add_argument(
        "--config",
        action="append",
        choices=[configuration.name for configuration in CONFIGURATIONS],
        help="only this configuration (repeatable); all use -O, and --no-checks unless named -checked",
    )
    parser.add_argument(
        "--only",
        choices=["code", "compiler"],
        help="measure only the generated code (the default when programs are selected) or only the compiler",
    )
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="keep the best of N runs (default 3)")
    return parser


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    programs = [
        program
        for program in PROGRAMS
        if program.language in (options.lang or EXTENSIONS)
        and options.group in (None, program.group)
        and any(name in program.name for name in options.names or [""])
    ]
    if not programs:
        parser.error("no such program; there are " + ", ".join(f"{p.name} ({p.language})" for p in PROGRAMS))
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    configurations = [each for each in CONFIGURATIONS if not options.config or each.name in options.config]
    only = options.only or ("code" if options.names or options.lang or options.group else None)
    sound = True
    if only != "compiler":
        sound &= generated_code.report(programs, configurations, options.repeats)
    if only != "code":
        targets = list(dict.fromkeys(configuration.target for configuration in configurations))
        sound &= compiler_speed.report(targets, options.repeats)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
