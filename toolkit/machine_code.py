"""What `toolkit vm` and the library's `run_machine_code` share: reading code, and telling of its run."""

from collections.abc import Callable

from editions.edition import YEARS, Edition
from editions.errors import EditionError
from runtime.vm import reports
from runtime.vm.description import Machine
from runtime.vm.engine import JunkUse
from runtime.vm.machines import machine_of
from runtime.vm.reader import CodeError, MachineProgram, read_code
from runtime.vm.simulator import Outcome

Say = Callable[[str], object]


def require_machine(edition: Edition) -> Machine:
    machine = machine_of(edition)
    if machine is None:
        advice = "give it a [machine] table, as docs/machines.md explains"
        raise EditionError(f"the edition {edition.name} describes no machine; {advice}")
    return machine


def shipped_machines() -> list[Machine]:
    from editions.reader import find_edition  # the default edition does not pay for tomllib

    return [require_machine(find_edition(year)) for year in YEARS]


def load_code(name: str, content: bytes | str, machine: Machine, say: Say, option: str) -> MachineProgram | None:
    """Read code and tell of its mistakes. `option` is how the user chooses an edition, with `{}` for the year."""
    try:
        code = read_code(content, machine)
    except CodeError as error:
        say(f"{name}:{error.line}:{error.column}: error: {error.message}")
        if other := _machine_that_reads(content):
            say(f"  note: this is code for the machine of {other.name}: run it with {option.format(other.name)}")
            if machine.name not in YEARS:
                say(f"  note: if it is meant for {machine.name}, compare that file's instructions with the handout")
        elif name.lower().endswith(".imp"):
            say("  note: this is named like a source, not like machine code: 'toolkit run' runs a source")
        return None
    for flaw in code.flaws:
        say(f"{name}:{flaw.line}: warning: {flaw.message}")
    return code


def _machine_that_reads(content: bytes | str) -> Machine | None:
    for machine in shipped_machines():
        try:
            read_code(content, machine)
        except CodeError:
            continue
        return machine
    return None


class Reporter:
    """Warns of junk as it is used, and remembers it for the report of a failure."""

    def __init__(self, name: str, code: MachineProgram, say: Say) -> None:
        self._name = name
        self._code = code
        self._say = say
        self._uses: list[JunkUse] = []

    def warn(self, use: JunkUse) -> None:
        self._uses.append(use)
        line = self._code.instructions[use.reader].line
        self._say(f"{self._name}:{line}: warning: {reports.junk_warning(self._code, use)}")
        self._say(f"  {reports.junk_advice(self._code, use)}")

    def report(self, outcome: Outcome) -> None:
        if failure := outcome.failure:
            self._say(f"{self._name}:{failure.instruction.line}: machine error: {failure.message}")
            for line in reports.post_mortem(self._code, failure, self._uses):
                self._say(line)
