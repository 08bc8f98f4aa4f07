"""The bugs that test_planted_bugs.py plants, as edits of the toolkit's source."""

from typing import NamedTuple

from conformance.fuzz.cases import LANGUAGES


class Edit(NamedTuple):
    """Replaces the one place where the file has `right`."""

    file: str
    right: str
    wrong: str


class Bug(NamedTuple):
    target: str
    edits: list[Edit]
    symptom: str = ""
    """A pattern for what the fuzzer says of it."""
    program: str = ""
    """Of a bug that the toolkit once had: the file in tests/regressions/programs that it breaks."""
    languages: tuple[str, ...] = tuple(LANGUAGES)
    heavy: bool = False
    """Only a program that takes much time or memory can show it."""
    both_levels: bool = False
    """Whether to compile with -O0 too: the oracle on memory needs that, and -O may optimise a bug's shape away."""
    accomplice: str = ""
    """Another bug, which `program` needs as well. The fuzzer has to do without it."""


JFTT = ("jftt",)
WITH_REALS = ("pcl", "llama")
WITH_HEAP_ARRAYS = ("pcl", "llama", "tony")
WITH_ARRAYS_IN_FRAMES = ("pcl", "cminus")

WRONG_OUTPUT = "wrong output"
COMPILER_OVER_BOUND = "the compiler (took more than|timed out|.*out of memory)"
STACK_GREW = "optimising took too much stack|stack overflow"

INVENTED = {
    "a store into an array gets no write barrier": Bug(
        "x86-64",
        [Edit("backends/native/barriers.py", "return isinstance(value, Var)", "return False")],
        languages=WITH_HEAP_ARRAYS,
        heavy=True,
    ),
    "a sum that leaves the word version stays a word": Bug(
        "x86-64",
        [Edit("backends/native/word_versions.py", "exit.quads.insert(0, Quad(ops.CALL,", "(0, Quad(ops.CALL,")],
        languages=JFTT,
    ),
    "a total is tested before its loop as if that ran once": Bug(
        "x86-64",
        [Edit("backends/native/word_totals.py", "step * min(bounds)", "step")],
        languages=JFTT,
    ),
    "a loop modulo cons links the inner of two new cells": Bug(
        "x86-64",
        [Edit("backends/native/cons_loops.py", "(builder, outermost.result)", "(builder, innermost.result)")],
        languages=("llama", "tony"),
        heavy=True,
    ),
    "a - a/b*b becomes a % b where b may be 0": Bug(
        "interp",
        [
            Edit(
                "ir/algebra.py",
                "if a.type is not NAT:\n        return remainder",
                "if True:\n        return remainder",
            )
        ],
        languages=JFTT,
    ),
    "a[i] and a[j] are taken to be different cells": Bug(
        "interp",
        [
            Edit(
                "ir/analysis/memory.py",
                "one.indices != other.indices or one.offset == other.offset",
                "one.indices == other.indices and one.offset == other.offset",
            )
        ],
    ),
    "the range of a remainder is one too narrow": Bug(
        "interp", [Edit("ir/analysis/intervals.py", "max(-b[0], b[1], 1) - 1", "max(-b[0], b[1], 2) - 2")]
    ),
    "a guarded division is hoisted out of its loop": Bug(
        "x86-64",
        [
            Edit("ir/passes/loops/hoist_invariants.py", "return divisor.type in (F64, NAT) or ", "return True or "),
            Edit("ir/passes/loops/hoist_invariants.py", "self.is_slow(quad) and not every_iteration", "False"),
        ],
    ),
    "a loop without checks may run one past the end": Bug(
        "x86-64",  # the interpreter reports an access past the end even where the check is gone
        [
            Edit(
                "ir/passes/loops/index_bounds.py",
                "guard.require(ops.LT, high, length)",
                "guard.require(ops.LE, high, length)",
            )
        ],
    ),
    "a tail call assigns its parameters one by one": Bug(
        "interp",
        [
            Edit(
                "ir/passes/interprocedural/tail_recursion.py",
                "held = [Var(param.type) for param in function.params]",
                "held = function.params",
            )
        ],
    ),
    "a variable passed twice is copied in and out": Bug(
        "interp", [Edit("ir/passes/interprocedural/by_value.py", " or call.args.count(slot) > 1", "")]
    ),
    "x86-64: a vector store may be just ahead of a load": Bug(
        "x86-64",
        [Edit("backends/x86_64/passes/vectorisation/dependences.py", "if 0 < (other.offset", "if 3 < (other.offset")],
        languages=("cminus",),
    ),
    "x86-64: a vector's negative quotients are rounded down": Bug(
        "x86-64",
        [Edit("backends/x86_64/passes/vectorisation/packed_arithmetic.py", "signed=op is ops.DIV", "signed=False")],
        languages=("cminus",),
    ),
    "an unrolled loop loses its last iteration": Bug(
        "x86-64",
        [Edit("ir/passes/loops/unroll_loops.py", "            return count\n", "            return count - 1\n")],
    ),
    "both versions of an unswitched loop take the first arm": Bug(
        "x86-64", [Edit("ir/passes/loops/unswitch_loops.py", "copy[block].successors[1]", "copy[block].successors[0]")]
    ),
    "x86-64: stores to different cells are merged": Bug(
        "x86-64",
        [Edit("backends/native/common_stores.py", "element.layout, *element.args", "element.layout")],
        languages=("cminus",),
    ),
    "x86-64: a hoisted row keeps only one term of its index": Bug(
        "x86-64",
        [Edit("backends/x86_64/passes/row_addresses.py", "for term in others:", "for term in ():")],
        languages=("cminus",),
    ),
    "x86-64: a row that starts before its array is not sign-extended": Bug(
        "x86-64",
        [Edit("backends/x86_64/passes/row_addresses.py", "add(ops.CONVERT, I64, offset)", "offset")],
        languages=("cminus",),
    ),
    "a threaded route assigns a block's phis one by one": Bug(
        "interp",
        [
            Edit(
                "ir/passes/dispatch/routes.py",
                "[self.value(phi.incoming(source)) for phi in block.phis]",
                "(self.value(phi.incoming(source)) for phi in block.phis)",
            )
        ],
    ),
    "a threaded route hands its values back one by one": Bug(
        "interp",
        [
            Edit(
                "ir/passes/dispatch/routes.py",
                "landing.phis.append(Quad(ops.PHI, old, [self.values[old]], span, [current]))",
                "landing.quads.insert(-1, Quad(ops.COPY, old, [self.values[old]], span))",
            )
        ],
    ),
    "x86-64: the most negative integer is divided by -1 with idiv": Bug(
        "x86-64", [Edit("backends/x86_64/selection/division.py", 'jump(by_minus_one, "e"),', "")]
    ),
    "LLVM: NaN <> NaN is false": Bug(
        "llvm", [Edit("backends/llvm/arithmetic.py", '"une"', '"one"')], languages=WITH_REALS
    ),
    "VM: a register is zero after a join if it is on one path": Bug(
        "vm", [Edit("backends/vm/peephole.py", "is_zero &= state.is_zero", "is_zero |= state.is_zero")]
    ),
}

HOLD_AFTER_ACCESSES = r"""
def _hold_after_accesses(routine):
    local = r"%[-\w.$]+"
    lines = routine.split("\n")
    addresses = (re.match(rf"  ({local}) = getelementptr [^,]*, ptr ({local}),", line) for line in lines)
    bases = {address[1]: address[2] for address in addresses if address}
    for number, line in enumerate(lines):
        access = re.match(rf"  (?:store .*?|{local} = load [^,]*), ptr ({local})", line)
        if access and access[1] in bases:
            base = access[1]
            for _ in bases:
                base = bases.get(base, base)
            lines[number] += f'\n  call {HOLD}, "r"(ptr {base})'
    return "\n".join(lines)


"""

COMPARES_AS_A_NUMBER = """
for _name in ("__lt__", "__le__", "__gt__", "__ge__", "__eq__"):
    def _compare(self, other, compare=getattr(1 << 1024, _name)):
        return compare(1 << 1024 if other is self else other)
    setattr(Unbounded, _name, _compare)
"""

INTEL_SYNTAX = 'llvm.set_option("toolkit", "--x86-asm-syntax=intel")\n'
THROUGH_THE_ASSEMBLER = r"""
    from backends.llvm.syntax import quoted

    assembly = quoted(machine.emit_assembly(module))
    module = _parse(f'target triple = "{module.triple}"\nmodule asm {assembly}\n')
"""

QUADRATIC_LADDER = """
@lru_cache(maxsize=4096)
def _whole_ladder(target, unit_cost):
    rungs = []
    level = {target: (0, "")}
    while level:
        below = {}
        for number, (cost, steps) in level.items():
            rungs.append((number, cost, steps))
            if number > 1:
                ways = [(number >> 1, "<+"), (number + 1 >> 1, "<-")] if number & 1 else [(number >> 1, "<")]
                for half, way in ways:
                    total = cost + 1 + unit_cost * (len(way) - 1)
                    if half not in below or total < below[half][0]:
                        below[half] = (total, way + steps)
        level = below
    return rungs


def _climb(start, target, unit_cost, longest_walk):
    ways = [
        (cost + abs(number - start) * unit_cost, ("+" if number > start else "-") * abs(number - start) + steps)
        for number, cost, steps in _whole_ladder(target, unit_cost)
        if abs(number - start) <= longest_walk
    ]
    return min(ways)[1] if ways else None


"""

CELLS_OF_A_NEW_ROW = """
static word cells_of_new_row(Machine *m, word address) {
    for (word column = 0; column < 16; column++)
        if (find_cell(m, address / 16 * 16 + column)) return 0;
    return 16;
}

"""


def before(file, place, added):
    return Edit(file, place, added + place)


def after(file, place, added):
    return Edit(file, place, place + added)


ONCE_REAL = {
    "LLVM: only an address that is loaded or stored keeps its array alive": Bug(
        "llvm",
        [
            Edit(
                "backends/llvm/keep_alive.py", "= _anchor_pointers(routine, quiet)", "= _hold_after_accesses(routine)"
            ),
            before("backends/llvm/keep_alive.py", "def keep_objects_alive(", HOLD_AFTER_ACCESSES),
        ],
        "wrong output|crashed",
        "llvm_frees_live_array.pcl",
        WITH_HEAP_ARRAYS,
        heavy=True,
    ),
    "2^1024 stands for infinity": Bug(
        "interp",
        [
            after("ir/analysis/intervals.py", "UNBOUNDED = Unbounded()\n", COMPARES_AS_A_NUMBER),
            Edit("ir/analysis/intervals.py", "1 << INTERVAL_BITS.value", "1 << 256"),
        ],
        WRONG_OUTPUT,
        "nat_sentinel.imp",
        JFTT,
    ),
    "VM: a product swaps its factors after they were ordered": Bug(
        "vm",
        [
            after(
                "backends/vm/selection/arithmetic.py",
                "            return product\n",
                "        if isinstance(x, Const):\n            x, y = y, x\n",
            )
        ],
        WRONG_OUTPUT,
        "vm_bit_times_big_constant.imp",
        JFTT,
        both_levels=True,
        accomplice="VM: selection folds a product of any size",
    ),
    "LLVM: the object file is made from the printed assembly": Bug(
        "llvm",
        [
            before(
                "backends/llvm/compiler.py", "    machine_code: bytes = machine.emit_object(", THROUGH_THE_ASSEMBLER
            ),
            after("backends/llvm/compiler.py", "import binding as llvm\n", INTEL_SYNTAX),
        ],
        "invalid instruction mnemonic",
        "llvm_array_copy.tony",
    ),
    "LLVM: a routine named llvm keeps its name": Bug(
        "llvm",
        [Edit("backends/llvm/syntax.py", 'wanted == "llvm" or ', "")],
        "intrinsic",
        "routine_named_llvm.cm",
        both_levels=True,
    ),
    "VM: a second repeated subtraction is sought in a block that was split": Bug(
        "vm",
        [
            Edit(
                "backends/vm/passes/repeated_subtraction.py",
                "block_of[quad] = onward",
                "pass",
            )
        ],
        "ValueError",
        "vm_two_subtractions_in_block.imp",
        JFTT,
    ),
    "each inlined call keeps its own copy of a large array": Bug(
        "x86-64",
        [Edit("ir/frames.py", "if added_bytes > frames.room(caller):", "if False:")],
        "optimising took too much",
        "inline_multiplies_arrays.pcl",
        WITH_ARRAYS_IN_FRAMES,
        heavy=True,
        both_levels=True,
    ),
    "LLVM: a large frame is inlined into a recursion": Bug(
        "llvm",
        [
            Edit("backends/llvm/effort_plan.py", "and inlining.admit(function, call, callee)", ""),
            Edit("backends/llvm/compiler.py", "translate_within(written.frame_limits,", "translate_within({},"),
        ],
        STACK_GREW,
        "llvm_inlines_big_frame.pcl",
        WITH_ARRAYS_IN_FRAMES,
        heavy=True,
        both_levels=True,
    ),
    "evaluation moves a callee's array into a recursive routine": Bug(
        "x86-64",
        [
            Edit(
                "ir/evaluation/residue.py",
                "self.slot_bytes + layout.size > self._room",
                "layout.size > 4096",
            ),
            Edit(
                "ir/passes/interprocedural/evaluate.py",
                "evaluation.frames.attempt(function, partial(_install, function, shortcuts))",
                "_install(function, shortcuts)",
            ),
        ],
        STACK_GREW,
        "evaluate_grows_recursive_frame.pcl",
        WITH_ARRAYS_IN_FRAMES,
        heavy=True,
        both_levels=True,
    ),
    "VM: selection folds a product of any size": Bug(
        "vm",
        [
            Edit(
                "backends/vm/selection/arithmetic.py",
                "_folded(ops.MUL, x, y)",
                "isinstance(x, Const) and isinstance(y, Const) and Const(NAT, x.value * y.value)",
            )
        ],
        COMPILER_OVER_BOUND,
        "vm_folds_unbounded_constant.imp",
        JFTT,
        accomplice="VM: the ways to a constant take quadratic room, and are cached",
    ),
    "(x * a) * b is folded whatever the size of a * b": Bug(
        "vm",
        [
            Edit(
                "ir/algebra.py",
                "_combined(code, ops.MUL, inner, ops.MUL, factor)",
                "code.make(ops.MUL, inner[0], Const(a.type, a.type.wrap(inner[1] * factor)))",
            ),
            Edit(
                "ir/passes/interprocedural/inline.py", "size += arg.value.bit_length() // BITS_PER_QUAD.value", "pass"
            ),
        ],
        COMPILER_OVER_BOUND,
        "inlining_folds_unbounded_constant.imp",
        JFTT,
        accomplice="VM: the ways to a constant take quadratic room, and are cached",
    ),
    "VM: the ways to a constant take quadratic room, and are cached": Bug(
        "vm",
        [before("backends/vm/steps.py", "def from_zero(", QUADRATIC_LADDER)],
        COMPILER_OVER_BOUND,
        "vm_ladder_cache.imp",
        JFTT,
        heavy=True,
    ),
    "VM: the simulator counts whole rows of cells": Bug(
        "vm",
        [
            before("runtime/vm/c/cells.h", "static word *add_cell(", CELLS_OF_A_NEW_ROW),
            Edit("runtime/vm/c/cells.h", "m->cell_count++ >=", "(m->cell_count += cells_of_new_row(m, address)) >"),
        ],
        "out of memory",
        "vm_lane_exhausts_simulator.imp",
        JFTT,
        heavy=True,
    ),
    "VM: arrays are aligned even where they then do not fit": Bug(
        "vm",
        [
            Edit("backends/vm/planning/memory.py", "if end > thresholds.WIDEST_SPREAD.value:", "if False:"),
            Edit(
                "backends/vm/planning/memory.py",
                "if last_used > LAST_CELL",
                "if memory.heap_base > LAST_CELL or last_used > LAST_CELL",
            ),
        ],
        "refused: the program's arrays|refused: the arrays",
        "vm_refuses_fitting_array.imp",
        JFTT,
        heavy=True,
    ),
}

BUGS = INVENTED | ONCE_REAL
