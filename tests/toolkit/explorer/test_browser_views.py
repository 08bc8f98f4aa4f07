"""The first view on a laptop's screen, and the controls that change it, in real Chromium."""

from urllib.parse import quote

import pytest
from explorer_pages import DISPATCH, EXAMPLES, in_sight, press, texts

from toolkit.explorer import stages

pytestmark = pytest.mark.browser

# Whatever reaches out of the window, is wider than the room it has, or sticks out of its box in the graph.
CUT = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
  const within = (inner, outer) => {
    const [a, b] = [inner, outer].map((node) => node.getBoundingClientRect());
    return a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  };
  return [
    ...all("html, main, .body, .heading, .caption, h1, #summary *").filter((n) => n.scrollWidth > n.clientWidth),
    ...all(".pane, button, select, input").filter((node) => !within(node, document.body)),
    ...all(".block text").filter((text) => !within(text, text.closest(".block").firstChild)),
    ...all(".block, .edge").filter((node) => !within(node, node.closest("svg"))),
  ].map((node) => node.outerHTML.slice(0, 100));
}"""


def size(tab, pane, side="width"):
    return tab.locator(pane).bounding_box()[side]


def stage(tab):
    return texts(tab, "#stage :checked")[0].split(". ")[-1]


def listing(page, stage):
    rows = (row for part in stage["parts"] for row, _ in page.version(part["new"]))
    return [" ".join(row.split()) for row in rows]


@pytest.mark.parametrize(
    ("example", "target"),
    [("pcl/life.pcl", "x86-64"), ("llama/word_counts.lla", "llvm"), ("jftt/digits.imp", "vm")],
)
def test_the_first_view_cuts_nothing_and_shows_the_quads_behind_the_code(show, explore, example, target):
    page = explore(EXAMPLES / example, None, "--target", target)
    tab = show(page)
    assert tab.evaluate(CUT) == []
    assert size(tab, "#target-0") > (300 if target == "vm" else 400) and size(tab, "header", "height") < 50
    assert in_sight(tab, "#graph", ".block >> nth=0")
    assert tab.evaluate("document.querySelector('svg').getScreenCTM().a") >= 0.8  # letters of 8 pixels or more
    last = [stage for stage in page.content["stages"] if "parts" in stage][-1]
    assert stage(tab) == "final" and texts(tab, "#quads .text") == listing(page, last)
    press(tab, "{", "s")
    assert tab.evaluate(CUT) == []


def test_the_last_step_says_so_if_passes_are_missing_before_the_code(show, explore, monkeypatch):
    assert "is made from" in texts(show(explore("double.cm")), "#summary")[0]
    monkeypatch.setattr(stages, "PASS_BUDGET", 1)
    assert "too large" in texts(show(explore("double.cm")), "#summary")[0]


def test_the_graph_is_an_outline_while_its_quads_have_no_room(show, explore):
    tab = show(explore("dispatch.cm", DISPATCH))
    assert sorted(texts(tab, "#graph .case title")) == [*"012345", "default"]
    assert texts(tab, "#quads .keyword").count("switch") == 1 and "switch" not in texts(tab, "#graph .keyword")
    press(tab, "1", "2", "5")
    tab.wait_for_selector("#graph .keyword:text('switch')")
    assert tab.evaluate(CUT) == []
    boxed = "".join(texts(tab, "#graph .quad:has(.keyword:text('switch')) text"))
    assert boxed == texts(tab, "#quads .text:has(.keyword:text('switch'))")[0]  # wrapped, and whole


def test_comments_in_the_code_come_on_request(show, explore):
    tab = show(explore("double.cm", None, "--target", "x86-64"))
    plain = texts(tab, "#target-0 .text")
    tab.click("#target-0 button:text('Comments')")
    commented = texts(tab, "#target-0 .text")
    assert commented != plain == [row.partition(" # ")[0] for row in commented]


def test_dividers_follow_the_mouse_and_the_keys(show, summing):
    tab = show(summing)
    source, quads, code = (size(tab, pane) for pane in ("#source", "#quads", "#target-0"))
    divider = tab.locator("main > .divider:visible").first
    tab.mouse.move(divider.bounding_box()["x"] + 4, 300)
    tab.mouse.down()
    tab.mouse.move(divider.bounding_box()["x"] + 104, 320)
    tab.mouse.up()
    tab.mouse.move(10, 10)
    sizes = [size(tab, pane) for pane in ("#source", "#quads", "#target-0")]
    assert sizes == pytest.approx([source + 100, quads - 100, code], abs=1)
    press(tab, "ArrowLeft")
    assert size(tab, "#source") == pytest.approx(source + 76, abs=1)
    press(tab, "End")
    assert size(tab, "#quads") == pytest.approx(120, abs=1) and int(divider.get_attribute("aria-valuenow")) > 80
    press(tab, "Enter")
    assert size(tab, "#source") == pytest.approx(source, abs=1)
    height = size(tab, "#source", "height")
    tab.press("#source + .divider", "ArrowDown")
    assert size(tab, "#source", "height") == pytest.approx(height + 24, abs=1)
    press(tab, "1", "2")
    assert tab.locator(".divider:visible").count() == 2


def test_two_passes_stand_side_by_side(show, explore):
    quads = "form ssa\nroutine @main() {\nb:\n%1: i64 = call read_i64\n%2: i64 = add %1, 1\n"
    page = explore("a.ir", quads + "call write_int, %1\n" * 90 + "return\n}\n", "--passes", "dead-code")
    tab = show(page, fragment="pass=dead-code")
    tab.click("#compare")
    assert texts(tab, "#beside .text") == listing(page, page.content["stages"][0])
    assert texts(tab, "#beside .removed .text") == ["%2: i64 = add %1, 1"]
    assert texts(tab, "#quads :is(.added, .removed)") == []
    tab.select_option("#beside select", label="final")
    press(tab, "{")
    assert texts(tab, "#quads .removed .text") == ["%2: i64 = add %1, 1"] and not texts(tab, "#beside .removed")
    tab.hover("#quads .row >> nth=0")
    tab.evaluate("document.querySelector('#quads .body').scrollTop = 900")
    tab.wait_for_function("() => document.querySelector('#beside .body').scrollTop === 900 - 18")  # less one row
    press(tab, "s")
    assert tab.is_hidden("#beside") and tab.is_visible("#graph")


def test_search_finds_plain_text_in_the_open_panes(show, summing):
    tab = show(summing)
    press(tab, "2", "4", "/")
    tab.keyboard.type("write")  # w, i, t and e are keys of the page too
    found = texts(tab, ".found .text")
    assert found[0] == "WRITE sum;" and "write_nat" in found[1] and found[2:] == ["WRITE"]
    assert tab.evaluate("[...CSS.highlights.get('found')].map(String)") == ["WRITE", "write", "WRITE"]
    press(tab, "Shift+Enter")
    assert texts(tab, "#matches") == ["3 of 3"] and in_sight(tab, "#target-0", ".current")
    press(tab, "Enter")
    assert texts(tab, "#matches") == ["1 of 3"] and texts(tab, "#source .lit .text") == ["WRITE sum;"]
    for query, count in (("sum   +  n", "1 row"), (".*", "0 rows"), ("([\\", "0 rows")):
        tab.fill("#search", query)
        assert texts(tab, "#matches") == [count]
    tab.fill("#search", "phi")
    assert texts(tab, "#quads .found")
    tab.click("#chart > div >> nth=0")
    assert texts(tab, "#matches") == ["0 rows"]
    tab.press("#search", "Escape")
    assert texts(tab, "#matches") == [""]


def test_the_address_keeps_the_view_through_reload_back_and_forward(show, summing):
    tab = show(summing)

    def view():
        tab.evaluate("new Promise(requestAnimationFrame)")
        return stage(tab), texts(tab, "#source .lit .text"), tab.is_visible("#beside")

    press(tab, "{")
    tab.wait_for_url("**#pass=lower")
    tab.click("#source .row[data-line='8']")
    press(tab, "s")
    tab.wait_for_url("**#pass=lower&beside=final&line=8")
    tab.reload()
    assert view() == ("lower", ["WRITE sum;"], True)
    while "#" in tab.url:
        tab.go_back()
    assert view() == ("final", [], False)
    tab.go_forward()
    assert view() == ("lower", [], False)


def test_a_hostile_fragment_stays_text(show, summing):
    attack = "<img src=x onerror=window.pwned=1>"
    tab = show(summing, fragment="&".join(f"{key}={quote(attack)}" for key in ("pass", "beside", "line", "find")))
    assert tab.input_value("#search") == attack
    for fragment in ("pass=__proto__&beside=length&line=1e99", "%E0%A4%A&line=-1", "line=2.5&pass=", "find=%00"):
        tab.goto(f"{summing.path.as_uri()}#{fragment}")
        tab.evaluate("new Promise(requestAnimationFrame)")
        assert stage(tab) == "final" and tab.is_hidden("#beside") and tab.is_hidden("#release")
    assert tab.evaluate("[window.pwned, document.images.length]") == [None, 0]


def test_idle_passes_are_listed_on_request_or_when_the_address_names_one(show, explore):
    page = explore("double.cm", None, "--passes", "dead-code,dead-code")
    steps = page.content["stages"]
    busy = sum("parts" in step for step in steps)
    tab = show(page)
    assert tab.locator("#stage option").count() == tab.locator("#chart > div").count() == busy + 1
    tab.click(f"button:text('Show {len(steps) - busy} idle')")
    assert tab.locator("#stage option").count() == tab.locator("#chart > div").count() == len(steps) + 1
    tab = show(page, fragment="pass=dead-code.2")
    assert stage(tab) == "dead-code (idle)" and tab.locator("#stage option").count() == busy + 2


def test_the_tree_shows_llama_s_types(show, explore):
    tab = show(explore("half.lla", "let half x = x /. 2.0\n"))
    assert texts(tab, "#tree .row:has-text(\"name='half'\") .inferred") == [": float -> float"]
