// Finding the rulelint program.

import { accessSync, chmodSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const NAME = process.platform === "win32" ? "rulelint.exe" : "rulelint";

function canRun(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

// A relative entry would let a workspace supply the program.
function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return [...folders, path.join(homedir(), ".cargo", "bin")]
    .map((folder) => path.join(folder, name))
    .find(canRun);
}

function bundled(context: vscode.ExtensionContext): string | undefined {
  const file = context.asAbsolutePath(path.join("out", NAME));
  try {
    // A package that was made on Windows has lost the permission.
    if (!canRun(file)) chmodSync(file, 0o755);
    return file;
  } catch {
    return undefined;
  }
}

function chosen(setting: string): string | undefined {
  const file = setting.replace(/^~(?=[/\\])/, homedir());
  if (path.basename(file) === file) return onPath(file);
  const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0]?.uri.fsPath : undefined;
  return [path.resolve(folder ?? homedir(), file)].find(canRun);
}

/** Throws an error that tells the user what to do. */
export function findBinary(context: vscode.ExtensionContext): string {
  const setting = vscode.workspace.getConfiguration("rulelint").get("path", "").trim();
  const found = setting ? chosen(setting) : (bundled(context) ?? onPath(NAME));
  if (found) return found;
  throw new Error(
    setting
      ? `The setting rulelint.path is "${setting}", but there is no such program.`
      : "The rulelint program was not found. Install it with `cargo install --locked --path .` in its source folder, or set rulelint.path.",
  );
}
