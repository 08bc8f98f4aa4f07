// The source, with its costs and diagnostics.

class SourcePane extends Pane {
  constructor() {
    super("source", "Source");
    this.tokens = []; // for each line, its tokens as { node, start, end }
    this.marked = [];
    this.messages = [];
    this.nextMessage = 0;
  }

  get showsCount() {
    return false;
  }

  draw() {
    const { lines, note } = content.source;
    const costs = content.costs && costCells(this.body, lines.map((_, index) => content.costs.lines[index + 1] ?? 0));
    this.note.textContent = note;
    this.body.style.setProperty("--gutter", `${String(lines.length).length}ch`);
    this.tokens = lines.map((line) => line.map(([style, text, start, end]) => (
      { node: element("span", style, text), start, end }
    )));
    const rows = this.tokens.map((tokens, index) => {
      const row = element("div", "row", element("span", "gutter", index + 1), ...(costs ? [costs[index]] : []));
      row.append(wrappingText(tokens.map((token) => token.node)));
      return [this.add(row, { line: index + 1 })];
    });
    for (const message of content.messages) {
      const index = Math.min(message.place[0], rows.length) - 1;
      const [start, end] = message.span;
      // An error at the end of the file has no text of its own, and takes the token before it.
      for (const node of this.tokensIn(index + 1, end > start ? start : start - 1, Math.max(end, start))) {
        node.classList.add(message.severity);
      }
      const box = messageBox(message);
      rows[index].push(box);
      this.messages.push({ item: this.items[index], box });
    }
    this.showRows(rows.flat());
  }

  // Only on the span's first line, since a statement or a routine would otherwise flood the pane.
  tokensIn(line, start, end) {
    return (this.tokens[line - 1] ?? []).filter((t) => t.start < end && t.end > start).map((token) => token.node);
  }

  light() {
    super.light();
    for (const node of this.marked) node.classList.remove("exact");
    this.marked = pointer.item?.end ? this.tokensIn(pointer.item.line, pointer.item.start, pointer.item.end) : [];
    for (const node of this.marked) node.classList.add("exact");
  }

  showNextMessage() {
    if (!this.messages.length) return;
    const { item, box } = this.messages[this.nextMessage++ % this.messages.length];
    this.body.focus();
    this.pointAt(item);
    box.scrollIntoView({ block: "nearest" });
  }
}

function messageBox({ severity, place, message, notes }) {
  const box = element("div", `message ${severity}`, element("b", "", `${place.join(":")} ${severity}: `), message);
  box.append(...notes.map((note) => element("div", "comment", `note: ${note}`)));
  return box;
}
