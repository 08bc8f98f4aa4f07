"""The LLVM backend: it writes LLVM IR as text, and llvmlite optimises that and generates the machine code.

docs/llvm.md is a guide to its files.
"""

from __future__ import annotations

from backends.interface import Backend, Code, Options
from backends.llvm.module import write_module
from backends.llvm.thresholds import LARGE_ROUTINE
from backends.native import LOWERINGS, OPTIMISATIONS, expand
from ir.passes.context import Context
from ir.passes.table import JUMP_TABLES, Pass
from ir.pipeline import run_pass
from ir.profile import Profile
from ir.program import Module


def _profile() -> Profile:
    return Profile(
        cheap_calls=True,
        inline_recursion=True,
        late_optimiser=True,
        jump_tables=True,
        inline_caller_size=LARGE_ROUTINE.value,
    )


class LLVMBackend(Backend):
    name = "llvm"
    shows_variables = True
    profile = _profile()

    def current_profile(self) -> Profile:
        return _profile()

    def own_passes(self, options: Options) -> dict[str, Pass]:
        return OPTIMISATIONS | LOWERINGS | {"jump-tables": JUMP_TABLES}

    def verify(self, module: Module) -> None:
        from backends.native.verification import verify_lowered

        verify_lowered(module, lane_of={})

    def generate(self, module: Module, options: Options) -> Code:
        from backends.llvm.compiler import Compiler

        expand(module, options.observer, options.optimise)
        if options.optimise:
            run_pass("jump-tables", JUMP_TABLES, Context(module, self.profile, options.checks), options.observer)
        written = write_module(module, options)
        return Compiler(options, written.narrow_division).compile(written)

    def link(self, code: Code, executable: str, options: Options) -> None:
        from runtime.native.link import link_assembly, link_machine_code

        if code.object is None:
            link_assembly(code.text, executable)
        else:
            link_machine_code(code.object, executable)


BACKEND = LLVMBackend()
