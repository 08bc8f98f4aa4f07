"""The machine of an edition.

Parsing TOML and effects would slow the start of every command that touches the machine. So the record is kept in the
cache, under a fingerprint of the edition's files and of the code that reads them.
"""

import marshal
import os
from functools import cache as remembered
from typing import TypeAlias

import editions
from editions.edition import DEFAULT, Edition
from runtime.host import cache
from runtime.vm.description import Machine, Operand, Operation, Syntax

_EDITIONS = os.path.dirname(editions.__file__)
_HERE = os.path.dirname(__file__)
_READERS = (
    *(os.path.join(_EDITIONS, name) for name in ("reader.py", "tables.py", "comments.py")),
    *(os.path.join(_HERE, name) for name in ("description.py", "machine_table.py", "notation.py", "machines.py")),
)

_Plain: TypeAlias = "str | int | tuple[_Plain, ...] | None"


@remembered
def machine_of(edition: Edition) -> Machine | None:
    """None if the edition has no machine. A mistake in its description raises `EditionError`."""
    texts: list[str | bytes] = [file.text for file in edition.files]
    if not texts:
        texts.append(_content(os.path.join(_EDITIONS, f"{edition.name}.toml")))
    key = f"vm-machine-{cache.fingerprint(edition.name, *texts, *map(_content, _READERS), str(marshal.version))}"
    if saved := cache.load(key):
        return _restored(saved)
    machine = _read(edition)
    if machine:
        cache.save(key, marshal.dumps(_plain(machine)))
    return machine


def default_machine() -> Machine:
    machine = machine_of(DEFAULT)
    assert machine
    return machine


def _read(edition: Edition) -> Machine | None:
    from editions.reader import machine_table
    from runtime.vm.machine_table import read_machine

    table = machine_table(edition)
    return None if table is None else read_machine(table, edition.name)


def _content(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read()


def _plain(record: tuple[_Plain, ...]) -> tuple[_Plain, ...]:
    """`marshal` takes no named tuples."""
    return tuple(_plain(field) if isinstance(field, tuple) else field for field in record)


def _restored(saved: bytes) -> Machine:
    *fields, syntax, rows = marshal.loads(saved)
    operations = tuple(
        Operation(mnemonic, tuple(Operand(*operand) for operand in operands), *rest)
        for mnemonic, operands, *rest in rows
    )
    return Machine._make([*fields, Syntax(*syntax), operations])
