// The control-flow graph of one routine, drawn where layout.py put its boxes and curves.

const SMALLEST_FIT = 0.7; // of the size of the text; a wider graph scrolls rather than shrink past reading
const MARGIN = 10;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The pieces of a row without its indentation, and with an ellipsis if they are wider than `columns`.
function fitted(pieces, columns) {
  const trimmed = pieces.map(([style, text], index) => [style, index ? text : text.trimStart()]);
  if (trimmed.reduce((sum, [, text]) => sum + text.length, 0) <= columns) return trimmed;
  let room = columns - 1;
  const kept = trimmed.map(([style, text]) => {
    const part = text.slice(0, Math.max(room, 0));
    room -= text.length;
    return [style, part];
  });
  return [...kept, ["comment", "…"]];
}

function drawEdge([from, to, curve], blocks, boxes) {
  const successors = blocks[from][2];
  const outcome = successors.length !== 2 ? "" : String(successors[0] === to);
  const [x, y] = curve.slice(-2);
  const angle = (Math.atan2(y - curve.at(-5), x - curve.at(-6)) * 180) / Math.PI;
  const edge = shape(
    "g",
    { class: `edge ${outcome} ${boxes[to][1] <= boxes[from][1] ? "back" : ""}` },
    shape("path", { class: "curve", d: `M${curve.slice(0, 2)}C${curve.slice(2)}` }),
    shape("path", { class: "head", d: "M1,0L-7,-3.5V3.5Z", transform: `translate(${x},${y})rotate(${angle})` }),
  );
  if (outcome) {
    const heading = Math.atan2(curve[5] - curve[1], curve[4] - curve[0]);
    const place = { x: curve[0] + 9 * Math.cos(heading) + 6, y: curve[1] + 9 * Math.sin(heading) + 3 };
    edge.append(shape("text", place, outcome[0].toUpperCase()));
  }
  return edge;
}

class GraphPane extends Pane {
  constructor() {
    super("graph", "Graph");
    this.stage = 0;
    this.routine = null; // its name, which lasts from pass to pass
    this.picture = null;
    this.choice = element("select");
    this.choice.setAttribute("aria-label", "Routine");
    this.choice.addEventListener("change", () => this.showRoutine(this.choice.value));
    this.outline = toggleButton("Outline", false, () => this.showRoutine(this.routine), "Show only the labels");
    this.heading.append(this.choice, this.outline);
    new ResizeObserver(() => this.fit()).observe(this.section);
  }

  get showsCount() {
    return false;
  }

  get parts() {
    return partsOf(this.stage).parts.filter((part) => content.versions[part.new]?.name);
  }

  showStage(stage) {
    this.stage = stage;
    this.refresh();
    if (!this.isOpen) return;
    if (pointer.pinned && pointer.item.line) return this.reveal();
    this.centre();
    const isChanged = (part) => part.added.length + part.removed.length > 0;
    const changed = this.parts.filter(isChanged).map((part) => content.versions[part.new].name);
    if (changed.length && !changed.includes(this.routine)) this.showRoutine(changed[0]);
    const added = this.items.filter((item) => item.node.classList.contains("added"));
    if (!added.some((item) => this.inSight(item))) this.scrollTo(added[0]);
  }

  showRoutine(name) {
    this.routine = name;
    this.refresh();
    this.body.scrollTop = 0;
    this.centre();
  }

  centre() {
    this.body.scrollLeft = (this.body.scrollWidth - this.body.clientWidth) / 2;
  }

  // Turns to a routine that has the lit line, if this one has not.
  reveal() {
    const versions = this.parts.map((part) => content.versions[part.new]);
    const hasLine = (version) => version.rows.some((row) => content.rows[row][1] === pointer.item.line);
    const candidates = this.lit.length ? [] : versions.filter(hasLine).map((version) => version.name);
    if (candidates.length && !candidates.includes(this.routine)) this.showRoutine(candidates[0]);
    super.reveal();
  }

  inSight(item) {
    const view = this.body.getBoundingClientRect();
    const box = item.node.getBoundingClientRect();
    return super.inSight(item) && box.left >= view.left && box.left + Math.min(box.width, view.width - 30) <= view.right;
  }

  scrollTo(item) {
    if (!item) return;
    super.scrollTo(item); // the rows that follow it may be anywhere in the picture
    const box = item.node.getBoundingClientRect();
    const beside = box.left - this.body.getBoundingClientRect().left;
    this.body.scrollLeft += beside - Math.max(0, this.body.clientWidth - box.width) / 2;
  }

  draw() {
    const parts = this.parts;
    const versions = parts.map((part) => content.versions[part.new]);
    const richest = versions.reduce((a, b) => (b.blocks.length > a.blocks.length ? b : a));
    const version = versions.find(({ name }) => name === this.routine) ?? richest;
    this.routine = version.name;
    this.choice.replaceChildren(...versions.map(({ name }) => new Option(name, name, false, name === this.routine)));
    this.note.textContent = version.note ?? "";
    this.picture = content.pictures[isPressed(this.outline) ? version.outline : version.full];
    if (!this.picture) return this.body.replaceChildren();
    const { width, height, boxes, edges } = this.picture;
    const added = new Set(parts[versions.indexOf(version)].added);
    const svg = shape("svg", { viewBox: `${-MARGIN} ${-MARGIN} ${width + 2 * MARGIN} ${height + 2 * MARGIN}` });
    svg.append(...version.blocks.map((block, index) => this.drawBlock(version, block, boxes[index], added)));
    svg.append(...edges.map((edge) => drawEdge(edge, version.blocks, boxes)));
    this.body.replaceChildren(svg);
    this.fit();
  }

  drawBlock(version, [first, count], [x, y, width, height], added) {
    const { row: rowHeight, padding, rows: mostRows, columns, outlineColumns } = content.metrics;
    const outline = isPressed(this.outline);
    // Each row of the box stands for a run of the block's rows: mostly one, but all that there is no room for.
    let runs = Array.from({ length: count }, (_, index) => [first + index]);
    if (outline) runs = [runs.flat()];
    else if (count > mostRows) runs = [...runs.slice(0, mostRows - 2), runs.slice(mostRows - 2, -1).flat(), runs.at(-1)];
    const group = shape("g", { class: "block", transform: `translate(${x},${y})` });
    group.append(shape("rect", { class: "box", width, height, rx: 4 }));
    runs.forEach((run, index) => {
      const rows = run.map((position) => rowOf(version.rows[position]));
      const pieces = run.length > 1 && !outline ? [["comment", `… ${run.length} more`]] : rows[0].pieces;
      const spans = fitted(pieces, outline ? outlineColumns : columns).map(([style, text]) => (
        shape("tspan", { class: style }, text)
      ));
      const top = padding / 2 + index * rowHeight;
      const quad = shape(
        "g",
        { class: run.some((position) => added.has(position)) ? "quad added" : "quad" },
        shape("title", {}, rows.slice(0, 40).map((row) => row.pieces.map(([, text]) => text).join("")).join("\n")),
        shape("rect", { x: 1, y: top, width: width - 2, height: rowHeight }),
        shape("text", { x: padding, y: top + rowHeight - 3 }, ...spans),
      );
      group.append(this.add(quad, rows.find((row) => row.line) ?? rows[0], rows.map((row) => row.line)));
    });
    return group;
  }

  fit() {
    const svg = this.body.firstChild;
    if (!svg || !this.isOpen) return;
    const natural = parseFloat(getComputedStyle(this.body).fontSize) / 10;
    const width = this.picture.width + 2 * MARGIN;
    const smallest = isPressed(this.outline) ? 0 : natural * SMALLEST_FIT;
    const scale = Math.max(smallest, Math.min(natural, (this.section.clientWidth - 16) / width));
    svg.setAttribute("width", width * scale);
    svg.setAttribute("height", (this.picture.height + 2 * MARGIN) * scale);
  }
}
