"""Lowers procedures and commands, whatever the numbers are."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from frontends.common.control_flow import Body, ControlFlow
from frontends.common.diagnostics import quote
from frontends.jftt import syntax
from ir import faults
from ir.builder import Builder
from ir.program import Block, Function
from ir.span import Span
from ir.types import NAT, PTR
from ir.values import Value, Var

# For the debugger. A scalar has its variable or its address, and an array its first cell and the number of its cells.
Storage = dict[syntax.Declaration, list[Value]]


def shifted_index_fault(array: syntax.Name) -> str:
    """For a check whose index has had the array's lower bound subtracted."""
    return faults.with_remark(faults.INDEX, f"when counted from the first element of {quote(array.text)}")


class CommandLowering(ABC):
    def __init__(self, function: Function, functions: dict[str, Function]) -> None:
        self.functions = functions
        self.builder = Builder(function)
        self.flow: ControlFlow[syntax.Binary] = ControlFlow(self.builder, self.condition)
        self.addresses: dict[syntax.Declaration, Value] = {}  # Of the scalars that are in memory.
        self.storage: Storage = {}

    @abstractmethod
    def declare_array_parameter(self, parameter: syntax.Declaration, address: Var, length: Var) -> None:
        """Add the parameters for its lower bound, if it needs any."""

    @abstractmethod
    def declare_variable(self, variable: syntax.Declaration) -> None: ...

    @abstractmethod
    def argument(self, variable: syntax.Declaration) -> list[Value]:
        """The values that `declare_parameter` expects."""

    @abstractmethod
    def assign(self, command: syntax.Assign | syntax.Read) -> None: ...

    @abstractmethod
    def write(self, command: syntax.Write) -> None: ...

    @abstractmethod
    def condition(self, comparison: syntax.Binary) -> Value: ...

    @abstractmethod
    def for_loop(self, loop: syntax.For) -> None: ...

    def lower_procedure(self, procedure: syntax.Procedure, end: Span) -> Storage:
        for parameter in procedure.parameters:
            self.declare_parameter(parameter)
        for variable in procedure.variables:
            self.declare_variable(variable)
        self.commands(procedure.body)
        self.builder.span = end
        self.builder.ret()
        return self.storage

    def declare_parameter(self, parameter: syntax.Declaration) -> None:
        function = self.builder.function
        address = function.add_param(parameter.name, PTR, fixed=True)
        if parameter.is_array:
            length = function.add_param(f"{parameter.name}_length", NAT, fixed=True)
            self.declare_array_parameter(parameter, address, length)
            self.storage[parameter] = [address, length]
        else:
            self.addresses[parameter] = address
            self.storage[parameter] = [address]

    def commands(self, commands: list[syntax.Command]) -> None:
        for command in commands:
            self.command(command)

    def command(self, command: syntax.Command) -> None:
        self.builder.span = command.span
        match command:
            case syntax.Assign() | syntax.Read():
                self.assign(command)
            case syntax.If():
                otherwise = (lambda: self.commands(command.otherwise)) if command.otherwise else None
                self.flow.if_chain([(command.condition, lambda: self.commands(command.then))], otherwise)
            case syntax.While():
                self.flow.while_loop(command.condition, lambda: self.commands(command.body))
            case syntax.Repeat():
                self.flow.repeat_until(lambda: self.commands(command.body), command.condition)
            case syntax.DoWhile():
                self.do_while(command)
            case syntax.For():
                self.declare_variable(command.iterator)
                self.for_loop(command)
            case syntax.Call():
                arguments = [part for argument in command.arguments for part in self.argument(argument.declaration)]
                self.builder.call(self.functions[command.procedure.text], arguments)
            case syntax.Write():
                self.write(command)

    def do_while(self, loop: syntax.DoWhile) -> None:
        inside = Block("do")
        done = Block("enddo")
        self.builder.start(inside)
        self.commands(loop.body)
        self.flow.branch(loop.condition, inside, done)
        self.builder.start(done)

    def counted_loop(self, loop: syntax.For, goes_on: Callable[[], Value], enter: Body, step: Body) -> None:
        """While `goes_on`: `enter`, which sets the iterator, then the loop's commands, then `step`."""
        builder = self.builder
        heading = loop.span._replace(end=loop.last.span.end)
        test = Block("for")
        inside = Block("do")
        done = Block("endfor")
        builder.span = heading
        builder.start(test)
        builder.branch(goes_on(), inside, done)
        builder.start(inside)
        enter()
        self.commands(loop.body)
        builder.span = heading
        step()
        builder.jump(test)
        builder.start(done)
