// As much of the module `vscode` as the language client needs to start a server and pass on its diagnostics.

// Stands for any class, function, event or enumeration that the test does not look at.
function anything(known = {}) {
  return new Proxy(function () {}, {
    get: (target, key) => {
      if (key in known) return known[key];
      if (key === Symbol.toPrimitive) return () => "";
      if (key === "then" || typeof key === "symbol") return undefined;
      return key in target ? target[key] : (known[key] = anything());
    },
    apply: () => anything(),
    construct: (target, values, newTarget) => Reflect.construct(Object, [], newTarget),
  });
}

class Diagnostic {
  constructor(range, message) {
    Object.assign(this, { range, message });
  }
}

class EventEmitter {
  event = () => ({ dispose() {} });
  fire() {}
  dispose() {}
}

const uri = (text) => ({ scheme: "file", toString: () => text });

// An editor with one open file. `seen` has the error messages that it shows, and a promise of the first diagnostics.
function mockEditor(settings, languageId, text) {
  const file = { uri: uri("file:///example"), languageId, version: 1, getText: () => text };
  const seen = { errors: [] };
  let publish;
  seen.diagnostics = new Promise((resolve) => (publish = resolve));
  const vscode = anything({
    version: "1.82.0",
    Diagnostic,
    Disposable: class {
      dispose() {}
    },
    EventEmitter,
    CancellationTokenSource: class {
      token = { isCancellationRequested: false };
    },
    Uri: { parse: uri },
    env: { appName: "mock", language: "en" },
    languages: anything({
      match: (selector, document) => Number(selector.some((filter) => filter.language === document.languageId)),
      createDiagnosticCollection: () => anything({ set: (place, found) => publish(found) }),
    }),
    window: anything({
      showErrorMessage: async (message) => void seen.errors.push(message),
      tabGroups: anything({ all: [] }),
      visibleTextEditors: [],
    }),
    workspace: anything({
      textDocuments: [file],
      notebookDocuments: [],
      workspaceFolders: undefined,
      getConfiguration: () => ({ get: (key, otherwise) => settings[key] ?? otherwise }),
    }),
  });
  return { vscode, seen };
}

module.exports = { mockEditor };
