"""Reading code for an edition's machine, with a hint if it is code for another."""

from editions.edition import YEARS, Edition
from editions.errors import EditionError
from runtime.vm.description import Machine
from runtime.vm.machines import machine_of
from runtime.vm.reader import CodeError, read_code


def require_machine(edition: Edition) -> Machine:
    machine = machine_of(edition)
    if machine is None:
        advice = "give it a [machine] table, as docs/machines.md explains"
        raise EditionError(f"the edition {edition.name!r} describes no machine; {advice}")
    return machine


def _year_that_reads(content: bytes | str, refused_by: Machine) -> str | None:
    """The shipped edition on whose machine this is code."""
    from editions.reader import find_edition

    for year in YEARS:
        if year == refused_by.name:
            continue
        try:
            read_code(content, require_machine(find_edition(year)))
        except CodeError:
            continue
        return year
    return None


def error_lines(name: str, content: bytes | str, error: CodeError, machine: Machine, option: str) -> list[str]:
    """`option` is how the user names an edition, with `{}` for the year."""
    lines = [f"{name}:{error.line}:{error.column}: error: {error.message}"]
    if year := _year_that_reads(content, machine):
        lines.append(f"  note: this is code for the machine of {year}: run it with {option.format(year)}")
    return lines
