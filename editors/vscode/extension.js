// Starts `toolkit lsp` when the first file in one of its languages is opened, and again when a setting changes.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let lastChange = Promise.resolve(); // Starting and stopping take turns.

function activate(context) {
  const languages = context.extension.packageJSON.contributes.languages.map((language) => language.id);
  const editionFiles = vscode.workspace.createFileSystemWatcher("**/*.toml");
  const startIfNeeded = () => inTurn(() => start(languages, editionFiles));
  context.subscriptions.push(
    editionFiles,
    vscode.workspace.onDidOpenTextDocument(startIfNeeded),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("toolkit")) {
        inTurn(stop);
        return startIfNeeded();
      }
    }),
  );
  return startIfNeeded();
}

function deactivate() {
  return inTurn(stop);
}

function inTurn(change) {
  lastChange = lastChange.then(change, change);
  return lastChange;
}

async function start(languages, editionFiles) {
  const settings = vscode.workspace.getConfiguration("toolkit");
  const documentSelector = [
    ...languages.map((language) => ({ language })),
    ...settings.get("pluginExtensions").map((extension) => ({ pattern: `**/*${extension}` })),
  ];
  if (client || !vscode.workspace.textDocuments.some((file) => vscode.languages.match(documentSelector, file))) {
    return;
  }
  const command = settings.get("path") || "toolkit";
  const options = {
    documentSelector,
    initializationOptions: { edition: settings.get("edition"), strict: settings.get("strict") },
    synchronize: { fileEvents: editionFiles },
  };
  client = new LanguageClient("toolkit", "Course compiler toolkit", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start '${command} lsp'. Install the toolkit with its extra 'lsp', and set toolkit.path to its command.`,
    );
  }
}

async function stop() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) {
    await stopping.stop();
  }
}

module.exports = { activate, deactivate };
