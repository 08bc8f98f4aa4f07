import os
import re
import sys
from html.parser import HTMLParser
from itertools import combinations, takewhile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolkit.explorer import exploration, layout, source, stages, targets
from toolkit.explorer.differences import differences

EXAMPLES = Path(__file__).parents[3] / "examples"
REALS = "program r;\nbegin\n  writeInteger(1);\n  writeReal(readReal())\nend.\n"


@pytest.mark.parametrize("extension", ["pcl", "lla", "tony", "cm", "imp"])
def test_every_language_gets_every_pane_linked_to_its_lines(explore, extension):
    page = explore(f"double.{extension}")
    text = Path(f"double.{extension}").read_text()
    reading = next(n for n, line in enumerate(text.splitlines(), 1) if re.search("read|READ|geti|input", line))
    assert (page.status, page.err) == (0, "") and page.source_lines() == text.splitlines()
    assert sorted(pane["title"] for pane in page.content["targets"]) == ["llvm", "llvm IR", "vm", "x86-64"]
    for pane in (page.content["tree"], *page.content["targets"], page.content["versions"][0]):
        assert reading in {line for _, line in page.listed(pane["rows"])}
    for title in ("llvm", "llvm IR"):
        assert not re.search(r"\.loc\b|\.debug_|!dbg|!DI", str(page.listed(page.target(title)["rows"])))


def test_the_code_is_what_the_compiler_writes(cli, summing):
    shown = [text for text, _ in summing.listed(summing.target("vm")["rows"])]
    assert shown == cli("compile", "-f", "sum.imp").out.splitlines()


def test_a_pass_is_charged_with_exactly_what_it_changed(explore):
    quads = "form ssa\nroutine @main() {\nb:\n%1: i64 = call read_i64\n%2: i64 = add %1, 1\n%3: i64 = mul %1, 3\n"
    page = explore("a.ir", quads + "call write_int, %3  !77:1-2\nreturn\n}\n", "--passes", "dead-code,dead-code")
    lowered, prepared, first, second, *_ = page.content["stages"]
    (part,) = first["parts"]
    assert [page.version(part["old"])[row] for row in part["removed"]] == [("  %2: i64 = add %1, 1", 5)]
    assert part["added"] == [] and (lowered["size"], first["size"]) == (5, 4)
    assert ("  call write_int, %3", 7) in page.version(part["new"])  # not renumbered, and not on another file's line
    assert "parts" not in prepared and "parts" not in second


def test_the_changes_of_all_passes_lead_from_the_first_stage_to_the_last(explore):
    page = explore(EXAMPLES / "llama/regex.lla")
    current = None
    for stage in (stage for stage in page.content["stages"] if "parts" in stage):
        assert current in (None, {part["old"] for part in stage["parts"]} - {None})
        current = {part["new"] for part in stage["parts"]} - {None}
        for part in stage["parts"]:
            assert without(page.version(part["old"]), part["removed"]) == without(
                page.version(part["new"]), part["added"]
            )
    assert any(part["new"] is None for stage in page.content["stages"] for part in stage.get("parts", ()))


def without(items, positions):
    return [item for position, item in enumerate(items) if position not in positions]


@given(*[st.lists(st.integers(0, 7), max_size=7, unique=True)] * 2)
def test_differences_are_the_fewest(before, after):
    removed, added = differences(before, after)
    common = (set(combinations(before, n)) & set(combinations(after, n)) for n in range(8))
    assert without(before, removed) == without(after, added)
    assert len(before) - len(removed) == max(n for n, found in enumerate(common) if found)


@given(*[st.lists(st.integers(0, 2))] * 2)
def test_differences_cope_with_repeated_rows(before, after):
    removed, added = differences(before, after)
    assert without(before, removed) == without(after, added)


def test_each_edge_joins_its_boxes_and_no_boxes_overlap(explore):
    page = explore(EXAMPLES / "cminus/collatz.cm")

    def touches(box, x, y):
        return box[0] - 3 <= x <= box[0] + box[2] + 3 and box[1] - 3 <= y <= box[1] + box[3] + 3

    for version in (version for version in page.content["versions"] if version["name"]):
        rows = [text for text, _ in page.listed(version["rows"])]
        labels = [rows[first].partition(":")[0] for first, _, _ in version["blocks"]]
        for first, length, successors in version["blocks"]:
            assert rows[first + length - 1].endswith(", ".join(labels[successor] for successor in successors))
        for picture in (page.content["pictures"][version[kind]] for kind in ("full", "outline")):
            boxes, edges = picture["boxes"], picture["edges"]
            wanted = [[number, to] for number, block in enumerate(version["blocks"]) for to in block[2]]
            assert sorted(edge[:2] for edge in edges) == sorted(wanted)
            assert all(touches(boxes[a], *curve[:2]) and touches(boxes[b], *curve[-2:]) for a, b, curve in edges)
            for a, b in combinations(boxes, 2):
                assert any(a[k] + a[k + 2] <= b[k] or b[k] + b[k + 2] <= a[k] for k in (0, 1))


def test_what_follows_a_loop_is_drawn_below_it(summing):
    _, test, body, after = summing.content["pictures"][summing.content["versions"][0]["full"]]["boxes"]
    assert test[1] < body[1] < body[1] + body[3] < after[1]


def test_costs_agree_with_the_machine(cli, summing):
    cli("compile", "sum.imp")
    costs = summing.content["costs"]
    assert cli("vm", "sum.mr", given="10").err == f"cost: {costs['total']} (i/o: 200)\n"
    assert sum(costs["lines"].values()) == sum(costs["instructions"]) == costs["total"]
    assert 100 <= costs["lines"]["2"] < 110 and 100 <= costs["lines"]["8"] < 110  # one READ, one WRITE
    assert (costs["output"], costs["failure"]) == ("55", "")


@pytest.mark.parametrize(("given", "reason"), [("1", "raise --max-cost"), ("", "end of input"), ("x", "malformed")])
def test_a_run_that_stops_early_says_why(explore, given, reason):
    Path("in").write_text(given)
    page = explore("forever.imp", None, "--input", "in", "--max-cost", "1000000")
    assert page.status == 0 and reason in page.err and reason in page.content["costs"]["failure"]
    assert len(page.content["costs"]["output"]) < 2100


def test_costs_of_a_language_that_reads_text(explore):
    Path("in").write_text("21\n")
    assert explore("double.tony", None, "--input", "in").content["costs"]["output"] == "42"


@pytest.mark.parametrize(
    ("name", "text", "place", "has_tree"),
    [
        ("wrong.pcl", None, [4, 3], True),
        ("a.cm", "void main(void) {\n  int 5;\n}\n", [2, 7], False),
        ("a.lla", "let main = ()\n  (* never closed", [2, 3], False),
        ("a.tony", "", [1, 1], False),
        ("a.imp", b"\x00\xff\x1b[2J", [1, 1], False),
        ("a.ir", 'routine @main( " {', [1, 16], False),
    ],
)
def test_a_wrong_program_gets_a_page_with_its_errors(explore, name, text, place, has_tree):
    page = explore(name, text)
    message = page.content["messages"][0]
    assert page.status == 1 and message["place"] == place and f"error: {message['message']}" in page.err
    assert bool(page.content["tree"]["rows"]) == has_tree and page.content["stages"] == []


@pytest.mark.parametrize("options", [(), ("--target", "vm")])
def test_a_target_that_refuses_leaves_the_others(explore, options):
    page = explore("reals.pcl", REALS, "--vm-io", "numbers", *options)
    assert page.status == 0 and page.target("vm")["line"] == 4 and "only integers" in page.target("vm")["note"]
    assert page.target("llvm")["rows"] and page.content["passesFor"] != "vm"
    assert ("no code for vm" in page.err) == bool(options)


def test_a_target_that_crashes_is_reported_as_our_bug(explore, monkeypatch):
    monkeypatch.setattr("backends.llvm.LLVMBackend.generate", lambda *_: 1 // 0)
    page = explore("double.imp")
    assert page.status == 70 and "ZeroDivisionError" in page.target("llvm")["note"] and page.target("vm")["rows"]


def test_without_graphviz_only_the_pictures_are_missing(explore, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    page = explore("double.imp")
    assert page.status == 0 and "pip install" in page.content["versions"][0]["note"]


def test_a_plug_in_language_is_coloured_by_its_own_tokens(explore, monkeypatch):
    monkeypatch.delitem(source.SOURCE_LEXERS, "tony")
    lines = explore("a.tony", 'def main(): % hi\n  puts("x") puti(7)\nend\n').content["source"]["lines"]
    styles = {text.strip(): style for line in lines for style, text, _, _ in line}
    assert [styles[text] for text in ("def", "% hi", '"x"', "7")] == ["keyword", "comment", "string", "number"]


def tags(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, attributes))
    parser.feed(html)
    return found


def test_hostile_text_adds_no_markup(explore, hostile):
    assert hostile.status == 0, hostile.err
    assert hostile.content["name"] == hostile.name and hostile.source_lines() == hostile.text.splitlines()
    assert tags(hostile.html) == tags(explore("wrong.pcl").html)
    assert not any(name in ("src", "href") for _, attributes in tags(hostile.html) for name, _ in attributes)


def test_hidden_characters_and_stray_bytes_are_spelled_out(explore):
    text = "# \u202e\x1b\u2028 żółw αβγδ ".encode() + b"\xff\r\nPROGRAM IS IN WRITE 1; END"
    page = explore(os.fsdecode(b"\xfe\n.imp") if sys.platform == "linux" else "\n.imp", text)
    assert page.source_lines()[0] == "# <U+202E><U+001B><U+2028> żółw αβγδ <0xFF>"
    assert page.content["name"].endswith("<U+000A>.imp")


def test_the_page_is_the_same_whatever_the_hash_seed(work):
    pages = {
        work.process("explore", EXAMPLES / "cminus/collatz.cm", "-o", "-", environment={"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(pages) == 1 and pages.pop().out.startswith("<!DOCTYPE html>")


def test_the_page_goes_beside_the_source(cli, work):
    assert cli("explore", "double.imp") == (0, "", "") and work.new_files() == ["double.html"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("double.imp -o double.imp", "would overwrite"),
        ("double.imp --input double.cm -o double.cm", "would overwrite"),
        ("double.imp --input absent", "cannot read 'absent'"),
        ("absent.pcl", "cannot read 'absent.pcl'"),
        ("double.imp -o absent/page.html", "its folder does not exist"),
        ("wrong.pcl --target z80", "unknown target"),
        ("double.imp --target interp", "no code to show"),
        ("double.imp --passes magic", "unknown pass"),
        ("- --lang jftt --input -", "both be standard input"),
    ],
)
def test_wrong_usage_writes_nothing(cli, work, words, message):
    status, _, err = cli("explore", *words.split())
    assert status == 2 and message in err and work.new_files() == []


def test_long_panes_and_lines_are_cut(explore, monkeypatch):
    for module in (source, stages, targets):
        monkeypatch.setattr(module, "MAX_ROWS", 10)
    page = explore("a.imp", f"# {'x' * 9000}\nPROGRAM IS n IN\n" + "READ n; WRITE n;\n" * 20 + "END\n")
    content = page.content
    assert len(page.source_lines()) == 10 and len(page.source_lines()[0]) == 501 and content["source"]["note"]
    assert all(len(p["rows"]) == 10 and p["note"] for p in (content["tree"], *content["targets"], *content["versions"]))


def test_once_the_budgets_are_spent_the_last_shared_stage_is_still_shown(explore, monkeypatch):
    def last_rows(page):
        shared = takewhile(lambda stage: stage["name"] != "linear-forms", page.content["stages"])
        stage = [stage for stage in shared if "parts" in stage][-1]
        return [len(page.version(part["new"])) for part in stage["parts"] if part["new"] is not None]

    whole = explore(EXAMPLES / "jftt/digits.imp")
    monkeypatch.setattr(stages, "PASS_BUDGET", 100)
    monkeypatch.setattr(layout, "LAYOUT_BUDGET", 1)
    page = explore(EXAMPLES / "jftt/digits.imp")
    assert [stage["name"] for stage in page.content["stages"]] == ["lower", "unnest", "the rest"]
    assert last_rows(page) == last_rows(whole) and len(page.content["pictures"]) == 2


def test_a_huge_program_is_only_lowered(explore, monkeypatch):
    monkeypatch.setattr(exploration, "MAX_QUADS", 2)
    page = explore("double.imp")
    assert page.status == 0 and "compiles at most 2" in page.err
    assert [stage["name"] for stage in page.content["stages"]] == ["lower"] and not page.target("vm")["rows"]


def test_a_routine_of_very_many_blocks_is_not_drawn(explore):
    page = explore("wide.cm", "void main(void) {" + "if (input()) output(1);" * 260 + "}", "-O0")
    assert page.err == "" and page.content["pictures"] == [] and "--emit dot" in page.content["versions"][0]["note"]


def test_deep_nesting_is_no_problem(explore):
    page = explore("deep.cm", "void main(void) { output(" + "1+(" * 1500 + "1" + ")" * 1500 + "); }", "-O0")
    assert page.status == 0 and max(len(text) for text, _ in page.listed(page.content["tree"]["rows"])) < 200
