"""Blocks of machine code, written as text."""

from backends.vm.code import MachineBlock, Primitive
from runtime.vm.machine import REGISTERS


def block(text, *targets):
    made = MachineBlock(1.0)
    for statement in filter(None, text.split("; ")):
        mnemonic, _, register = statement.partition(" ")
        made.instructions.append(Primitive(mnemonic, REGISTERS.index(register or "a")))
    made.targets = list(targets)
    return made
