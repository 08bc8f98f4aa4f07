// Builds the page, and connects its controls and keys.

const ROOMY_WIDTH = 1700; // in pixels; a narrower window has the graph below the quads, and smaller text

const isRoomy = innerWidth >= ROOMY_WIDTH;
const isCompiled = stages.length > 0;
const source = new SourcePane();
const tree = new TreePane("tree", "Syntax tree", content.tree);
const quads = isCompiled ? new QuadsPane("quads", passBar.current) : null;
const graph = isCompiled ? new GraphPane() : null;
const targets = content.targets.map((listing, index) => new TargetPane(`target-${index}`, listing));
const switchable = [...pointer.panes];
const beside = isCompiled ? new BesidePane(quads) : null;
const switches = new Map();
const showOpenPanes = buildColumns(byId("panes"), columns());
let textSize = isRoomy ? 13 : 12;
let graphGaveWay = false; // to the second pane of quads

function columns() {
  if (!isCompiled) return [[source], [tree]];
  const middle = isRoomy ? [[quads], [graph]] : [[quads, graph]];
  return [[source, tree], [beside], ...middle, ...targets.map((pane) => [pane])];
}

// Of the targets: the chosen one, and if that refused the program, the one whose passes are shown.
function opensFirst(pane) {
  if (pane === tree) return content.tree.rows.length > 0;
  if (!targets.includes(pane)) return true;
  return pane === targets[0] || pane === targets.find((target) => target.listing.rows.length);
}

function buildPanes() {
  quads?.heading.append(quads.showsChanges);
  switchable.forEach((pane, index) => {
    const control = toggleButton(pane.title, opensFirst(pane), () => setOpen(pane, !pane.isOpen), `Key: ${index + 1}`);
    switches.set(pane, control);
    byId("switches").append(control);
    pane.section.hidden = !opensFirst(pane);
  });
  showOpenPanes();
  document.addEventListener("panes-changed", showOpenPanes);
  for (const pane of pointer.panes) pane.refresh();
}

function setOpen(pane, open) {
  switches.get(pane).setAttribute("aria-pressed", open);
  pane.setOpen(open);
  if (pane instanceof QuadsPane) pane.refreshBoth();
}

function buildHeader() {
  document.title = `${content.name} – toolkit explore`;
  byId("name").textContent = content.name;
  const edition = content.edition && ` (${content.edition})`;
  byId("language").textContent = content.language + edition + (content.passesFor ? ` → ${content.passesFor}` : "");
  const counts = [[content.errors, "error"], [content.warnings, "warning"]].filter(([number]) => number);
  if (counts.length) {
    const cut = content.errors + content.warnings > content.messages.length;
    const label = counts.map((count) => counted(...count)).join(", ") + (cut ? ` (${content.messages.length} shown)` : "");
    byId("problems").className = counts[0][1];
    byId("problems").append(button(label, showNextMessage, "Go to the next (e)"));
  }
}

function buildRun({ total, io, lines, output, failure }) {
  const parts = [element("b", "", `Cost ${grouped(total)}`), element("span", "", `input and output ${grouped(io)}`)];
  if (lines[0]) parts.push(element("span", "", `shared code, on no line ${grouped(lines[0])}`));
  if (failure) parts.push(element("b", "bad", `Stopped: ${failure}`));
  const written = element("span", "output", output || "nothing");
  written.title = output;
  byId("run").append(...parts, element("b", "", "Wrote"), written);
  byId("run").hidden = false;
}

function buildPasses() {
  passBar.build(showStage, toggleIdle);
  passBar.draw();
  switches.set(beside, byId("compare"));
  byId("compare").addEventListener("click", toggleComparison);
  beside.choice.addEventListener("change", () => compareWith(Number(beside.choice.value)));
}

function showStage(number) {
  if (!stages[number] || number === passBar.current) return;
  passBar.current = number;
  passBar.draw();
  quads.showStage(number);
  graph.showStage(number);
  address.save();
}

function toggleIdle() {
  if (!isCompiled) return;
  passBar.showsIdle = !passBar.showsIdle;
  passBar.draw();
  passBar.fill(beside.choice, beside.stage);
}

// At first a pass is compared with the one before it, and the end with the beginning.
function toggleComparison() {
  if (!isCompiled) return;
  if (beside.isOpen) compareWith(-1);
  else compareWith(stages[passBar.current].isFinal ? 0 : (passBar.neighbour(-1) ?? stages.length - 1));
}

// A number that is no step's ends the comparison.
function compareWith(number) {
  const open = number in stages;
  if (open !== beside.isOpen) {
    const givesWay = open && graph.isOpen;
    if (givesWay || graphGaveWay) setOpen(graph, !open);
    graphGaveWay = givesWay;
    if (open) setOpen(quads, true);
    setOpen(beside, open);
  }
  if (open) beside.showStage(number);
  pointer.reveal(null);
  address.save();
}

function describeView() {
  return {
    pass: stageKeys[passBar.current],
    beside: beside?.isOpen && stageKeys[beside.stage],
    line: pointer.heldLine,
    find: search.box.value,
  };
}

function restoreView(view) {
  const line = Number(view.get("line"));
  if (isCompiled) {
    const stage = stageKeys.indexOf(view.get("pass"));
    showStage(stage < 0 ? stages.length - 1 : stage);
    compareWith(stageKeys.indexOf(view.get("beside")));
  }
  search.box.value = (view.get("find") ?? "").slice(0, search.box.maxLength);
  search.update();
  search.reveal();
  pointer.pin(source.byLine.has(line) ? { line } : null, null);
  if (content.errors && !pointer.pinned) showNextMessage();
}

function showNextMessage() {
  if (!source.isOpen) setOpen(source, true);
  source.showNextMessage();
}

function resizeText(step) {
  textSize = Math.max(10, Math.min(32, textSize + step));
  document.documentElement.style.setProperty("--size", `${textSize}px`);
  graph?.resize();
  pointer.reveal(null);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const KEYS = new Map([
  ["[", () => showStage(passBar.neighbour(-1))],
  ["]", () => showStage(passBar.neighbour(1))],
  ["{", () => showStage(0)],
  ["}", () => showStage(stages.length - 1)],
  ["i", toggleIdle],
  ["s", toggleComparison],
  ["/", () => search.enter()],
  ["c", () => quads?.showNext(quads.changes)],
  ["n", () => pointer.panes.forEach((pane) => pane.isOpen && pane.showsCount && pane.showNext(pane.lit))],
  ["e", showNextMessage],
  ["w", () => pointer.panes.find((pane) => pane.section.contains(document.activeElement))?.widen()],
  ["t", switchTheme],
  ["+", () => resizeText(2)],
  ["=", () => resizeText(2)],
  ["-", () => resizeText(-2)],
  ["?", () => byId("help").showModal()],
  ["Escape", () => pointer.pin(null, null)],
  ...switchable.slice(0, 9).map((pane, index) => [String(index + 1), () => switches.get(pane).click()]),
]);

document.addEventListener("keydown", (event) => {
  if (event.target === search.box) return;
  // Many keyboards type brackets with AltGr, which some systems report as Ctrl and Alt together.
  if (!KEYS.has(event.key) || event.metaKey || (event.ctrlKey && !event.altKey) || byId("help").open) return;
  event.preventDefault();
  KEYS.get(event.key)();
});
for (const [id, key] of Object.entries({ smaller: "-", larger: "+", theme: "t", "show-help": "?", release: "Escape" })) {
  byId(id).addEventListener("click", KEYS.get(key));
}

buildHeader();
if (content.costs) buildRun(content.costs);
if (isCompiled) buildPasses();
resizeText(0);
buildPanes();
search.build();
address.build(describeView, restoreView);
