"""`toolkit explore`."""

import os
import sys

from toolkit import registry
from toolkit.commands.arguments import Arguments, Command, Option, natural_number
from toolkit.commands.compiling import CODE_OPTIONS, LANGUAGE, chosen_passes, language, print_diagnostics, read_source
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.deep_stack import with_deep_stack
from toolkit.driver import Settings
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import STANDARD_STREAM, Output, check_destinations, read_file, write_outputs

_MAX_INPUT_BYTES = 64 << 20
_MAX_COST = 1_000_000_000


def explore(arguments: Arguments) -> int:
    from toolkit.explorer.costs import Run
    from toolkit.explorer.exploration import Exploration
    from toolkit.explorer.page import render_page

    path = arguments.operands[0]
    settings = _settings(arguments)
    chosen = language(arguments, path)
    settings = settings._replace(edition=chosen_edition(arguments.edition, chosen))
    output = arguments.output
    if output is None:
        output = "a.html" if path == STANDARD_STREAM else f"{os.path.splitext(path)[0]}.html"
    check_destinations([output], [path] if arguments.input is None else [path, arguments.input])
    max_cost = _MAX_COST if arguments.max_cost is None else arguments.max_cost
    run = None if arguments.input is None else Run(_read_input(arguments.input, path), max_cost)
    source = read_source(path)
    exploration = with_deep_stack(lambda: Exploration(source, chosen, settings, run))
    with_deep_stack(exploration.compile)
    print_diagnostics(exploration.driver)
    for warning in exploration.warnings:
        print(f"toolkit: warning: {warning}", file=sys.stderr)
    write_outputs([Output(output, render_page(exploration.content))])
    if exploration.bug:
        raise exploration.bug
    return EXIT_WRONG_PROGRAM if exploration.has_errors else 0


def _settings(arguments: Arguments) -> Settings:
    if arguments.target == registry.INTERPRETER:
        raise UsageError("the interpreter has no code to show; choose another --target")
    return Settings(
        target=arguments.target or (None if arguments.input is None else "vm"),
        optimise=not arguments.no_optimise,
        checks=not arguments.no_checks,
        strict=arguments.strict,
        vm_io=arguments.vm_io,
        passes=chosen_passes(arguments),
        verify=bool(os.environ.get("TOOLKIT_VERIFY")),
    )


def _read_input(path: str, source: str) -> bytes:
    if path == source == STANDARD_STREAM:
        raise UsageError("the source and --input cannot both be standard input")
    given = read_file(path, _MAX_INPUT_BYTES)
    if len(given) > _MAX_INPUT_BYTES:
        raise UsageError(f"the input '{path}' is larger than the limit of {_MAX_INPUT_BYTES >> 20} MiB")
    return given


COMMAND = Command(
    "SOURCE",
    """Write one web page, which needs no network, with the source, the syntax tree, the quads after each pass, each
    routine's control-flow graph and the code of each target. Pointing at a line lights what it became. A program with
    errors gets a page too, which shows them in place.""",
    [
        LANGUAGE,
        EDITION,
        Option("-o --output", "where the page goes (default: NAME.html, beside the source)", "PAGE"),
        Option("--target", "the target whose passes are shown, and whose code is open at first", "T"),
        Option("--input", "run the program on the vm with this input, and show the cost of each line", "FILE"),
        Option("--max-cost", "stop that run at this cost", "N", natural_number, default=_MAX_COST),
        Option("-O --optimise", "optimise (the default here)"),
        *(option for option in CODE_OPTIONS if option.key in ("no_optimise", "no_checks", "strict", "vm_io", "passes")),
    ],
    [
        "toolkit explore primes.pcl",
        "toolkit explore gcd.imp --input numbers.txt -o gcd.html",
        "toolkit explore --passes fold-constants,dead-code loop.cm",
    ],
    explore,
)
