"""Turns a checked Llama program into the nested form of the IR: definitions and control flow.

The top-level definitions run in order in the entry routine. A form that branches sends its result to a `Destination`,
which it hands on to its branches; a call whose destination is the routine's result is a tail call.
"""

from enum import Enum, auto
from typing import TYPE_CHECKING

from frontends.common.control_flow import Body, ControlFlow
from frontends.common.source import Source
from frontends.llama import arrays, syntax, types
from frontends.llama.bindings import Declared, Unread
from frontends.llama.expression_lowering import ExpressionLowering
from frontends.llama.matching import MatchLowering
from frontends.llama.representation import UNIT, is_unit
from frontends.llama.symbols import Kind, Symbol
from ir import operations as ops
from ir.builder import Builder
from ir.program import Block, Function, Module
from ir.span import Span
from ir.types import I32
from ir.values import FALSE, TRUE, Const, Value, Var

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import Descriptions


class Sink(Enum):
    DISCARD = auto()
    RETURN = auto()


Destination = Var | Sink


def lower(program: syntax.Program, source: Source) -> Module:
    module = Module(source.name, Function("program", None, program.span))
    lowering = _Lowering(module, program)
    lowering.program(program)

    def describe() -> "Descriptions":
        from frontends.llama.debugging import describe_variables

        return describe_variables(program, lowering.bindings, lowering.representation)

    module.describe = describe
    return module


class _Lowering(ExpressionLowering):
    _in_loop = False  # Within the current routine.

    def program(self, program: syntax.Program) -> None:
        for group in program.groups:
            if isinstance(group, syntax.Let):
                self._let(group, program.span)
        self.builder.ret()
        self.equality.write_routines()

    # Definitions

    @property
    def _runs_once(self) -> bool:
        return self.builder.function is self.module.entry and not self._in_loop

    def _let(self, let: syntax.Let, around: Span) -> None:
        """Storage and closures come first, because in a `let rec` any definition may use them."""
        builder = self.builder
        bindings = self.bindings
        functions = [each for each in let.definitions if isinstance(each, syntax.FunctionDefinition)]
        for definition in let.definitions:
            builder.span = definition.span
            symbol = definition.binder.symbol
            self._declare(symbol, let.span.end, around.end, let.span.start if let.recursive else None)
            if symbol.kind is Kind.FUNCTION:
                result = self.representation.result(types.resolve(symbol.type).parts[-1])
                bindings.routines[symbol] = self.module.add_function(
                    symbol.name, result, definition.span, builder.function
                )
            elif symbol.kind is Kind.MUTABLE or not symbol.assigned_before_use:
                bindings.add_storage(builder, symbol, self._runs_once, self._in_loop)
        for function in functions:
            if function.binder.symbol.escapes and not self._runs_once:
                builder.span = function.span
                bindings.add_closure(builder, function.binder.symbol)
        for definition in let.definitions:
            if isinstance(definition, syntax.FunctionDefinition):
                self._function(definition)
            elif isinstance(definition, syntax.ConstantDefinition):
                self._bind(definition.binder, self.value(definition.value))
            elif isinstance(definition, syntax.ArrayDefinition):
                self._bind(definition.binder, self._new_array(definition))

    def _declare(self, symbol: Symbol, start: int, end: int, recursive_from: int | None = None) -> None:
        scope = Span(symbol.span.line, start, end)
        self.bindings.declared.append(Declared(symbol, self.builder.function, scope, self._in_loop, recursive_from))

    def _bind(self, binder: syntax.Binder, value: Value) -> None:
        self.builder.span = binder.span
        if binder.symbol.assigned_before_use:
            self.bindings.add_constant(self.builder, binder.symbol, value)
        else:
            self.bindings.write(self.builder, binder.symbol, value)

    def _function(self, definition: syntax.FunctionDefinition) -> None:
        routine = self.bindings.routines[definition.binder.symbol]
        for parameter in definition.parameters:
            self.bindings.add_parameter(routine, parameter.binder.symbol)
        outside = self.builder, self._in_loop
        self.builder = Builder(routine)
        self._in_loop = False
        for parameter in definition.parameters:
            self._declare(parameter.binder.symbol, definition.span.start, definition.span.end)
        self._deliver(definition.body, Sink.RETURN)
        self.builder, self._in_loop = outside

    def _new_array(self, definition: syntax.ArrayDefinition) -> Value:
        symbol = definition.binder.symbol
        sizes = self.values(definition.sizes)
        for position, size in enumerate(definition.sizes):
            if isinstance(size, syntax.Name):
                sizes[position] = self.bindings.known(size.symbol) or sizes[position]
        self.known_sizes[symbol] = [size if isinstance(size, Const) else None for size in sizes]
        element = self.representation.scalar(types.resolve(symbol.type).parts[0])
        self.builder.span = definition.span
        static = arrays.static_array(self.module, symbol.name, element, sizes) if self._runs_once else None
        return static or arrays.new_array(self.builder, element, sizes)

    # Control flow

    def control_value(self, expression: syntax.Expression) -> Value:
        if isinstance(expression, syntax.Block):
            self._steps(expression)
            return self.value(expression.result)
        if is_unit(expression.type):
            self._deliver(expression, Sink.DISCARD)
            return UNIT
        result = Var(self.representation.scalar(expression.type))
        self._deliver(expression, result)
        return result

    def _deliver(self, expression: syntax.Expression, destination: Destination) -> None:
        match expression:
            case syntax.Block():
                self._steps(expression)
                self._deliver(expression.result, destination)
            case syntax.If():
                self._if(expression, destination)
            case syntax.Match():
                self._match(expression, destination)
            case syntax.Binary(operator="&&" | "||"):
                self._short_circuit(expression, destination)
            case syntax.While():
                self._while(expression)
                self._send(UNIT, destination)
            case syntax.For():
                self._for(expression)
                self._send(UNIT, destination)
            case syntax.Call() if destination is Sink.RETURN and expression.callee.symbol.kind is not Kind.LIBRARY:
                self.call(expression, tail=True)
            case _:
                value = self.value(expression)
                self.builder.span = expression.span
                self._send(value, destination)
        if destination is Sink.RETURN and not self.builder.terminated:
            self.builder.unreachable()  # Branches would meet here, had they not all returned.

    def _send(self, value: Value, destination: Destination) -> None:
        if isinstance(destination, Var):
            self.builder.assign(destination, value)
        elif destination is Sink.RETURN:
            self.builder.ret(value if self.builder.function.result else None)

    def _steps(self, block: syntax.Block) -> None:
        for step in block.steps:
            if isinstance(step, syntax.Let):
                self._let(step, block.span)
            else:
                self._deliver(step, Sink.DISCARD)

    @property
    def _flow(self) -> ControlFlow[syntax.Expression]:
        return ControlFlow(self.builder, self.value)

    def _later(self, expression: syntax.Expression, destination: Destination) -> Body:
        return lambda: self._deliver(expression, destination)

    def _short_circuit(self, binary: syntax.Binary, destination: Destination) -> None:
        """The right operand gives the result itself, so that it may be a tail call."""
        right = self._later(binary.right, destination)
        if binary.operator == "&&":
            self._flow.if_chain([(binary.left, right)], lambda: self._send(FALSE, destination))
        else:
            self._flow.if_chain([(binary.left, lambda: self._send(TRUE, destination))], right)

    def _if(self, chain: syntax.If, destination: Destination) -> None:
        arms = [(branch.condition, self._later(branch.body, destination)) for branch in chain.branches]
        if chain.otherwise:
            self._flow.if_chain(arms, self._later(chain.otherwise, destination))
        else:
            self._flow.if_chain(arms)
            self._send(UNIT, destination)

    def _match(self, match: syntax.Match, destination: Destination) -> None:
        builder = self.builder
        tree = match.decisions
        end = Block("endmatch")
        subject = self.value(match.subject)
        builder.span = match.span
        tests = MatchLowering(builder, self.representation, tree, subject)
        tests.emit_tests()
        for clause in match.clauses:
            if leaf := tree.leaves.get(clause.pattern):
                builder.start(tests.block_of(leaf))
                builder.span = clause.pattern.span
                for binder, place in tree.bindings(clause.pattern):
                    self._declare(binder.symbol, clause.pattern.span.end, clause.span.end)
                    if binder.symbol.uses:
                        self._bind(binder, tests.value_at(place))
                    else:
                        self.bindings.unread[binder.symbol] = Unread(builder, builder.block, tests.value_at, place)
                self._deliver(clause.body, destination)
                builder.jump(end)
        builder.start(end)

    def _while(self, loop: syntax.While) -> None:
        outside = self._in_loop
        self._in_loop = True
        self._flow.while_loop(loop.condition, self._later(loop.body, Sink.DISCARD))
        self._in_loop = outside

    def _for(self, loop: syntax.For) -> None:
        """The counter is tested before its step, so that it never wraps, even if the bound is the last integer."""
        builder = self.builder
        body = Block("for")
        step = Block("step")
        end = Block("endfor")
        within, short_of, advance = (ops.LE, ops.LT, ops.ADD) if loop.direction == "to" else (ops.GE, ops.GT, ops.SUB)
        first, last = self.values([loop.first, loop.last])
        heading = builder.span = loop.span._replace(end=loop.last.span.end)
        if isinstance(last, Var) and last.owner and not last.fixed:  # The body may assign to it.
            last = builder.unary(ops.COPY, last)
        counter = self.bindings.add_counter(builder, loop.counter.symbol, first)
        builder.branch(builder.binary(within, counter, last), body, end)
        builder.start(body)
        outside = self._in_loop
        self._in_loop = True
        self._declare(loop.counter.symbol, loop.last.span.end, loop.span.end)
        self._deliver(loop.body, Sink.DISCARD)
        self._in_loop = outside
        builder.span = heading
        builder.branch(builder.binary(short_of, counter, last), step, end)
        builder.start(step)
        builder.assign(counter, builder.binary(advance, counter, Const(I32, 1)))
        builder.jump(body)
        builder.start(end)
