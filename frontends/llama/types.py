"""The types of Llama, their unification, and their spelling.

Inference is Hindley-Milner without polymorphism: no `let` is generalised, so all that is left is to give each name a
type variable and to unify. In `let inc x = x + 1`, x starts as 'a; the `+` unifies 'a with int; so inc is int -> int.

Types form a graph, and what has been unified is kept by union-find: `link` is a node's parent, `resolve` is *find* with
path compression, and `bind` is *union*. Always look at a type through `resolve`. The occurs check keeps the graph
acyclic. Each node remembers the place in the source that made it, so that a clash can name where both sides came from.

A function type lists all its parameters: no function returns a function, so `a -> (b -> c)` is `Function([a, b], c)`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from frontends.common.syntax import Structure
from ir.named_tuple import NamedTuple
from ir.span import Span

INTEGER_BITS = 32


class Origin(NamedTuple):
    """Completes the sentence "the type comes from ..."."""

    phrase: str
    span: Span | None = None
    operator: str | None = None  # If it is an operator that demands the type.
    in_library: bool = False


class Type:
    __slots__ = ("holders", "label", "link", "origin", "parts")

    def __init__(self, label: object, parts: Sequence[Type], origin: Origin | None) -> None:
        """Two nodes of one class are the same type if their labels are equal and their parts are the same types."""
        self.label = label
        self.parts = parts
        self.origin = origin
        self.link: Type | None = None
        self.holders: list[Type] = []  # The nodes that have this one as a part or as their link; see `_occurs`.
        for part in parts:
            part.holders.append(self)


class Unknown(Type):
    """A type variable."""

    __slots__ = ()

    def __init__(self) -> None:
        super().__init__(None, (), None)


class Basic(Type):
    __slots__ = ()
    label: str

    def __init__(self, name: str, origin: Origin | None = None) -> None:
        super().__init__(name, (), origin)


class User(Type):
    __slots__ = ()
    label: Variants

    def __init__(self, variants: Variants, origin: Origin | None = None) -> None:
        super().__init__(variants, (), origin)


class Reference(Type):
    __slots__ = ()

    def __init__(self, content: Type, origin: Origin) -> None:
        super().__init__(None, (content,), origin)

    @property
    def content(self) -> Type:
        return self.parts[0]


class Rank(Type):
    """The number of an array's dimensions. It is a node so that it can be unknown: `dim` sets only a lower bound."""

    __slots__ = ()
    label: int

    def __init__(self, number: int, origin: Origin) -> None:
        super().__init__(number, (), origin)


class Array(Type):
    __slots__ = ()

    def __init__(self, element: Type, rank: Type, origin: Origin) -> None:
        super().__init__(None, (element, rank), origin)

    @property
    def element(self) -> Type:
        return self.parts[0]

    @property
    def rank(self) -> int | None:
        rank = resolve(self.parts[1])
        return rank.label if isinstance(rank, Rank) else None


class Function(Type):
    """Parts can be shared, so types that were once found equal must not be compared again, or that takes exponential
    time. `twin` leads to such a type. Unlike `link`, it leaves each with the origins of its own parts."""

    __slots__ = ("twin",)

    def __init__(self, parameters: Sequence[Type], result: Type, origin: Origin) -> None:
        super().__init__(len(parameters), (*parameters, result), origin)
        self.twin = self

    def last_twin(self) -> Function:
        node = self
        while node.twin is not node:
            node.twin = node.twin.twin
            node = node.twin
        return node

    @property
    def parameters(self) -> Sequence[Type]:
        return self.parts[:-1]

    @property
    def result(self) -> Type:
        return self.parts[-1]


class Variants(Structure):
    """A user type."""

    name: str
    span: Span
    group: Span  # Of the whole `type ... and ...`, within which types may be recursive.
    constructors: list[Constructor]
    identity_observed: bool = False  # Whether the program applies `==` or `!=` to this type.


class Constructor(Structure):
    name: str
    span: Span
    owner: Variants
    number: int  # Its position in the definition.
    fields: list[Type]


def string_type(origin: Origin) -> Array:
    return Array(Basic("char", origin), Rank(1, origin), origin)


def resolve(type_: Type) -> Type:
    """Union-find's *find*: the representative of everything that `type_` has been unified with."""
    root = type_
    while root.link is not None:
        root = root.link
    while type_.link is not None:
        parent = type_.link
        type_.link = root  # Path compression.
        type_ = parent
    return root


def is_basic(type_: Type, *names: str) -> bool:
    type_ = resolve(type_)
    return isinstance(type_, Basic) and type_.label in names


class Clash(NamedTuple):
    """The innermost parts that could not be made equal. If one is `Unknown`, it occurs in the other."""

    found: Type
    expected: Type


def unify(found: Type, expected: Type) -> Clash | None:
    """Make the two types equal, or say where they differ."""
    found, expected = resolve(found), resolve(expected)
    if found is expected:
        return None
    if isinstance(found, Unknown) or isinstance(expected, Unknown):
        unknown, other = (expected, found) if isinstance(expected, Unknown) else (found, expected)
        if other.parts and _occurs(unknown, other):
            return Clash(found, expected)
        bind(unknown, other)
        return None
    if type(found) is not type(expected) or found.label != expected.label:
        return Clash(found, expected)
    if isinstance(found, Function) and isinstance(expected, Function):
        if found.last_twin() is not expected.last_twin():
            if clash := _unify_parts(found, expected):
                return clash
            found.last_twin().twin = expected.last_twin()
        return None
    return _unify_parts(found, expected)


def _unify_parts(found: Type, expected: Type) -> Clash | None:
    for found_part, expected_part in zip(found.parts, expected.parts, strict=True):
        if clash := unify(found_part, expected_part):
            return clash
    return None


def bind(unknown: Type, type_: Type) -> None:
    """Union-find's *union*: settle a variable as a resolved type that does not hold it."""
    unknown.link = type_
    type_.holders.append(unknown)


def _occurs(unknown: Type, type_: Type) -> bool:
    """The occurs check. It searches down from the type and up from the variable by turns, until either search ends.

    A chain of definitions builds a deep type from one end, so one of the two searches is short each time.
    """
    downward = _search(type_, lambda node: map(resolve, node.parts))
    upward = _search(unknown, lambda node: iter(node.holders))
    return any(below is unknown or above is type_ for below, above in zip(downward, upward, strict=False))


def _search(start: Type, neighbours: Callable[[Type], Iterator[Type]]) -> Iterator[Type]:
    """The far end of each edge that can be reached from `start`, at a constant cost for each."""
    seen = {start}
    pending = [neighbours(start)]
    for edges in pending:
        for node in edges:
            yield node
            if node not in seen:
                seen.add(node)
                pending.append(neighbours(node))


def unknowns(type_: Type, seen: set[Type]) -> Iterator[Unknown]:
    """The variables in a type, apart from those under the nodes in `seen`, to which it adds."""
    pending = [type_]
    while pending:
        node = resolve(pending.pop())
        if node not in seen:
            seen.add(node)
            pending += node.parts
            if isinstance(node, Unknown):
                yield node


class Speller:
    """Writes types in Llama's syntax. Variables are 'a, 'b and so on, the same in all types that it writes."""

    _MAX_NODES = 200  # Written out, a type with shared parts can be exponentially long.

    def __init__(self) -> None:
        self._letters: dict[Type, str] = {}
        self._nodes_left = 0

    def __call__(self, type_: Type) -> str:
        self._nodes_left = self._MAX_NODES
        return self._spell(type_)

    def _spell(self, type_: Type, *bracketed: type[Type]) -> str:
        type_ = resolve(type_)
        self._nodes_left -= 1
        if self._nodes_left < 0 and type_.parts:
            return "..."
        match type_:
            case Basic():
                text = type_.label
            case User():
                text = type_.label.name
            case Reference():
                text = f"{self._spell(type_.content, Function, Array)} ref"
            case Array():
                stars = "*, ..." if type_.rank is None else ", ".join("*" * type_.rank)
                text = f"array {'' if stars == '*' else f'[{stars}] '}of {self._spell(type_.element, Function)}"
            case Function():
                text = " -> ".join([self._spell(part, Function) for part in type_.parts])
            case _:
                cycle, letter = divmod(len(self._letters), 26)
                text = self._letters.setdefault(type_, f"'{chr(ord('a') + letter)}{cycle or ''}")
        return f"({text})" if isinstance(type_, bracketed) else text


def spell(type_: Type) -> str:
    return Speller()(type_)
