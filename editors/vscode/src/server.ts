// Starting and stopping the language server.

import * as vscode from "vscode";
import { LanguageClient, LanguageClientOptions } from "vscode-languageclient/node";

import { Editor, serverCommand, thisMachine } from "./binary";
import { messageOf } from "./protocol";

const LANGUAGES = ["rulelint", "epitran", "foma", "lexc", "icu"];

function settings(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("rulelint");
}

export class Server {
  private client: Promise<LanguageClient | undefined> = Promise.resolve(undefined);
  private readonly log = vscode.window.createOutputChannel("rulelint", { log: true });
  private readonly analysed = new vscode.EventEmitter<vscode.Uri>();
  /** A file's diagnostics have arrived. */
  readonly onDidAnalyse = this.analysed.event;

  constructor(private readonly context: vscode.ExtensionContext) {
    context.subscriptions.push(this.log, this.analysed);
  }

  /** Throws where there is no server. */
  async running(): Promise<LanguageClient> {
    const client = await this.client;
    if (!client?.isRunning()) throw new Error("The rulelint server is not running.");
    return client;
  }

  restart(): void {
    this.client = this.stop().then(() => this.start());
  }

  async stop(): Promise<void> {
    // A server that has crashed or hangs is gone all the same.
    await (await this.client)?.dispose().catch(() => undefined);
  }

  private async start(): Promise<LanguageClient | undefined> {
    try {
      const client = new LanguageClient(
        "rulelint",
        serverCommand(this.editor(), thisMachine()),
        this.options(),
      );
      await client.start();
      return client;
    } catch (error) {
      void vscode.window.showErrorMessage(messageOf(error), "Open settings").then((choice) => {
        if (choice) void vscode.commands.executeCommand("workbench.action.openSettings", "rulelint.path");
      });
      return undefined;
    }
  }

  private editor(): Editor {
    return {
      // VS Code hides an untrusted workspace's value, as package.json asks.
      setting: settings().get("path", "").trim(),
      extensionFolder: this.context.extensionPath,
      workspaceFolder: vscode.workspace.workspaceFolders?.[0]?.uri.fsPath,
      isTrusted: vscode.workspace.isTrusted,
    };
  }

  private options(): LanguageClientOptions {
    const patterns = ["**/rulelint.toml", ...settings().get<string[]>("files", [])];
    return {
      documentSelector: [
        ...["file", "untitled"].flatMap((scheme) => LANGUAGES.map((language) => ({ scheme, language }))),
        ...patterns.map((pattern) => ({ scheme: "file", pattern })),
      ],
      // Pushed diagnostics also cover imports that are not open, and bring syntax errors first.
      initializationOptions: { diagnostics: "push" },
      outputChannel: this.log,
      middleware: {
        provideCodeLenses: (document, token, next) =>
          settings().get<boolean>("codeLenses", true) ? next(document, token) : [],
        handleDiagnostics: (uri, diagnostics, next) => {
          next(uri, diagnostics);
          this.analysed.fire(uri);
        },
      },
    };
  }
}
