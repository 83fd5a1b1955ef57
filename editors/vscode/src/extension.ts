import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// Starts and stops take turns, so that quick changes of settings leave one server.
let turn = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  const outputChannel = window.createOutputChannel("wtg");

  async function start(): Promise<void> {
    const settings = workspace.getConfiguration("wtg");
    const command = settings.get<string>("path")?.trim() || "wtg";
    if (!(await canRun(command))) {
      return;
    }
    client = new LanguageClient(
      "wtg",
      "wtg",
      { command, args: ["lsp"] },
      {
        documentSelector: [{ language: "wtg" }, { pattern: "**/*.xta" }],
        initializationOptions: { timeout: settings.get<number>("timeout"), memory: settings.get<number>("memory") },
        outputChannel,
      },
    );
    await client.start();
  }

  function restart(): Promise<void> {
    turn = turn
      .then(stop)
      .then(start)
      .catch((error: unknown) => {
        outputChannel.appendLine(`The server did not start: ${String(error)}`);
      });
    return turn;
  }

  context.subscriptions.push(
    outputChannel,
    commands.registerCommand("wtg.restart", restart),
    // The server reads its limits only when it starts.
    workspace.onDidChangeConfiguration((change) => (change.affectsConfiguration("wtg") ? restart() : undefined)),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return turn.then(stop);
}

async function stop(): Promise<void> {
  const old = client;
  client = undefined;
  // A server that has crashed cannot be shut down, and that must not block the next one.
  await old?.dispose().catch(() => undefined);
}

/** Tells the user if not: the client library's own message does not say what to do. */
async function canRun(command: string): Promise<boolean> {
  try {
    await promisify(execFile)(command, ["--version"], { timeout: 10_000 });
    return true;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const problem = code === "ENOENT" ? "was not found" : `could not be run (${message.trim()})`;
    const advice = 'Install wtg on your PATH, or set "wtg.path" to it. Until then there is only highlighting.';
    void window.showErrorMessage(`"${command}" ${problem}. ${advice}`, "Open Settings").then((choice) => {
      if (choice) {
        void commands.executeCommand("workbench.action.openSettings", "wtg.path");
      }
    });
    return false;
  }
}
