// The quads after one pass: with the rows that it removed and added, or beside those of another pass.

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

// The rows of a routine as [row, change], with `change` for those that it lacks among `otherParts`.
function comparedRows(part, otherParts, change) {
  const version = content.versions[part.new];
  if (!version) return [];
  const other = otherParts.map((each) => content.versions[each.new]).find((each) => each?.name === version.name);
  const unmatched = new Map();
  for (const row of other?.rows ?? []) unmatched.set(row, (unmatched.get(row) ?? 0) + 1);
  return version.rows.map((row) => {
    if (!unmatched.get(row)) return [row, change];
    unmatched.set(row, unmatched.get(row) - 1);
    return [row, ""];
  });
}

class QuadsPane extends Pane {
  constructor(id, stage) {
    super(id, "Quads");
    this.stage = stage;
    this.other = null; // the pane that this one is compared with, while both are open
    this.changes = [];
    this.shared = []; // the items that the other pane has too
    this.showsChanges = toggleButton("Changes", true, () => this.refreshBoth(), "Mark the rows that differ");
    this.body.addEventListener("scroll", () => this.isLeading && this.alignOther());
  }

  get isCompared() {
    return this.isOpen && this.other.isOpen;
  }

  // Only the pane under the mouse moves the other, or each would keep moving the other.
  get isLeading() {
    return this.isCompared && this.body.matches(":hover");
  }

  refreshBoth() {
    this.refresh();
    this.other.refresh();
  }

  showStage(stage) {
    this.stage = stage;
    this.refreshBoth();
    if (!this.isOpen) return;
    if (pointer.pinned && this.lit.length) this.reveal();
    else if (!this.changes.some((item) => this.inSight(item))) this.scrollTo(this.changes[0]);
    if (this.isCompared && pointer.item?.line) this.other.reveal();
    else if (this.isCompared) this.alignOther();
  }

  // Puts the first row in sight that both panes have at the same height in both.
  alignOther() {
    const mine = this.shared.find((item) => item.line && this.inSight(item));
    const theirs = mine && this.other.shared.find((item) => item.row === mine.row);
    if (!theirs) return;
    this.other.body.scrollTop += theirs.node.getBoundingClientRect().top - mine.node.getBoundingClientRect().top;
  }

  rowsOf(part) {
    if (!isPressed(this.showsChanges)) return mergedRows({ new: part.new, old: part.new });
    if (!this.isCompared) return mergedRows(part);
    return comparedRows(part, partsOf(this.other.stage).parts, this.stage < this.other.stage ? "removed" : "added");
  }

  draw() {
    const { parts, note } = partsOf(this.stage);
    const signs = { added: "+", removed: "−", "": " " };
    const nodes = [];
    this.changes = [];
    this.shared = [];
    for (const part of parts) {
      this.rowsOf(part).forEach(([row, change], index) => {
        const className = index === 0 && nodes.length ? `first ${change}` : change;
        nodes.push(this.addRow(rowOf(row), className, element("span", "gutter", signs[change])));
        (change ? this.changes : this.shared).push(Object.assign(this.items.at(-1), { row }));
      });
    }
    this.caption.textContent = stageLabel(this.stage);
    this.section.classList.toggle("compared", this.isCompared);
    this.showsChanges.hidden = !this.isCompared && !stages[passBar.current].parts;
    this.note.textContent = note;
    const top = this.body.scrollTop;
    this.showRows(nodes);
    this.body.scrollTop = top;
  }
}

// The quads after a second pass, which the user chooses in the pane's own heading.
class BesidePane extends QuadsPane {
  constructor(quads) {
    super("beside", 0);
    this.other = quads;
    quads.other = this;
    this.showsChanges = quads.showsChanges;
    this.choice = element("select");
    this.choice.setAttribute("aria-label", "Pass to compare with");
    this.caption.replaceWith(this.choice);
    this.body.setAttribute("aria-label", "Quads to compare with");
  }

  draw() {
    passBar.fill(this.choice, this.stage);
    super.draw();
  }
}
