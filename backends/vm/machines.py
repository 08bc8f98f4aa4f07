"""The machines for which this backend generates code: those with the instructions of 2023 or of 2025.

Their costs and comments may differ, and they may have further instructions, which go unused.
"""

from functools import cache

from backends.vm.target import Target, copy_machine, swap_machine
from editions.edition import Edition
from editions.reader import find_edition
from runtime.vm.description import NUMBERED_REGISTER, REGISTER, Machine, Operand
from runtime.vm.equivalence import same_instructions
from runtime.vm.machine import LAST_CELL
from runtime.vm.machines import machine_of

_MODELS = {"2025": swap_machine, "2023": copy_machine}


def obstacle(edition: Edition) -> str | None:
    machine = machine_of(edition)
    if machine is None:
        return f"we generate no code for the edition {edition.name}: it describes no machine"
    if target_of(edition) is None:
        return f"we generate no code for the machine of the edition {edition.name}"
    if machine.highest_address < LAST_CELL:
        return f"we generate no code for the machine of the edition {edition.name}: its last cell is below 2^62"
    if edition.language.signed:
        return f"we generate no code for the edition {edition.name}: its numbers are signed, and its machine's are not"
    return None


@cache
def target_of(edition: Edition) -> Target | None:
    machine = machine_of(edition)
    for year, as_target in _MODELS.items():
        model = machine_of(find_edition(year))
        if machine and model and same_instructions(_as_used(machine, model), _as_used(model, model)):
            return as_target(machine)
    return None


def _as_used(machine: Machine, model: Machine) -> Machine:
    """Without the instructions that `model` lacks, and without numbers for registers, which we never write."""

    def by_name(operand: Operand) -> Operand:
        return operand._replace(kind=REGISTER) if operand.kind == NUMBERED_REGISTER else operand

    used = [operation for operation in machine.operations if operation.mnemonic in model.costs()]
    operations = tuple(each._replace(operands=tuple(map(by_name, each.operands))) for each in used)
    return machine._replace(operations=operations)
