"""From a seed to a test case: a program's text with what it must do."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from conformance.fuzz.evaluator import Behaviour, Evaluator
from conformance.fuzz.generators.choices import Stuck
from conformance.fuzz.generators.cminus import CMinusGenerator
from conformance.fuzz.generators.jftt import JfttGenerator
from conformance.fuzz.generators.llama import LlamaGenerator
from conformance.fuzz.generators.pcl import PclGenerator
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.generators.tony import TonyGenerator
from conformance.fuzz.memory import TooLong, Undefined
from conformance.fuzz.model import INT, Decision, Node, Program
from conformance.fuzz.printers.base import Inexpressible, Printer
from conformance.fuzz.printers.cminus import CMinusPrinter
from conformance.fuzz.printers.jftt import JfttPrinter
from conformance.fuzz.printers.llama import LlamaPrinter
from conformance.fuzz.printers.pcl import PclPrinter
from conformance.fuzz.printers.tony import TonyPrinter
from conformance.fuzz.scopes import well_scoped, without_unused

DEFAULT_SIZE = 8
STEPS_PER_STATEMENT = 800
MENDING_ROUNDS = 6
RISKS_TRIED = 16


class Language(NamedTuple):
    name: str
    extension: str
    comment: str
    generator: type[Generator]
    printer: type[Printer]
    # How often a program may rely on each decision.
    decisions: dict[Decision, float]
    collected: bool = False


_USUAL = {
    Decision.WIDTH: 0.9,
    Decision.WRAPPING_QUOTIENT: 1.0,
    Decision.CHECKS: 0.2,
    Decision.ZEROED: 0.7,
    Decision.ORDER: 1.0,
    Decision.IO: 0.9,
    Decision.EXTENSION: 0.8,
}
_WITH_REALS = {**_USUAL, Decision.REALS: 0.25}
# C gives these the meaning that we do, so gcc can judge a C-minus program that relies on no others.
DECISIONS_OF_C = frozenset({Decision.WIDTH, Decision.EXTENSION})

LANGUAGES = {
    language.name: language
    for language in (
        Language("pcl", ".pcl", "(* {} *)", PclGenerator, PclPrinter, _WITH_REALS),
        Language("llama", ".lla", "-- {}", LlamaGenerator, LlamaPrinter, _WITH_REALS, collected=True),
        Language("tony", ".tony", "% {}", TonyGenerator, TonyPrinter, _USUAL),
        Language("cminus", ".cm", "/* {} */", CMinusGenerator, CMinusPrinter, _USUAL),
        Language("jftt", ".imp", "# {}", JfttGenerator, JfttPrinter, {Decision.WIDTH: 1.0, Decision.ORDER: 1.0}),
    )
}


class Case(NamedTuple):
    language: Language
    program: Program
    source: str
    behaviour: Behaviour
    most_steps: int
    heavy: bool = False
    """It may run for millions of steps, which is too long for an interpreter of quads."""
    native_only: bool = False
    """It needs more time or memory than the VM's simulator should be given."""

    @property
    def uses_reals(self) -> bool:
        return Decision.REALS in self.program.decisions

    def evaluator(self) -> Evaluator:
        return _evaluator(self.language, self.program, self.most_steps)

    def with_root(self, root: Node) -> Case | None:
        """The case for an edited tree, if that is still a valid, well-defined and short-running program."""
        return _case(self.language, self.program._replace(root=root), self.most_steps)


def generate(
    language_name: str, seed: int, size: int = DEFAULT_SIZE, portable: bool = False, heavy: bool | None = None
) -> Case:
    """The same arguments always give the same case. A `portable` one relies on nothing but the course text."""
    language = LANGUAGES[language_name]
    random = Random(f"{language_name} {seed}")
    decisions = frozenset(decision for decision, share in language.decisions.items() if random.random() < share)
    if language_name == "cminus" and seed % 2:
        decisions &= DECISIONS_OF_C
    if portable:
        decisions = frozenset()
    most_steps = STEPS_PER_STATEMENT * max(size, DEFAULT_SIZE)
    while True:
        try:
            draft = language.generator(random, decisions).program(size)
            draft = draft._replace(root=without_unused(draft.root), decisions=decisions - {Decision.CHECKS})
            program = _mended(language, draft, most_steps)
        except (Stuck, Undefined, TooLong):
            continue
        case = _case(language, program._replace(decisions=decisions), most_steps)
        if case and case.behaviour.output:
            return _made_to_fail(case, random) if Decision.CHECKS in decisions else case


def _evaluator(language: Language, program: Program, most_steps: int, mending: bool = False) -> Evaluator:
    return Evaluator(program, language.generator.INTEGERS, language.collected, most_steps, mending)


def _mended(language: Language, program: Program, most_steps: int) -> Program:
    for _ in range(MENDING_ROUNDS):
        evaluator = _evaluator(language, program, most_steps, mending=True)
        evaluator.behaviour()
        if not evaluator.mended:
            return program._replace(root=without_unused(program.root))
        if not well_scoped(program.root):
            break
    raise Undefined


def _case(language: Language, program: Program, most_steps: int) -> Case | None:
    if not well_scoped(program.root):
        return None
    try:
        source = language.printer(program).source()
        return Case(language, program, source, _evaluator(language, program, most_steps).behaviour(), most_steps)
    except (Inexpressible, Undefined, TooLong):
        return None


def _made_to_fail(case: Case, random: Random) -> Case:
    """Looks for a slip by one that ends the program in a run-time error: what a wrongly removed check would miss."""
    in_loops = random.random() < 0.6
    for attempt in range(RISKS_TRIED):
        root = case.program.root.copy()
        operands = _loop_bounds if in_loops and attempt < RISKS_TRIED // 2 else _critical_operands
        slips = [node for parent in root.walk() for node in operands(parent) if node.type == INT]
        if not slips:
            continue
        node = random.choice(slips)
        if node.kind == "constant":
            node.value = random.choice((0, node.value + 1, node.value - 1))
        else:
            shift = Node("constant", INT, value=random.choice((1, 1, 1, 2)))
            node.become(Node("operator", INT, node.copy(), shift, value=random.choice("+-")))
        failing = case.with_root(root)
        if failing and failing.behaviour.trap:
            return failing
    return case


def _loop_bounds(node: Node) -> list[Node]:
    """Those that the compiler cannot know."""
    bounds = node.children[0].children[1:] if node.kind == "while" else []
    if node.kind in ("to", "downto"):
        bounds = node.children[:2]
    return [bound for bound in bounds if any(part.kind in ("variable", "name") for part in bound.walk())]


def _critical_operands(node: Node) -> list[Node]:
    """Indices, divisors, sizes and loop bounds."""
    if node.kind == "element" or (node.kind == "operator" and node.value in ("/", "%")):
        return node.children[1:]
    if node.kind in ("to", "downto", "allocate"):
        return node.children[:2]
    return node.children[0].children[1:] if node.kind == "while" else []
