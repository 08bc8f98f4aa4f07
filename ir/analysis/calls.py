"""The call graph of a flat or SSA module."""

from ir import operations as ops
from ir.analysis.cfg import strongly_connected
from ir.library import LibraryRoutine
from ir.program import Block, Function, Module, Quad


def direct_calls(function: Function) -> list[tuple[Block, int, Function]]:
    return [
        (block, position, callee)
        for block in function.blocks
        for position, quad in enumerate(block.quads)
        if quad.op in ops.CALLS and isinstance(callee := quad.args[0], Function)
    ]


class CallGraph:
    """A call through a code address may reach any routine whose address is taken."""

    def __init__(self, module: Module) -> None:
        self.callees: dict[Function, dict[Function, None]] = {function: {} for function in module.functions}
        self.sites: dict[Function, list[tuple[Function, Quad]]] = {function: [] for function in module.functions}
        self.calls_indirectly: set[Function] = set()
        self.address_taken = {
            value: None for data in module.globals for value in data.initial if isinstance(value, Function)
        }
        for function in module.functions:
            self._scan(function)
        # `None` stands between the indirect callers and their callees, to keep the number of edges linear.
        roots: list[Function | None] = [*module.functions]
        groups = strongly_connected(roots, self._successors)
        self.bottom_up = [members for group in groups if (members := [f for f in group if f is not None])]
        self.recursive = {f for group in groups for f in group if f and (len(group) > 1 or f in self.callees[f])}

    def _scan(self, function: Function) -> None:
        for quad in function.quads():
            args = quad.args
            if quad.op in ops.CALLS:
                callee, args = args[0], args[1:]
                if isinstance(callee, Function):
                    self.callees[function][callee] = None
                    self.sites[callee].append((function, quad))
                elif not isinstance(callee, LibraryRoutine):
                    self.calls_indirectly.add(function)
            for arg in args:
                if type(arg) is Function:
                    self.address_taken[arg] = None

    def _successors(self, function: Function | None) -> list[Function | None]:
        if function is None:
            return [*self.address_taken]
        return [*self.callees[function], *([None] if function in self.calls_indirectly else [])]


def build_call_graph(module: Module) -> CallGraph:
    return CallGraph(module)
