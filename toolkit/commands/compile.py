"""`toolkit compile`."""

import os
import sys

from runtime.host.errors import ForeignHost
from toolkit import registry, views
from toolkit.commands.arguments import Arguments, Command, Option
from toolkit.commands.compiling import CODE_OPTIONS, LANGUAGE, compile_and_report, make_driver
from toolkit.driver import Driver
from toolkit.errors import UsageError
from toolkit.files import STANDARD_STREAM, Output, check_destinations, encode, write_outputs


def compile_source(arguments: Arguments) -> int:
    view = _chosen_view(arguments)
    source, output = _paths(arguments)
    if arguments.target == registry.INTERPRETER:
        raise UsageError("the interpreter makes no file; use 'toolkit run --target interp'")
    if view == "llvm":
        arguments.target = arguments.target or "llvm"
    driver = make_driver(arguments, source, any_target=view not in (None, "asm"))
    if view:
        return compile_and_report(driver, arguments, lambda: _write_view(driver, view, source, output))
    return compile_and_report(driver, arguments, lambda: _write_products(driver, source, output))


def _chosen_view(arguments: Arguments) -> str | None:
    chosen: set[str] = set()
    if arguments.emit:
        chosen.add(arguments.emit)
    if arguments.i:
        chosen.add("quads")
    if arguments.f:
        chosen.add("asm")
    if len(chosen) > 1:
        raise UsageError("give only one of -i, -f and --emit")
    return chosen.pop() if chosen else None


def _paths(arguments: Arguments) -> tuple[str, str | None]:
    if not arguments.operands and not (arguments.i or arguments.f or (arguments.emit and not sys.stdin.isatty())):
        raise UsageError("SOURCE is missing (see --help)")
    source, *outputs = arguments.operands or [STANDARD_STREAM]
    if outputs and arguments.output is not None:
        raise UsageError(f"two outputs: '{outputs[0]}' and '{arguments.output}'; only one source is compiled at a time")
    return source, outputs[0] if outputs else arguments.output


def _write_view(driver: Driver, view: str, source: str, output: str | None) -> None:
    output = STANDARD_STREAM if output is None else output
    check_destinations([output], [source])
    if view != "ir":
        _spare_other_sources(driver, output)
    write_outputs([Output(output, encode(views.VIEWS[view](driver)))])


def _write_products(driver: Driver, source: str, output: str | None) -> None:
    native = driver.backend.native
    # A pipe has no place beside it.
    stem = os.path.splitext(source)[0] if source != STANDARD_STREAM and _is_plain_file(source) else None
    if output is None:
        output = "a.out" if native else f"{stem or 'a'}.mr"
    beside = {".imm": views.listing, ".asm": views.final_code} if native and stem else {}
    if beside and driver.target == "llvm":
        beside[".ll"] = views.llvm_ir
    check_destinations([output, *(f"{stem}{extension}" for extension in beside)], [source])
    _spare_other_sources(driver, output)
    texts = [Output(f"{stem}{extension}", encode(view(driver))) for extension, view in beside.items()]
    try:
        product = driver.link()
    except UsageError as error:
        if isinstance(error.__cause__, ForeignHost):
            write_outputs(texts)
        raise
    write_outputs([*texts, Output(output, product, executable=native)])


def _is_plain_file(path: str) -> bool:
    return os.path.isfile(path) and not path.startswith(("/dev/stdin", "/dev/fd/", "/proc/"))


def _spare_other_sources(driver: Driver, output: str) -> None:
    """`toolkit compile *.pcl` with two matches would take the second for the output."""
    extension = os.path.splitext(output)[1].lower()
    if (extension in registry.EXTENSIONS or extension in driver.frontend.extensions) and os.path.isfile(output):
        raise UsageError(f"the output '{output}' would overwrite a source file; only one source is compiled at a time")


COMMAND = Command(
    "[SOURCE] [OUT]",
    """Compile one program. A native target writes the executable to OUT (default: ./a.out), and beside the source
    NAME.imm with the quads and NAME.asm with the assembly; llvm also writes NAME.ll. The vm target writes only OUT
    (default: NAME.mr). The default target is vm for JFTT; otherwise x86-64 on x86-64 Linux, and llvm elsewhere.

    With -i, -f or --emit, one stage is printed on stdout, or to OUT, and nothing else is written. The source is then
    read from stdin unless SOURCE is given. SOURCE may always be '-', for stdin.""",
    [
        LANGUAGE,
        Option("--target", "x86-64, llvm, vm or a plug-in", "T"),
        Option("-o --output", "where the product goes", "OUT"),
        Option("-i", "print the quads, as --emit quads does"),
        Option("-f", "print the final code, as --emit asm does"),
        Option("--emit", "print one stage", "STAGE", choices=tuple(views.VIEWS)),
        *CODE_OPTIONS,
    ],
    [
        "toolkit compile -O primes.pcl -o primes",
        "toolkit compile gcd.imp gcd.mr",
        "toolkit compile --lang tony -i < sort.tony",
        "toolkit compile --emit ir -O --print-after all loop.cm",
    ],
    compile_source,
)
