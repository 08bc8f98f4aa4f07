"""The names of passes as the user gives them: ours, or the standard ones such as `gvn` and `licm`."""

from __future__ import annotations

from collections.abc import Sequence

from backends.interface import Backend, Options
from toolkit import registry
from toolkit.errors import UsageError, unknown

FIXED_PASSES = ("unnest", "ssa")  # these run before any others, asked for or not
EVERY_PASS = "all"

_FIXED_ALIASES = {"closure-conversion": "unnest"}


def to_run(names: Sequence[str]) -> list[str]:
    """Our names for the shared passes that `--passes` asks for."""
    known = _shared_names()
    for name in names:
        if name in known:
            continue
        if target := _target_with(name):
            raise UsageError(
                f"the pass '{name}' belongs to the target '{target}', which runs it after the shared passes;"
                " --print-after shows its result"
            )
        raise unknown("pass", name, list(known))
    return [known[name] for name in names if known[name] not in FIXED_PASSES]


def to_print(name: str, backend: Backend) -> str:
    """Our name for a pass, shared or the backend's own, that `--print-after` asks for."""
    if name == EVERY_PASS:
        return name
    known = _shared_names() | own_names(backend)
    if name in known:
        return known[name]
    if target := _target_with(name):
        raise UsageError(f"the pass '{name}' belongs to the target '{target}'; add --target {target}")
    raise unknown("pass", name, list(known))


def own_names(backend: Backend) -> dict[str, str]:
    """Our name for each name of the backend's own passes."""
    names = {}
    for name, row in backend.own_passes(Options()).items():
        for spelling in (name, *row.aliases):
            names[spelling] = name
    return names


def _shared_names() -> dict[str, str]:
    from ir.passes.table import ALIASES, PASSES

    return {name: name for name in (*FIXED_PASSES, *PASSES)} | _FIXED_ALIASES | ALIASES


def _target_with(name: str) -> str | None:
    for target in registry.BACKENDS.packages:
        if name in own_names(registry.BACKENDS.load(target)):
            return target
    return None
