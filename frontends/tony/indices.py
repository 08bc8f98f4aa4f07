"""Warns of constant indices that are out of range.

The size of an array is no part of its type. But a local variable that is never passed by reference holds only what is
assigned to it. If that is always `new` with a constant size, or a string literal, the largest of those sizes bounds its
indices. The assignments may stand anywhere, so the indices are judged when the whole program has been seen.
"""

from frontends.common.diagnostics import Note, Report, quote
from frontends.common.warnings import check_constant_index, constant_value
from frontends.tony import syntax


class ConstantIndices:
    def __init__(self) -> None:
        self._largest: dict[syntax.Variable, tuple[int, syntax.Expression]] = {}
        self._of_any_size: set[syntax.Variable] = set()
        self._uses: list[tuple[syntax.Index, int]] = []

    def note_assignment(self, variable: syntax.Variable, value: syntax.Expression) -> None:
        size = _size_of(value)
        if size is None:
            self.note_any_size(variable)
        elif variable not in self._largest or size > self._largest[variable][0]:
            self._largest[variable] = size, value

    def note_any_size(self, variable: syntax.Variable) -> None:
        self._of_any_size.add(variable)

    def note_use(self, element: syntax.Index) -> None:
        index = constant_value(element.index, _literal_value)
        if index is not None:
            self._uses.append((element, index))

    def check(self, report: Report) -> None:
        for element, index in self._uses:
            array = element.array
            span = element.index.span
            if not isinstance(array, syntax.Name):
                check_constant_index(index, _size_of(array), "this array", span, report)
            elif array.variable in self._largest and array.variable not in self._of_any_size:
                size, value = self._largest[array.variable]
                made_here = Note("the largest array that it is given is made here", value.span)
                check_constant_index(index, size, quote(array.text), span, report, made_here)
            else:
                check_constant_index(index, None, quote(array.text), span, report)


def _size_of(array: syntax.Expression) -> int | None:
    if isinstance(array, syntax.String):
        return len(array.value) + 1
    return constant_value(array.size, _literal_value) if isinstance(array, syntax.New) else None


def _literal_value(expression: syntax.Expression) -> int | None:
    return expression.value if isinstance(expression, syntax.Constant) and expression.kind == "int" else None
