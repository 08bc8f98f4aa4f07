"""What the routines of one module share while their text is written."""

from __future__ import annotations

from typing import TYPE_CHECKING

from backends.interface import Options
from backends.llvm.conventions import choose_conventions
from backends.llvm.effort import Effort
from backends.llvm.externals import Externals
from backends.llvm.metadata import Metadata
from backends.llvm.syntax import Names
from backends.native.failures import routine_names
from ir.program import Module
from ir.values import Value
from runtime.native import abi

if TYPE_CHECKING:  # loaded only for -g
    from backends.llvm.variables import Variables


class ModuleState:
    def __init__(self, module: Module, options: Options) -> None:
        self.module = module
        self.options = options
        self.metadata = Metadata(module.source_name, options.debug, options.optimise)
        self.variables: Variables | None = None
        if module.debug_info is not None:
            from backends.llvm import variables

            self.variables = variables.Variables(self.metadata, module, module.debug_info)
        self.has_homes = module.debug_info is not None and module.debug_info.has_homes
        self.externals = Externals(options.optimise)
        self.conventions = choose_conventions(module)
        self._names = Names()
        self.symbols: dict[Value, str] = {
            value: f"@{self._names.fresh(value.name or 'data')}" for value in (*module.functions, *module.globals)
        }
        self.symbols[module.entry] = f"@{abi.ENTRY}"
        self.effort = Effort()
        if options.optimise:
            from backends.llvm.effort_plan import plan_effort  # its analyses are slow to import

            self.effort = plan_effort(module)
        self.faults: dict[str, str] = {}  # the symbol of each message
        self.routine_names = routine_names(module, options.names_callers)
        self.call_sites: list[tuple[str, int]] = []  # the address and the line of each
        self.needs_anchors = False  # whether arrays or big naturals are on the heap; see keep_alive.py

    def fault_symbol(self, message: str) -> str:
        if message not in self.faults:
            self.faults[message] = f"@{self._names.fresh('fault')}"
        return self.faults[message]
