// The dividers between columns, and between the panes of a column.
//
// Siblings share their parent's room by the weights in `--weight`, so their proportions outlast a change of window.

const SMALLEST_SHARE = 120; // in pixels
const KEY_STEP = 24;

const ACROSS = { orientation: "vertical", size: "width", position: "clientX", back: "ArrowLeft", on: "ArrowRight" };
const DOWN = { orientation: "horizontal", size: "height", position: "clientY", back: "ArrowUp", on: "ArrowDown" };

// A row or a column of boxes, with a divider before each one that has another before it.
class Split {
  constructor(parent, boxes, axis) {
    this.boxes = boxes;
    this.axis = axis;
    this.dividers = new Map(boxes.slice(1).map((box) => [box, this.makeDivider(box)]));
    parent.append(boxes[0], ...[...this.dividers].flatMap(([box, divider]) => [divider, box]));
  }

  get shown() {
    return this.boxes.filter((box) => !box.hidden);
  }

  sizeOf(box) {
    return box.getBoundingClientRect()[this.axis.size];
  }

  before(box) {
    return this.shown[this.shown.indexOf(box) - 1];
  }

  makeDivider(box) {
    const divider = element("div", "divider");
    divider.tabIndex = 0;
    divider.title = "Drag, or use the arrow keys. A double click or Enter resets.";
    divider.setAttribute("role", "separator");
    divider.setAttribute("aria-label", `Size of ${box.querySelector("h2").textContent} and its neighbour`);
    divider.setAttribute("aria-orientation", this.axis.orientation);
    divider.addEventListener("pointerdown", (event) => this.drag(divider, box, event));
    divider.addEventListener("dblclick", () => this.reset());
    divider.addEventListener("keydown", (event) => this.press(box, event));
    divider.addEventListener("focus", () => this.describe(box));
    return divider;
  }

  drag(divider, box, start) {
    if (start.button) return;
    const offset = this.sizeOf(this.before(box)) - start[this.axis.position];
    const follow = (event) => this.resize(box, offset + event[this.axis.position]);
    divider.setPointerCapture(start.pointerId);
    divider.addEventListener("pointermove", follow);
    divider.addEventListener("lostpointercapture", () => divider.removeEventListener("pointermove", follow), { once: true });
  }

  press(box, event) {
    const step = { [this.axis.back]: -KEY_STEP, [this.axis.on]: KEY_STEP, Home: -Infinity, End: Infinity }[event.key];
    if (event.altKey || event.metaKey || (!step && event.key !== "Enter")) return;
    event.preventDefault();
    if (step) this.resize(box, this.sizeOf(this.before(box)) + step);
    else this.reset();
    this.describe(box);
  }

  // Gives the box before `box` this size, at the cost of `box` alone.
  resize(box, wanted) {
    const before = this.before(box);
    const sizes = new Map(this.shown.map((each) => [each, this.sizeOf(each)]));
    const room = sizes.get(before) + sizes.get(box);
    const smallest = Math.min(SMALLEST_SHARE, room / 2);
    sizes.set(before, Math.max(smallest, Math.min(room - smallest, wanted)));
    sizes.set(box, room - sizes.get(before));
    const mean = [...sizes.values()].reduce((a, b) => a + b) / sizes.size;
    for (const [each, size] of sizes) {
      each.classList.remove("wide");
      each.style.setProperty("--weight", size / mean);
    }
  }

  reset() {
    for (const box of this.boxes) {
      box.classList.remove("wide");
      box.style.removeProperty("--weight");
    }
  }

  describe(box) {
    const size = this.sizeOf(this.before(box));
    this.dividers.get(box).setAttribute("aria-valuenow", Math.round((100 * size) / (size + this.sizeOf(box))));
  }

  showDividers() {
    for (const [box, divider] of this.dividers) divider.hidden = box.hidden || !this.before(box);
  }
}

// Lays out columns of panes in `parent`. The function that it returns must be called when a pane opens or closes.
function buildColumns(parent, columns) {
  const boxes = columns.map(() => element("div", "column"));
  const stacks = columns.map((panes, index) => new Split(boxes[index], panes.map((pane) => pane.section), DOWN));
  const row = new Split(parent, boxes, ACROSS);
  return () => {
    boxes.forEach((box, index) => (box.hidden = !stacks[index].shown.length));
    for (const split of [row, ...stacks]) split.showDividers();
  };
}
