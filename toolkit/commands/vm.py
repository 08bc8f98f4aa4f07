"""`toolkit vm`."""

import gc
import sys
from contextlib import ExitStack
from typing import BinaryIO

from frontends.common.diagnostics import printable
from runtime.vm.reader import MachineProgram
from runtime.vm.simulator import Conditions, Engine, Outcome, fastest_engine
from runtime.vm.streams import open_port, simulate_streams
from toolkit.commands.arguments import Arguments, Command, Option, natural_number
from toolkit.commands.edition import EDITION, chosen_edition
from toolkit.errors import EXIT_WRONG_PROGRAM, UsageError
from toolkit.files import read_file
from toolkit.machine_code import Reporter, load_code, require_machine

_MAX_CODE_BYTES = 64 << 20


def run_machine(arguments: Arguments) -> int:
    path = arguments.operands[0]
    if arguments.debug and arguments.trace:
        raise UsageError("--debug and --trace exclude each other; in the debugger, 'step N' traces")
    machine = require_machine(chosen_edition(arguments.edition))
    content = read_file(path, _MAX_CODE_BYTES)
    if len(content) > _MAX_CODE_BYTES:
        _say(f"{path}:1:1: error: the file is larger than the limit of {_MAX_CODE_BYTES >> 20} MiB")
        return EXIT_WRONG_PROGRAM
    code = load_code(path, content, machine, _say, "--edition {}")
    if code is None:
        return EXIT_WRONG_PROGRAM
    reporter = Reporter(path, code, _say)
    with ExitStack() as files:
        given = sys.stdin.buffer if arguments.input in (None, "-") else files.enter_context(open(arguments.input, "rb"))
        run = _debug if arguments.debug else _run
        outcome = run(code, given, reporter, arguments)
    if arguments.profile:
        from runtime.vm.profile import format_profile

        sys.stderr.write(format_profile(code, outcome))
    _say(f"cost: {outcome.cost} (i/o: {outcome.io_cost})")
    return EXIT_WRONG_PROGRAM if outcome.failure else 0


def _run(code: MachineProgram, given: BinaryIO, reporter: Reporter, arguments: Arguments) -> Outcome:
    execute: Engine = fastest_engine
    if arguments.trace:
        from runtime.vm.trace import Tracer

        execute = Tracer(code, _say).execute
    outcome = simulate_streams(
        code,
        given,
        sys.stdout.buffer,
        prompt=_prompt(given),
        max_cost=arguments.max_cost,
        zero_memory=arguments.zero_memory,
        warn=reporter.warn,
        execute=execute,
    )
    reporter.report(outcome)
    return outcome


def _debug(code: MachineProgram, given: BinaryIO, reporter: Reporter, arguments: Arguments) -> Outcome:
    from runtime.vm.prompt import Session

    gc.enable()  # a session may be long
    port = open_port(code, given, sys.stdout.buffer, _prompt(given))
    conditions = Conditions(arguments.max_cost, arguments.zero_memory, reporter.warn)
    return Session(code, port, conditions, _say, reporter.report).run()


def _prompt(given: BinaryIO) -> BinaryIO | None:
    return sys.stderr.buffer if given.isatty() else None


def _say(line: str) -> None:
    sys.stdout.flush()  # so that the program's output and our words keep their order
    print(printable(line), file=sys.stderr)


COMMAND = Command(
    "CODE.mr",
    """Run JFTT machine code, from any compiler, with unbounded numbers and exact costs. Input is read from stdin, with
    a prompt only on a terminal. Each number written is one line on stdout, and the cost follows on stderr. Code that
    the toolkit made from another language than JFTT says so in its first line, and reads and writes text. A run that
    depends on a register or cell that was never written gets a warning.""",
    [
        EDITION,
        Option("--input", "take the program's input from this file", "FILE"),
        Option("--max-cost", "stop with an error rather than pass this cost", "N", natural_number),
        Option("--zero-memory", "start every cell at 0, as the course's machine does, rather than with junk"),
        Option("--profile", "show the cost by source line (compile with -g), or else by run of instructions"),
        Option("--trace", "show each instruction with what it changed, on stderr"),
        Option("--debug", "step forwards and back, with breakpoints and watchpoints; 'help' lists the commands"),
    ],
    [
        "echo 12 18 | toolkit vm gcd.mr",
        "toolkit vm --profile --max-cost 1000000 gcd.mr < numbers.txt",
        "toolkit vm --edition 2025 --zero-memory gcd.mr",
        "toolkit vm --debug --input numbers.txt gcd.mr",
    ],
    run_machine,
)
