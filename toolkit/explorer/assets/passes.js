// The steps of the compilation, and the bar that chooses one.

// After the passes comes a step that marks no change, so that its quads are exactly those behind the code.
const stages = [...content.stages];
if (content.passesFor) {
  const summary = stages.at(-1).nextIsMissing
    ? `the last quads on record: the program is too large to show all the passes of ${content.passesFor}`
    : `the quads that the code for ${content.passesFor} is made from`;
  stages.push({ name: "final", summary, size: stages.at(-1).size, isFinal: true });
}

// A step's name in the address. The second run of a pass is `dead-code.2`.
const stageKeys = stages.map(({ name }, number) => {
  const run = stages.slice(0, number + 1).filter((stage) => stage.name === name).length;
  return run > 1 ? `${name}.${run}` : name;
});

function isIdle(stage) {
  return !stage.parts && !stage.isFinal;
}

function stageLabel(number) {
  const stage = stages[number];
  return stage.isFinal ? stage.name : `${number}. ${stage.name}${isIdle(stage) ? " (idle)" : ""}`;
}

// A pass that changed nothing has no parts of its own: it shows those of the last that did, as they were left.
function partsOf(number) {
  const stage = stages[number];
  if (stage.parts) return stage;
  const { parts, note } = stages.slice(0, number).findLast((earlier) => earlier.parts);
  const left = parts.filter((part) => part.new !== null);
  return { note, parts: left.map((part) => ({ new: part.new, old: part.new, removed: [], added: [] })) };
}

const passBar = {
  current: stages.length - 1,
  showsIdle: false,

  build(choose, toggleIdle) {
    this.choose = choose;
    byId("stage").addEventListener("change", (event) => choose(Number(event.target.value)));
    byId("previous").addEventListener("click", () => choose(this.neighbour(-1)));
    byId("next").addEventListener("click", () => choose(this.neighbour(1)));
    const idle = stages.filter(isIdle).length;
    byId("idle").textContent = `Show ${grouped(idle)} idle`;
    byId("idle").hidden = !idle;
    byId("idle").addEventListener("click", toggleIdle);
    byId("passes").hidden = false;
  },

  // The numbers of the steps on offer. The chosen one is among them even if it is idle.
  listed(chosen = this.current) {
    return [...stages.keys()].filter((number) => this.showsIdle || number === chosen || !isIdle(stages[number]));
  },

  neighbour(direction) {
    const listed = this.listed();
    return listed[listed.indexOf(this.current) + direction];
  },

  fill(select, chosen) {
    const options = this.listed(chosen).map((number) => new Option(stageLabel(number), number));
    select.replaceChildren(...options);
    select.value = chosen;
  },

  draw() {
    this.fill(byId("stage"), this.current);
    this.drawSummary();
    this.drawChart();
    byId("idle").setAttribute("aria-pressed", this.showsIdle);
    byId("previous").setAttribute("aria-disabled", this.neighbour(-1) === undefined);
    byId("next").setAttribute("aria-disabled", this.neighbour(1) === undefined);
  },

  drawSummary() {
    const stage = stages[this.current];
    const words = [element("span", "", stage.summary)];
    if (stage.added) words.push(element("span", "good", `+${grouped(stage.added)}`));
    if (stage.removed) words.push(element("span", "bad", `−${grouped(stage.removed)}`));
    words.push(element("span", "comment", (isIdle(stage) ? "no change, " : "") + counted(stage.size, "quad")));
    byId("summary").replaceChildren(...words);
  },

  drawChart() {
    const largest = Math.max(...stages.map((stage) => stage.size));
    byId("chart").replaceChildren(...this.listed().map((number) => {
      const stage = stages[number];
      const bar = element("div");
      bar.style.height = `${(100 * stage.size) / largest}%`;
      const slot = element("div", isIdle(stage) ? "" : "changed", bar);
      slot.classList.toggle("current", number === this.current);
      slot.title = `${stageLabel(number)}: ${counted(stage.size, "quad")}`;
      slot.addEventListener("click", () => this.choose(number));
      return slot;
    }));
  },
};
