"""What the generator knows of the machine that it compiles for.

Its stages speak the instructions of 2023, and ask the target what they cost. A *swap machine*, such as that of 2025,
has `SWP` in place of `GET` and `PUT`: swapping/ translates for it at the end, and linkage.py has its calls.
"""

from ir.named_tuple import NamedTuple
from runtime.vm.description import Machine
from runtime.vm.machine import DEFAULT_MACHINE, LAST_CELL

# The mnemonics that a swap machine spells differently.
_ON_SWAP_MACHINE = {"LOAD": "RLOAD", "STORE": "RSTORE", "JUMPR": "RTRN"}


class Target(NamedTuple):
    machine: Machine
    swaps: bool  # whether it is a swap machine
    costs: dict[str, int]  # by the generator's mnemonics

    def addresses_directly(self, address: int) -> bool:
        """Whether `address` can stand in a LOAD or STORE itself."""
        return self.swaps and address <= LAST_CELL

    def spelling(self, mnemonic: str) -> str:
        return _ON_SWAP_MACHINE.get(mnemonic, mnemonic) if self.swaps else mnemonic


def copy_machine(machine: Machine) -> Target:
    return Target(machine, swaps=False, costs=machine.costs())


def swap_machine(machine: Machine) -> Target:
    """A copy is priced at what swapping/copies.py most often makes of it."""
    own = machine.costs()
    respelled = {mnemonic: own[spelling] for mnemonic, spelling in _ON_SWAP_MACHINE.items()}
    copies = {"GET": own["RST"] + own["ADD"], "PUT": own["SWP"]}
    return Target(machine, swaps=True, costs=own | respelled | copies)


DEFAULT_TARGET = copy_machine(DEFAULT_MACHINE)
