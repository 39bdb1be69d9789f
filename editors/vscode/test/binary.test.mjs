// Which program is started, and how, on machines that are made up.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { transformSync } from "esbuild";

const read = (name) => readFileSync(path.join(import.meta.dirname, "..", name), "utf8");
const { code } = transformSync(read("src/binary.ts"), { loader: "ts" });
const { serverCommand } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

function onWindows(files, env, editor) {
  const canRun = (file) => files.some((own) => own.toLowerCase() === file.toLowerCase());
  return serverCommand(
    {
      setting: "",
      extensionFolder: "C:\\extension",
      workspaceFolder: "D:\\work",
      isTrusted: true,
      ...editor,
    },
    { isWindows: true, env, home: "C:\\Users\\ana", canRun },
  );
}

function onLinux(files, env, editor) {
  return serverCommand(
    { setting: "", extensionFolder: "/extension", workspaceFolder: "/project", isTrusted: true, ...editor },
    { isWindows: false, env, home: "/home/ana", canRun: (file) => files.includes(file) },
  );
}

test("on Windows the bundled program comes first, then PATH, then Cargo's folder", () => {
  const files = [
    "C:\\extension\\out\\rulelint.exe",
    "C:\\Program Files\\rulelint.exe",
    "\\\\host\\share\\rulelint.exe",
    "C:\\Users\\ana\\.cargo\\bin\\rulelint.exe",
  ];
  const env = { PATH: 'C:\\Windows;"C:\\Program Files";\\\\host\\share' };
  files.forEach((file, index) => assert.equal(onWindows(files.slice(index), env).command, file));
});

test("PATHEXT orders the endings, of which only those of programs count", () => {
  const files = ["", ".js", ".com", ".exe"].map((ending) => `C:\\bin\\rulelint${ending}`);
  const found = (PATHEXT) => onWindows(files, { PATH: "C:\\bin", PATHEXT }).command;
  assert.equal(found(".JS;.EXE;.COM"), "C:\\bin\\rulelint.exe");
  assert.equal(found(".COM;.EXE"), "C:\\bin\\rulelint.com");
  assert.equal(found(""), "C:\\bin\\rulelint.exe");
});

test("a batch file is run by a shell that passes over the current folder", () => {
  const { command, options } = onWindows(["C:\\my shims\\rulelint.cmd"], { PATH: "C:\\my shims" });
  assert.equal(command, '"C:\\my shims\\rulelint.cmd"');
  assert.equal(options.shell, true);
  assert.deepEqual(options.env, { NoDefaultCurrentDirectoryInExePath: "1" });
  assert.equal(onWindows(["C:\\bin\\rulelint.exe"], { PATH: "C:\\bin" }).options.shell, false);
});

test("on Windows the setting may leave out the ending", () => {
  for (const [setting, file] of [
    ["rulelint", "C:\\bin\\rulelint.exe"],
    ["rulelint.EXE", "C:\\bin\\rulelint.EXE"],
    ["E:/tools/rulelint-0.1", "E:\\tools\\rulelint-0.1.exe"],
    ["~\\rulelint", "C:\\Users\\ana\\rulelint.exe"],
    [".venv\\Scripts\\rulelint", "D:\\work\\.venv\\Scripts\\rulelint.exe"],
  ]) {
    assert.equal(onWindows([file], { PATH: "C:\\bin" }, { setting }).command, file);
  }
});

test("neither the current folder nor the workspace supplies the program", () => {
  for (const setting of ["", "rulelint"]) {
    const folders = ["", "bin\\", "\\bin\\", "D:bin\\", "D:\\work\\", "D:\\work\\bin\\"];
    const files = folders.map((folder) => `${folder}rulelint.exe`);
    const missing = /not found|no such program/;
    assert.throws(() => onWindows(files, { PATH: ";.;bin;\\bin;D:bin" }, { setting }), missing);
    const others = ["rulelint", "bin/rulelint", "/project/rulelint", "/project/bin/rulelint"];
    assert.throws(() => onLinux(others, { PATH: ":.:bin" }, { setting }), missing);
  }
});

test("a relative setting leads into the workspace only if that is trusted", () => {
  const files = ["/project/bin/rulelint", "/home/ana/bin/rulelint"];
  const found = (isTrusted) => onLinux(files, {}, { setting: "bin/rulelint", isTrusted }).command;
  assert.deepEqual([found(true), found(false)], files);
});

test("for an untrusted workspace the server starts elsewhere, and without plugins", () => {
  const options = (isTrusted) => onLinux(["/bin/rulelint"], { PATH: "/bin" }, { isTrusted }).options;
  assert.deepEqual(options(false), { cwd: "/extension", env: { RULELINT_NO_PLUGINS: "1" }, shell: false });
  assert.deepEqual(options(true), { cwd: undefined, env: {}, shell: false });
});

test("each setting is restricted, or known to choose neither the program nor its environment", () => {
  const { capabilities, contributes } = JSON.parse(read("package.json"));
  const { description, restrictedConfigurations } = capabilities.untrustedWorkspaces;
  assert.deepEqual(
    Object.keys(contributes.configuration.properties).filter((it) => !restrictedConfigurations.includes(it)),
    ["rulelint.files", "rulelint.codeLenses", "rulelint.trace.server"],
  );
  assert.match(description, /plugin/);
});
