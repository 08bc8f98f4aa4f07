// The control-flow graph of one routine, drawn where layout.py put its boxes and curves.

const SMALLEST_FIT = 0.75; // of the size of the text; a wider graph becomes an outline rather than shrink past reading
const OUTLINE_SIZE = 0.85; // of the same; an outline is for seeing many blocks at once
const MARGIN = 14;
const LONGEST_LABEL = 9;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The pieces of the characters from `start` up to `end`.
function sliced(pieces, start, end) {
  let offset = 0;
  return pieces.map(([style, text]) => {
    const part = text.slice(Math.max(start - offset, 0), Math.max(end - offset, 0));
    offset += text.length;
    return [style, part];
  }).filter(([, part]) => part);
}

// A row as it stands in a box: without its indentation, and in the lines that layout.py broke it into.
function boxLines(number) {
  const { pieces } = rowOf(number);
  const whole = plainText(pieces);
  let end = 0;
  return (content.wrapped[content.rows[number][0]] ?? [whole]).map((line, index) => {
    const isCut = !whole.includes(line.trim(), end);
    const text = line.trim().slice(0, isCut ? -1 : undefined);
    const start = whole.indexOf(text, end);
    end = start + text.length;
    return [["", index ? "  " : ""], ...sliced(pieces, start, end), ["comment", isCut ? "…" : ""]];
  });
}

function outlineLabel(pieces) {
  const columns = content.metrics.outlineColumns;
  return plainText(pieces).length <= columns ? pieces : [...sliced(pieces, 0, columns - 1), ["comment", "…"]];
}

function drawLines(lines, top) {
  const { row, padding } = content.metrics;
  return shape("text", {}, ...lines.map((pieces, index) => {
    const spans = pieces.filter(([, text]) => text).map(([style, text]) => shape("tspan", { class: style }, text));
    return shape("tspan", { x: padding, y: top + (index + 1) * row - 3 }, ...spans);
  }));
}

function drawEdge([from, to, curve], version, boxes) {
  const label = version.labels[from][version.blocks[from][2].indexOf(to)];
  const outcome = label === "true" || label === "false" ? label : "";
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
  } else if (label) {
    // The edges of a switch leave close together, so each is labelled where it arrives.
    const short = label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label;
    const place = { class: "case", x, y: y > curve.at(-5) ? y - 10 : y + 16 };
    edge.append(shape("text", place, short, shape("title", {}, label)));
  }
  return edge;
}

class GraphPane extends Pane {
  constructor() {
    super("graph", "Graph");
    this.stage = passBar.current;
    this.routine = null; // its name, which lasts from pass to pass
    this.picture = null;
    this.choice = element("select");
    this.choice.setAttribute("aria-label", "Routine");
    this.choice.addEventListener("change", () => this.showRoutine(this.choice.value));
    this.version = null;
    this.choosesOutline = true; // until the user does
    this.outline = toggleButton("Outline", false, () => {
      this.choosesOutline = false;
      this.showRoutine(this.routine);
    }, "Show only the labels");
    this.heading.append(this.choice, this.outline);
    new ResizeObserver(() => this.resize()).observe(this.section);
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

  // On the entry block, which may stand far from the middle of the picture.
  centre() {
    const entry = this.body.querySelector(".box")?.getBoundingClientRect();
    if (!entry) return;
    const beside = entry.left - this.body.getBoundingClientRect().left;
    this.body.scrollLeft += beside - (this.body.clientWidth - entry.width) / 2;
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
    const drawnBlocks = (version) => (version.note ? 0 : version.blocks.length);
    const richest = versions.reduce((a, b) => (drawnBlocks(b) > drawnBlocks(a) ? b : a));
    const version = versions.find(({ name }) => name === this.routine) ?? richest;
    this.routine = version.name;
    this.version = version;
    if (this.choosesOutline) this.outline.setAttribute("aria-pressed", this.needsOutline);
    this.choice.replaceChildren(...versions.map(({ name }) => new Option(name, name, false, name === this.routine)));
    this.note.textContent = version.note ?? "";
    this.picture = content.pictures[isPressed(this.outline) ? version.outline : version.full];
    if (!this.picture) return this.body.replaceChildren();
    const { width, height, boxes, edges } = this.picture;
    const added = new Set(parts[versions.indexOf(version)].added);
    const svg = shape("svg", { viewBox: `${-MARGIN} ${-MARGIN} ${width + 2 * MARGIN} ${height + 2 * MARGIN}` });
    svg.append(...version.blocks.map((block, index) => this.drawBlock(version, block, boxes[index], added)));
    svg.append(...edges.map((edge) => drawEdge(edge, version, boxes)));
    this.body.replaceChildren(svg);
    this.fit();
  }

  drawBlock(version, [first, count], [x, y, width, height], added) {
    const { row: rowHeight, padding, rows: mostRows } = content.metrics;
    const outline = isPressed(this.outline);
    // Each row of the box stands for a run of the block's rows: mostly one, but all that there is no room for.
    let runs = Array.from({ length: count }, (_, index) => [first + index]);
    if (outline) runs = [runs.flat()];
    else if (count > mostRows) runs = [...runs.slice(0, mostRows - 2), runs.slice(mostRows - 2, -1).flat(), runs.at(-1)];
    const group = shape("g", { class: "block", transform: `translate(${x},${y})` });
    group.append(shape("rect", { class: "box", width, height, rx: 4 }));
    let top = padding / 2;
    for (const run of runs) {
      const rows = run.map((position) => rowOf(version.rows[position]));
      let lines = [[["comment", `… ${run.length} more`]]];
      if (outline) lines = [outlineLabel(rows[0].pieces)];
      else if (run.length === 1) lines = boxLines(version.rows[run[0]]);
      const quad = shape(
        "g",
        { class: run.some((position) => added.has(position)) ? "quad added" : "quad" },
        shape("title", {}, rows.slice(0, 40).map((row) => plainText(row.pieces)).join("\n")),
        shape("rect", { x: 1, y: top, width: width - 2, height: lines.length * rowHeight }),
        drawLines(lines, top),
      );
      group.append(this.add(quad, rows.find((row) => row.line) ?? rows[0], rows.map((row) => row.line)));
      top += lines.length * rowHeight;
    }
    return group;
  }

  // The scale at which the picture's text is as large as that of the other panes.
  get naturalScale() {
    return parseFloat(getComputedStyle(this.body).fontSize) / 10;
  }

  scaleToFit(picture) {
    return this.body.clientWidth / (picture.width + 2 * MARGIN);
  }

  get needsOutline() {
    const full = content.pictures[this.version.full];
    return Boolean(full) && this.scaleToFit(full) < this.naturalScale * SMALLEST_FIT;
  }

  resize() {
    if (!this.isOpen || !this.picture) return;
    if (this.choosesOutline && this.needsOutline !== isPressed(this.outline)) this.refresh();
    else this.fit();
  }

  fit() {
    const smallest = isPressed(this.outline) ? 0 : this.naturalScale * SMALLEST_FIT;
    const largest = this.naturalScale * (isPressed(this.outline) ? OUTLINE_SIZE : 1);
    const scale = Math.max(smallest, Math.min(largest, this.scaleToFit(this.picture)));
    this.body.firstChild.setAttribute("width", Math.floor((this.picture.width + 2 * MARGIN) * scale));
    this.body.firstChild.setAttribute("height", (this.picture.height + 2 * MARGIN) * scale);
  }
}
