import pytest

from conformance.cases import Message, SuiteError, load_suite
from conformance.compare import outputs_agree, short_diff


def load(folder, files, extension=".pcl"):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return load_suite(folder, "pcl", [extension])


def test_directives_end_at_the_next_one_or_the_closer(tmp_path):
    text = (
        "(* @rule Names are declared. @feature scopes *)\r\n(* @decision width, io\r\n @skip vm, interp: too big *)\r\n"
        "p := @error; (* @error sema: no 'x' *) y\r\n(* @error+2 sema: again @strict *)"
    )
    [case] = load(tmp_path, {"reject/a.pcl": text})
    assert (case.name, case.rule, case.feature) == ("pcl/reject/a", "Names are declared.", "scopes")
    assert (case.decisions, case.skips, case.strict) == (["width", "io"], {"vm": "too big", "interp": "too big"}, True)
    assert case.errors == [Message(4, "no 'x'", "sema"), Message(7, "again", "sema")]


def test_a_folder_without_directives_is_a_suite(tmp_path):
    files = {"run/a.pcl": "", "run/a.out": "", "run/a.2.in": "", "run/a.2.out": "", "run/ab.3.out": ""}
    run, reject = load(tmp_path, files | {"reject/b.pcl": "", "reject/b.line": "7\n"})
    assert [tuple(path and path.name for path in trial) for trial in run.trials] == [
        (None, "a.out"),
        ("a.2.in", "a.2.out"),
    ]
    assert (reject.errors, reject.refusing_stage) == ([Message(7, "")], "sema")


@pytest.mark.parametrize("directive", ["@decision taste", "@error late: no", "@exit never", "@skip vm"])
def test_a_malformed_directive_is_located(tmp_path, directive):
    with pytest.raises(SuiteError, match=rf"a\.imp:2: {directive.split()[0]} "):
        load(tmp_path, {"run/a.imp": f"\n# {directive}\n"}, ".imp")


@pytest.mark.parametrize(
    ("expected", "actual", "agrees"),
    [
        (b"a = 1\n", b"a=1", True),
        (b"1 2\n", b"12\n", False),
        (b"3.0 0.333333 1e+06", b"3 0.33333333 1000000.000000", True),
        (b"3.5", b"3.6", False),
        (b"-2.5", b"2.5", False),
        (b"1000001", b"1000000", False),
        (b"a\n", b"a\nb\n", False),
    ],
)
def test_loose_comparison_forgives_only_white_space_and_the_spelling_of_reals(expected, actual, agrees):
    assert outputs_agree(expected, actual, loose=True) == agrees
    assert not outputs_agree(expected, actual)


def test_a_diff_is_short_and_shows_the_invisible():
    lines = b"".join(b"%d\n" % n for n in range(1000))
    assert short_diff(lines + b"end\n", lines + b"\x1b[2Jend").splitlines() == [
        "first difference on line 1001 (- expected, + printed)",
        "  998",
        "  999",
        "- end",
        "+ \\x1b[2Jend  (no line end)",
    ]
