"""Random Llama: closures, references, user types and patterns, with statements anywhere inside expressions."""

from __future__ import annotations

from collections.abc import Callable

from conformance.fuzz.generators.arrays import Row
from conformance.fuzz.generators.choices import WEIGHT_OF_REALS, Productions, Stuck
from conformance.fuzz.generators.loops import changed
from conformance.fuzz.generators.stacks import Links, Stack
from conformance.fuzz.generators.strings import STRING, GeneratorWithStrings
from conformance.fuzz.model import (
    BOOL,
    CHAR,
    DECLARATION,
    INT,
    REAL,
    UNIT,
    Constructor,
    Decision,
    Integers,
    Node,
    Pattern,
    Type,
    Variable,
    assign,
    block,
    builtin,
    constant,
    function,
    load,
    operator,
    place_of,
    pointer,
    value_of,
    vector,
    when,
)

LIBRARY = {
    function([INT], INT): "abs",
    function([INT], UNIT): "show",
    function([CHAR], INT): "ord",
    function([REAL], REAL): "fabs",
    function([INT], REAL): "real",
    function([pointer(INT)], UNIT): "incr",
}


class LlamaGenerator(GeneratorWithStrings):
    INTEGERS = Integers(32, 16)
    SHOW_REAL = "show_fixed"
    TAKEN_NAMES = frozenset({"strlen"})

    def choose_types(self) -> None:
        self.scalars = (INT, BOOL, CHAR)
        if Decision.REALS in self.decisions:
            self.scalars += (REAL,) * WEIGHT_OF_REALS
        self.escaping = Decision.EXTENSION in self.decisions
        self.portable = not self.decisions  # any other Llama program relies at least on the order of evaluation
        item = self.pick(INT, INT, INT, *self.scalars)
        known = [type for type in LIBRARY if REAL in self.scalars or REAL not in type.parts]
        mapping = self.pick(
            function([item], INT), function([INT, item], item), function([UNIT], INT), self.pick(*known)
        )
        user_types = 0 if "user-types" in self.without else self.pick(0, 1, 1, 2)
        data = [Type("data", name=name) for name in ("shape", "chain")[:user_types]]
        fields = [INT, INT, *self.scalars, *data, *data]
        if self.escaping:
            fields += [mapping, pointer(INT), STRING]
        for type in data:
            # The first constructor ends every recursion.
            for position in range(self.random.randint(1, 4)):
                choices = fields if position else self.scalars
                parts = tuple(self.pick(*choices) for _ in range(self.random.randint(0, 3 if position else 1)))
                self.constructors.append(Constructor(self.new_name("K"), parts, type))
        others = [vector(item), vector(INT), vector(item, 2), STRING, pointer(item), pointer(INT), mapping, mapping]
        others += [function([mapping, INT], INT), *map(vector, data)]
        if self.escaping:
            others.append(vector(mapping))
        self.compounds = (*data, *self.random.sample(others, self.random.randint(1, 2)))

    # Declarations

    def inferred(self, variable: Variable, assignable: bool) -> Variable:
        """Annotations stay where the type might be left undetermined and that would matter."""
        variable.assignable = assignable
        variable.annotated = not self.escaping or variable.type.kind == "vector" or self.chance(0.3)
        return variable

    def parameter(self, type: Type) -> Variable:
        if type == INT and self.chance(0.25):
            type = pointer(INT)
        return self.inferred(Variable(self.new_name("p"), type), False)

    def counter_parameter(self) -> Variable:
        return self.inferred(super().counter_parameter(), False)

    def number_parameter(self) -> Variable:
        return Variable(self.new_name("p"), INT, assignable=False)

    def reference_parameter(self) -> Variable:
        return Variable(self.new_name("p"), pointer(INT), assignable=False)

    def heap_array(self, item: Type, length: int, size: Node) -> Row:
        made = self.binding(Node("allocate", vector(item), size), [])
        return Row(value_of(made.value), item, length, [made])

    def result_type(self) -> Type:
        type = self.pick(UNIT, INT, self.any_type(), self.any_type())
        return INT if type.kind in ("function", "vector") or (type.kind == "pointer" and not self.escaping) else type

    def routine_variable(self, parameters: list[Variable], result: Type) -> Variable:
        return self.inferred(super().routine_variable(parameters or [self.parameter(UNIT)], result), False)

    def declaration(self, type: Type, outer: list[Variable]) -> Node:
        storable = type.kind != "vector" and (self.escaping or type.kind not in ("function", "pointer"))
        if storable and self.chance(0.9 if type in self.scalars else 0.6):
            return Node("declare", DECLARATION, value=self.inferred(self.new_variable("v", type, outer), True))
        return self.binding(self.allocation(type) if type.kind == "vector" else self.value(type, 1), outer)

    def binding(self, value: Node, outer: list[Variable]) -> Node:
        return Node(
            "declare", DECLARATION, value, value=self.inferred(self.new_variable("x", value.type, outer), False)
        )

    def first_value(self, variable: Variable) -> Node:
        if variable.assignable:
            return super().first_value(variable)
        return self.fill(value_of(variable)) if variable.type.kind == "vector" else block()

    def unless(self, condition: Node, value: Node, actions: list[Node]) -> list[Node]:
        return [when(condition, value, block(*actions, type=value.type))]

    def assembled(self, declared: list[Node], defined: list[Node], actions: list[Node], result: Type) -> Node:
        """Temporaries come first, because the value of a constant may need them."""
        return block(*self.temporaries, *declared, *defined, *actions, type=result)

    # Expressions

    def productions(self, type: Type) -> Productions:
        anywhere: Productions = [(1, self.choice), (1, self.let), (1.5, self.match), (1.2, self.application)]
        own: dict[str, Productions] = {
            "int": [(0.3, self.dimension)],
            "bool": [(2, self.equality)],
            "real": [(1.2, self.power)],
            "data": [(8, self.construction)],
            "function": [(4, self.closure), (1, self.recursive_closures)],
        }
        return super().productions(type) + anywhere + own.get(type.kind, [])

    def value(self, type: Type, depth: int = 2) -> Node:
        return constant(None, UNIT) if type == UNIT else super().value(type, depth)

    def existing(self, type: Type, for_writing: bool = False) -> Node:
        node = super().existing(type, for_writing or type.kind == "pointer")
        if node.kind == "name" and node.value in self.recursive:
            raise Stuck
        return node

    def literal(self, type: Type) -> Node:
        if type.kind == "data":
            return self.constructed(self.constructors_of(type)[0], 0)
        if type.kind == "function":
            if type in LIBRARY and self.chance(0.4):
                return Node("library", type, value=LIBRARY[type])
            return self.closure(type, 0)
        if type == STRING:
            return self.string_literal()
        if type.kind not in ("pointer", "vector"):
            return constant(None, UNIT) if type == UNIT else super().literal(type)
        if self.portable and type.kind == "vector":
            raise Stuck  # the array would outlive its `let`
        made = self.binding(self.allocation(type) if type.kind == "vector" else Node("allocate", type), [])
        name = value_of(made.value)
        first = self.fill(name) if type.kind == "vector" else assign(name, self.leaf(type.item))
        return block(made, first, name, type=type)

    def choice(self, type: Type, depth: int) -> Node:
        return when(self.test(depth), self.value(type, depth), self.value(type, depth))

    def let(self, type: Type, depth: int) -> Node:
        if self.portable and type.kind == "function":
            raise Stuck  # a closure could outlive the constant
        with self.scope():
            made = self.binding(self.value(self.any_type(), depth), list(self.visible))
            self.visible.append(made.value)
            effect = [self.statement(0)] if self.budget > 0 and self.chance(0.4) else []
            return block(made, *effect, self.value(type, depth), type=type)

    def closure(self, type: Type, depth: int) -> Node:
        parameters = [self.inferred(Variable(self.new_name("p"), part), False) for part in type.parts[:-1]]
        routine = self.routine_variable(parameters, type.item)
        saved = self.temporaries
        self.temporaries = []
        with self.scope():
            self.visible += parameters
            effects = []
            if type.item == UNIT or self.chance(0.4):
                effects.append(self.accumulate(self.leaf(INT)))
            value = [] if type.item == UNIT else [self.value(type.item, depth or type.item in self.scalars)]
        body = block(*self.temporaries, *effects, *value, type=type.item)
        self.temporaries = saved
        formals = [Node("parameter", DECLARATION, value=parameter) for parameter in parameters]
        return block(Node("define", DECLARATION, *formals, body, value=routine), value_of(routine), type=type)

    def recursive_closures(self, type: Type, depth: int) -> Node:
        """Two closures that hold each other, and call each other while a shared allowance lasts."""
        if not self.escaping:
            raise Stuck
        allowance = Variable(self.new_name("n"), INT)
        pair = [self.closure(type, 0).children[0] for _ in range(2)]
        for definition, other in zip(pair, pair[::-1], strict=True):
            *parameters, body = definition.children
            alias = self.binding(value_of(other.value), [])
            callee = self.pick(other, alias).value
            again = Node("call", type.item, value_of(callee), *(value_of(node.value) for node in parameters))
            spend = block(builtin("decr", UNIT, place_of(allowance)), alias, again, type=type.item)
            definition.children[-1] = when(operator(">", value_of(allowance), 0), spend, body)
        declared = Node("declare", DECLARATION, value=allowance)
        return block(declared, assign(place_of(allowance), self.small()), *pair, value_of(pair[0].value), type=type)

    def application(self, type: Type, depth: int) -> Node:
        """A call of a function that is known only at run time."""
        known = [variable.type for variable in self.visible if variable not in self.parameters] + list(self.compounds)
        callee = self.existing(
            self.pick(*(found for found in known if found.kind == "function" and found.item == type))
        )
        return self.applied(callee, depth)

    def applied(self, callee: Node, depth: int) -> Node:
        return Node("call", callee.type.item, callee, *(self.value(part, depth) for part in callee.type.parts[:-1]))

    def dimension(self, type: Type, depth: int) -> Node:
        measured = self.existing(self.pick(*(compound for compound in self.compounds if compound.kind == "vector")))
        return builtin("dim", INT, constant(self.random.randint(1, measured.type.size)), measured)

    def capacity(self, string: Node) -> Node:
        if any(part.kind not in ("name", "variable", "load", "element", "constant") for part in string.walk()):
            raise Stuck
        return builtin("dim", INT, constant(1), string)

    def power(self, type: Type, depth: int) -> Node:
        return operator("**", self.value(REAL, depth), self.pick(constant(2.0, REAL), self.leaf(REAL)))

    def equality(self, type: Type, depth: int) -> Node:
        # The text is unclear on comparing references, and on the identity of a constructor without fields.
        kinds = ("data",) if self.portable else ("data", "pointer")
        compared = self.pick(INT, *(compound for compound in self.compounds if compound.kind in kinds))
        symbols = ("=", "<>") if self.portable and compared != INT else ("=", "=", "<>", "==", "!=")
        left = self.value(compared, depth)
        return operator(self.pick(*symbols), left, self.pick(left, self.value(compared, depth)))

    # User types

    def constructors_of(self, type: Type) -> list[Constructor]:
        return [constructor for constructor in self.constructors if constructor.type == type]

    def construction(self, type: Type, depth: int) -> Node:
        return self.constructed(self.pick(*self.constructors_of(type)), depth)

    def constructed(self, constructor: Constructor, depth: int) -> Node:
        fields = (self.value(field, depth) for field in constructor.fields)
        return Node("construct", constructor.type, *fields, value=constructor)

    def pattern(self, type: Type, depth: int) -> Pattern:
        if depth > 0 and type.kind == "data":
            constructor = self.pick(*self.constructors_of(type))
            return Pattern(
                constructor, tuple(self.pattern(field, self.pick(0, 0, depth - 1)) for field in constructor.fields)
            )
        if depth > 0 and type in self.scalars:
            return Pattern(constant(self.small_number()) if type == INT else self.literal(type))
        return Pattern(Variable(self.new_name("m"), type, assignable=False))

    def matching(self, subject: Node, patterns: list[Pattern], body: Callable[[list[Variable]], Node]) -> Node:
        arms = []
        for pattern in patterns:
            with self.scope():
                self.visible += pattern.variables()
                arms.append(Node("arm", DECLARATION, body(pattern.variables()), value=pattern))
        return Node("match", arms[0].children[0].type, subject, *arms)

    def match(self, type: Type, depth: int) -> Node:
        if self.portable and type.kind == "function":
            raise Stuck  # a closure could outlive the names of a pattern
        data = [compound for compound in self.compounds if compound.kind == "data"]
        # The text defines `match` only on user types.
        matched = self.pick(*data) if self.portable else self.pick(*data * 6, *self.scalars)
        subject = self.small() if matched == INT else self.value(matched, depth)
        patterns = [self.pattern(matched, 3) for _ in range(self.random.randint(1, 3))]
        if self.chance(0.9):
            patterns.append(self.pattern(matched, 0))
        return self.matching(
            subject, patterns, lambda _: self.statements(0, 1) if type == UNIT else self.value(type, depth)
        )

    def observe(self, value: Node) -> Node:
        if value.type.kind == "function":
            return self.observe(self.applied(value, 0)) if value.type.item != UNIT else self.applied(value, 0)
        if value.type.kind != "data":
            return super().observe(value)

        def fields(variables: list[Variable]) -> Node:
            shallow = [variable for variable in variables if variable.type.kind != "data"]
            return block(self.show(constant(self.small_number())), *self.observe_all(shallow[:2]))

        patterns = [
            Pattern(constructor, tuple(self.pattern(field, 0) for field in constructor.fields))
            for constructor in self.constructors_of(value.type)
        ]
        return self.matching(value, patterns, fields)

    # Stacks, for heavy programs

    def kinds_of_stack(self) -> list[Callable[[], Stack]]:
        return [self.constructed_stack, self.closure_stack] if self.escaping else [self.constructed_stack]

    def constructed_stack(self) -> Stack:
        type = Type("data", name=self.new_name("s"))
        end = Constructor(self.new_name("K"), (), type)
        link = Constructor(self.new_name("K"), (INT, type), type)
        self.constructors += [end, link]
        top = place_of(self.temporary("s", type))

        def push(number: Node) -> Node:
            return assign(top, Node("construct", type, number, load(top), value=link))

        def pop_onto(total: Variable) -> Node:
            def arm(fields: list[Variable]) -> Node:
                if not fields:
                    return block()
                number, rest = map(value_of, fields)
                return block(changed(total, "+", number), assign(top, rest))

            linked = Pattern(link, (self.pattern(INT, 0), self.pattern(type, 0)))
            return self.matching(load(top), [Pattern(end), linked], arm)

        empty = Node("construct", type, value=end)
        links = Links(top, empty, lambda number, rest: Node("construct", type, number, rest, value=link))
        return Stack(assign(top, empty), push, pop_onto, links)

    def closure_stack(self) -> Stack:
        """The top is a closure. Called, it gives its number, and puts the closure below it in its place."""
        type = function([UNIT], INT)
        cell = Variable(self.new_name("p"), pointer(type), assignable=False)
        pushed = self.number_parameter()

        def link() -> list[Node]:
            below = self.binding(load(value_of(cell)), [])
            nothing = self.parameter(UNIT)
            closure = self.routine_variable([nothing], INT)
            body = block(assign(value_of(cell), value_of(below.value)), value_of(pushed), type=INT)
            defined = Node("define", DECLARATION, Node("parameter", DECLARATION, value=nothing), body, value=closure)
            return [below, defined, assign(value_of(cell), value_of(closure))]

        pusher = self.helper([cell, pushed], UNIT, link)
        bottom = self.helper([self.parameter(UNIT)], INT, lambda: [constant(0)])
        top = place_of(self.temporary("s", type))
        return Stack(
            clear=assign(top, value_of(bottom)),
            push=lambda number: Node("call", UNIT, value_of(pusher), top, number),
            pop_onto=lambda total: changed(total, "+", Node("call", INT, load(top), constant(None, UNIT))),
        )

    # Statements

    def simple_statements(self) -> Productions:
        own: Productions = [(0.8, self.stepping), (0.3, self.discarding), (0.3, self.deletion), (1, self.observing)]
        return super().simple_statements() + own

    def compound_statements(self) -> Productions:
        own: Productions = [(1.5, self.local_scope), (1.2, self.local_routine), (1.5, self.match_statement)]
        return super().compound_statements() + own

    def assignment(self, depth: int) -> Node:
        node = super().assignment(depth)
        if not self.escaping and node.children[1].type.kind in ("function", "pointer"):
            raise Stuck
        return node

    def observing(self, depth: int) -> Node:
        return self.observe(self.value(self.pick(*(type for type in self.compounds if type.kind != "vector")), 1))

    def stepping(self, depth: int) -> Node:
        return builtin(self.pick("incr", "decr"), UNIT, self.place(INT))

    def discarding(self, depth: int) -> Node:
        return Node("discard", UNIT, self.value(self.any_type()))

    def deletion(self, depth: int) -> Node:
        made, first, name = self.literal(pointer(self.pick(*self.scalars))).children
        return block(made, first, self.observe(name), builtin("delete", UNIT, name))

    def match_statement(self, depth: int) -> Node:
        return self.match(UNIT, 1)

    def local_scope(self, depth: int) -> Node:
        with self.scope():
            made = self.declaration(self.any_type(), list(self.visible))
            first = self.first_value(made.value)
            self.visible.append(made.value)
            return block(made, first, self.statements(depth), *self.observe_all([made.value]))

    def local_routine(self, depth: int) -> Node:
        if self.nesting >= self.DEEPEST_ROUTINE:
            raise Stuck
        with self.scope():
            self.budget -= 2
            defined = self.definitions(1)
            return block(*defined, self.use_of(defined[0].value), self.statements(depth, 1))

    def use_of(self, routine: Variable) -> Node:
        call = self.call_of(routine, 1)
        return call if call.type == UNIT else self.observe(call)

    def loop(self, first: Node, test: str, bound: Node, stride: int, body: Callable[[Node], Node]) -> Node:
        if abs(stride) != 1 or test == "<>" or self.chance(0.25):
            return super().loop(first, test, bound, stride, body)
        counter = Variable(self.new_name("i"), INT, assignable=False)
        self.counters.add(counter)
        if test in ("<", ">"):
            bound = operator("-" if stride > 0 else "+", bound, 1)
        with self.scope():
            self.visible.append(counter)
            return Node("to" if stride > 0 else "downto", UNIT, first, bound, body(value_of(counter)), value=counter)
