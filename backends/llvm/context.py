"""What the routines of one module share while their text is written."""

from __future__ import annotations

from backends.interface import Options
from backends.llvm.conventions import Conventions
from backends.llvm.effort import Effort
from backends.llvm.externals import Externals
from backends.llvm.metadata import Metadata
from backends.llvm.syntax import Names
from ir.program import Module
from ir.values import Value
from runtime.native import abi


class Context:
    def __init__(self, module: Module, options: Options) -> None:
        self.module, self.options = module, options
        self.metadata = Metadata(module.source_name, options.debug, options.optimise)
        self.externals = Externals(options.optimise)
        self.conventions = Conventions(module)
        self._names = Names()
        self.symbols: dict[Value, str] = {
            value: f"@{self._names.fresh(value.name or 'data')}" for value in (*module.functions, *module.globals)
        }
        self.symbols[module.entry] = f"@{abi.ENTRY}"
        self.effort = Effort(module if options.optimise else None)
        self.faults: dict[str, str] = {}  # the symbol of each message
        self.has_heap_arrays = False

    def fault(self, message: str) -> str:
        if message not in self.faults:
            self.faults[message] = f"@{self._names.fresh('fault')}"
        return self.faults[message]
