import * as vscode from "vscode";

import { showAutomaton } from "./automaton";
import { Server } from "./server";
import { Tests } from "./tests";
import { tryWord } from "./tryWord";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const own = (server = new Server(context));
  const restart = (): void => {
    own.restart();
  };
  const inEditor = (
    name: string,
    command: (server: Server, editor: vscode.TextEditor) => unknown,
  ): vscode.Disposable =>
    vscode.commands.registerCommand(name, () => {
      const editor = vscode.window.activeTextEditor;
      return editor ? command(own, editor) : vscode.window.showInformationMessage("Open a grammar first.");
    });
  restart();
  context.subscriptions.push(
    new Tests(own),
    inEditor("rulelint.tryWord", tryWord),
    inEditor("rulelint.showAutomaton", showAutomaton),
    vscode.commands.registerCommand("rulelint.restart", restart),
    // From then on plugins run, and the workspace's own `rulelint.path` counts.
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (["path", "files", "codeLenses"].some((name) => change.affectsConfiguration(`rulelint.${name}`)))
        restart();
    }),
  );
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
