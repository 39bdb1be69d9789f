// Finding and launching the rulelint program. It does not import `vscode`, so tests can act any platform.

import { accessSync, chmodSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { PlatformPath, posix, win32 } from "node:path";
import type { Executable } from "vscode-languageclient/node";

export interface Machine {
  isWindows: boolean;
  env: NodeJS.ProcessEnv;
  home: string;
  canRun: (file: string) => boolean;
}

export interface Editor {
  /** The value of `rulelint.path`. */
  setting: string;
  extensionFolder: string;
  workspaceFolder: string | undefined;
  isTrusted: boolean;
}

/** PATHEXT also lists scripts, such as `.vbs`, that can't be started as a process. */
const PROGRAM_ENDING = /\.(com|exe|bat|cmd)$/i;

function canRun(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

export function thisMachine(): Machine {
  return { isWindows: process.platform === "win32", env: process.env, home: homedir(), canRun };
}

function paths(machine: Machine): PlatformPath {
  return machine.isWindows ? win32 : posix;
}

/** On Windows, `\bin` and `C:bin` still depend on the current folder. */
function isAbsolute(file: string, machine: Machine): boolean {
  return machine.isWindows ? /^([a-z]:|[\\/])[\\/]/i.test(file) : file.startsWith("/");
}

/** The program that `file` names. On Windows its ending may be left out. */
function program(file: string, machine: Machine): string | undefined {
  if (!machine.isWindows || PROGRAM_ENDING.test(file)) return [file].find(machine.canRun);
  const endings = [...(machine.env.PATHEXT ?? ".com;.exe;.bat;.cmd").toLowerCase().split(";"), ".exe"];
  return endings
    .filter((ending) => PROGRAM_ENDING.test(ending))
    .map((ending) => file + ending)
    .find(machine.canRun);
}

function onPath(name: string, machine: Machine): string | undefined {
  const path = paths(machine);
  const entries = (machine.env.PATH ?? "").split(path.delimiter);
  for (const entry of [...entries, path.join(machine.home, ".cargo", "bin")]) {
    const folder = machine.isWindows ? entry.replaceAll('"', "") : entry;
    // A relative entry would let a workspace supply the program.
    const found = isAbsolute(folder, machine) && program(path.join(folder, name), machine);
    if (found) return found;
  }
  return undefined;
}

function bundled(editor: Editor, machine: Machine): string | undefined {
  const name = machine.isWindows ? "rulelint.exe" : "rulelint";
  const file = paths(machine).join(editor.extensionFolder, "out", name);
  try {
    // A package that was made on Windows has lost the permission.
    if (!machine.canRun(file)) chmodSync(file, 0o755);
    return file;
  } catch {
    return undefined;
  }
}

function chosen(editor: Editor, machine: Machine): string | undefined {
  const path = paths(machine);
  const file = editor.setting.replace(/^~(?=[/\\])/, () => machine.home);
  if (path.basename(file) === file) return onPath(file, machine);
  const base = (editor.isTrusted ? editor.workspaceFolder : undefined) ?? machine.home;
  return program(isAbsolute(file, machine) ? path.normalize(file) : path.join(base, file), machine);
}

/** An absolute path. Throws an error that tells the user what to do. */
export function findBinary(editor: Editor, machine: Machine): string {
  const found = editor.setting
    ? chosen(editor, machine)
    : (bundled(editor, machine) ?? onPath("rulelint", machine));
  if (found) return found;
  throw new Error(
    editor.setting
      ? `The setting rulelint.path is "${editor.setting}", but there is no such program.`
      : "The rulelint program was not found. Install it with `cargo install --locked --path .` in its source folder, or set rulelint.path.",
  );
}

/** How to start the server. Its `env` is added to the editor's own. */
export function serverCommand(editor: Editor, machine: Machine): Executable {
  const file = findBinary(editor, machine);
  // Node.js starts a batch file only through cmd.exe, which looks for programs in the current folder first.
  const shell = machine.isWindows && /\.(bat|cmd)$/i.test(file);
  const env = {
    ...(shell && { NoDefaultCurrentDirectoryInExePath: "1" }),
    ...(!editor.isTrusted && { RULELINT_NO_PLUGINS: "1" }),
  };
  // The shims of pyenv and its like let a file in the current folder choose the program.
  const cwd = editor.isTrusted ? undefined : editor.extensionFolder;
  return { command: shell ? `"${file}"` : file, args: ["lsp"], options: { cwd, env, shell } };
}
