"""From a seed to a test case: a program's text with what it must do."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from conformance.fuzz.evaluator import Behaviour, Evaluator
from conformance.fuzz.generators.choices import Stuck
from conformance.fuzz.generators.cminus import CMinusGenerator
from conformance.fuzz.generators.jftt import JfttGenerator
from conformance.fuzz.generators.jftt_editions import EditionGenerator
from conformance.fuzz.generators.llama import LlamaGenerator
from conformance.fuzz.generators.names import with_reserved_names
from conformance.fuzz.generators.pcl import PclGenerator
from conformance.fuzz.generators.routines import Generator
from conformance.fuzz.generators.tony import TonyGenerator
from conformance.fuzz.generators.workloads import Workloads
from conformance.fuzz.heavy_evaluator import HeavyEvaluator
from conformance.fuzz.memory import TooLong, Undefined
from conformance.fuzz.model import INT, Decision, Integers, Node, Program
from conformance.fuzz.printers.base import Inexpressible, Printer
from conformance.fuzz.printers.cminus import CMinusPrinter
from conformance.fuzz.printers.jftt import JfttPrinter
from conformance.fuzz.printers.jftt_editions import EditionPrinter
from conformance.fuzz.printers.llama import LlamaPrinter
from conformance.fuzz.printers.pcl import PclPrinter
from conformance.fuzz.printers.tony import TonyPrinter
from conformance.fuzz.scopes import well_scoped, without_unused
from conformance.selection import LOUDEN
from editions.edition import DEFAULT, Edition

DEFAULT_SIZE = 8
STEPS_PER_STATEMENT = 800
MENDING_RUNS = 6
RISKS_TRIED = 16
HEAVY_SHARE = 1 / 12
MOST_HEAVY_STEPS = 8_000_000  # iterations of loops, and calls
# What the VM's simulator does in a few seconds, for a language whose integers it emulates and whose arrays it clears.
MOST_SIMULATED_STEPS = 400_000
MOST_SIMULATED_ELEMENTS = 1 << 23
MOST_NATIVE_ELEMENTS = 1 << 40  # more may not fit an address space
_LONG_ARRAY = 1 << 24


class Language(NamedTuple):
    name: str
    extension: str
    comment: str
    generator: type[Generator]
    printer: type[Printer]
    # How often a program may rely on each decision.
    decisions: dict[Decision, float]
    collected: bool = False
    edition: Edition = DEFAULT

    @property
    def integers(self) -> Integers:
        return self.generator.INTEGERS._replace(signed=self.edition.language.signed)

    def new_generator(
        self, random: Random, decisions: frozenset[Decision], without: frozenset[str] = frozenset()
    ) -> Generator:
        if self.edition.language == DEFAULT.language:
            return self.generator(random, decisions, without)
        return EditionGenerator(random, decisions, self.edition.language)


_USUAL = {
    Decision.WIDTH: 0.9,
    Decision.WRAPPING_QUOTIENT: 1.0,
    Decision.CHECKS: 0.2,
    Decision.ZEROED: 0.7,
    Decision.ORDER: 1.0,
    Decision.IO: 0.9,
    Decision.EXTENSION: 0.8,
    Decision.NAMES: 0.5,
}
_OF_NATURALS = {Decision.WIDTH: 1.0, Decision.ORDER: 1.0, Decision.NAMES: 0.5, Decision.LONG_NUMBERS: 0.35}
_OF_EDITIONS = {**_OF_NATURALS, Decision.READING: 0.8}
_NEEDED_WHEN_HEAVY = frozenset({Decision.WIDTH, Decision.ORDER, Decision.ZEROED, Decision.IO, Decision.LONG_NUMBERS})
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
        Language("jftt", ".imp", "# {}", JfttGenerator, JfttPrinter, _OF_NATURALS),
    )
}


def _language(name: str, edition: Edition) -> Language:
    language = LANGUAGES[name]
    if edition.language == DEFAULT.language:
        return language
    return language._replace(printer=EditionPrinter, decisions=_OF_EDITIONS, edition=edition)


def has_heavy_programs(edition: Edition) -> bool:
    """Their workloads are loops over long arrays."""
    language = edition.language
    return bool(language.arrays) and "while" in language.loops and language.largest_literal >= _LONG_ARRAY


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
    vm_only: bool = False
    """Its arrays fit the JFTT machine, but no real one."""

    def evaluator(self) -> Evaluator:
        return _evaluator(self.language, self.program, self.most_steps)

    def with_root(self, root: Node) -> Case | None:
        """The case for an edited tree, if that is still a valid, well-defined and short-running program."""
        build = _heavy_case if self.heavy else _case
        return build(self.language, self.program._replace(root=root), self.most_steps)


def generate(
    language_name: str,
    seed: int,
    size: int = DEFAULT_SIZE,
    portable: bool = False,
    heavy: bool | None = None,
    without: frozenset[str] = frozenset(),
    dialect: str | None = None,
    edition: Edition = DEFAULT,
) -> Case:
    """The same arguments always give the same case. A `portable` one relies on nothing but the course text.

    Where `heavy` is None the seed decides, and a portable case is not heavy. It cannot be both.

    A case `without` some optional parts of its language, or in a `dialect`, is portable. No portable Llama program
    needs floats or inference. An `edition` matters only to JFTT."""
    if language_name != "jftt":
        edition = DEFAULT
    portable = portable or bool(without or dialect)
    if dialect == LOUDEN:
        without |= {"prototypes"}
    if heavy and portable:
        raise ValueError("a heavy program is not portable")
    if heavy and not has_heavy_programs(edition):
        raise ValueError("this edition has no heavy programs")
    if heavy is None:
        is_drawn = Random(f"heavy {language_name} {seed}").random() < HEAVY_SHARE
        heavy = is_drawn and not portable and has_heavy_programs(edition)
    language = _language(language_name, edition)
    random = Random(f"{language_name} {seed}")
    decisions = frozenset(decision for decision, share in language.decisions.items() if random.random() < share)
    if heavy:
        return _generate_heavy(language, random, decisions)
    if language_name == "cminus" and seed % 2:
        decisions &= DECISIONS_OF_C
    if portable:
        decisions = frozenset()
    most_steps = STEPS_PER_STATEMENT * max(size, DEFAULT_SIZE)
    while True:
        try:
            draft = language.new_generator(random, decisions, without).program(size)
            draft = draft._replace(root=without_unused(draft.root), decisions=decisions - {Decision.CHECKS})
            program = _named(language, _mended(language, draft, most_steps), random)
        except (Stuck, Undefined, TooLong):
            continue
        case = _case(language, program._replace(decisions=decisions, dialect=dialect), most_steps)
        if case and case.behaviour.output:
            return _made_to_fail(case, random) if Decision.CHECKS in decisions else case


def _generate_heavy(language: Language, random: Random, decisions: frozenset[Decision]) -> Case:
    decisions = decisions.union(_NEEDED_WHEN_HEAVY.intersection(language.decisions)) - {Decision.CHECKS, Decision.REALS}
    while True:
        try:
            draft = Workloads(language.new_generator(random, decisions)).program()
        except Stuck:
            continue
        program = _named(language, draft._replace(root=without_unused(draft.root)), random)
        case = _heavy_case(language, program, MOST_HEAVY_STEPS)
        if case and case.behaviour.output:
            return case


def _named(language: Language, program: Program, random: Random) -> Program:
    if Decision.NAMES not in program.decisions:
        return program
    return with_reserved_names(program, random, language.generator.NAME, language.generator.TAKEN_NAMES)


def _heavy_case(language: Language, program: Program, most_steps: int) -> Case | None:
    if not well_scoped(program.root):
        return None
    evaluator = HeavyEvaluator(program, language.integers, language.collected, most_steps)
    try:
        source = language.printer(program).source()
        behaviour = evaluator.behaviour()
    except (Inexpressible, Undefined, TooLong):
        return None
    is_large = evaluator.steps > MOST_SIMULATED_STEPS or evaluator.elements_made > MOST_SIMULATED_ELEMENTS
    return Case(
        language,
        program,
        source,
        behaviour,
        most_steps=evaluator.steps,  # an edit that makes it run longer is no simplification
        heavy=True,
        native_only=is_large and not evaluator.unbounded,
        vm_only=evaluator.elements_made > MOST_NATIVE_ELEMENTS,
    )


def _evaluator(language: Language, program: Program, most_steps: int, mending: bool = False) -> Evaluator:
    return Evaluator(program, language.integers, language.collected, most_steps, mending)


def _mended(language: Language, program: Program, most_steps: int) -> Program:
    for _ in range(MENDING_RUNS):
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
    """Looks for an off-by-one edit that ends the program in a run-time error, which a removed check would miss."""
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
