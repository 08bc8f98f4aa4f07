"""Drives LLVM, through llvmlite: text to optimised IR, and that to an object file or to assembly."""

from __future__ import annotations

from typing import Any

from llvmlite import binding as llvm

from backends.interface import Code, Options
from backends.llvm.effort import admit_code_generator
from backends.llvm.externals import define_late
from backends.llvm.module import ModuleText
from backends.llvm.target import create_machine, triple


class Compiler:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._machine = create_machine(options)

    def header(self) -> str:
        return f'target datalayout = "{self._machine.target_data}"\ntarget triple = "{triple()}"\n'

    def compile(self, written: ModuleText) -> Code:
        if self._options.optimise:
            module = self._optimise(written)
            text = str(module)
        else:
            text = define_late(written.text, written.late)
            module = _parse(text)
            module.verify()
        machine_code: bytes = self._machine.emit_object(module.clone())
        assembly: str = self._machine.emit_assembly(module)
        return Code(assembly, _source_lines(assembly) if self._options.debug else (), text, machine_code)

    def _optimise(self, written: ModuleText) -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.slp_vectorization = True
        builder = llvm.create_pass_builder(self._machine, tuning)
        module = _parse(written.text)
        module.verify()
        builder.getModulePassManager().run(module, builder)
        if not (written.late or written.has_heap_arrays or written.has_passed_over):
            return module

        text, late = str(module), written.late
        if written.has_passed_over:
            text = admit_code_generator(text)
        if written.has_heap_arrays:
            from backends.llvm.keep_alive import DECLARATION, keep_arrays_alive

            text, late = keep_arrays_alive(text), late | DECLARATION
        module = _parse(define_late(text, late))
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(module, llvm.create_pass_builder(self._machine, tuning))
        return module


def _parse(text: str) -> Any:
    # A context of its own, so that nothing of one compilation stays for the next.
    return llvm.parse_assembly(text, llvm.create_context())


def _source_lines(assembly: str) -> list[int]:
    lines, current = [], 0
    for text in assembly.splitlines():
        words = text.split()
        if words[:1] == [".loc"]:
            current = int(words[2])
        elif words[:1] == [".cfi_endproc"]:
            current = 0
        lines.append(current if text.startswith("\t") and not text.startswith("\t.") else 0)
    return lines
