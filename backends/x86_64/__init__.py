"""The x86-64 backend: assembly for GNU as, with no help from LLVM. docs/x86-64.md is a guide to its files."""

from __future__ import annotations

import os

from backends.interface import Backend, Code, Options
from backends.native import LOWERINGS, OPTIMISATIONS, expand
from backends.x86_64 import data
from backends.x86_64.processor import allowed_level
from backends.x86_64.routine import compile_routine
from backends.x86_64.symbols import Symbols
from backends.x86_64.writer import Writer
from ir.analysis.calls import build_call_graph
from ir.passes.table import Pass
from ir.profile import Profile
from ir.program import Module
from ir.text.printer import Printer
from ir.values import Value


class X86Backend(Backend):
    name = "x86-64"
    shows_variables = True
    profile = Profile(
        cheap_calls=True,
        inline_recursion=True,
        unrolls_loops=True,
        unswitches_loops=True,
        vectorises=True,
        jump_tables=True,
    )

    def own_passes(self, options: Options) -> dict[str, Pass]:
        from backends.x86_64.passes import passes

        return OPTIMISATIONS | LOWERINGS | passes(allowed_level(options))

    def verify(self, module: Module) -> None:
        from backends.native.verification import verify_lowered
        from backends.x86_64.vectors import LANE_OF

        verify_lowered(module, LANE_OF)

    def generate(self, module: Module, options: Options) -> Code:
        expand(module, options.observer, options.optimise)
        if options.optimise:
            from backends.x86_64.passes import tune

            tune(module, self.profile, allowed_level(options), options.observer)
        symbols = Symbols()
        printer = Printer(module, spans=False)
        for value in (*module.functions, *module.globals):
            symbols.of(value)
        # Callees first, so that a call knows which registers it leaves alone.
        clobbers: dict[Value, int] = {}
        compiled = {
            function: compile_routine(function, symbols, printer, clobbers, options)
            for group in build_call_graph(module).bottom_up
            for function in group
        }
        writer = Writer(symbols, module, options)
        for function in module.functions:
            writer.routine(function, compiled[function])
        writer.entry_point(module.entry)
        writer.fault_routines()
        data.write(writer, module, symbols)
        if options.debug:
            from backends.x86_64 import debug_info

            debug_info.write(writer, module, symbols, compiled)
        return writer.finish()

    def link(self, code: Code, executable: str, options: Options) -> None:
        from runtime.host.errors import ForeignHost
        from runtime.native.link import link_assembly

        if (machine := os.uname().machine) != "x86_64":
            raise ForeignHost(
                f"x86-64 code cannot be linked on this {machine} machine; use --target llvm to make an executable here"
            )
        link_assembly(code.text, executable)


BACKEND = X86Backend()
