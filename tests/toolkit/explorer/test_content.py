"""What the page knows of inferred types, switches, write barriers and editions."""

from pathlib import Path

from explorer_pages import DISPATCH

from backends.interface import Code
from editions.reader import find_edition
from ir.program import Block, make_switch
from ir.span import NOWHERE
from ir.types import I32
from ir.values import Const
from toolkit.explorer.costs import Run, measure
from toolkit.explorer.edges import edge_labels
from toolkit.machine_code import require_machine


def tree_rows(page):
    return [text.strip() for text, _ in page.listed(page.content["tree"]["rows"])]


def test_llama_s_names_expressions_and_patterns_have_their_types(explore):
    text = "type t = A of char\nlet apply f x = f (x + 1) && true\nlet code v = match v with A c -> c end\n"
    assert {
        "binder: Binder name='t'",
        "binder: Binder name='apply' : (int -> bool) -> int -> bool",
        "arguments: Binary operator='+' : int",
        "pattern: ConstructorPattern name='A' : t",
        "fields: Binder name='c' : char",
    } <= set(tree_rows(explore("a.lla", text)))


def test_a_tree_with_a_type_error_has_no_types(explore):
    rows = tree_rows(explore("a.lla", "let x = 1 + true\n"))
    assert "binder: Binder name='x'" in rows and not any(" : " in row for row in rows)


def test_a_switch_s_edges_name_their_cases():
    block, default, low, high = (Block(name) for name in "abcd")
    block.quads.append(make_switch(Const(I32, 0), default, [low, low, low, high, default, low], NOWHERE))
    assert edge_labels(block) == ("default", "0-2,5", "3")


def test_the_page_has_a_label_for_each_edge_of_a_switch(explore):
    versions = explore("dispatch.cm", DISPATCH).content["versions"]
    assert ["default", *"012345"] in versions[-1]["labels"]


def test_the_write_barrier_is_a_step_with_its_rows(explore):
    text = "type l = N | C of int l\nlet r = new l\nlet rec f n = if n > 0 then (r := C n !r; f (read_int ()))\n"
    page = explore("a.lla", text + "let main = r := N; f 3; match !r with N -> () | C n t -> print_int n end\n", "-O0")
    (stage,) = (stage for stage in page.content["stages"] if stage["name"] == "write-barriers")
    added = [page.version(part["new"])[row] for part in stage["parts"] for row in part["added"]]
    assert 3 in [line for text, line in added if "mark_card" in text]


def test_costs_are_those_of_the_edition_s_machine():
    Path("dear.toml").write_text("from = 2025\n[machine.instructions]\nSWP.cost = 77\n")
    code = Code("READ\nSWP b\nSWP b\nWRITE\nHALT\n", source_lines=[1, 2, 2, 3, 0])
    costs = measure(code, require_machine(find_edition("dear.toml")), Run(b"6", 1000))
    assert (costs["lines"], costs["total"], costs["output"]) == ({1: 100, 2: 154, 3: 100}, 354, "6")


def test_the_page_names_an_edition_other_than_the_default(explore):
    assert explore("double.imp").content["edition"] == ""
    assert explore("double.imp", None, "--edition", "2025").content["edition"] == "2025"


def test_a_page_for_2025_has_that_machine_s_code_and_cost(cli, explore):
    Path("in").write_text("21\n")
    page = explore("double.imp", None, "--edition", "2025", "--input", "in")
    cli("compile", "--edition", "2025", "double.imp")
    costs = page.content["costs"]
    assert cli("vm", "--edition", "2025", "double.mr", given="21").err == f"cost: {costs['total']} (i/o: 200)\n"
    assert [text for text, _ in page.listed(page.target("vm")["rows"])] == Path("double.mr").read_text().splitlines()
    assert (sum(costs["lines"].values()), costs["output"]) == (costs["total"], "42")
