"""The base of all syntax trees, and a view of any tree for display.

A node class lists its fields as annotations, like a dataclass, but costs a fraction as much to import and define:

    class Binary(Node):
        operator: str
        left: Expression
        right: Expression
        type: Type = filled_later()

    Binary(span, "+", left, right)
"""

from collections.abc import Iterator
from typing import Any, ClassVar, Generic, Literal, TypeVar, dataclass_transform

from frontends.common.diagnostics import printable
from ir.named_tuple import NamedTuple
from ir.span import Span


class _FilledLater:
    def __init__(self, default: object) -> None:
        self.default = default


def filled_later(default: object = None, *, init: Literal[False] = False) -> Any:
    """Marks a field that the checker sets. It is no argument of the constructor and no part of the view."""
    return _FilledLater(default)


@dataclass_transform(eq_default=False, field_specifiers=(filled_later,))
class Structure:
    """Gives a subclass a constructor that takes its annotated fields in order. Instances compare by identity."""

    field_names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        names = list(cls.field_names)
        for name in cls.__annotations__:
            default = vars(cls).get(name)
            if isinstance(default, _FilledLater):
                setattr(cls, name, default.default)
            elif name not in names:
                names.append(name)
        if tuple(names) == cls.field_names:
            return
        cls.field_names = tuple(names)

        def on_first_use(self: Structure, *arguments: object, **keywords: object) -> None:
            """Compiling a constructor is most of a class's cost, and a small program needs few of them."""
            cls._compile_constructor()
            cls.__init__(self, *arguments, **keywords)

        cls.__init__ = on_first_use  # type: ignore[assignment]

    @classmethod
    def _compile_constructor(cls) -> None:
        """Writes `def __init__(self, left, right): self.left = left; self.right = right`, as dataclasses do.

        A general constructor that loops over the fields would be slower for every node of every tree.
        """
        names = cls.field_names
        parameters = ", ".join(f"{name}=cls.{name}" if hasattr(cls, name) else name for name in names)
        body = "; ".join(f"self.{name} = {name}" for name in names)
        namespace: dict[str, Any] = {"cls": cls}
        exec(f"def __init__(self, {parameters}): {body}", namespace)
        cls.__init__ = namespace["__init__"]  # type: ignore[method-assign]


class Node(Structure):
    """A piece of a program. Its constructor takes the span first."""

    span: Span


class Identifier(Node):
    """A name that is not an expression."""

    text: str


Operand = TypeVar("Operand")
Body = TypeVar("Body")


class UnaryOperation(Node, Generic[Operand]):
    """This and the next two are bases for a language's own nodes, through which shared lowering knows them."""

    operator: str
    operand: Operand


class BinaryOperation(Node, Generic[Operand]):
    operator: str
    left: Operand
    right: Operand


class Conditional(Node, Generic[Operand, Body]):
    """An `if` with one statement in each branch."""

    condition: Operand
    then: Body
    otherwise: Body | None


class ViewLine(NamedTuple):
    """One node of a tree, as in `left: Name text='x'`: its `role` in the parent, its class, and its plain fields."""

    depth: int
    role: str
    kind: str
    details: str
    span: Span


def view(tree: object) -> Iterator[ViewLine]:
    """The nodes of a tree, each before its children. Lists and tuples are looked into."""
    return (line for line, _ in view_with_nodes(tree))


def view_with_nodes(tree: object) -> Iterator[tuple[ViewLine, Node]]:
    pending = [(0, "", node) for node in reversed(_flatten(tree)) if isinstance(node, Node)]
    while pending:
        depth, role, node = pending.pop()
        details = []
        children = []
        for name in node.field_names[1:]:
            for item in _flatten(getattr(node, name)):
                if isinstance(item, Node):
                    children.append((depth + 1, name, item))
                elif item is not None:
                    details.append(f"{name}={item!r}" if isinstance(item, str | bytes) else f"{name}={item}")
        yield ViewLine(depth, role, type(node).__name__, printable(" ".join(details)), node.span), node
        pending += reversed(children)


def _flatten(value: object) -> list[object]:
    if isinstance(value, Span):
        return []
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in _flatten(item)]
    return [value]


_MAX_INDENT = 60  # Deeper nodes show their depth as a number, so that a dump grows in step with the tree.


def dump(tree: object) -> str:
    """A tree as indented text, one node a line."""
    lines = []
    for depth, role, kind, details, span in view(tree):
        indent = "  " * depth if depth <= _MAX_INDENT else "  " * _MAX_INDENT + f"[{depth}] "
        words = (f"{role}:" if role else "", kind, details, f"(line {span.line})")
        lines.append(indent + " ".join(filter(None, words)) + "\n")
    return "".join(lines)
