// What all panes share. The scripts of the page are joined into one, in the order that page.py gives.
//
// A pane shows items, each an element with the source lines that it came from. Pointing at an item lights the items
// of the same line in every pane. Text from `content` only ever becomes text nodes.
"use strict";

const content = JSON.parse(document.getElementById("content").textContent);
const CHUNK_ROWS = 200;
const LAZY_ROWS = 2000;
const LONGEST_HANG = 14; // in characters

const byId = (id) => document.getElementById(id);

function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(label, action, title = "") {
  const made = element("button", "", label);
  made.addEventListener("click", action);
  if (title) made.title = title;
  return made;
}

function isPressed(made) {
  return made.getAttribute("aria-pressed") === "true";
}

function toggleButton(label, pressed, action, title) {
  const made = button(label, () => {
    made.setAttribute("aria-pressed", !isPressed(made));
    action();
  }, title);
  made.setAttribute("aria-pressed", pressed);
  return made;
}

function grouped(number) {
  return number.toLocaleString("en");
}

function counted(number, noun) {
  return `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
}

// A row of `content.rows`: its pieces as [style, text], and where in the source it came from.
function rowOf(number) {
  const [text, line, start, end] = content.rows[number];
  const flat = content.texts[text];
  const pieces = [];
  for (let i = 0; i < flat.length; i += 2) pieces.push([flat[i], flat[i + 1]]);
  return { pieces, line, start, end };
}

function plainText(pieces) {
  return pieces.map(([, text]) => text).join("");
}

// The text of a row. If the pane is too narrow for it, it goes on below, a little further in than it began.
function wrappingText(spans) {
  const text = element("span", "text", ...spans);
  const indentation = Math.max(text.textContent.search(/\S/), 0);
  text.style.setProperty("--hang", `${Math.min(indentation + 2, LONGEST_HANG)}ch`);
  return text;
}

// Cells for a column of costs, each with a bar in proportion to the dearest.
function costCells(body, costs) {
  const dearest = costs.reduce((a, b) => Math.max(a, b), 1);
  body.style.setProperty("--cost", `${grouped(dearest).length + 1}ch`);
  return costs.map((cost) => {
    const cell = element("span", "cost", cost ? grouped(cost) : " ");
    cell.style.setProperty("--share", `${(100 * cost) / dearest}%`);
    if (cost) cell.title = `${((100 * cost) / content.costs.total).toFixed(1)}% of the cost`;
    return cell;
  });
}

// The item that the user points at. A click or a key pins it, and the mouse then leaves it alone.
const pointer = {
  item: null,
  pinned: false,
  panes: [],
  timer: 0,

  hover(item, pane) {
    if ((this.pinned && this.item.line) || item === this.item) return;
    this.pinned = false;
    this.set(item);
    // A mouse on its way elsewhere should not send every pane scrolling.
    this.timer = setTimeout(() => this.reveal(pane), 150);
  },

  pin(item, pane) {
    this.pinned = Boolean(item);
    this.set(item);
    this.reveal(pane);
    address.save();
  },

  get heldLine() {
    return this.pinned ? this.item.line : 0;
  },

  set(item) {
    clearTimeout(this.timer);
    this.item = item;
    for (const pane of this.panes) pane.light();
    const release = byId("release");
    release.hidden = !this.pinned || !item.line;
    release.textContent = `Line ${item?.line} ✕`;
  },

  reveal(origin) {
    for (const pane of this.panes) if (pane !== origin && pane.isOpen && this.item?.line) pane.reveal();
  },
};

class Pane {
  constructor(id, title) {
    this.title = title;
    this.items = [];
    this.byLine = new Map();
    this.byElement = new WeakMap();
    this.lit = [];
    this.cursor = null;
    this.stale = true;
    this.count = button("", () => this.showNext(this.lit), "Scroll to the next lit rows (n)");
    this.count.className = "count";
    this.count.hidden = true;
    this.caption = element("span", "caption");
    this.heading = element("div", "heading", element("h2", "", title), this.caption, this.count);
    this.note = element("p", "note");
    this.body = element("div", "body");
    this.body.tabIndex = 0;
    this.body.setAttribute("role", "listbox");
    this.body.setAttribute("aria-label", title);
    this.section = element("section", "pane", this.heading, this.note, this.body);
    this.section.id = id;
    this.section.hidden = true;
    this.listen();
    pointer.panes.push(this);
  }

  get isOpen() {
    return !this.section.hidden;
  }

  listen() {
    const itemAt = (event) => this.byElement.get(event.target.closest("[role=option]")) ?? null;
    this.body.addEventListener("mousemove", (event) => pointer.hover(itemAt(event), this));
    this.body.addEventListener("mouseleave", () => pointer.hover(null, this));
    this.body.addEventListener("click", (event) => {
      const item = itemAt(event);
      this.setCursor(item);
      pointer.pin(item?.line && !(pointer.pinned && item === pointer.item) ? item : null, this);
    });
    this.body.addEventListener("keydown", (event) => this.move(event));
    this.heading.firstChild.title = "Double-click to widen (w)";
    this.heading.firstChild.addEventListener("dblclick", () => this.widen());
  }

  widen() {
    this.section.parentElement.classList.toggle("wide");
  }

  setOpen(open) {
    this.section.hidden = !open;
    document.dispatchEvent(new Event("panes-changed"));
    if (open && this.stale) this.refresh();
    if (open && pointer.item?.line) this.reveal();
  }

  // Draws the pane anew, or when it is next opened.
  refresh() {
    this.stale = !this.isOpen;
    if (this.stale) return;
    this.items = [];
    this.byLine.clear();
    this.setCursor(null);
    this.draw();
    this.light();
    document.dispatchEvent(new Event("panes-changed"));
  }

  add(node, { line, start, end }, lines = [line]) {
    const item = { node, line, start, end, index: this.items.length };
    node.setAttribute("role", "option");
    node.dataset.line = line;
    this.items.push(item);
    this.byElement.set(node, item);
    for (const each of new Set(lines)) {
      if (!this.byLine.has(each)) this.byLine.set(each, []);
      this.byLine.get(each).push(item);
    }
    return node;
  }

  addRow(row, className, ...gutters) {
    const spans = row.pieces.map(([style, text]) => element("span", style, text));
    const guides = row.pieces[0]?.[0] === "guide" ? spans.splice(0, 1) : [];
    return this.add(element("div", `row ${className}`, ...gutters, ...guides, wrappingText(spans)), row);
  }

  showRows(nodes) {
    const sheet = element("div", "sheet");
    const lazy = nodes.length > LAZY_ROWS;
    for (let first = 0; first < nodes.length; first += CHUNK_ROWS) {
      const rows = nodes.slice(first, first + CHUNK_ROWS);
      const chunk = element("div", lazy ? "chunk lazy" : "chunk", ...rows);
      if (lazy) chunk.style.containIntrinsicBlockSize = `auto calc(var(--row) * ${rows.length})`;
      sheet.append(chunk);
    }
    this.body.replaceChildren(sheet);
  }

  light() {
    for (const item of this.lit) item.node.classList.remove("lit");
    this.lit = (pointer.item?.line && this.byLine.get(pointer.item.line)) || [];
    for (const item of this.lit) item.node.classList.add("lit");
    this.count.hidden = !this.showsCount || !pointer.item?.line;
    this.count.textContent = `${grouped(this.lit.length)} lit`;
  }

  get showsCount() {
    return this.items.length > 0;
  }

  reveal() {
    const runs = this.litRuns();
    const inSight = runs.filter((run) => this.inSight(run[0]));
    if (!runs.length || inSight.some((run) => this.inSight(run.at(-1)))) return;
    const run = inSight[0] ?? runs.reduce((a, b) => (b.length > a.length ? b : a));
    this.scrollTo(run[0], run.at(-1));
  }

  // The lit items, grouped with their close neighbours.
  litRuns() {
    const runs = [];
    for (const item of this.lit) {
      if (runs.length && item.index - runs.at(-1).at(-1).index <= 3) runs.at(-1).push(item);
      else runs.push([item]);
    }
    return runs;
  }

  inSight(item) {
    const view = this.body.getBoundingClientRect();
    const box = this.roughBox(item);
    return box.top >= view.top && box.bottom <= view.top + this.body.clientHeight;
  }

  // Asking where a row is would lay out its chunk, so a chunk that is out of sight answers for its rows.
  roughBox(item) {
    const view = this.body.getBoundingClientRect();
    const chunk = item.node.parentElement.getBoundingClientRect();
    return chunk.bottom < view.top || chunk.top > view.bottom ? chunk : item.node.getBoundingClientRect();
  }

  scrollTo(first, last = first) {
    if (!first) return;
    const { top } = first.node.getBoundingClientRect();
    const spare = this.body.clientHeight - (last.node.getBoundingClientRect().bottom - top);
    this.body.scrollTop += top - this.body.getBoundingClientRect().top - Math.max(spare / 3, 4);
  }

  // Scrolls to the first of `items` below what is in sight, or else back to the first of all.
  showNext(items) {
    const bottom = this.body.getBoundingClientRect().top + this.body.clientHeight;
    this.scrollTo(items.find((item) => this.roughBox(item).bottom > bottom) ?? items[0]);
  }

  setCursor(item) {
    this.cursor?.node.classList.remove("cursor");
    this.cursor?.node.removeAttribute("aria-selected");
    this.body.removeAttribute("aria-activedescendant");
    this.cursor = item;
    if (!item) return;
    item.node.classList.add("cursor");
    item.node.id = `${this.section.id}-${item.index}`;
    item.node.setAttribute("aria-selected", true);
    this.body.setAttribute("aria-activedescendant", item.node.id);
  }

  pointAt(item) {
    this.setCursor(item);
    if (!this.inSight(item)) this.scrollTo(item);
    pointer.pin(item, this);
  }

  move(event) {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: 20, PageUp: -20, End: Infinity, Home: -Infinity };
    const step = steps[event.key];
    if (!step || !this.items.length || event.altKey || event.metaKey) return;
    event.preventDefault();
    // The cursor starts from what another pane has lit here, or else from what is in sight.
    const isCurrent = this.cursor && (!this.lit.length || this.lit.includes(this.cursor));
    const start = isCurrent ? this.cursor : (this.lit[0] ?? this.items.find((item) => this.inSight(item)));
    const index = (start?.index ?? 0) + (isCurrent || !Number.isFinite(step) ? step : 0);
    this.pointAt(this.items[Math.max(0, Math.min(this.items.length - 1, index))]);
  }
}

// The syntax tree, or the code of a target.
class ListingPane extends Pane {
  constructor(id, title, listing) {
    super(id, title);
    this.listing = listing;
  }

  shownRow(number) {
    return rowOf(number);
  }

  draw() {
    const { rows, note, numbered, line } = this.listing;
    const costs = numbered && content.costs ? costCells(this.body, content.costs.instructions) : null;
    this.note.textContent = note;
    if (line) this.note.append(" ", button(`Show line ${line}`, () => pointer.pin({ line }, this)));
    this.body.style.setProperty("--gutter", `${String(rows.length).length}ch`);
    this.showRows(rows.map((row, index) => {
      const gutters = numbered ? [element("span", "gutter", index)] : [];
      return this.addRow(this.shownRow(row), "", ...gutters, ...(costs ? [costs[index]] : []));
    }));
  }
}

// The comments beside instructions would take more room than the code, so they are shown only on request.
class TargetPane extends ListingPane {
  constructor(id, listing) {
    super(id, listing.title, listing);
    this.section.classList.toggle("machine", Boolean(listing.numbered));
    this.caption.textContent = listing.rows.length ? "final code" : "";
    this.comments = toggleButton("Comments", false, () => {
      const first = this.items.find((item) => this.inSight(item));
      this.refresh();
      this.scrollTo(this.items[first?.index]);
      if (pointer.pinned) this.reveal();
    }, "Show the comments beside the instructions");
    if (listing.rows.some((row) => endsInComment(rowOf(row).pieces))) this.heading.append(this.comments);
  }

  shownRow(number) {
    const row = rowOf(number);
    return isPressed(this.comments) || !endsInComment(row.pieces) ? row : { ...row, pieces: row.pieces.slice(0, -1) };
  }
}

function endsInComment(pieces) {
  const [style, text] = pieces.at(-1) ?? [];
  return style === "comment" && /^\s*[#;]/.test(text) && plainText(pieces.slice(0, -1)).trim() !== "";
}

class TreePane extends ListingPane {
  get showsCount() {
    return false;
  }
}
