"""Warnings of what is legal Llama and nearly always a slip."""

from frontends.common.diagnostics import Note, Report, quote
from frontends.common.warnings import check_constant_index, constant_value
from frontends.llama import syntax
from frontends.llama.mismatches import is_cell
from frontends.llama.symbols import Symbol


def check_discarded(step: syntax.Expression, report: Report) -> None:
    """Warn of `a[i] = a[j];`, which compares where it was meant to assign."""
    if not (isinstance(step, syntax.Binary) and step.operator == "="):
        return
    if is_cell(step.left) or isinstance(step.left, syntax.Dereference):
        report.warning(step.span, "the result of this comparison is not used", "an assignment is written ':='")


class ConstantIndices:
    """Warns of indices that an array's definition rules out. A name never changes its meaning, so one look suffices."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._integers: dict[Symbol, int] = {}  # The constants that are defined by literals.
        self._sizes: dict[Symbol, list[syntax.Expression]] = {}

    def note_constant(self, definition: syntax.ConstantDefinition) -> None:
        value = constant_value(definition.value, self._named_or_literal_value)
        if value is not None:
            self._integers[definition.binder.symbol] = value

    def note_array(self, definition: syntax.ArrayDefinition) -> None:
        self._sizes[definition.binder.symbol] = definition.sizes

    def check(self, element: syntax.Element) -> None:
        """Check an element that has the right number of indices."""
        symbol = element.array.symbol
        sizes = self._sizes.get(symbol)
        for dimension, index in enumerate(element.indices):
            size = sizes[dimension] if sizes else None
            # A named constant may be a setting, which a condition tests before it is used as an index.
            value = constant_value(index, _literal_value)
            if value is None and not _is_same_name(index, size):
                continue
            array = quote(symbol.name)
            if len(element.indices) > 1:
                array = f"dimension {dimension + 1} of {array}"
            given = Note("the size is given here", size.span) if size else None
            if value is None:
                message = f"this index is out of range: it is the size of {array}"
                self._report.warning(index.span, message, "indices start at 0, so the last is one less", given)
            else:
                known_size = constant_value(size, self._named_or_literal_value) if size else None
                check_constant_index(value, known_size, array, index.span, self._report, given)

    def _named_or_literal_value(self, expression: syntax.Expression) -> int | None:
        if isinstance(expression, syntax.Name):
            return self._integers.get(expression.symbol)
        return _literal_value(expression)


def _is_same_name(index: syntax.Expression, size: syntax.Expression | None) -> bool:
    return isinstance(index, syntax.Name) and isinstance(size, syntax.Name) and index.symbol is size.symbol


def _literal_value(expression: syntax.Expression) -> int | None:
    return int(expression.value) if isinstance(expression, syntax.Literal) and expression.kind == "int" else None
