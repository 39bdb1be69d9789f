// The grammars' tests in the Test Explorer.

import * as vscode from "vscode";

import { messageOf, testsRequest } from "./protocol";
import { Server } from "./server";

const MOST_FILES = 500;
const DELAY_MS = 300;

export class Tests implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("rulelint", "rulelint");
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly listeners: vscode.Disposable[];

  constructor(private readonly server: Server) {
    this.controller.resolveHandler = this.controller.refreshHandler = () => this.discover();
    this.controller.createRunProfile(
      "Run",
      vscode.TestRunProfileKind.Run,
      (request, token) => this.run(request, token),
      true,
    );
    const watcher = vscode.workspace.createFileSystemWatcher("**/{*.rules,rulelint.toml}");
    const later = (uri: vscode.Uri): void => {
      clearTimeout(this.timers.get(uri.toString()));
      // What keeps the list from being made is reported when the tests are run.
      this.timers.set(
        uri.toString(),
        setTimeout(() => void this.load(uri).catch(() => undefined), DELAY_MS),
      );
    };
    this.listeners = [
      watcher,
      server.onDidAnalyse(later),
      watcher.onDidCreate(later),
      watcher.onDidChange(later),
      watcher.onDidDelete(later),
    ];
  }

  dispose(): void {
    this.timers.forEach(clearTimeout);
    vscode.Disposable.from(this.controller, ...this.listeners).dispose();
  }

  private async discover(): Promise<void> {
    const files = await vscode.workspace.findFiles("**/*.rules", "**/{node_modules,target}/**", MOST_FILES);
    for (const uri of files) await this.load(uri).catch(() => undefined);
  }

  /** Lists a file's tests anew, and returns why each fails, or null. */
  private async load(uri: vscode.Uri): Promise<Map<vscode.TestItem, string | null>> {
    const client = await this.server.running();
    const results = await client.sendRequest(testsRequest, {
      textDocument: { uri: client.code2ProtocolConverter.asUri(uri) },
    });
    const file =
      this.controller.items.get(uri.toString()) ??
      this.controller.createTestItem(uri.toString(), vscode.workspace.asRelativePath(uri), uri);
    const failures = new Map<vscode.TestItem, string | null>();
    const counts = new Map<string, number>();
    for (const { input, location, failure } of results) {
      // A test keeps its identity, and so its last result, when lines move.
      const count = counts.get(input) ?? 0;
      counts.set(input, count + 1);
      const id = `${count} ${JSON.stringify(input)}`;
      const own = location ? client.protocol2CodeConverter.asUri(location.uri) : uri;
      const test = file.children.get(id) ?? this.controller.createTestItem(id, JSON.stringify(input), own);
      test.range = client.protocol2CodeConverter.asRange(location?.range);
      failures.set(test, failure);
    }
    file.children.replace([...failures.keys()]);
    if (failures.size > 0) this.controller.items.add(file);
    else this.controller.items.delete(file.id);
    return failures;
  }

  private async run(request: vscode.TestRunRequest, token: vscode.CancellationToken): Promise<void> {
    const run = this.controller.createTestRun(request);
    const chosen = request.include ?? [...this.controller.items].map(([, file]) => file);
    for (const file of new Set(chosen.map((item) => item.parent ?? item))) {
      if (token.isCancellationRequested || !file.uri) break;
      try {
        for (const [test, failure] of await this.load(file.uri)) {
          const isAmong = (items: readonly vscode.TestItem[]): boolean =>
            items.includes(test) || items.includes(file);
          if (!isAmong(chosen) || isAmong(request.exclude ?? [])) continue;
          if (failure === null) run.passed(test);
          else run.failed(test, new vscode.TestMessage(failure));
        }
      } catch (error) {
        run.errored(file, new vscode.TestMessage(messageOf(error)));
      }
    }
    run.end();
  }
}
