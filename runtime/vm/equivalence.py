"""Whether code for one machine means the same on another."""

from runtime.vm import effects
from runtime.vm.description import Machine
from runtime.vm.effects import Binary, Node, Swap
from runtime.vm.notation import effects_of
from runtime.vm.operators import COMMUTATIVE

_MIRRORED = {">": "<", ">=": "<="}


def same_instructions(one: Machine, other: Machine) -> bool:
    """Whether they have the same registers, kind of number, mnemonics, kinds of operand and effects.

    Their names, costs, text syntax, address limits and unwritten values may differ, and so may the order of the
    instructions, the operands' names and the spelling of an effect: `x + a` is `a + x`, and `2 * x` is `x + x`.
    """
    if (one.registers, one.signed) != (other.registers, other.signed):
        return False
    return one.operations == other.operations and one.accumulator == other.accumulator or _table(one) == _table(other)


def _table(machine: Machine) -> dict[str, object]:
    trees = effects_of(machine)
    return {
        operation.mnemonic: (
            [operand.kind for operand in operation.operands],
            [_canonical(statement) for statement in trees[operation.mnemonic]],
        )
        for operation in machine.operations
    }


def _canonical(node: Node) -> str:
    if isinstance(node, Binary) and node.operator in _MIRRORED:
        node = Binary(_MIRRORED[node.operator], node.right, node.left)
    parts = [_canonical(part) if isinstance(part, effects.Node) else repr(part) for part in node]
    if isinstance(node, Swap) or isinstance(node, Binary) and node.operator in COMMUTATIVE:
        parts.sort()
    return f"{type(node).__name__}({', '.join(parts)})"
