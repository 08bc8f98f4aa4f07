"""`toolkit vm`."""

import sys

from frontends.common.diagnostics import printable
from runtime.vm import reports
from runtime.vm.engine import FROM_CELL, JunkUse
from runtime.vm.reader import CodeError, read_code
from runtime.vm.streams import simulate_streams
from toolkit.commands.arguments import Arguments, Command, Option, natural_number
from toolkit.errors import EXIT_WRONG_PROGRAM
from toolkit.files import read_file

_MAX_CODE_BYTES = 64 << 20


def run_machine(arguments: Arguments) -> int:
    path = arguments.operands[0]
    content = read_file(path, _MAX_CODE_BYTES)
    try:
        if len(content) > _MAX_CODE_BYTES:
            raise CodeError(f"the file is larger than the limit of {_MAX_CODE_BYTES >> 20} MiB", 1, 1)
        code = read_code(content)
    except CodeError as error:
        _say(f"{path}:{error.line}:{error.column}: error: {error.message}")
        return EXIT_WRONG_PROGRAM
    for flaw in code.flaws:
        _say(f"{path}:{flaw.line}: warning: {flaw.message}")
    uses: list[JunkUse] = []

    def warn(use: JunkUse) -> None:
        if use.kind == FROM_CELL and arguments.zero_memory:
            return
        uses.append(use)
        sys.stdout.flush()
        _say(f"{path}:{code.instructions[use.reader].line}: warning: {reports.junk_warning(code, use)}")
        _say(f"  {reports.junk_advice(use)}")

    outcome = simulate_streams(
        code,
        sys.stdin.buffer,
        sys.stdout.buffer,
        prompt=sys.stderr.buffer if sys.stdin.isatty() else None,
        max_cost=arguments.max_cost,
        zero_memory=arguments.zero_memory,
        warn=warn,
    )
    if outcome.failure:
        _say(f"{path}:{outcome.failure.instruction.line}: machine error: {outcome.failure.message}")
        for line in reports.post_mortem(code, outcome.failure, uses):
            _say(line)
    if arguments.profile:
        from runtime.vm.profile import format_profile

        sys.stderr.write(format_profile(code, outcome))
    _say(f"cost: {outcome.cost} (i/o: {outcome.io_cost})")
    return EXIT_WRONG_PROGRAM if outcome.failure else 0


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr)


COMMAND = Command(
    "CODE.mr",
    """Run JFTT machine code, from any compiler, with unbounded numbers and exact costs. Input is read from stdin, with
    a prompt only on a terminal. Each number written is one line on stdout, and the cost follows on stderr. Code that
    the toolkit made from another language than JFTT says so in its first line, and reads and writes text.""",
    [
        Option("--max-cost", "stop with an error rather than pass this cost", "N", natural_number),
        Option("--zero-memory", "start every cell at 0, as the course's machine does, rather than with junk"),
        Option("--profile", "show the cost by source line (compile with -g), or else by run of instructions"),
    ],
    ["echo 12 18 | toolkit vm gcd.mr", "toolkit vm --profile --max-cost 1000000 gcd.mr < numbers.txt"],
    run_machine,
)
