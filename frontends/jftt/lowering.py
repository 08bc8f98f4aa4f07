"""Lowers JFTT to the IR.

commands.py has what all editions share. naturals.py and integers.py add the values, variables and FOR loops of natural
and of signed editions.
"""

from typing import TYPE_CHECKING

from editions.language import Language
from frontends.common.lowering import closing_word
from frontends.common.source import Source
from frontends.jftt import syntax
from frontends.jftt.commands import CommandLowering, Storage
from frontends.jftt.naturals import NaturalLowering
from frontends.jftt.placement import place_arrays
from ir.program import Function, Module

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions


def lower(program: syntax.Program, source: Source, language: Language) -> Module:
    module = Module(source.name, Function("main", None, program.main.span))
    functions: dict[str, Function] = {}
    storage: dict[Function, tuple[syntax.Procedure, Storage]] = {}
    placement = place_arrays(program)

    def lowering_of(function: Function) -> CommandLowering:
        if not language.signed:
            return NaturalLowering(function, functions, placement)
        from frontends.jftt.integers import SignedLowering

        return SignedLowering(function, functions)

    for procedure in [*program.procedures, program.main]:
        function = module.entry
        if procedure.name:
            functions[procedure.name.text] = function = module.add_function(procedure.name.text, None, procedure.span)
        end = closing_word(procedure.span, source, language.spell("END"))
        storage[function] = procedure, lowering_of(function).lower_procedure(procedure, end)

    def describe() -> "Descriptions":
        from frontends.jftt.debugging import describe_variables

        return describe_variables(storage, language.signed)

    module.describe = describe
    return module
