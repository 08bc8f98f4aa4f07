// The search box. It finds plain text in the rows of the open panes, whatever its case and the width of its blanks.

const MOST_MARKED = 2000; // rows in which the text itself is marked; the others are marked only as a whole

function patternFor(query) {
  const words = query.trim().split(/\s+/).map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  return new RegExp(words.join("\\s+"), "gi");
}

// A match may run over several coloured pieces, each of which is a text node of its own.
function rangesIn(holder, pattern) {
  const walker = document.createTreeWalker(holder, NodeFilter.SHOW_TEXT);
  const pieces = [];
  for (let start = 0; walker.nextNode(); start += walker.currentNode.length) pieces.push([walker.currentNode, start]);
  const place = (offset) => {
    const [node, start] = pieces.findLast(([, start]) => start <= offset);
    return [node, offset - start];
  };
  return [...holder.textContent.matchAll(pattern)].map((match) => {
    const range = new Range();
    range.setStart(...place(match.index));
    range.setEnd(...place(match.index + match[0].length));
    return range;
  });
}

const search = {
  box: byId("search"),
  found: [], // as { pane, item, holder }, from the first pane to the last
  current: -1,

  build() {
    this.box.addEventListener("input", () => {
      this.update();
      this.reveal();
      address.save();
    });
    this.box.addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.step(event.shiftKey ? -1 : 1);
      if (event.key === "Escape") this.leave();
    });
    document.addEventListener("panes-changed", () => this.update());
  },

  enter() {
    this.box.focus();
    this.box.select();
  },

  leave() {
    const pane = this.found[this.current]?.pane;
    this.box.value = "";
    this.update();
    address.save();
    if (pane) pane.body.focus();
    else this.box.blur();
  },

  update() {
    for (const { item } of this.found) item.node.classList.remove("found", "current");
    const pattern = this.box.value.trim() ? patternFor(this.box.value) : null;
    const rows = (pane) => pane.items.map((item) => ({ pane, item, holder: item.node.lastChild }));
    const searched = pattern ? pointer.panes.filter((pane) => pane.isOpen).flatMap(rows) : [];
    this.found = searched.filter(({ holder }) => holder.textContent.search(pattern) >= 0);
    this.current = -1;
    for (const { item } of this.found) item.node.classList.add("found");
    if (CSS.highlights) {
      const marks = new Highlight();
      for (const { holder } of this.found.slice(0, MOST_MARKED)) rangesIn(holder, pattern).forEach((range) => marks.add(range));
      CSS.highlights.set("found", marks);
    }
    byId("matches").textContent = pattern ? counted(this.found.length, "row") : "";
  },

  // Each pane that has matches shows one.
  reveal() {
    for (const pane of pointer.panes) {
      const items = this.found.filter((match) => match.pane === pane).map((match) => match.item);
      if (!items.some((item) => pane.inSight(item))) pane.scrollTo(items[0]);
    }
  },

  step(direction) {
    const count = this.found.length;
    if (!count) return;
    const next = this.current < 0 && direction < 0 ? count - 1 : (this.current + direction + count) % count;
    const { pane, item } = this.found[next];
    this.found[this.current]?.item.node.classList.remove("current");
    pane.pointAt(item); // which may turn the graph to another routine, and so renew `found`
    this.current = this.found.findIndex((match) => match.item === item);
    item.node.classList.add("current");
    byId("matches").textContent = `${grouped(this.current + 1)} of ${grouped(this.found.length)}`;
  },
};
