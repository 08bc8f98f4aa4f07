"""Drives LLVM, through llvmlite: text to optimised IR, and that to an object file or to assembly.

Every call of LLVM is made in a child process (see isolation.py). The object file and the assembly each come from the
same final text of the module, so they hold the same code. For a large optimised module a second run of the code
generator would take a fifth of the whole time, so there LLVM's assembler makes the object file from the assembly.
"""

from __future__ import annotations

import re
from functools import partial

from llvmlite import binding as llvm

from backends.interface import Code, Options
from backends.llvm import thresholds
from backends.llvm.code import LazyCode
from backends.llvm.externals import define_late
from backends.llvm.frame_sizes import Translation, emit_and_measure, translate_within
from backends.llvm.isolation import CAN_ISOLATE, isolated
from backends.llvm.module import ModuleText
from backends.llvm.syntax import quoted
from backends.llvm.target import HIGHEST_LEVEL, architecture, chosen_triple, create_machine, is_for_host

# LLVM 22 misspells the string instructions in Intel syntax, as in `rep movsdi es:[rdi], [rsi]`.
_STRING_INSTRUCTION = re.compile(r"^\trep (movs|stos)([bwdq])\w*\s.*$", re.MULTILINE)


class Compiler:
    def __init__(self, options: Options, narrow_division: bool = True) -> None:
        self._options = options
        self._triple = chosen_triple()
        self._narrow_division = narrow_division

    def compile(self, written: ModuleText) -> Code:
        def translate(text: str) -> Translation:
            return self._translate(written._replace(text=text))

        final = isolated(lambda: translate_within(written.frame_limits, written.text, translate))
        generated = final.generated
        if isinstance(generated, bytes):
            return LazyCode(final.text, generated, lambda: isolated(lambda: self._assembly(final.text)))
        return LazyCode(final.text, self._object_from(generated, final.text), lambda: generated)

    def _translate(self, written: ModuleText) -> Translation:
        machine = self._machine()
        text = self._heading(machine) + written.text
        if self._options.optimise:
            text = str(self._optimise(machine, written._replace(text=text)))
        else:
            text = define_late(text, written.late)
        emit = self._assembly if self._goes_through_assembly(text) else partial(_emit_object, machine)
        if written.frame_limits and CAN_ISOLATE:
            return emit_and_measure(text, emit)
        return Translation(text, emit(text), {})

    def _machine(self) -> llvm.TargetMachine:
        return create_machine(self._triple, self._options, self._narrow_division)

    def _heading(self, machine: llvm.TargetMachine) -> str:
        return f'target datalayout = "{machine.target_data}"\ntarget triple = "{self._triple}"\n\n'

    def _goes_through_assembly(self, text: str) -> bool:
        if not self._options.optimise or self._options.debug:
            return False
        if not (CAN_ISOLATE and is_for_host(self._triple)):  # llvmlite has only the host's assembler
            return False
        return text.count("\n") >= thresholds.ASSEMBLED_LINES.value

    def _object_from(self, assembly: str, text: str) -> bytes:
        try:
            return isolated(lambda: self._assemble(assembly))
        except RuntimeError:  # LLVM cannot read all that it prints
            return isolated(lambda: _emit_object(self._machine(), text))

    def _assemble(self, assembly: str) -> bytes:
        """llvmlite offers LLVM's assembler only for the inline assembly of a module."""
        machine = self._machine()
        return _emit_object(machine, f"{self._heading(machine)}module asm {quoted(assembly)}")

    def _assembly(self, text: str) -> str:
        # The option is global, so without a process of our own the assembly is in AT&T syntax.
        if CAN_ISOLATE and architecture(self._triple) == "x86_64":
            llvm.set_option("toolkit", "--x86-asm-syntax=intel")
        assembly = self._machine().emit_assembly(_parse(text))
        return _STRING_INSTRUCTION.sub(r"\trep \1\2", assembly)

    def _optimise(self, machine: llvm.TargetMachine, written: ModuleText) -> llvm.ModuleRef:
        tuning = llvm.create_pipeline_tuning_options(speed_level=HIGHEST_LEVEL)
        tuning.loop_vectorization = tuning.slp_vectorization = True
        builder = llvm.create_pass_builder(machine, tuning)
        module = _parse(written.text)
        module.verify()
        builder.getModulePassManager().run(module, builder)
        if not (written.late or written.needs_anchors):
            return module

        # What must stay out of the optimiser's sight is added to the text that it leaves.
        text = str(module)
        if written.needs_anchors:
            from backends.llvm.keep_alive import keep_objects_alive  # slow to import, and many programs need none

            text = keep_objects_alive(text)
        module = _parse(define_late(text, written.late))
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(module, llvm.create_pass_builder(machine, tuning))
        return module


def _emit_object(machine: llvm.TargetMachine, text: str) -> bytes:
    module = _parse(text)
    module.verify()
    machine_code: bytes = machine.emit_object(module)
    return machine_code


def _parse(text: str) -> llvm.ModuleRef:
    # A context of its own, so that nothing of one compilation stays for the next.
    return llvm.parse_assembly(text, llvm.create_context())
