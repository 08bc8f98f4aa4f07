"""Llama and C-minus cases need just the optional parts that `@needs` names, and random programs those allowed."""

import re

import pytest

import toolkit
from conformance.cases import BUNDLED, load_suite
from conformance.compiler import Build
from conformance.dialects import without_prototypes
from conformance.fuzz.campaign import Campaign
from conformance.fuzz.cases import generate
from frontends.common.diagnostics import Report
from frontends.common.source import Source
from frontends.common.syntax import Node
from frontends.llama import FRONTEND, syntax
from frontends.llama.library import LIBRARY
from toolkit.testing import OurCompiler

LLAMA = load_suite(BUNDLED / "llama", "llama", [".lla"])
CMINUS = load_suite(BUNDLED / "cminus", "cminus", [".cm"])
FLOAT_FUNCTIONS = {name for name, (signature, _) in LIBRARY.items() if "float" in signature}


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


def read(path):
    return path.read_text(encoding="utf-8")


def nodes(tree):
    if isinstance(tree, list):
        for item in tree:
            yield from nodes(item)
    elif isinstance(tree, Node):
        yield tree
        for name in tree.field_names:
            yield from nodes(getattr(tree, name))


def part_of_node(node, defined):
    """A compiler without inference is owed every annotation that the grammar has a place for."""
    match node:
        case syntax.Definition(annotation=None) | syntax.Parameter(annotation=None):
            return "inference"
        case syntax.TypeGroup() | syntax.UserTypeName() | syntax.Construction() | syntax.Match():
            return "user-types"
        case syntax.Literal(kind="float") | syntax.LiteralPattern(kind="float") | syntax.BasicTypeName(name="float"):
            return "floats"
        case syntax.Unary() | syntax.Binary() if node.operator in ("+.", "-.", "*.", "/.", "**"):
            return "floats"
        case syntax.Name() if node.name in FLOAT_FUNCTIONS - defined:
            return "floats"
    return None


def parts_of_program(text):
    tree = list(nodes(FRONTEND.parse(Report(Source(text)))))
    defined = {node.name for node in tree if isinstance(node, syntax.Binder)}
    return {part_of_node(node, defined) for node in tree} - {None}


def parts_of_case(case):
    """A program that does not parse has no tree, so its twin speaks for it."""
    parts = parts_of_program(read(case.twin)) if case.twin else set()
    if case.refusing_stage == "sema":
        parts |= parts_of_program(read(case.source))
    return parts


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("let f (n : int) : int = let mutable a [n] : int in dim a", set()),
        ("let n = 1", {"inference"}),
        ("let f n : int = n", {"inference"}),
        ("let f (n : int) = n", {"inference"}),
        ("let n : int = let mutable a [2] in 1", {"inference"}),
        ("let n : int = round (pi ())", {"floats"}),
        ("let round : int = 1 let n : int = round", set()),
        ("let b : bool = 1.0 < 2.0", {"floats"}),
        ("type t = A of float", {"floats", "user-types"}),
        ("let n : int = match 1 with k -> k end", {"user-types"}),
    ],
)
def test_the_parts_of_a_llama_program(text, parts):
    assert parts_of_program(text) == parts


@each(LLAMA)
def test_a_llama_case_names_what_it_needs(case):
    assert set(case.needs) == parts_of_case(case)


def test_only_cases_about_inference_need_it():
    def about_inference(case):
        return case.feature == "inference" or case.source.stem.startswith("inferred_")

    assert [case.name for case in LLAMA if ("inference" in case.needs) != about_inference(case)] == []


def errors(text, strict=False):
    found = toolkit.check(text, "cminus", strict=strict).diagnostics
    return [(error.line, error.stage, error.message) for error in found if error.severity == "error"]


WITHOUT_PROTOTYPES = [case for case in CMINUS if "prototypes" not in case.needs]


@each([case for case in WITHOUT_PROTOTYPES if case.kind == "reject"])
def test_an_invalid_program_keeps_its_error_without_prototypes(case):
    text = read(case.source)
    assert errors(without_prototypes(text), case.strict)[0] == errors(text, case.strict)[0]
    assert errors(without_prototypes(read(case.twin)), case.strict) == []


@each([case for case in WITHOUT_PROTOTYPES if case.kind != "reject"])
def test_a_valid_program_keeps_its_output_without_prototypes(case):
    program = toolkit.compile(without_prototypes(read(case.source)), "cminus", target="interp", strict=case.strict)
    for trial in case.trials:
        run = program.run(trial.input.read_bytes() if trial.input else b"")
        assert run.stdout == (trial.output.read_bytes() if trial.output else b"")
        if case.trap:
            assert f":{case.trap.line}: runtime error: " in run.stderr.decode()
            assert case.trap.text in run.stderr.decode()
        else:
            assert run.status == case.exit_status


def test_numbers_in_input_stand_one_a_line():
    def crowded(case):
        inputs = [read(trial.input) for trial in case.trials if trial.input]
        return any(re.search(r"\d[ \t]+-?\d", text) for text in inputs)

    assert [case.name for case in LLAMA + CMINUS if crowded(case) and "io" not in case.decisions] == []


# Random programs


def parts_of_random_programs(**options):
    return set().union(*(parts_of_program(generate("llama", seed, **options).source) for seed in range(10)))


def test_portable_llama_needs_user_types_at_most():
    assert parts_of_random_programs(portable=True) == {"user-types"}
    assert parts_of_random_programs(without=frozenset({"user-types"})) == set()


def test_portable_llama_matches_only_user_types_and_compares_no_references():
    for seed in range(10):
        for node in generate("llama", seed, portable=True).program.root.walk():
            if node.kind == "match":
                assert node.children[0].type.kind == "data"
            if node.kind == "operator" and node.value in ("=", "<>", "==", "!="):
                unclear = ("pointer",) if node.value in ("=", "<>") else ("pointer", "data")
                assert node.children[0].type.kind not in unclear


def test_random_cminus_does_without_prototypes():
    def needs_prototypes(seed):
        return errors(without_prototypes(generate("cminus", seed, portable=True).source)) != []

    seed = next(filter(needs_prototypes, range(200)))
    with_unneeded = generate("cminus", seed, without=frozenset({"prototypes"})).source
    assert errors(with_unneeded, strict=True) == errors(without_prototypes(with_unneeded)) == []
    louden = generate("cminus", seed, dialect="louden").source
    assert without_prototypes(louden) == louden and errors(louden) == []


@pytest.mark.parametrize(
    ("language", "options"), [("llama", {"without": frozenset({"user-types"})}), ("cminus", {"dialect": "louden"})]
)
def test_a_campaign_uses_the_parts_and_the_dialect(language, options):
    campaign = Campaign(language, [OurCompiler("interp", False)], portable=True, **options)
    finding = campaign._replace(compilers=[Refusing("interp", False)]).examine(1)
    assert finding.source.decode() == generate(language, 1, **options).source
    assert list(campaign.run(range(3))) == [None] * 3


class Refusing(OurCompiler):
    def build(self, *arguments, **options):
        return Build("refused", "no")
