// Tests the built .vsix: what it holds, and that its code starts a real server from a mock of VS Code.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { unzipSync, strFromU8 } = require("fflate");
const { mockEditor } = require("./vscode-mock");

const TOOLKIT = path.join(__dirname, "../../../.venv/bin/toolkit");
const files = unzipSync(fs.readFileSync(path.join(__dirname, "../dist/course-compiler-toolkit.vsix")));
const read = (name) => strFromU8(files[path.posix.join("extension", name)]);
const manifest = JSON.parse(read("package.json"));

async function activated(command, languageId, text, edition = "") {
  const { vscode, seen } = mockEditor({ path: command, edition, strict: false, pluginExtensions: [] }, languageId, text);
  const module = { exports: {} };
  const load = (name) => (name === "vscode" ? vscode : require(name.replace(/^(node:)?/, "node:")));
  new Function("module", "exports", "require", read(manifest.main))(module, module.exports, load);
  await module.exports.activate({ subscriptions: [], extension: { packageJSON: manifest } });
  return { seen, deactivate: module.exports.deactivate };
}

test("the package holds the bundle and the languages, and nothing else", () => {
  const languages = manifest.contributes.languages.map((language) => language.configuration);
  const expected = ["package.json", "readme.md", manifest.main, ...languages];
  const held = Object.keys(files).filter((name) => name.startsWith("extension/"));
  assert.deepEqual(
    held.map((name) => name.toLowerCase()).sort(),
    expected.map((name) => path.posix.join("extension", name)).sort(),
  );
  assert.equal(languages.length, 5);
});

test("the extension starts the server with its settings, and shows its diagnostics", { timeout: 60_000 }, async (t) => {
  const program = "PROGRAM IS n IN FOR i FROM 1 TO 3 DO WRITE m; ENDFOR END";
  const { seen, deactivate } = await activated(TOOLKIT, "jftt", program, "2025");
  t.after(deactivate);
  assert.deepEqual(seen.errors, []);
  assert.match((await seen.diagnostics)[0].message, /undeclared variable 'm'/);
});

test("a missing command is explained", async () => {
  const { seen } = await activated(path.join(__dirname, "no-such-command"), "pcl", "");
  assert.match(seen.errors.at(-1), /Cannot start .* set toolkit\.path/);
});

test("nothing is started for a file in another language", async () => {
  const { seen } = await activated(path.join(__dirname, "no-such-command"), "python", "");
  assert.deepEqual(seen.errors, []);
});
