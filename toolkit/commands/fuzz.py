"""`toolkit fuzz`."""

import gc
import os
import shlex

from conformance.cases import OPTIONAL_PARTS, STAGES
from conformance.compiler import Compiler
from conformance.fuzz.campaign import Campaign, Finding
from conformance.fuzz.cases import DEFAULT_SIZE, LANGUAGES, generate, has_heavy_programs
from conformance.fuzz.gcc import Gcc
from conformance.fuzz.mutation import MutationCampaign
from conformance.fuzz.reports import finding_files, finding_text, summary_text
from conformance.parallel import available_cores
from conformance.progress import ProgressBar
from conformance.respelling.suites import JFTT
from conformance.selection import LOUDEN
from editions.edition import Edition
from toolkit import fuzzing, registry
from toolkit.commands.arguments import Arguments, Command, Option, comma_separated, natural_number, positive_integer
from toolkit.commands.compiling import OPTIMISATION, optimisation
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.commands.limits import LIMIT_OPTIONS, limits
from toolkit.commands.recipe import OURS, RECIPE_OPTIONS, apply_settings, check_machine, command_compilers
from toolkit.commands.test import edition_under_test
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import Output, write_outputs, write_stdout
from toolkit.thresholds import all_thresholds

_LARGEST_SIZE = 500
_LARGEST_COUNT = 1_000_000
_OUR_FORMATS = ("ir", "mr")
# The options that decide which program a seed stands for, and what is done with it.
_REPEATED = {"lang", "edition", "size", "portable", "heavy", "light", "mutate"} | {
    "compiler",
    *(option.key for option in RECIPE_OPTIONS),
    "without",
    "dialect",
    "stage",
    "loose",
    "target",
    "optimise",
    "no_optimise",
    "verify",
    "usual_thresholds",
}


def fuzz(given: Arguments) -> int:
    gc.enable()
    arguments = apply_settings(given, COMMAND.options)
    if arguments.compiler == [OURS]:
        arguments.compiler = []
    edition = _edition(arguments)
    _check_usage(arguments)
    _check_parts(arguments)
    if arguments.print:
        case = generate(
            arguments.lang,
            arguments.seed,
            arguments.size,
            _is_portable(arguments),
            _heavy(arguments),
            _without(arguments),
            arguments.dialect,
            edition,
        )
        write_stdout(case.source)
        return 0
    campaign = _campaign(arguments, edition)
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    failures: dict[str, list[int]] = {}
    with ProgressBar(len(seeds)) as progress:
        for finding in campaign.run(seeds, arguments.jobs or available_cores()):
            progress.advance(failed=finding is not None)
            if finding:
                alike = failures.setdefault(f"{finding.compiler}: {finding.symptom.kind}", [])
                alike.append(finding.seed)
                if len(alike) <= arguments.shrink:
                    shrunk = campaign.shrunk(finding)
                    progress.clear()
                    _report(shrunk, arguments, edition, _reproduction(given, shrunk.seed))
    write_stdout(summary_text(f"{arguments.lang} {'mutant' if arguments.mutate else 'program'}", seeds, failures))
    return EXIT_WRONG_PROGRAM if failures else 0


def _edition(arguments: Arguments) -> Edition:
    if arguments.lang == "mr":  # code for the edition's machine
        return chosen_edition(arguments.edition)
    edition = edition_under_test(arguments)
    if arguments.heavy and arguments.lang == JFTT and not has_heavy_programs(edition):
        raise UsageError(f"the edition '{edition.name}' has no heavy programs: they need WHILE and long arrays")
    return edition


def _check_usage(arguments: Arguments) -> None:
    ours_only = arguments.target or optimisation(arguments) is not None or arguments.verify
    if arguments.lang is None:
        raise UsageError(f"say which language: --lang with one of {', '.join(LANGUAGES)}")
    if arguments.lang not in fuzzing.EXTENSIONS:
        registry.FRONTENDS.load(arguments.lang)
    if arguments.lang not in LANGUAGES and not arguments.mutate:
        raise UsageError(f"there is no generator for '{arguments.lang}'; it is only for --mutate")
    if arguments.lang in _OUR_FORMATS and arguments.compiler:
        raise UsageError(f"--lang {arguments.lang} is for our own reader, so it does not go with --compiler")
    if arguments.operands and not arguments.mutate:
        raise UsageError(f"unexpected argument '{arguments.operands[0]}': only --mutate takes programs to damage")
    if OURS in arguments.compiler:
        raise UsageError(f"fuzz our compiler by itself: --compiler {OURS} does not go with another")
    if arguments.stage != "run" and not arguments.compiler:
        raise UsageError("--stage is for someone else's compiler: name it with --compiler")
    if arguments.compiler and ours_only:
        raise UsageError("--target, -O and --verify are for our own compiler; put another's options inside --compiler")
    if arguments.mutate and arguments.print:
        raise UsageError("--print shows a generated program, so it does not go with --mutate")
    if arguments.heavy and (arguments.light or arguments.portable or arguments.compiler or arguments.mutate):
        raise UsageError("--heavy does not go with --light, --portable, --compiler or --mutate")
    if arguments.heavy and arguments.target == registry.INTERPRETER:
        raise UsageError("heavy programs would take the interpreter too long: choose another --target")
    if arguments.size > _LARGEST_SIZE or arguments.count > _LARGEST_COUNT:
        raise UsageError(f"--size is at most {_LARGEST_SIZE}, and --count at most {_LARGEST_COUNT}")


def _check_parts(arguments: Arguments) -> None:
    parts = OPTIONAL_PARTS.get(arguments.lang, ())
    if unknown := _without(arguments).difference(parts):
        known = f"takes some of {', '.join(parts)}" if parts else f"has nothing to leave out of {arguments.lang}"
        raise UsageError(f"no optional part '{min(unknown)}': --without {known}")
    if arguments.dialect and arguments.lang != "cminus":
        raise UsageError(f"--dialect {arguments.dialect} is a dialect of C-minus; give --lang cminus")
    if arguments.heavy and (arguments.without or arguments.dialect):
        raise UsageError("--heavy does not go with --without or --dialect")


def _without(arguments: Arguments) -> frozenset[str]:
    return frozenset(part for listed in arguments.without for part in listed)


def _is_portable(arguments: Arguments) -> bool:
    return bool(arguments.portable or arguments.compiler or arguments.without or arguments.dialect)


def _campaign(arguments: Arguments, edition: Edition) -> Campaign | MutationCampaign:
    language, bounds = arguments.lang, limits(arguments)
    others = command_compilers(arguments, edition).values()
    if not arguments.mutate:
        check_machine(edition, [compiler.recipe for compiler in others], arguments.stage)
    compilers: list[Compiler] = [*others]
    if not compilers:
        kind = fuzzing.FuzzedCompiler if arguments.mutate else fuzzing.SharingCompiler
        level = optimisation(arguments)
        compilers = fuzzing.our_compilers(arguments.target, level, bounds, arguments.verify, kind, edition)
    if arguments.mutate:
        return fuzzing.mutation_campaign(language, compilers, bounds, arguments.operands, edition)
    gcc = Gcc(bounds)
    second_oracle = gcc if gcc.program and not arguments.compiler and not arguments.target else None
    return Campaign(
        language,
        compilers,
        size=arguments.size,
        portable=_is_portable(arguments),
        loose=arguments.loose,
        seconds=bounds.seconds,
        c_compiler=second_oracle,
        heavy=_heavy(arguments),
        thresholds={} if arguments.compiler or arguments.usual_thresholds else all_thresholds(),
        baselines=fuzzing.baselines(compilers),
        runs=arguments.stage == "run",
        without=_without(arguments),
        dialect=arguments.dialect,
        edition=edition,
    )


def _heavy(arguments: Arguments) -> bool | None:
    """None leaves it to the seed."""
    if arguments.light or arguments.target == registry.INTERPRETER:
        return False
    return True if arguments.heavy else None


def _reproduction(given: Arguments, seed: int) -> str:
    """The command that tries this seed again. What a toolkit.toml says needs no repeating."""
    words = ["toolkit", "fuzz", *given.operands]
    for option in COMMAND.options:
        value, flag = getattr(given, option.key), option.flags.split()[0]
        if option.key in _REPEATED and value and value != option.default:
            for one in value if option.repeats else [value]:
                text = ",".join(one) if isinstance(one, list) else str(one)
                words += [flag, text] if option.value else [flag]
    return shlex.join([*words, "--seed", str(seed), "--count", "1"])


def _report(finding: Finding, arguments: Arguments, edition: Edition, reproduction: str) -> None:
    write_stdout(finding_text(finding, reproduction) + "\n")
    if arguments.save:
        files = finding_files(finding, arguments.lang, fuzzing.extensions_of(arguments.lang)[0], edition)
        outputs = [Output(os.path.join(arguments.save, name), content) for name, content in files.items()]
        try:
            os.makedirs(os.path.dirname(outputs[0].path), exist_ok=True)
        except OSError as error:
            raise UsageError(f"cannot make a folder in '{arguments.save}': {error.strerror}") from None
        write_outputs(outputs)


COMMAND = Command(
    "[ORIGINAL...]",
    """Generate valid programs with their input and expected output, run them, and shrink each failure to a few lines.
    By default they run on the interpreter and on every target, with and without -O, and C-minus also under gcc. A seed
    always gives the same program. The exit status is 1 if a program fails.

    With --compiler the programs use only what the course text defines. CMD, its options and toolkit.toml are as
    for `toolkit test`; this is no sandbox. With --mutate the sources are damaged instead, and the compiler must accept
    or refuse each without a crash or a hang; then L may also be a plug-in, ir (quad text) or mr (machine code), and
    each ORIGINAL is a source to damage, or a folder of them.""",
    [
        Option("--lang", "the language of the programs", "L"),
        EDITION,
        Option("--seed", "the seed of the first program; the others follow it", "N", natural_number, default=0),
        Option("--count", "how many programs", "N", positive_integer, default=100),
        Option("--size", "about how many random statements each has", "N", positive_integer, default=DEFAULT_SIZE),
        Option("--compiler", "someone else's compiler; may repeat", "CMD", repeats=True),
        *RECIPE_OPTIONS,
        Option(
            "--stage", "how far it is built; before 'run' it need only accept", "STAGE", choices=STAGES, default="run"
        ),
        Option("--portable", "use only what the course text defines, as --compiler does"),
        Option(
            "--without",
            "portable programs without Llama's inference, floats or user-types; may repeat",
            "PART",
            comma_separated,
            repeats=True,
        ),
        Option("--dialect", "portable C-minus without prototypes", "NAME", choices=(LOUDEN,)),
        Option("--heavy", "only programs that run long, recurse deeply or fill the heap"),
        Option("--light", "none of those"),
        Option("--loose", "forgive white space in the output"),
        Option("--mutate", "try damaged sources instead of valid ones"),
        Option("--shrink", "how many failures of each kind to shrink and show", "N", natural_number, default=2),
        Option("--save", "also write those into this folder, as a suite for `toolkit test`", "FOLDER"),
        Option("--print", "only print the program of --seed"),
        Option("-j --jobs", "programs to try at once (default: one for each core)", "N", positive_integer),
        *LIMIT_OPTIONS,
        Option("--target", "only this target of our compiler: x86-64, llvm, vm or interp", "T"),
        *OPTIMISATION,
        Option("--verify", "check our IR after every pass, to name the one that breaks it"),
        Option("--usual-thresholds", "do not move the thresholds at which our compiler changes its strategy"),
    ],
    [
        "toolkit fuzz --lang llama --count 500",
        "toolkit fuzz --lang pcl --compiler './pclc {src}' --save failures",
        "toolkit fuzz --lang jftt --compiler './kompilator {src} {out}' --size 20",
        "toolkit fuzz --edition 2024 --target llvm",
        "toolkit fuzz --lang tony --mutate --count 20000",
    ],
    fuzz,
)
