// Builds the page, and connects its controls and keys.

const byId = (id) => document.getElementById(id);
const isCompiled = content.stages.length > 0;
const source = new SourcePane();
const tree = new TreePane("tree", "Syntax tree", content.tree);
const stagePanes = isCompiled ? [new QuadsPane(), new GraphPane()] : [];
const targets = content.targets.map((listing, index) => new ListingPane(`target-${index}`, listing.title, listing));
const switches = new Map();
let currentStage = 0;
let textSize = innerWidth < 1400 ? 12 : 14;

function buildPanes() {
  for (const pane of targets) pane.section.classList.add("target");
  const others = [...stagePanes, ...targets].map((pane) => [pane]);
  for (const column of isCompiled ? [[source, tree], ...others] : [[source], [tree]]) {
    byId("panes").append(element("div", "column", ...column.map((pane) => pane.section)));
  }
  pointer.panes.forEach((pane, index) => {
    const open = pane === tree ? content.tree.rows.length > 0 : !targets.slice(1).includes(pane);
    const control = toggleButton(pane.title, open, () => pane.setOpen(isPressed(control)), `Key: ${index + 1}`);
    switches.set(pane, control);
    byId("switches").append(control);
    pane.section.hidden = !open;
  });
  for (const pane of pointer.panes) pane.refresh();
}

function buildHeader() {
  document.title = `${content.name} – toolkit explore`;
  byId("name").textContent = content.name;
  byId("language").textContent = content.language + (content.passesFor ? ` → ${content.passesFor}` : "");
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
  const largest = Math.max(...content.stages.map((stage) => stage.size));
  content.stages.forEach((stage, number) => {
    const label = `${number}. ${stage.name}${stage.parts ? "" : " (idle)"}`;
    byId("stage").append(new Option(label, number));
    const bar = element("div");
    bar.style.height = `${(100 * stage.size) / largest}%`;
    const slot = element("div", stage.parts ? "changed" : "", bar);
    slot.title = `${label}: ${counted(stage.size, "quad")}`;
    slot.addEventListener("click", () => showStage(number));
    byId("chart").append(slot);
  });
  byId("stage").addEventListener("change", (event) => showStage(Number(event.target.value)));
  byId("previous").addEventListener("click", () => showStage(nearestChange(-1)));
  byId("next").addEventListener("click", () => showStage(nearestChange(1)));
  byId("passes").hidden = false;
  describeStage();
}

function nearestChange(direction) {
  let number = currentStage + direction;
  while (content.stages[number] && !content.stages[number].parts) number += direction;
  return number;
}

function showStage(number) {
  if (!content.stages[number]) return;
  currentStage = number;
  describeStage();
  for (const pane of stagePanes) pane.showStage(number);
}

function describeStage() {
  const { summary, size, added, removed, parts } = content.stages[currentStage];
  byId("stage").value = currentStage;
  byId("summary").replaceChildren(element("span", "", summary));
  byId("summary").title = summary;
  if (added) byId("summary").append(element("span", "good", `+${grouped(added)}`));
  if (removed) byId("summary").append(element("span", "bad", `−${grouped(removed)}`));
  byId("summary").append(element("span", "comment", (parts ? "" : "no change, ") + counted(size, "quad")));
  [...byId("chart").children].forEach((slot, number) => slot.classList.toggle("current", number === currentStage));
  byId("previous").setAttribute("aria-disabled", !content.stages[nearestChange(-1)]);
  byId("next").setAttribute("aria-disabled", !content.stages[nearestChange(1)]);
}

function showNextMessage() {
  if (!source.isOpen) switches.get(source).click();
  source.showNextMessage();
}

function resizeText(step) {
  textSize = Math.max(10, Math.min(32, textSize + step));
  document.documentElement.style.setProperty("--size", `${textSize}px`);
  stagePanes[1]?.fit();
  pointer.reveal(null);
}

function switchTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const KEYS = new Map([
  ["[", () => showStage(nearestChange(-1))],
  ["]", () => showStage(nearestChange(1))],
  ["{", () => showStage(0)],
  ["}", () => showStage(content.stages.length - 1)],
  ["c", () => stagePanes[0]?.showNext(stagePanes[0].changes)],
  ["n", () => pointer.panes.forEach((pane) => pane.showsCount && pane.showNext(pane.lit))],
  ["e", showNextMessage],
  ["w", () => pointer.panes.find((pane) => pane.section.contains(document.activeElement))?.widen()],
  ["t", switchTheme],
  ["+", () => resizeText(2)],
  ["=", () => resizeText(2)],
  ["-", () => resizeText(-2)],
  ["?", () => byId("help").showModal()],
  ["Escape", () => pointer.pin(null, null)],
  ...pointer.panes.slice(0, 9).map((pane, index) => [String(index + 1), () => switches.get(pane).click()]),
]);

document.addEventListener("keydown", (event) => {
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
if (content.errors) showNextMessage();
