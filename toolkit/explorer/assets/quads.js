// The quads after one pass, with the rows that it removed and added.

// A pass that changed nothing has no parts of its own: it shows those of the last that did, as they were left.
function partsOf(number) {
  const stage = content.stages[number];
  if (stage.parts) return stage;
  const { parts, note } = content.stages.slice(0, number).findLast((earlier) => earlier.parts);
  const left = parts.filter((part) => part.new !== null);
  return { note, parts: left.map((part) => ({ new: part.new, old: part.new, removed: [], added: [] })) };
}

// The rows of a routine as [row, change], each run of removed ones before the added ones that took their place.
function mergedRows(part) {
  const [before, after] = [part.old, part.new].map((version) => content.versions[version]?.rows ?? []);
  const [removed, added] = [new Set(part.removed), new Set(part.added)];
  const rows = [];
  for (let old = 0, now = 0; old < before.length || now < after.length;) {
    if (removed.has(old)) rows.push([before[old++], "removed"]);
    else if (added.has(now)) rows.push([after[now++], "added"]);
    else {
      rows.push([after[now++], ""]);
      old++;
    }
  }
  return rows;
}

class QuadsPane extends Pane {
  constructor() {
    super("quads", "Quads");
    this.stage = 0;
    this.changes = [];
    this.showsChanges = toggleButton("Changes", true, () => this.refresh(), "Show what this pass removed and added");
    this.heading.append(this.showsChanges);
  }

  showStage(stage) {
    this.stage = stage;
    this.refresh();
    if (!this.isOpen) return;
    if (pointer.pinned && this.lit.length) this.reveal();
    else if (!this.changes.some((item) => this.inSight(item))) this.scrollTo(this.changes[0]);
  }

  draw() {
    const { parts, note } = partsOf(this.stage);
    const signs = { added: "+", removed: "−", "": " " };
    const nodes = [];
    this.changes = [];
    for (const part of parts) {
      const rows = mergedRows(isPressed(this.showsChanges) ? part : { new: part.new, old: part.new });
      rows.forEach(([row, change], index) => {
        const className = index === 0 && nodes.length ? `first ${change}` : change;
        nodes.push(this.addRow(row, className, element("span", "gutter", signs[change])));
        if (change) this.changes.push(this.items.at(-1));
      });
    }
    this.note.textContent = note;
    const top = this.body.scrollTop;
    this.showRows(nodes);
    this.body.scrollTop = top;
  }
}
