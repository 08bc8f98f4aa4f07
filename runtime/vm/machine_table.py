"""Reads the [machine] table of an edition into a `Machine`. Each mistake gets an error at its place."""

import re

from editions.comments import read_comments
from editions.tables import Table, suggestion
from runtime.vm import effects
from runtime.vm.description import (
    MOST_REGISTERS,
    OPERAND_KINDS,
    REGISTER_KINDS,
    WORD,
    Machine,
    Operand,
    Operation,
    Syntax,
)
from runtime.vm.effects import Binary, Counter, Effect, Immediate, Jump
from runtime.vm.notation import RESERVED, NotationError, parse_effect

_KEYS = (
    *("numbers", "registers", "accumulator", "counter", "lowest_address", "highest_address"),
    *("unwritten_registers", "unwritten_cells", "text", "operands", "instructions"),
)
_TEXT_KEYS = ("comments", "separator", "carriage_returns", "long_operands")
_NAME = re.compile(r"[A-Za-z][A-Za-z_0-9]{0,19}")
_NAME_RULE = "a name starts with a letter, and has up to 20 letters, digits and '_'"
_SYMBOL = re.compile(r"(?!-$)(?:(?=[!-~])\W)+")  # a lone minus is a number's sign
_POWER = re.compile(r"(-?) *2 *\^ *([0-9]{1,2})( *- *1)?")
_CELL = re.compile(r"cell\[([0-9]{1,18})\]")
_EXAMPLE = 'ADD = { operands = "x", cost = 5, effect = "a = a + x" }'

_USUAL_HIGHEST_ADDRESS = 2**62
_MOST_OPERANDS = 4
_MOST_OPERATIONS = 256
_HIGHEST_COST = 10**6


def read_machine(table: Table, name: str) -> Machine:
    table.refuse_unknown_keys(_KEYS)
    if "numbers" not in table.values:
        raise table.error((), "the machine needs the key 'numbers'", 'write numbers = "natural" or numbers = "signed"')
    counter = _name(table, "counter", table.values.get("counter", "k"))
    registers = _registers(table, counter)
    lowest, highest = _addresses(table)
    machine = Machine(
        name=name,
        signed=table.choice("numbers", ("natural", "signed"), "natural") == "signed",
        registers=registers,
        accumulator=_accumulator(table, registers, highest),
        counter=counter,
        lowest_address=lowest,
        highest_address=highest,
        junk_in_registers=table.choice("unwritten_registers", ("junk", "zero"), "junk") == "junk",
        junk_in_cells=table.choice("unwritten_cells", ("junk", "zero"), "junk") == "junk",
        syntax=_syntax(table.table("text")),
        operations=(),
    )
    return machine._replace(operations=_operations(table, machine))


def _name(table: Table, path: str | tuple[str, int], name: object) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise table.error(path, f"{name!r} is not a name", _NAME_RULE)
    if name in RESERVED:
        raise table.error(path, f"{name!r} has a meaning in effects, so it cannot be a name")
    return name


def _registers(table: Table, counter: str) -> tuple[str, ...]:
    items = table.values.get("registers", [])
    if not isinstance(items, list):
        raise table.error("registers", "'registers' takes a list", 'write registers = ["a", "b"], or [] for none')
    if len(items) > MOST_REGISTERS:
        raise table.error("registers", f"a machine has at most {MOST_REGISTERS} registers")
    for index, item in enumerate(items):
        here = ("registers", index)
        if _name(table, here, item) in items[:index]:
            raise table.error(here, f"the register {item!r} is listed twice")
        if item == counter:
            raise table.error(here, f"{item!r} is the instruction counter", 'rename that one: counter = "pc"')
    return tuple(items)


def _accumulator(table: Table, registers: tuple[str, ...], highest_address: int) -> str | int | None:
    value = table.values.get("accumulator", False)
    if value is False:
        return None
    if isinstance(value, str) and value in registers:
        return value
    if isinstance(value, str) and (cell := _CELL.fullmatch(value)) and int(cell[1]) <= highest_address:
        return int(cell[1])
    note = 'write accumulator = "a" or accumulator = "cell[0]"'
    raise table.error("accumulator", "the accumulator must be one of the machine's registers or cells", note)


def _addresses(table: Table) -> tuple[int, int]:
    lowest = _limit(table, "lowest_address", 0)
    highest = _limit(table, "highest_address", _USUAL_HIGHEST_ADDRESS)
    if lowest > 0:
        raise table.error("lowest_address", "'lowest_address' must be 0 or less")
    if highest < 0:
        raise table.error("highest_address", "'highest_address' must be 0 or more")
    return lowest, highest


def _limit(table: Table, key: str, default: int) -> int:
    value = table.values.get(key, default)
    if isinstance(value, str) and (power := _POWER.fullmatch(value)):
        sign, exponent, less_one = power.groups()
        value = int(f"{sign}1") * (1 << int(exponent)) - bool(less_one)
    if not isinstance(value, int) or isinstance(value, bool):
        raise table.error(key, f'{key!r} takes a whole number, or a power such as "2^62", "2^63 - 1" or "-2^63"')
    if value not in WORD:
        raise table.error(key, "an address lies between -2^63 and 2^63 - 1")
    return value


def _syntax(table: Table) -> Syntax:
    table.refuse_unknown_keys(_TEXT_KEYS)
    comments = read_comments(table, _SYMBOL)
    separator = table.values.get("separator", "")
    if not isinstance(separator, str) or (separator and not _SYMBOL.fullmatch(separator)):
        raise table.error("separator", "'separator' takes a symbol, such as \",\"")
    if any(separator.startswith(opener) for opener, _ in comments):
        raise table.error("separator", f"{separator!r} would open a comment")
    return Syntax(
        comments=comments,
        separator=separator,
        ignores_carriage_returns=table.choice("carriage_returns", ("refused", "ignored"), "refused") == "ignored",
        clamps_long_operands=table.choice("long_operands", ("refused", "clamped"), "refused") == "clamped",
    )


def _operations(table: Table, machine: Machine) -> tuple[Operation, ...]:
    declared = table.table("operands")
    rows = table.table("instructions")
    if not rows.values:
        raise table.error(
            "instructions", "the machine has no instructions", f"under [machine.instructions]: {_EXAMPLE}"
        )
    if len(rows.values) > _MOST_OPERATIONS:
        raise table.error("instructions", f"a machine has at most {_MOST_OPERATIONS} instructions")
    for name in declared.values:
        declared.choice(name, OPERAND_KINDS, "")
        if not _NAME.fullmatch(name) or name in RESERVED:
            raise declared.key_error(name, f"an operand cannot be called {name!r}", _NAME_RULE)
    operations = tuple(_operation(rows, mnemonic, declared, machine) for mnemonic in rows.values)
    if not any(effects.contains(parse_effect(op.effect, op.operands, machine), effects.Halt) for op in operations):
        raise table.error("instructions", "no instruction stops the machine", 'HALT = { cost = 0, effect = "halt" }')
    return operations


def _operation(rows: Table, mnemonic: str, declared: Table, machine: Machine) -> Operation:
    if not _NAME.fullmatch(mnemonic):
        note = f"{_NAME_RULE}; the operands have their own key: {_EXAMPLE}"
        raise rows.key_error(mnemonic, f"{mnemonic!r} cannot be a mnemonic", note)
    if mnemonic in machine.registers:
        raise rows.key_error(mnemonic, f"{mnemonic!r} is the name of a register")
    if rows.values[mnemonic] is False:
        raise rows.key_error(mnemonic, f"there is no inherited instruction {mnemonic} to remove")
    if not isinstance(rows.values[mnemonic], dict):
        raise rows.error(mnemonic, "an instruction is described by a table", _EXAMPLE)
    row = rows.table(mnemonic)
    row.refuse_unknown_keys(("operands", "cost", "effect"))
    for key in ("cost", "effect"):
        if key not in row.values:
            raise rows.key_error(mnemonic, f"{mnemonic} needs the key {key!r}", _EXAMPLE)
    cost = row.integer("cost", 0)
    if not 0 <= cost <= _HIGHEST_COST:
        raise row.error("cost", f"a cost lies between 0 and {_HIGHEST_COST}")
    operands = _operands(row, declared, machine)
    text = _text(row, "effect")
    try:
        effect = parse_effect(text, operands, machine)
    except NotationError as error:
        raise row.error("effect", error.message, error.note, error.offset, error.length) from None
    _refuse_unused_operands(row, operands, effect)
    targets = _targets(effect)
    return Operation(
        mnemonic=mnemonic,
        operands=tuple(operand._replace(is_target=index in targets) for index, operand in enumerate(operands)),
        cost=cost,
        effect=text,
        does_io=effects.contains(effect, effects.Input) or effects.contains(effect, effects.Output),
        may_jump=effects.contains(effect, Jump),
    )


def _text(row: Table, key: str) -> str:
    text = row.values.get(key, "")
    if not isinstance(text, str):
        raise row.error(key, f"{key!r} takes one text in quotes", _EXAMPLE)
    return text


def _operand_words(row: Table) -> list[re.Match[str]]:
    return list(re.finditer(r"[^\s,]+", _text(row, "operands")))


def _operands(row: Table, declared: Table, machine: Machine) -> tuple[Operand, ...]:
    operands: list[Operand] = []
    for word in _operand_words(row):
        if problem := _operand_problem(word[0], operands, declared, machine):
            raise row.error("operands", *problem, word.start(), len(word[0]))
        operands.append(Operand(word[0], str(declared.values[word[0]])))
    return tuple(operands)


def _operand_problem(
    name: str, earlier: list[Operand], declared: Table, machine: Machine
) -> tuple[str, str | None] | None:
    """A message and its note."""
    if name in (*machine.registers, machine.counter):
        return f"{name!r} is the name of a register or of the counter", "give the operand another name"
    if name not in declared.values:
        known = f"; {suggestion(name, declared.values, 'operands')}" if declared.values else ""
        return f"unknown operand {name!r}", f'give its kind under [machine.operands], as in {name} = "register"{known}'
    if any(operand.name == name for operand in earlier):
        return f"two operands are called {name!r}", "give each its own name under [machine.operands]"
    if declared.values[name] in REGISTER_KINDS and not machine.registers:
        return f"{name!r} is a register, and the machine has none", None
    if len(earlier) == _MOST_OPERANDS:
        return f"an instruction has at most {_MOST_OPERANDS} operands", None
    return None


def _refuse_unused_operands(row: Table, operands: tuple[Operand, ...], effect: Effect) -> None:
    used = {node.operand for node in effects.walk(*effect) if isinstance(node, Immediate | effects.RegisterOperand)}
    for index, word in enumerate(_operand_words(row)):
        if index in used:
            continue
        message = f"the effect does not use the operand {operands[index].name!r}"
        if row.generation("operands") > row.generation("effect"):
            note = 'it is inherited: write operands = "", or inherit = false under [machine] for a wholly new machine'
            raise row.error("effect", message, note)
        note = 'an instruction without operands has operands = "", which also overrides inherited ones'
        raise row.error("operands", message, note, word.start(), len(word[0]))


def _targets(effect: Effect) -> set[int]:
    """The operands that are a jump's target or its distance."""
    targets = set()
    for node in effects.walk(*effect):
        match node:
            case Jump(Immediate(operand)) | Jump(Binary("+", Counter(), Immediate(operand))):
                targets.add(operand)
    return targets
