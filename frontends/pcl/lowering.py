"""Lowers PCL's routines and statements to the nested form of the IR."""

from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING

from frontends.common.lowering import closing_word
from frontends.common.source import Source
from frontends.pcl import syntax, types
from frontends.pcl.expression_lowering import Definitions, ExpressionLowering
from frontends.pcl.representation import Place, declare_parameter, declare_variable, layout, part_types
from ir.builder import Builder
from ir.program import Block, Function, Module
from ir.types import PTR, Record
from ir.values import Const, Var

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions


def lower(program: syntax.Program, source: Source) -> Module:
    module = Module(source.name, Function(program.name.text, None, program.span))
    definitions = Definitions(module)
    _RoutineLowering(module.entry, definitions, source).lower_body(program.body)

    def describe() -> "Descriptions":
        from frontends.pcl.debugging import describe_variables

        return describe_variables(program, definitions)

    module.describe = describe
    return module


class _RoutineLowering:
    def __init__(self, function: Function, definitions: Definitions, source: Source) -> None:
        self.definitions = definitions
        self.source = source
        self.builder = Builder(function)
        self.expressions = ExpressionLowering(self.builder, definitions)
        self.labels: dict[str, Block] = defaultdict(Block)
        self.result: Place | None = None
        self.result_length: Var | None = None  # Where to store the second part of the result.

    def lower_definition(self, definition: syntax.Definition) -> None:
        builder = self.builder
        places = self.definitions.variables
        builder.span = builder.function.span = definition.span
        for group in definition.header.parameters:
            for variable in group.variables:
                places[variable] = declare_parameter(builder, variable)
        if definition.result:
            self.result = places[definition.result] = declare_variable(builder, definition.result)
            if types.is_open_pointer(self.result.type):
                self.result_length = builder.function.add_param("result_length_at", PTR, fixed=True)
        self.lower_body(definition.body)

    def lower_body(self, body: syntax.Body) -> None:
        for local in body.locals:
            if isinstance(local, syntax.Variables):
                for variable in local.variables:
                    self.definitions.variables[variable] = declare_variable(self.builder, variable)
            elif isinstance(local, syntax.Forward | syntax.Definition):
                function = self.function_for(local.header)
                if isinstance(local, syntax.Definition):
                    _RoutineLowering(function, self.definitions, self.source).lower_definition(local)
        self.statement(body.block)
        if not self.builder.terminated:
            self.builder.span = closing_word(body.block.span, self.source)
            self.leave()

    def function_for(self, header: syntax.Header) -> Function:
        routine = header.routine
        functions = self.definitions.functions
        if routine not in functions:
            result = part_types(routine.result)[0] if routine.result else None
            parent = self.builder.function
            functions[routine] = self.definitions.module.add_function(routine.name, result, header.span, parent)
        return functions[routine]

    def leave(self) -> None:
        parts = self.result.read(self.builder) if self.result else []
        if self.result_length:
            self.builder.store(self.result_length, parts[1])
        self.builder.ret(*parts[:1])

    def statement(self, statement: syntax.Statement) -> None:
        builder = self.builder
        if not isinstance(statement, syntax.Block):
            builder.span = statement.span
        match statement:
            case syntax.Assign():
                self.assign(statement)
            case syntax.Block():
                for inner in statement.statements:
                    self.statement(inner)
            case syntax.CallStatement():
                self.expressions.call(statement.call)
            case syntax.If():
                self.expressions.flow.conditional(statement, self.statement)
            case syntax.While():
                self.expressions.flow.while_loop(statement.condition, partial(self.statement, statement.body))
            case syntax.Labelled():
                block = self.labels[statement.label.text]
                block.name = statement.label.text
                builder.start(block)
                self.statement(statement.statement)
            case syntax.Goto():
                builder.jump(self.labels[statement.label.text])
            case syntax.Return():
                self.leave()
            case syntax.New():
                self.new(statement)
            case syntax.Dispose():
                # The collector frees the object, so other pointers to it never dangle.
                place = self.expressions.place(statement.pointer)
                builder.span = statement.span
                place.write(builder, [Const(scalar, 0) for scalar in part_types(place.type)])

    def assign(self, assignment: syntax.Assign) -> None:
        builder = self.builder
        target = self.expressions.place(assignment.target)
        held = builder.hold(target.parts[0]) if target.in_memory else None
        is_array = isinstance(target.type, types.Array)
        if is_array:
            value = self.expressions.place(assignment.value).parts
        else:
            value = self.expressions.converted(assignment.value, target.type)
        builder.span = assignment.span
        if held:
            target = Place(target.type, [builder.release(held)], in_memory=True)
        if is_array:
            builder.move(layout(target.type), target.parts[0], value[0])
        else:
            target.write(builder, value)

    def new(self, new: syntax.New) -> None:
        builder = self.builder
        held = builder.hold(self.expressions.scalar(new.size)) if new.size else None
        place = self.expressions.place(new.pointer)
        builder.span = new.span
        assert isinstance(place.type, types.Pointer)
        if held is None:
            place.write(builder, [builder.new(layout(place.type.target))])
            return
        size = builder.release(held)
        builder.check_positive(size)
        record = Record((layout(place.type.target),))
        place.write(builder, [builder.field(record, builder.new_array(record, size), 0), size])
