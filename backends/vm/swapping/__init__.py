"""Translates a routine's finished code for a swap machine, which has `SWP` in place of `GET` and `PUT`.

A copy costs 5 there if it may destroy its source, and up to 11 otherwise. So the first steps arrange for sources to
die, and the last one spells each copy by what is live after it.

| step | where |
| --- | --- |
| templates become blocks like any others | opening.py |
| an index is stepped in its own register, and a `PUT` is delayed | motion.py |
| registers are renamed, so that one `SWP` does both a `PUT` and a `GET` | renaming.py |
| copies become `SWP`, `RST` and `ADD` | copies.py |
"""

from backends.vm import peephole
from backends.vm.code import MachineBlock
from backends.vm.flow import reverse_postorder
from backends.vm.swapping import copies, motion, renaming
from backends.vm.swapping.opening import open_templates
from backends.vm.target import Target


def translate(placed: list[MachineBlock], target: Target, always_live: int) -> list[MachineBlock]:
    """The blocks are `placed` in the order of the text, and so is the result."""
    placed = open_templates(placed)
    for block in placed:
        motion.step_indices_in_place(block, target)
    placed = _tidy(placed, always_live)
    placed = motion.sink_puts(placed, always_live)
    renaming.merge_copies(placed, always_live)
    placed = _tidy(placed, always_live)
    copies.spell_copies(placed, always_live)
    copies.drop_needless_resets(placed)
    return placed


def _tidy(placed: list[MachineBlock], always_live: int) -> list[MachineBlock]:
    kept = set(peephole.improve(reverse_postorder(placed[0]), always_live))
    return [block for block in placed if block in kept]
