"""The rules of judging, the score and the runner, on compilers that are played in this process."""

import os
import signal
from pathlib import Path

import pytest

from conformance.cases import BUNDLED, DECISIONS, STAGES, bundled_languages, load_suite
from conformance.causes import gist, group_failures, group_remarks
from conformance.compiler import Build
from conformance.courses import course_of
from conformance.first_try import try_trivial_program
from conformance.judge import judge
from conformance.process import Execution
from conformance.runner import NOT_TRIED, judge_compiler
from conformance.selection import Criteria, select
from toolkit import registry
from toolkit.testing import OurCompiler

EXTENSIONS = {"pcl": ".pcl", "tony": ".tony", "llama": ".lla", "cminus": ".cm", "jftt": ".imp"}
TRIVIAL_PROGRAMS = [course_of(language).trivial_program for language in EXTENSIONS]
REFUSED = Build("refused", "error: no", printed="error: no")


class Played:
    """Someone else's compiler, whose builds come from a function of the source's text."""

    name = "played"
    ours = False

    def __init__(self, play):
        self.play = play
        self.sources = []

    def target_for(self, language):
        return "vm" if language == "jftt" else None

    def build(self, source, language, *, strict=False, product=True):
        self.sources.append(source.read_text(errors="replace"))
        build = self.play(self.sources[-1])
        return build if product else build._replace(run=None)


def running(*fields, **named):
    return Build("accepted", run=lambda stdin: Execution(*fields, **named))


@pytest.fixture
def suite(tmp_path):
    def write(language, files):
        for name, text in files.items():
            path = tmp_path / (name if "." in name else name + EXTENSIONS[language])
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return load_suite(tmp_path, language, [EXTENSIONS[language]])

    return write


def verdict(case, build, **criteria):
    result = judge(case, Played(lambda text: build), Criteria(**criteria))
    return result.cause or result.status


SEGFAULT = f"crashed: {signal.strsignal(signal.SIGSEGV)}"
ABORT = f"crashed: {signal.strsignal(signal.SIGABRT)}"


@pytest.mark.parametrize(
    ("language", "directive", "execution", "expected"),
    [
        ("tony", "", Execution(208, b"7"), "passed"),
        ("tony", "", Execution(139, b"7"), "passed"),
        ("pcl", "", Execution(1, b"7"), "passed"),
        ("pcl", "(* @exit 0 *)", Execution(0, b"7"), "passed"),
        ("pcl", "(* @exit 0 *)", Execution(208, b"7"), "the output is right, but the exit status is wrong"),
        ("tony", "", Execution(None, b"7", failure=SEGFAULT), f"the output is right, but then the program {SEGFAULT}"),
        ("tony", "", Execution(139, b"", b"Segmentation fault\n"), "the program crashed: Segmentation fault"),
        ("jftt", "", Execution(1, b"7"), "the output is right, but the machine stopped on an error"),
    ],
)
def test_the_exit_status_counts_only_where_it_is_tested(suite, language, directive, execution, expected):
    [case] = suite(language, {"run/a": directive, "run/a.out": "7"})
    assert verdict(case, running(*execution)) == expected


@pytest.mark.parametrize(
    ("language", "printed", "passes"),
    [
        ("cminus", b"1 -2 ", True),
        ("cminus", b"1-2", True),
        ("cminus", b"Enter a number: Output = 1\r\n? -2\r\n", True),
        ("cminus", b"1\n2\n", False),
        ("cminus", b"1\n", False),
        ("cminus", b"1\n-2\n0\n", False),
        ("cminus", b"1\n-2\nstack smashed\n", False),
        ("tony", b"1 -2 ", False),
    ],
)
def test_only_cminus_leaves_prompts_and_spacing_open(suite, language, printed, passes):
    [case] = suite(language, {"run/a": "", "run/a.out": "1\n-2\n"})
    assert (verdict(case, running(0, printed)) == "passed") == passes
    assert verdict(case, running(0, printed), decisions=["io"]) != "passed"


@pytest.mark.parametrize(("second", "expected"), [(2, "passed"), (3, "wrong output")])
def test_the_dialogue_of_the_courses_machine_is_no_output(suite, second, expected):
    [case] = suite("jftt", {"run/a": "", "run/a.out": "1\n2\n"})
    printed = f"Start (rozkazy: 9).\n? ? > 1\n> {second}\nKoniec (koszt: 412).\n"
    assert verdict(case, running(0, printed.encode())) == expected


@pytest.mark.parametrize(
    ("execution", "passes"),
    [
        (Execution(3, b"7"), True),
        (Execution(0, b"7Error: index out of range\n"), True),
        (Execution(None, b"7", b"bad index\n", ABORT), True),
        (Execution(None, b"7", failure=ABORT), False),
        (Execution(None, b"7", failure=SEGFAULT), False),
        (Execution(0, b"70"), False),
        (Execution(1, b"8"), False),
    ],
)
def test_a_run_time_error_may_stop_the_program_in_any_deliberate_way(suite, execution, passes):
    [case] = suite("tony", {"trap/a": "", "trap/a.out": "7"})
    assert (verdict(case, running(*execution)) == "passed") == passes


@pytest.mark.parametrize("language", EXTENSIONS)
@pytest.mark.parametrize(("refusal", "silent"), [("", True), ("mycc 1.0\n", True), ("mycc 1.0\nline 1: no\n", False)])
def test_only_jftt_asks_for_a_message_and_a_banner_is_none(suite, language, refusal, silent):
    [case] = suite(language, {"reject/a": "bad", "mended/a": "good"})
    builds = {"bad": Build("refused", printed=refusal), "good": Build("accepted", printed="mycc 1.0\ndone\n")}
    result = judge(case, Played(builds.get), Criteria())
    assert (result.status == "failed") == (silent and language == "jftt")
    assert bool(result.remarks) == (silent and language != "jftt")


def test_a_refusal_passes_only_if_the_twin_is_accepted(suite):
    [case] = suite("tony", {"reject/a": "bad", "mended/a": "good"})
    assert judge(case, Played(lambda text: REFUSED), Criteria()).reason.endswith("mended/a.tony, was refused too")
    never_run = Build("accepted", run=lambda stdin: pytest.fail("a twin was run"))
    assert judge(case, Played({"bad": REFUSED, "good": never_run}.get), Criteria()).status == "passed"
    crashing = Played({"bad": REFUSED, "good": Build("failed", SEGFAULT)}.get)
    assert judge(case, crashing, Criteria()).cause == f"the compiler {SEGFAULT}"


def test_a_remark_is_kept_and_explains_a_failure(suite):
    [case] = suite("jftt", {"run/a": "", "run/a.out": "7"})
    remark = "cell 3 was read before it was written"
    right, wrong = (
        judge(case, Played(lambda text, out=out: running(None, out, remark=remark)), Criteria()) for out in (b"7", b"8")
    )
    assert (right.status, right.remarks) == ("passed", (remark,))
    assert remark in wrong.detail and wrong.cause == "wrong output (cell ... was read before it was written)"


def test_parts_and_dialects_leave_cases_out(suite):
    cases = suite("cminus", {"run/a": "int f(void);\nint x;", "run/b": "/* @needs prototypes */"})
    assert select(cases, Criteria()).cases == cases
    for criteria in (Criteria(without=["prototypes"]), Criteria(dialect="louden")):
        assert select(cases, criteria) == (cases[:1], {"cases that need prototypes": 1})
    compiler = Played(lambda text: REFUSED)
    judge(cases[0], compiler, Criteria(dialect="louden"))
    assert compiler.sources == [" " * 12 + "\nint x;"]


@pytest.fixture(scope="module", params=bundled_languages())
def bundled(request):
    return load_suite(BUNDLED / request.param, request.param, registry.EXTENSIONS)


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    "play",
    [
        lambda text: REFUSED,
        lambda text: running(0) if text in TRIVIAL_PROGRAMS else REFUSED,
        lambda text: running(0),
        lambda text: running(1),
    ],
    ids=["refuses all", "refuses all but the trivial program", "accepts all", "accepts all and traps"],
)
def test_a_compiler_that_reads_nothing_scores_at_most_ten(bundled, stage, play):
    criteria = Criteria(stage, decisions=DECISIONS)
    assert judge_compiler(select(bundled, criteria).cases, Played(play), criteria).points() <= 10


MIXED = {
    "run/a": "ok (* @feature one *)",
    "run/a.out": "7",
    "run/b": "hard (* @feature two *)",
    "run/b.out": "7",
    "reject/c": "bad (* @feature one *)",
    "reject/d": "bad (* @feature one *)",
    "mended/d": "ok",
}


def refusing(*words):
    return Played(lambda text: REFUSED if text.startswith(words) else running(0, b"7"))


def test_the_score_counts_credits_by_weight(suite):
    cases = suite("pcl", MIXED)
    assert judge_compiler(cases, refusing("bad"), Criteria()).points() == 100
    score = judge_compiler(cases, refusing("bad", "hard"), Criteria())
    assert (score.valid, score.invalid, score.by_feature()) == ((1, 2), (2, 2), {"one": (3, 3), "two": (0, 1)})
    # The refusal that has no twin earns a half, since half of the valid programs are accepted.
    assert [score.points(weights) for weights in (None, {"two": 2}, {"two": 0}, {"one": 0, "two": 0})] == [
        62.5,
        50,
        83.3,
        0,
    ]


@pytest.mark.parametrize("stage", ["sema", "run"])
def test_refusing_everything_earns_nothing_without_twins_either(suite, stage):
    cases = suite("pcl", {"run/a": "", "run/a.out": "7", "reject/b": "", "reject/c": ""})
    for chosen in (cases, cases[1:]):
        score = judge_compiler(chosen, Played(lambda text: REFUSED), Criteria(stage))
        assert (score.invalid, score.points()) == ((2, 2), 0)


@pytest.mark.parametrize("language", bundled_languages())
def test_each_trivial_program_is_right(suite, language):
    course = course_of(language)
    [case] = suite(language, {"run/a": course.trivial_program, "run/a.out": course.trivial_output})
    case.strict = True
    assert judge(case, OurCompiler("interp"), Criteria()).status == "passed"


def test_a_compiler_without_prototypes_is_told_of_the_dialect(suite):
    [case] = suite("cminus", {"run/a": ""})
    louden = Played(lambda text: REFUSED if "(void);" in text else running(0, b"7\n"))
    assert "give --dialect louden" in try_trivial_program(case, louden, Criteria()).text
    assert try_trivial_program(case, louden, Criteria(dialect="louden")) is None


MANY = {f"run/{name}{suffix}": "7" for name in "abcde" for suffix in ("", ".out")} | {"reject/z": "bad"}
HANGING = running(None, failure="timed out after 10 s")


@pytest.mark.parametrize(
    ("play", "untried"),
    [
        (lambda text: Build("failed", "timed out after 10 s"), "dez"),
        (lambda text: REFUSED, "dez"),
        (lambda text: REFUSED if text == "bad" else HANGING, "de"),
        (lambda text: running(0, b"8"), ""),
        (lambda text: running(0, b"7") if text == "7" else REFUSED, ""),
    ],
    ids=["hangs", "refuses", "its programs hang", "wrong output", "only the trivial program fails"],
)
def test_only_a_hopeless_set_up_leaves_cases_untried(suite, play, untried):
    seen = []
    score = judge_compiler(suite("tony", MANY), Played(play), Criteria(), on_result=seen.append)
    assert "".join(result.case.source.stem for result in score.results if result.reason == NOT_TRIED) == untried
    assert score.setup_problem.startswith("a trivial program fails") and len(seen) == len(score.results)


def test_a_case_that_timed_out_beside_others_runs_again_alone(suite):
    runner = os.getpid()

    def play(text):
        if text == "bad":
            return REFUSED
        return HANGING if os.getpid() != runner else running(0, b"7")

    score = judge_compiler(suite("tony", MANY), Played(play), Criteria(), jobs=2)
    assert (score.points(), score.setup_problem) == (100, "")


def test_an_exception_fails_only_its_case(suite):
    def play(text):
        return running(0, b"7") if text != "bad" else Path("/nowhere/at/all").read_text()

    score = judge_compiler(suite("tony", MANY), Played(play), Criteria())
    assert (score.valid, score.results[-1].reason) == ((5, 5), "the case could not be judged")


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("a.pcl:3:1: error: no name 'x'", "long_name.pcl:12:40: error: no name 'total'", True),
        ("mycc 1.0\nSyntax error at line 3", "mycc 1.0\nSyntax error at line 41", True),
        ("mycc 1.0\nSyntax error at line 3", "mycc 1.0\nType error at line 3", False),
        ("Traceback (most recent call last):\nKeyError: 1", "Traceback (most recent call last):\nIndexError", False),
    ],
)
def test_messages_have_one_gist_if_only_names_and_places_differ(one, other, same):
    assert (gist(one) == gist(other)) == same


def test_groups_come_commonest_first_and_start_with_their_smallest_case(suite):
    texts = {"a": "space, and long", "b": "wrong", "c": "space", "d": "junk", "e": "junk too"}
    cases = suite("tony", {f"run/{name}": text for name, text in texts.items()} | {f"run/{n}.out": "7" for n in texts})
    builds = {"spac": running(0, b"7\n"), "wron": running(0, b"8"), "junk": running(9, b"7")}
    results = [judge(case, Played(lambda text: builds[text[:4]]), Criteria()) for case in cases]
    names = [[result.case.source.stem for result in group.results] for group in group_failures(results)]
    assert names == [["c", "a"], ["b"]] and "--loose" in group_failures(results)[0].cause
    [(remark, remarked)] = group_remarks(results)
    assert "exit status" in remark and len(remarked) == 2


class ReadsOneNumberALine(OurCompiler):
    """A right C-minus compiler whose `input()` drops the rest of its line, as SPIM's does."""

    ours = False

    def build(self, *arguments, **options):
        build = super().build(*arguments, **options)

        def run(stdin):
            return build.run(b"\n".join(line.split()[0] for line in stdin.splitlines() if line.strip()))

        return build._replace(run=run)


def test_a_compiler_that_reads_one_number_a_line_passes():
    cases = select(load_suite(BUNDLED / "cminus", "cminus", [".cm"]), Criteria()).cases
    reading = [case for case in cases if any(trial.input for trial in case.trials)]
    score = judge_compiler(reading, ReadsOneNumberALine("interp"), Criteria())
    assert score.count("passed") == len(reading) > 0
