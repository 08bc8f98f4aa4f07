"""Where the value of each Llama name is kept in the IR.

A constant is a fixed variable. A mutable is a plain variable unless it needs a cell: when the program uses the
reference itself, or when a closure may keep one of the many that a loop makes. A constant that its own `let rec` uses
is kept like a mutable, since it is seen before it is set. A function is a routine, and has a closure only if it is
used as a value.
"""

from collections.abc import Callable

from frontends.llama.decisions import Place
from frontends.llama.representation import UNIT, Representation, is_unit
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Type, resolve
from ir.builder import Builder
from ir.named_tuple import NamedTuple
from ir.program import Block, Function, Module
from ir.span import Span
from ir.types import PTR
from ir.values import Const, Value, Var


class Declared(NamedTuple):
    """Where a name is visible, for a debugger."""

    symbol: Symbol
    routine: Function
    scope: Span
    in_loop: bool
    recursive_from: int | None  # The start of its `let rec`, which sees it before `scope` begins.


class Unread(NamedTuple):
    """A name in a pattern that the program never uses, so that only a debugger needs its value."""

    builder: Builder
    clause: Block
    value_at: Callable[[Place], Value]  # It writes through `builder`.
    place: Place


class Bindings:
    def __init__(self, module: Module, representation: Representation) -> None:
        self._module = module
        self._representation = representation
        self.routines: dict[Symbol, Function] = {}
        self._values: dict[Symbol, Value] = {}  # For a mutable with a cell, the reference.
        self._static: dict[Symbol, Value] = {}  # The constants whose value is known before the program runs.
        self._variables: dict[Symbol, Var] = {}
        self.declared: list[Declared] = []
        self.unread: dict[Symbol, Unread] = {}

    def add_parameter(self, routine: Function, symbol: Symbol) -> None:
        if is_unit(symbol.type):
            self._values[symbol] = UNIT
        else:
            self._values[symbol] = routine.add_param(symbol.name, self._representation.scalar(symbol.type), fixed=True)

    def add_constant(self, builder: Builder, symbol: Symbol, value: Value) -> None:
        if is_unit(symbol.type):
            self._values[symbol] = UNIT
            return
        self._values[symbol] = variable = builder.variable(symbol.name, value.type, fixed=True)
        builder.assign(variable, value)
        if not isinstance(value, Var):
            self._static[symbol] = value

    def add_counter(self, builder: Builder, symbol: Symbol, first: Value) -> Var:
        self._values[symbol] = counter = builder.variable(symbol.name, first.type, fixed=True)
        builder.assign(counter, first)
        return counter

    def add_closure(self, builder: Builder, symbol: Symbol) -> None:
        self._values[symbol] = builder.closure(self.routines[symbol], builder.variable(symbol.name, PTR, fixed=True))

    def add_storage(self, builder: Builder, symbol: Symbol, runs_once: bool, in_loop: bool) -> None:
        """Make what holds a mutable, or a constant that is seen before it is set. It starts at zero."""
        scalar = self._representation.scalar(_content(symbol))
        if symbol.kind is Kind.MUTABLE and symbol.escapes or symbol.outlives_iteration:
            if runs_once:
                self._values[symbol] = self._module.add_global(symbol.name, scalar)
            else:
                self._values[symbol] = cell = builder.variable(symbol.name, PTR, fixed=True)
                builder.assign(cell, builder.new(scalar))
            return
        self._variables[symbol] = variable = builder.variable(symbol.name, scalar)
        if in_loop and not symbol.assigned_before_use:
            builder.assign(variable, Const(scalar, 0))

    def read(self, builder: Builder, symbol: Symbol) -> Value:
        """What the storage of `symbol` holds."""
        if symbol in self._variables:
            return self._variables[symbol]
        return builder.load(self._representation.scalar(_content(symbol)), self._values[symbol])

    def write(self, builder: Builder, symbol: Symbol, value: Value) -> None:
        if symbol in self._variables:
            builder.assign(self._variables[symbol], value)
        else:
            builder.store(self._values[symbol], value)

    def value(self, builder: Builder, symbol: Symbol) -> Value:
        """The value of a name as an expression."""
        if symbol.kind is Kind.CONSTANT and not symbol.assigned_before_use:
            return self.read(builder, symbol)
        if symbol not in self._values:  # A function that captures nothing, so that all its closures are one.
            return builder.closure(self.routines[symbol])
        value = self._values[symbol]
        if isinstance(value, Var) and value.owner is not builder.function:
            return self._static.get(symbol, value)  # There is no need to capture what is known.
        return value

    def holder(self, symbol: Symbol) -> tuple[Value | None, bool]:
        """What a name has become, and whether that is the address of its cell."""
        if symbol in self._variables:
            return self._variables[symbol], False
        return self._values.get(symbol), symbol.kind is Kind.MUTABLE or not symbol.assigned_before_use

    def known(self, symbol: Symbol) -> Value | None:
        return self._static.get(symbol)


def _content(symbol: Symbol) -> Type:
    return resolve(symbol.type).parts[0] if symbol.kind is Kind.MUTABLE else symbol.type
