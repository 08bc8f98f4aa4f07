"""`toolkit test`."""

import gc
import os
import shlex
from collections import Counter
from pathlib import Path

from conformance import reports
from conformance.cases import BUNDLED, DECISIONS, STAGES, Case, SuiteError, bundled_languages, find_sources, load_case
from conformance.command import CommandCompiler, CommandError
from conformance.compiler import Compiler
from conformance.judge import Criteria, Result, reason_to_leave_out
from conformance.parallel import available_cores
from conformance.runner import run_cases
from toolkit import registry
from toolkit.commands.arguments import Arguments, Command, Option, comma_separated, positive_integer
from toolkit.commands.compiling import OPTIMISATION, optimisation
from toolkit.commands.limits import LIMIT_OPTIONS, limits
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import STANDARD_STREAM, Output, check_destinations, encode, write_outputs, write_stdout
from toolkit.testing import OurCompiler

_OURS = "toolkit"


def run_suites(arguments: Arguments) -> int:
    gc.enable()
    criteria = Criteria(arguments.stage, arguments.loose, arguments.decisions or ())
    try:
        found = _find_cases(arguments)
        compilers = _compilers(arguments, sorted({case.language for case in found}))
    except (SuiteError, CommandError) as error:
        raise UsageError(str(error)) from None
    wanted = ((arguments.junit, reports.junit_text), (arguments.json, reports.json_text))
    files = [(path, text) for path, text in wanted if path is not None]
    inputs = [path for case in found for trial in [(case.source,), *case.trials] for path in trial if path]
    check_destinations([path for path, _ in files], [str(path) for path in inputs])

    def say(text: str) -> None:
        if STANDARD_STREAM not in (arguments.junit, arguments.json):
            write_stdout(text + "\n")

    def report_failure(compiler: Compiler, result: Result) -> None:
        command = _reproduction(arguments, compiler, result.case)
        say(reports.failure_text(result, command, compiler.name if len(compilers) > 1 else ""))

    only_ours = all(compiler.ours for compiler in compilers)
    reasons = [reason_to_leave_out(case, criteria, only_ours) for case in found]
    cases = [case for case, reason in zip(found, reasons, strict=True) if not reason]
    notes = [f"left out: {count} {reason}" for reason, count in Counter(filter(None, reasons)).items()]
    if not cases:
        raise UsageError("; ".join(["no case is left to run (see --stage and --decisions)", *notes]))
    scores = run_cases(cases, compilers, criteria, arguments.jobs or available_cores(), report_failure)
    say("\n\n".join(filter(None, ["\n".join(notes), reports.summary_text(scores)])))
    write_outputs([Output(path, encode(text(scores))) for path, text in files])
    return EXIT_WRONG_PROGRAM if any(score.count("failed") for score in scores) else 0


def _find_cases(arguments: Arguments) -> list[Case]:
    bundled = bundled_languages()
    if arguments.lang:
        languages = dict.fromkeys(registry.FRONTENDS.load(arguments.lang).extensions, arguments.lang)
    else:
        languages = registry.all_extensions()[0]
    if arguments.lang and not arguments.operands and arguments.lang not in bundled:
        raise UsageError(f"no suite is bundled for '{arguments.lang}'; name a suite folder")
    suites = arguments.operands or ([arguments.lang] if arguments.lang else bundled)
    # A bare name is the bundled suite, unless a suite of that name lies here.
    places = [BUNDLED / s if s in bundled and not Path(s, "run").is_dir() else Path(s) for s in suites]
    sources = dict.fromkeys(source for place in places for source in find_sources(place, languages))
    cases = [load_case(source, languages[source.suffix]) for source in sources]
    if arguments.k:
        cases = [case for case in cases if any(text in case.name or text == case.feature for text in arguments.k)]
        if not cases:
            raise UsageError(f"no case matches -k {' or '.join(arguments.k)}")
    return cases


def _compilers(arguments: Arguments, languages: list[str]) -> list[Compiler]:
    commands = arguments.compiler or [_OURS]
    if arguments.target not in (None, registry.INTERPRETER):
        registry.BACKENDS.load(arguments.target)
    if _OURS not in commands and (arguments.target or optimisation(arguments) is not None):
        raise UsageError("--target and -O are for our own compiler; put another's options inside --compiler")
    if set(commands) != {_OURS} and len(languages) > 1:
        raise UsageError(f"say which language the compiler is for: --lang with one of {', '.join(languages)}")
    return [
        OurCompiler(arguments.target, optimisation(arguments), limits(arguments))
        if command == _OURS
        else CommandCompiler(command, limits(arguments))
        for command in commands
    ]


def _reproduction(arguments: Arguments, compiler: Compiler, case: Case) -> str:
    """The command that runs this one case as it was just run."""
    near = os.path.relpath(case.source)
    words = ["toolkit", "test", str(case.source) if near.startswith(("..", "-")) else near, "--lang", case.language]
    repeated = {"stage", "loose", *(option.key for option in LIMIT_OPTIONS)}
    if isinstance(compiler, CommandCompiler):
        words += ["--compiler", compiler.name, *(["--decisions", ",".join(case.decisions)] if case.decisions else [])]
    else:
        repeated |= {"target", "optimise", "no_optimise"}
    for option in COMMAND.options:
        value = getattr(arguments, option.key)
        if option.key in repeated and value and value != option.default:
            words += [option.flags.split()[0], *([str(value).removesuffix(".0")] if option.value else [])]
    return shlex.join(words)


def _decisions(text: str) -> list[str]:
    kinds = list(DECISIONS) if text == "all" else comma_separated(text)
    if not set(kinds) <= set(DECISIONS):
        raise ValueError(f"'all' or some of {', '.join(DECISIONS)}")
    return kinds


COMMAND = Command(
    "[SUITE...]",
    """Run conformance suites against our compiler or someone else's. A SUITE is the name of a bundled suite (pcl,
    llama, tony, cminus, jftt), a folder with run/, reject/ or trap/ in it, or one case's source. The default is the
    bundled suite of --lang, or else all of them. The exit status is 1 if a case fails.

    CMD is split into words, is never given to a shell, and runs in a scratch folder. {src} stands for the source and
    {out} for the product, which is ./a.out if CMD has no {out}. JFTT products run on our VM. This is no sandbox: the
    compiler and its products can do whatever you can.""",
    [
        Option("--lang", "the language of the suites (default: by the extensions of their files)", "L"),
        Option("--compiler", "the compiler to test; repeat it to compare; 'toolkit' is ours", "CMD", repeats=True),
        Option("--stage", "how far the compiler is built", "STAGE", choices=STAGES, default="run"),
        Option(
            "--decisions",
            f"hold other compilers to our own decisions too: all, or some of {', '.join(DECISIONS)}",
            "KINDS",
            _decisions,
        ),
        Option("--loose", "forgive white space and the spelling of reals"),
        Option(
            "-k", "only the cases whose name contains TEXT, or whose feature it is; may repeat", "TEXT", repeats=True
        ),
        Option("-j --jobs", "cases to run at once (default: one for each core)", "N", positive_integer),
        *LIMIT_OPTIONS,
        Option("--junit", "write the results as JUnit XML ('-' for stdout)", "FILE"),
        Option("--json", "write the results as JSON ('-' for stdout)", "FILE"),
        Option("--target", "our compiler's target: x86-64, llvm, vm or interp", "T"),
        *OPTIMISATION,
    ],
    [
        "toolkit test --lang pcl --compiler './pclc {src}'",
        "toolkit test --lang tony --compiler './tonyc {src}' --stage parse",
        "toolkit test --lang jftt --compiler './first {src} {out}' --compiler './second {src} {out}'",
        "toolkit test my-suite --target llvm -O --junit results.xml",
    ],
    run_suites,
)
