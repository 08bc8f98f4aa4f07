"""`toolkit test`."""

import gc
import os
import shlex
from collections import Counter
from functools import partial
from pathlib import Path

from conformance import exports, reports
from conformance.cases import (
    BUNDLED,
    DECISIONS,
    OPTIONAL_PARTS,
    STAGES,
    Case,
    SuiteError,
    bundled_languages,
    bundled_source,
    edition_folders,
    find_sources,
)
from conformance.compare import printable
from conformance.compiler import Compiler
from conformance.parallel import available_cores
from conformance.respelling.suites import JFTT, for_edition, load_cases
from conformance.runner import MissingCompiler, run_cases
from conformance.selection import LOUDEN, Criteria, Selection, select
from editions.edition import DEFAULT, Edition
from toolkit import registry
from toolkit.commands.arguments import Arguments, Command, Option, comma_separated, positive_integer
from toolkit.commands.compiling import OPTIMISATION, optimisation
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.commands.limits import LIMIT_OPTIONS, limits
from toolkit.commands.recipe import OURS, RECIPE_OPTIONS, apply_settings, check_machine, command_compilers, recipe_words
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import STANDARD_STREAM, Output, check_destinations, encode, write_outputs, write_stdout
from toolkit.testing import OurCompiler, check_target


def run_suites(given: Arguments) -> int:
    gc.enable()
    missing = _missing_compilers(given)
    arguments = apply_settings(_with_compilers(given, [c for c in given.compiler if c not in missing]), COMMAND.options)
    commands = given.compiler or arguments.compiler or [OURS]
    edition = edition_under_test(arguments)
    found, unfit = find_cases(arguments, edition)
    criteria = chosen_criteria(arguments, found)
    working = _compilers(arguments, sorted({case.language for case in found}), edition)
    compilers = [missing.get(command) or working[command] for command in commands]
    wanted = ((arguments.junit, exports.junit_text), (arguments.json, exports.json_text))
    files = [(path, text) for path, text in wanted if path is not None]
    check_destinations([path for path, _ in files], _input_files(found))

    cases, left_out = select(found, criteria, ours=all(compiler.ours for compiler in compilers))
    if unfit and not arguments.verbose:
        unfit = Counter({"cases that this edition's rules do not decide (-v says why)": unfit.total()})
    notes = [f"left out: {count} {reason}" for reason, count in (unfit + left_out).items()]
    if not cases:
        raise UsageError("; ".join(["no case is left to run (see --stage, --without and --decisions)", *notes]))
    if arguments.save:
        _save(cases, arguments.save, edition)
        write_stdout(printable("\n".join([*notes, f"cases saved in {arguments.save}: {len(cases)}"])) + "\n")
        return 0
    scores = run_cases(cases, compilers, criteria, arguments.jobs or available_cores())

    if STANDARD_STREAM not in (arguments.junit, arguments.json):
        parts = []
        for number, (command, score) in enumerate(zip(commands, scores, strict=True), 1):
            repeat = partial(_reproduction, given, command)
            findings = reports.findings_text(score, repeat, every_failure=arguments.verbose)
            if findings and len(scores) > 1:
                parts.append(printable(f"compiler #{number}: {score.compiler}"))
            parts.append(findings)
        parts += ["\n".join(notes), reports.summary_text(scores)]
        write_stdout("\n\n".join(filter(None, parts)) + "\n")
    write_outputs([Output(path, encode(text(scores))) for path, text in files])
    return EXIT_WRONG_PROGRAM if any(score.count("failed") for score in scores) else 0


def _save(cases: list[Case], folder: str, edition: Edition) -> None:
    if os.path.lexists(folder) and not (os.path.isdir(folder) and not os.listdir(folder)):
        raise UsageError(f"'{folder}' exists already; --save takes a new folder")
    try:
        files = exports.suite_files(cases, edition)
    except SuiteError as error:
        raise UsageError(str(error)) from None
    outputs = [Output(os.path.join(folder, name), content) for name, content in files.items()]
    for output in outputs:
        os.makedirs(os.path.dirname(output.path), exist_ok=True)
    write_outputs(outputs)


def _input_files(cases: list[Case]) -> list[str]:
    paths: list[Path | None] = []
    for case in cases:
        paths += [case.source, case.twin, *(path for trial in case.trials for path in trial)]
    return [str(path) for path in paths if path]


def chosen_criteria(arguments: Arguments, cases: list[Case]) -> Criteria:
    languages = {case.language for case in cases}
    parts = {part for case in cases for part in case.needs}
    parts.update(*(OPTIONAL_PARTS.get(language, ()) for language in languages))
    without = [part for listed in arguments.without for part in listed]
    for part in without:
        if part not in parts:
            known = f"takes some of {', '.join(sorted(parts))}" if parts else "has nothing to leave out of these cases"
            raise UsageError(f"no optional part '{part}': --without {known}")
    if arguments.dialect and languages != {"cminus"}:
        raise UsageError(f"--dialect {arguments.dialect} is a dialect of C-minus; give --lang cminus")
    return Criteria(arguments.stage, arguments.loose, arguments.decisions or (), without, arguments.dialect)


def edition_under_test(arguments: Arguments) -> Edition:
    """It also makes JFTT the language, unless one is named. For another, an edition only chooses the machine."""
    if arguments.edition and arguments.lang is None:
        arguments.lang = JFTT
    return chosen_edition(arguments.edition, arguments.lang or JFTT)


def find_cases(arguments: Arguments, edition: Edition) -> Selection:
    """Those that are asked for, less the JFTT cases that the edition has no counterpart of."""
    try:
        found = load_cases(_sources(arguments, edition), edition)
        if arguments.k:
            found = [case for case in found if any(text in case.name or text == case.feature for text in arguments.k)]
        selection = for_edition(found, edition)
    except SuiteError as error:
        raise UsageError(str(error)) from None
    if not found:
        raise UsageError(f"no case matches -k {' or '.join(arguments.k)}")
    if not selection.cases:
        notes = [f"left out: {count} {reason}" for reason, count in selection.left_out.items()]
        raise UsageError("; ".join([f"no case is left for the edition {edition.name} (see --edition)", *notes]))
    return selection


def _sources(arguments: Arguments, edition: Edition) -> dict[Path, str]:
    """The program of each case, with its language."""
    bundled = bundled_languages()
    if arguments.lang:
        languages = dict.fromkeys(registry.FRONTENDS.load(arguments.lang).extensions, arguments.lang)
    else:
        languages = registry.all_extensions()[0]
    if arguments.lang and not arguments.operands and arguments.lang not in bundled:
        raise UsageError(f"no suite is bundled for '{arguments.lang}'; name a suite folder")
    suites = arguments.operands or ([arguments.lang] if arguments.lang else bundled)
    places = [_place(suite) for suite in suites]
    if edition.language != DEFAULT.language:
        places += [folder for place in places for folder in edition_folders(place)]
    return {source: languages[source.suffix] for place in places for source in find_sources(place, languages)}


def _place(suite: str) -> Path:
    """A name stands for the bundled suite or case, unless one of that name lies here."""
    if suite in bundled_languages() and not Path(suite, "run").is_dir():
        return BUNDLED / suite
    if os.path.exists(suite):
        return Path(suite)
    return bundled_source(suite) or Path(suite)


def _with_compilers(arguments: Arguments, commands: list[str]) -> Arguments:
    return Arguments(**vars(arguments) | {"compiler": commands})


def _missing_compilers(given: Arguments) -> dict[str, Compiler]:
    """The compilers that cannot be called. They fail every case, unless there is no other compiler to go on with."""
    missing: dict[str, MissingCompiler] = {}
    for command in given.compiler:
        try:
            if command != OURS:
                command_compilers(apply_settings(_with_compilers(given, [command]), COMMAND.options))
        except UsageError as error:
            missing[command] = MissingCompiler(command, str(error))
    if missing and set(missing) == set(given.compiler):
        raise UsageError(missing[given.compiler[0]].problem)
    return dict(missing)


def _compilers(arguments: Arguments, languages: list[str], edition: Edition) -> dict[str, Compiler]:
    """The compiler for each value of --compiler."""
    commands = arguments.compiler or [OURS]
    if arguments.target not in (None, registry.INTERPRETER):
        registry.BACKENDS.load(arguments.target)
    if OURS not in commands and (arguments.target or optimisation(arguments) is not None):
        raise UsageError("--target and -O are for our own compiler; put another's options inside --compiler")
    if set(commands) != {OURS} and len(languages) > 1:
        raise UsageError(f"say which language the compiler is for: --lang with one of {', '.join(languages)}")
    ours = OurCompiler(arguments.target, optimisation(arguments), limits(arguments), edition=edition)
    others = command_compilers(arguments, edition)
    if languages == [JFTT]:
        check_machine(edition, [compiler.recipe for compiler in others.values()], arguments.stage)
    if OURS in commands and JFTT in languages:
        check_target(arguments.target, edition)
    return {OURS: ours, **others}


def _reproduction(given: Arguments, command: str, case: Case) -> str:
    """The command that runs this one case as it was just run. What a toolkit.toml says needs no repeating."""
    words = ["toolkit", "test"]
    if _place(case.name) == case.source:
        words.append(case.name)
    else:
        near = os.path.relpath(case.source)
        words += [str(case.source) if near.startswith(("..", "-")) else near, "--lang", case.language]
    if given.compiler:
        words += ["--compiler", command]
    repeated = {"edition", "stage", "loose", "dialect", *(option.key for option in LIMIT_OPTIONS)}
    if command == OURS:
        repeated |= {"target", "optimise", "no_optimise"}
    else:
        words += recipe_words(given)
        # `io` also makes the comparison of outputs stricter, in cases that do not rest on it.
        if decisions := [kind for kind in given.decisions or () if kind in case.decisions or kind == "io"]:
            words += ["--decisions", ",".join(decisions)]
    for option in COMMAND.options:
        value = getattr(given, option.key)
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
    llama, tony, cminus, jftt) or of one of its cases, a folder with run/, reject/ or trap/ in it, or one case's source.
    The default is the bundled suite of --lang, or else all of them. The report ends with a score from 0 to 100. The
    exit status is 1 if a case fails.

    CMD is split into words, is never given to a shell, and runs in a scratch folder. {src} stands for the source and
    {out} for the product, which is ./a.out if CMD has no {out}. JFTT cases are given in the --edition, and products
    run on its machine. A toolkit.toml here may hold the compiler and its options. This is no sandbox: the compiler and
    its products can do whatever you can.""",
    [
        Option("--lang", "the language of the suites (default: by the extensions of their files)", "L"),
        EDITION,
        Option("--compiler", "the compiler to test; repeat it to compare; 'toolkit' is ours", "CMD", repeats=True),
        *RECIPE_OPTIONS,
        Option(
            "--without",
            "leave out the cases that need Llama's inference, floats or user-types; may repeat",
            "PART",
            comma_separated,
            repeats=True,
        ),
        Option("--dialect", "C-minus without prototypes", "NAME", choices=(LOUDEN,)),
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
        Option("-v --verbose", "show every failure, not only the smallest of each cause"),
        Option("--junit", "write the results as JUnit XML ('-' for stdout)", "FILE"),
        Option("--json", "write the results as JSON ('-' for stdout)", "FILE"),
        Option("--save", "run nothing, but write the cases as a suite, in the edition's spelling", "FOLDER"),
        Option("--target", "our compiler's target: x86-64, llvm, vm or interp", "T"),
        *OPTIMISATION,
    ],
    [
        "toolkit test --lang pcl --compiler './pclc {src}'",
        "toolkit test --lang tony --compiler './tonyc {src}' --stage parse",
        "toolkit test --lang llama --compiler './llamac {src}' --without inference,floats",
        "toolkit test --lang jftt --compiler './first {src} {out}' --compiler './second {src} {out}'",
        "toolkit test --edition 2025 --compiler './kompilator {src} {out}'",
        "toolkit test my-suite --target llvm -O --junit results.xml",
    ],
    run_suites,
)
