"""What the tests of the explorer's page share."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"

# Its chain of comparisons becomes a switch on the native targets.
DISPATCH = """\
void main(void) {
  int op;
  op = input();
  if (op == 0) output(input());
  else if (op == 1) output(input() * 3);
  else if (op == 2) { output(2); output(4); }
  else if (op == 3) output(input() - 7);
  else if (op == 4) input();
  else if (op == 5) output(input() / 5);
  else output(0);
}
"""


def texts(tab, selector):
    return [" ".join(text.split()) for text in tab.locator(selector).all_text_contents()]


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def in_sight(tab, pane, selector):
    view, rows = tab.locator(f"{pane} .body").bounding_box(), tab.locator(f"{pane} {selector}")
    tops = rows.evaluate_all("rows => rows.map(row => row.getBoundingClientRect().top)")
    return any(view["y"] <= top < view["y"] + view["height"] for top in tops)
