"""Routines, calls and whole programs.

Every recursive routine takes a counter first, returns at once when it is not positive, and passes on one less.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random

from conformance.fuzz.generators.choices import Stuck
from conformance.fuzz.generators.dispatches import Dispatches
from conformance.fuzz.generators.remainders import Remainders
from conformance.fuzz.generators.stacks import Stack
from conformance.fuzz.generators.strides import Strides
from conformance.fuzz.model import (
    DECLARATION,
    INT,
    UNIT,
    Constructor,
    Decision,
    Node,
    Program,
    Type,
    Variable,
    array,
    assign,
    block,
    constant,
    function,
    operator,
    place_of,
    value_of,
    when,
)

STATEMENT_DEPTH = 3
IN_REGISTERS = 5
CROWD = 9  # more variables than are worth handing to an inner routine one by one


class Generator(Dispatches, Strides, Remainders):
    """A subclass sets `scalars` and `compounds` in `choose_types`, and adds its language's own productions."""

    DEEPEST_ROUTINE = 3
    RECURSION = True
    ARRAYS_IN_PLACE = False
    ELEMENT_REFERENCES = True
    # The pattern of a name, the program's usual name, and those of `names.RESERVED` that the language has a use for.
    NAME = r"[a-z]\w*"
    PROGRAM_NAME = "main"
    TAKEN_NAMES: frozenset[str] = frozenset()

    def __init__(self, random: Random, decisions: frozenset[Decision], without: frozenset[str] = frozenset()) -> None:
        super().__init__(random, decisions)
        self.without = without  # the optional parts of the language to leave out
        self.parameters: dict[Variable, list[Variable]] = {}
        self.recursive: set[Variable] = set()
        # For each routine that may not be called afresh from here, because it is running: the counter to pass on.
        self.running: dict[Variable, Variable] = {}
        self.called: set[Variable] = set()
        self.constructors: list[Constructor] = []
        self.helpers: list[Node] = []
        self.nesting = 0
        self.temporaries = []

    def choose_types(self) -> None:
        raise NotImplementedError

    def kinds_of_stack(self) -> list[Callable[[], Stack]]:
        """For heavy programs. Each makes a new stack; the first makes a list."""
        return []

    def program(self, size: int) -> Program:
        self.choose_types()
        return self.whole(self.main(size))

    def whole(self, main: Node) -> Program:
        root = main.with_children(self.helpers + main.children)
        return Program(root, self.decisions, tuple(self.constructors), self.PROGRAM_NAME, self.without)

    def main(self, size: int) -> Node:
        return self.body(UNIT, size, [])

    # Calls

    def call(self, type: Type, depth: int) -> Node:
        routine = self.recently_visible(lambda variable: variable in self.parameters and variable.type.item == type)
        return self.call_of(routine, depth)

    def call_of(self, routine: Variable, depth: int) -> Node:
        arguments: list[Node] = []
        apart = self.chance(0.4)
        for parameter in self.parameters[routine]:
            passed = zip(self.parameters[routine], arguments, strict=False)
            alike = parameter.type, parameter.by_reference
            aliases = [argument for earlier, argument in passed if (earlier.type, earlier.by_reference) == alike]
            if routine in self.recursive and not arguments:
                counter = self.running.get(routine)
                arguments.append(operator("-", value_of(counter), 1) if counter else self.small())
            elif aliases and parameter.argument_type not in self.scalars and not apart and self.chance(0.5):
                arguments.append(self.pick(*aliases))
            elif parameter.by_reference:
                places = [self.referable(parameter.type) for _ in range(4 if apart else 1)]
                taken = [alias.children[0].value for alias in aliases]
                place = next((one for one in places if one.kind == "variable" and one.value not in taken), places[0])
                arguments.append(Node("reference", place.type, place))
            else:
                arguments.append(self.value(parameter.type, min(depth, 1) if len(arguments) < 3 else 0))
        self.called.add(routine)
        return Node("call", routine.type.item, value_of(routine), *arguments)

    def referable(self, type: Type) -> Node:
        return self.place(type)

    def use_of(self, routine: Variable) -> Node:
        """A statement that calls the routine and makes its result visible."""
        call = self.call_of(routine, 1)
        if call.type == UNIT or call.type in self.scalars:
            return call if call.type == UNIT else self.show(call)
        return assign(self.place(call.type), call)

    # Declarations

    def new_variable(self, prefix: str, type: Type, outer: list[Variable]) -> Variable:
        """Now and then it takes the name of an outer variable, which leaves the scope."""
        hidden = [variable for variable in outer if variable in self.visible and variable.type.kind != "function"]
        hidden = [variable for variable in hidden if variable not in self.counters]
        if hidden and self.chance(0.06):
            victim = self.pick(*hidden)
            self.visible.remove(victim)
            self.recent = []
            return Variable(victim.name, type)
        return Variable(self.new_name(prefix), type)

    def declaration(self, type: Type, outer: list[Variable]) -> Node:
        return Node("declare", DECLARATION, value=self.new_variable("v", type, outer))

    def first_value(self, variable: Variable) -> Node:
        readable = variable.type == INT or (variable.type in self.scalars and Decision.IO in self.decisions)
        if readable and not self.nesting and self.reads_input and self.chance(0.8):
            return assign(place_of(variable), self.reading(variable.type))
        if variable.type in self.scalars and Decision.ZEROED in self.decisions and self.chance(0.15):
            return block()
        return self.initialise(place_of(variable))

    def parameter(self, type: Type) -> Variable:
        raise NotImplementedError

    def result_type(self) -> Type:
        raise NotImplementedError

    def signature(self, recursive: bool, result: Type) -> Variable:
        count = self.pick(0, 1, 2, 2, 3, 3, 4, self.random.randint(6, 10))
        parameters = [self.parameter(self.any_type() if count < 6 else self.pick(*self.scalars)) for _ in range(count)]
        if recursive:
            parameters.insert(0, self.counter_parameter())
        return self.routine_variable(parameters, result)

    def counter_parameter(self) -> Variable:
        counter = Variable(self.new_name("n"), INT)
        self.counters.add(counter)
        return counter

    def routine_variable(self, parameters: list[Variable], result: Type) -> Variable:
        type = function([parameter.argument_type for parameter in parameters], result)
        routine = Variable(self.new_name("f"), type, assignable=False)
        self.parameters[routine] = parameters
        return routine

    def definitions(self, size: int) -> list[Node]:
        """One routine, or two that call each other."""
        recursive = self.RECURSION and self.chance(0.35)
        result = self.result_type()
        group = [self.signature(recursive, result) for _ in range(2 if recursive and self.chance(0.25) else 1)]
        if recursive:
            self.recursive.update(group)
            self.visible += group
        found = [self.definition(routine, group if recursive else [], size // len(group)) for routine in group]
        if not recursive:
            self.visible += group
        return found

    def definition(self, routine: Variable, cycle: list[Variable], size: int) -> Node:
        parameters = self.parameters[routine]
        outer_budget = self.budget
        outer_running = self.running
        if cycle:
            self.running = self.running | dict.fromkeys(cycle, parameters[0])
        self.nesting += 1
        try:
            with self.own_body(routine.type.item):
                self.enter_routine()
                body = self.body(routine.type.item, size, parameters, cycle)
        finally:
            self.nesting -= 1
            self.budget = outer_budget
            self.running = outer_running
        formals = [Node("parameter", DECLARATION, value=parameter) for parameter in parameters]
        return Node("define", DECLARATION, *formals, body, value=routine)

    @contextmanager
    def own_body(self, result: Type) -> Iterator[None]:
        """A scope with its own result type and temporaries, for the body of another routine."""
        outer_result = self.result
        outer_temporaries = self.temporaries
        self.result = result
        self.temporaries = []
        try:
            with self.scope():
                yield
        finally:
            self.result = outer_result
            self.temporaries = outer_temporaries

    def observer_of(self, variables: list[Variable]) -> Node:
        """An inner routine that uses every one of the variables."""
        parameter = self.parameter(INT)
        routine = self.routine_variable([parameter], UNIT)
        total = self.digest([value_of(variable) for variable in variables if variable.type == INT])
        body = block(self.accumulate(self.existing(INT)), self.show(total))
        return Node("define", DECLARATION, Node("parameter", DECLARATION, value=parameter), body, value=routine)

    def enter_routine(self) -> None:
        self.recent = []

    # Helpers: routines that a statement makes for its own use. They stand first, and see nothing but each other.

    def number_parameter(self) -> Variable:
        return Variable(self.new_name("p"), INT)

    def reference_parameter(self) -> Variable:
        return Variable(self.new_name("p"), INT, by_reference=True)

    def helper(self, parameters: list[Variable], result: Type, actions: Callable[[], list[Node]]) -> Variable:
        routine = self.routine_variable(parameters, result)
        self.define_helper(routine, actions)
        return routine

    def define_helper(self, routine: Variable, actions: Callable[[], list[Node]]) -> None:
        with self.own_body(routine.type.item):
            self.visible = []
            self.recent = []
            items = actions()
            body = block(*self.temporaries, *items, type=self.result)
        formals = [Node("parameter", DECLARATION, value=parameter) for parameter in self.parameters[routine]]
        self.helpers.append(Node("define", DECLARATION, *formals, body, value=routine))

    # Bodies

    def body(self, result: Type, size: int, parameters: list[Variable], cycle: list[Variable] | None = None) -> Node:
        self.result = result
        self.temporaries = []
        outer = list(self.visible)
        self.visible += parameters
        declared = [self.declaration(type, outer) for type in self.local_types(size)]
        variables = [declaration.value for declaration in declared]
        before = list(self.visible)
        stop = self.value_without_calls(result) if cycle else block()

        self.visible += variables
        defined: list[Node] = []
        while self.nesting < self.DEEPEST_ROUTINE and size >= 3 and self.chance(0.45 if self.nesting else 0.85):
            # Some routines must be too large to inline.
            share = min(size, 30) if self.chance(0.25) else self.random.randint(1, min(size * 2 // 3, 12))
            defined += self.definitions(share)
            size -= share
        if len(variables) >= CROWD and self.nesting:
            defined.append(self.observer_of(variables))
        routines = [definition.value for definition in defined]

        self.visible = before
        self.recent = []
        opening = [] if self.nesting else self.opening()
        for variable in variables:
            opening.append(self.first_value(variable))
            self.visible.append(variable)
        self.visible += routines
        actions = self.actions(size, routines)
        if len(parameters) > IN_REGISTERS:
            actions += self.observe_all([last for last in parameters[-3:] if last.type in self.scalars])
        if not self.nesting or self.chance(0.3):
            actions += self.observe_all(variables)
        actions = [*opening, *self.entangled(actions), self.last_item(result, cycle or [])]
        if cycle:
            actions = self.unless(operator("<=", value_of(parameters[0]), 0), stop, actions)
        return self.assembled(declared, defined, actions, result)

    def local_types(self, size: int) -> list[Type]:
        if self.nesting:
            crowd = [INT] * CROWD if self.nesting < self.DEEPEST_ROUTINE and self.chance(0.05) else []
            return crowd + [self.any_type() for _ in range(self.random.randint(0, min(size, 2)))]
        types = [INT, INT, *(self.pick(*self.scalars) for _ in range(1 + size // 10)), *self.compounds]
        if self.ARRAYS_IN_PLACE and {Decision.ZEROED, Decision.WIDTH} <= self.decisions and self.chance(0.03):
            types.append(array(INT, self.pick(20_000, 20_000, 5_000_000)))
        return types

    def opening(self) -> list[Node]:
        """Most programs begin by reading a small number, which keeps compile-time evaluation from finishing them."""
        self.reads_input = self.chance(0.92)
        counter = self.temporary("n")
        self.counters.add(counter)
        self.visible.append(counter)
        number = self.random.randint(1, self.length - 1)
        return [assign(place_of(counter), Node("read", INT, value=[number]) if self.reads_input else constant(number))]

    def actions(self, size: int, routines: list[Variable]) -> list[Node]:
        self.budget = size
        actions = []
        while self.budget > 0:
            actions.append(self.statement(STATEMENT_DEPTH - min(self.nesting, 1)))
        for routine in reversed(routines):
            # A second call keeps a routine from being inlined as a matter of course.
            for _ in range((routine not in self.called) + self.chance(0.55)):
                try:
                    actions.insert(self.random.randint(0, len(actions)), self.use_of(routine))
                except Stuck:
                    break
        return actions

    def value_without_calls(self, type: Type) -> Node:
        return block() if type == UNIT else self.leaf(type)

    def last_item(self, result: Type, cycle: list[Variable]) -> Node:
        """The routine's value; in a recursive routine, usually a tail call or one operation away from it."""
        if cycle and self.chance(0.85):
            try:
                call = self.call_of(self.pick(*cycle), self.pick(0, 1))
            except Stuck:
                return self.value_without_calls(result)
            if result == INT and self.chance(0.4):
                operands = [call, self.leaf(INT)]
                return operator(self.pick("+", "*", "-"), *(operands if self.chance(0.5) else operands[::-1]))
            return call
        return block() if result == UNIT else self.value(result)

    def unless(self, condition: Node, value: Node, actions: list[Node]) -> list[Node]:
        returned = [] if value.type == UNIT else [value]
        return [when(condition, block(Node("return", UNIT, *returned))), *actions]

    def entangled(self, actions: list[Node]) -> list[Node]:
        """The actions with jumps between them, in a language that has jumps."""
        return actions

    def assembled(self, declared: list[Node], defined: list[Node], actions: list[Node], result: Type) -> Node:
        return block(*declared, *defined, *self.temporaries, *actions, type=result)
