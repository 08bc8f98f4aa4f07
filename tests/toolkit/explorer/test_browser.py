"""The page in real Chromium: the one on PATH, or the one that CHROMIUM names."""

import pytest
from explorer_pages import EXAMPLES, in_sight, press, texts

pytestmark = pytest.mark.browser

# The lowest contrast, by the WCAG formula, between any text on the page and the background behind it.
LOWEST_CONTRAST = """() => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const luminance = (colour) => channels(colour).slice(0, 3)
    .map((c) => (c / 255 <= 0.04045 ? c / 255 / 12.92 : ((c / 255 + 0.055) / 1.055) ** 2.4))
    .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return channels(colour)[3] === 0 ? behind(node.parentElement) : colour;
  };
  const hasText = (node) => [...node.childNodes].some((child) => child.nodeType === 3 && child.data.trim());
  const nodes = [...document.querySelectorAll("body *:not(.guide)")].filter((n) => n.checkVisibility() && hasText(n));
  return Math.min(...nodes.map((node) => {
    const [a, b] = [luminance(getComputedStyle(node).color), luminance(behind(node))];
    return (Math.max(a, b) + 0.05) / (Math.min(a, b) + 0.05);
  }));
}"""


def test_pointing_at_a_line_lights_what_it_became(show, summing):
    tab = show(summing)
    tab.set_viewport_size({"width": 2560, "height": 900})  # room for every pane, and for quads in the graph
    press(tab, "6", "7", "8")
    tab.hover("#source .row[data-line='8']")
    assert any("call write_nat" in text for text in texts(tab, "#quads .lit"))
    assert any("call write_nat" in text for text in texts(tab, "#graph .lit text"))
    assert any("Write" in text for text in texts(tab, "#tree .lit"))
    assert any(text.endswith("WRITE") for text in texts(tab, "#target-0 .lit"))
    assert all(any("call" in text for text in texts(tab, f"#target-{number} .lit")) for number in (1, 2, 3))
    assert "read" not in str(texts(tab, ".row.lit")).lower()
    tab.hover("h1")
    assert texts(tab, ".lit") == []


@pytest.mark.parametrize("row", ["#target-0 .row:has-text('READ')", "#quads .row:has-text('read_nat')"])
def test_pointing_at_an_instruction_or_a_quad_lights_its_line(show, summing, row):
    tab = show(summing)
    tab.hover(row)
    assert texts(tab, "#source .lit .text") == ["READ n;"]


def test_a_node_marks_its_own_text(show, summing):
    tab = show(summing)
    tab.hover("#tree .row:has-text(\"operator='-'\")")
    assert "".join(texts(tab, "#source .exact")) == "n-1"


def test_a_click_holds_the_line_through_the_passes(show, summing):
    tab = show(summing)
    tab.click("#source .row[data-line='8']")
    tab.hover("#source .row[data-line='2']")
    press(tab, "}")
    assert texts(tab, "#source .lit .text") == ["WRITE sum;"] and "write_nat" in str(texts(tab, "#quads .lit"))
    press(tab, "Escape")
    assert texts(tab, ".lit") == []


def test_the_keyboard_alone_reaches_the_panes_and_points(show, summing):
    tab = show(summing)
    reached = []
    while len(reached) < 40 and reached[-1:] != ["vm"]:
        press(tab, "Tab")
        reached.append(tab.evaluate("document.activeElement.role === 'listbox' && document.activeElement.ariaLabel"))
    assert [name for name in reached if name] == ["Source", "Syntax tree", "Quads", "Graph", "vm"]
    tab.focus("#source .body")
    press(tab, "End", "ArrowUp")
    assert texts(tab, "#source .lit .text") == ["WRITE sum;"]
    tab.focus("#target-0 .body")
    press(tab, "ArrowDown")  # starts from what is lit
    assert tab.get_attribute("#target-0 .cursor", "data-line") == "8"
    narrow = tab.locator("#target-0").bounding_box()["width"]
    press(tab, "w")
    assert tab.locator("#target-0").bounding_box()["width"] > 2 * narrow
    press(tab, "2", "?")
    assert tab.is_hidden("#tree") and tab.is_visible("#help")


def test_stepping_shows_each_pass_s_changes(show, explore):
    page = explore(EXAMPLES / "cminus/collatz.cm")
    tab = show(page)
    assert texts(tab, ".added, .removed") == []
    press(tab, "{")
    for number, stage in enumerate(page.content["stages"]):
        if number and "parts" in stage:
            press(tab, "]")
            assert tab.input_value("#stage") == str(number)
            assert [tab.locator(f"#quads .{kind}").count() for kind in ("added", "removed")] == [
                stage["added"],
                stage["removed"],
            ]
            assert in_sight(tab, "#quads", ":is(.added, .removed)")
    tab.click("#quads button:text('Changes')")
    assert texts(tab, "#quads :is(.added, .removed)") == []


def test_the_graph_has_the_loop_and_its_text_fits(show, summing):
    tab = show(summing)
    press(tab, "{")
    assert [tab.locator(f"#graph {part}").count() for part in (".block", ".edge", ".back", ".true", ".false")] == [
        *(4, 4, 1, 1, 1)
    ]
    press(tab, "}")
    assert tab.locator("#graph text:not(.edge *)").evaluate_all(
        "all => all.every(t => t.getBBox().x + t.getBBox().width <= t.closest('.block').firstChild.getBBox().width)"
    )
    tab.click("#graph button:text('Outline')")
    assert tab.locator("#graph .quad").count() == tab.locator("#graph .block").count()


def test_the_graph_follows_the_line_to_its_routine(show, explore):
    text = "int one(void) {\n  return 1;\n}\nvoid main(void) {\n  while (input()) output(one());\n}\n"
    tab = show(explore("two.cm", text), fragment="pass=lower")
    tab.click("#source .row[data-line='2']")
    assert tab.input_value("#graph select") == "@one" and "return 1" in texts(tab, "#graph .lit text")


def test_each_line_shows_its_cost(show, summing):
    tab = show(summing)
    costs = [int(text.replace(",", "") or 0) for text in texts(tab, "#source .cost")]
    assert costs == [summing.content["costs"]["lines"].get(str(line), 0) for line in range(1, 10)]
    assert "Wrote55" in texts(tab, "#run")[0]


def test_errors_stand_under_their_lines(show, explore):
    tab = show(explore("wrong.pcl"))
    assert texts(tab, "#source .row .error") == ["cuont"]
    assert "did you mean 'count'" in texts(tab, "#source .row[data-line='4'] + .message")[0]
    assert texts(show(explore("cut.imp", "PROGRAM IS n IN\n  READ n")), "#source .row .error") == ["n"]
    assert len(texts(show(explore("empty.cm", "")), ".message.error")) == 1


def test_a_refusing_target_points_at_the_reason(show, explore):
    source = "program r;\nbegin\n  writeReal(1.5)\nend.\n"
    tab = show(explore("r.pcl", source, "--target", "vm", "--vm-io", "numbers"))
    tab.click("#target-0 .note button")
    assert texts(tab, "#source .lit .text") == ["writeReal(1.5)"]


def test_hostile_text_stays_text(show, hostile):
    tab = show(hostile)
    press(tab, "6", "7", "8", "]", "}")
    assert tab.locator("#source .text").all_text_contents() == hostile.text.splitlines()
    assert tab.text_content("h1") == hostile.name
    assert tab.evaluate("[window.pwned, document.images.length, document.scripts.length]") == [None, 0, 2]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_enough_contrast(show, explore, scheme):
    for page, keys, line in ((explore(EXAMPLES / "pcl/life.pcl"), "{]]", 14), (None, "", 4)):
        tab = show(page or explore("wrong.pcl"), scheme)
        press(tab, *keys)
        tab.click(f"#tree .row[data-line='{line}']")
        assert tab.evaluate(LOWEST_CONTRAST) >= 4.5
    background = "getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] > 128"
    assert tab.evaluate(background) == (scheme == "light")
    press(tab, "t")
    assert tab.evaluate(background) == (scheme == "dark")


def test_a_long_program_scrolls_to_a_far_line(show, explore):
    tab = show(explore("long.imp", "PROGRAM IS n IN\n" + "READ n; WRITE n;\n" * 2500 + "END\n", "-O0"))
    tab.focus("#source .body")
    press(tab, "End", "PageUp")
    assert tab.get_attribute("#source .lit", "data-line") == "2482"
    assert all(in_sight(tab, pane, ".lit") for pane in ("#source", "#tree", "#quads", "#target-0"))
