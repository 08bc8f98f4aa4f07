"""Which names each routine sees, and so the scopes that the debugger is given.

An enclosing routine's variable is shown as one more local of each routine that sees it. A debugger could look for the
enclosing routine's frame instead, but after a tail call or in a closure that frame is gone, or is another call's.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ir.debugging.source_types import ArrayHandle, Pointer, Reference, SizedArray, Slice
from ir.debugging.variables import DebugInfo, Descriptions, Home, Role, Scope, Scopes, Shown, SourceVariable
from ir.named_tuple import NamedTuple
from ir.program import Function, Module

_SCOPED = (Role.BLOCK, Role.TOP_LEVEL)
_MOST_OUTER = 250  # variables that one routine is shown, or their number would grow with the square of the program


class Outer(NamedTuple):
    variable: SourceVariable
    owner: Function


class Visibility(NamedTuple):
    globals: list[SourceVariable]
    own: dict[Function, list[SourceVariable]]
    outer: dict[Function, list[Outer]]  # the nearest first; none that is hidden, or is among the globals


def find_visibility(module: Module, descriptions: Descriptions, entry_runs_once: bool) -> Visibility:
    globals = _globals(module, descriptions) if entry_runs_once else []
    published = set(globals)
    own = {}
    unpublished = {}
    for function in module.functions:
        variables = descriptions.get(function, ())
        own[function] = [variable for variable in variables if variable.role is not Role.GLOBAL]
        unpublished[function] = [variable for variable in variables if variable not in published]
    global_names = {variable.name for variable in globals}
    outer = {}
    for function in module.functions:
        seen = _outer_variables(function, unpublished)
        hiding = [each for each in seen[_MOST_OUTER:] if each.variable.name in global_names]
        outer[function] = seen[:_MOST_OUTER] + hiding
    return Visibility(globals, own, outer)


def _globals(module: Module, descriptions: Descriptions) -> list[SourceVariable]:
    """The entry routine's outermost variables count as globals, if other routines see them and no two share a name."""
    entry = module.entry
    variables = descriptions.get(entry, ())
    last_routine = max((each.span.start for each in module.functions if each.parent is entry), default=-1)
    outermost = [
        variable
        for variable in variables
        if variable.role in (Role.LOCAL, Role.TOP_LEVEL) and variable.scope.start <= last_routine
    ]
    namesakes = Counter(variable.name for variable in outermost)
    unique = {variable for variable in outermost if namesakes[variable.name] == 1}
    return [variable for variable in variables if variable.role is Role.GLOBAL or variable in unique]


def _outer_variables(function: Function, declared: dict[Function, list[SourceVariable]]) -> list[Outer]:
    taken = {variable.name for variable in declared[function] if variable.role not in _SCOPED}
    found = []
    owner = function.parent
    while owner is not None:
        in_scope = [each for each in declared[owner] if each.scope.start <= function.span.start < each.scope.end]
        innermost = {each.name: each for each in sorted(in_scope, key=lambda each: each.scope.start)}
        found += [Outer(variable, owner) for name, variable in reversed(innermost.items()) if name not in taken]
        taken.update(innermost)
        owner = owner.parent
    return found


def build_scopes(
    module: Module, visibility: Visibility, home_of: Callable[[Function, SourceVariable], Home | None]
) -> DebugInfo:
    info = DebugInfo([_shown(variable, home_of(module.entry, variable)) for variable in visibility.globals], {})
    for function, variables in visibility.own.items():
        scopes = info.scopes[function] = Scopes(Scope(function.span, None))
        in_blocks = []
        for variable in variables:
            if variable.role in _SCOPED:
                in_blocks.append(variable)
            else:
                shown = _shown(variable, home_of(function, variable))
                scopes.root.variables.append(shown._replace(is_parameter=variable.role is Role.PARAMETER))
        for variable, _ in reversed(visibility.outer[function]):
            scopes.root.variables.append(_shown(variable, home_of(function, variable)))
        for variable in sorted(in_blocks, key=lambda each: (each.scope.start, -each.scope.end)):
            scopes.add_block(variable.scope).variables.append(_shown(variable, home_of(function, variable)))
    return info


def _shown(variable: SourceVariable, home: Home | None) -> Shown:
    """A reference is shown as its target."""
    type = variable.type
    while isinstance(type, Reference):
        if isinstance(type.target, SizedArray):
            type = ArrayHandle(type.target)
        else:
            type = type.target
            home = home and Home(home.memory, home.loads + 1)
    if home is None and isinstance(type, ArrayHandle | Slice):
        type = Pointer(type.element)  # gdb would fail to read the length, and not say "optimized out"
    return Shown(variable.name, type, variable.scope.line, home)
