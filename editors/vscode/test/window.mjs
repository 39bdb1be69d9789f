// A real VS Code (code-server) with the packaged extension, in a headless Chromium.

import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

import { chromium } from "playwright-core";

export const ROOT = path.resolve(import.meta.dirname, "../../..");
const EDITORS = path.join(ROOT, "target/editors");
const NODE = path.join(EDITORS, "bin/node");
const SETTINGS = {
  "chat.disableAIFeatures": true,
  "editor.fontFamily": "DejaVu Sans Mono",
  "editor.hover.above": false,
  "editor.minimap.enabled": false,
  "extensions.autoCheckUpdates": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "telemetry.telemetryLevel": "off",
  "workbench.enableExperiments": false,
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};

function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  }
}

function address(server) {
  return new Promise((resolve, reject) => {
    server.stdout.on("data", (text) => {
      const found = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(text);
      if (found) resolve(found[1]);
    });
    server.on("exit", () => reject(new Error("code-server ended")));
  });
}

/** Opens a folder of `files`. `programs` is the only folder on PATH that may hold rulelint. */
export async function openWindow(test, { files, bundle, programs, isTrusted = true }) {
  const state = mkdtempSync(path.join(tmpdir(), "rulelint-"));
  const [folder, vsix] = [path.join(state, "grammars"), path.join(state, "rulelint.vsix")];
  write(folder, files);
  write(state, { "user/User/settings.json": JSON.stringify(SETTINGS) });
  const packaging = ["package.mjs", "--out", vsix, ...(bundle ? ["--bundle", bundle] : [])];
  execFileSync(process.execPath, packaging, { cwd: path.join(ROOT, "editors/vscode") });

  const env = {
    HOME: state,
    PATH: [programs, "/usr/bin", "/bin"].filter(Boolean).join(":"),
    EXTENSIONS_GALLERY: "{}",
    // Otherwise PATH is taken from a login shell.
    VSCODE_CLI: "1",
  };
  const code = [
    path.join(EDITORS, "share/code-server/out/node/entry.js"),
    "--user-data-dir",
    path.join(state, "user"),
    "--extensions-dir",
    path.join(state, "extensions"),
  ];
  execFileSync(NODE, [...code, "--install-extension", vsix], { env });
  const flags = [
    "--bind-addr",
    "127.0.0.1:0",
    "--auth",
    "none",
    "--disable-telemetry",
    "--disable-update-check",
    "--disable-proxy",
  ];
  const server = spawn(NODE, [...code, ...flags, ...(isTrusted ? ["--disable-workspace-trust"] : [])], {
    env,
    detached: true,
  });
  let browser;
  test.after(async () => {
    const page = browser?.contexts()[0]?.pages()[0];
    if (page) await screenshot(page, "last");
    await browser?.close();
    process.kill(-server.pid, "SIGKILL");
    rmSync(state, { recursive: true, force: true, maxRetries: 5 });
  });
  const origin = await address(server);

  const executablePath = process.env.PATH.split(path.delimiter)
    .map((it) => path.join(it, "chromium"))
    .find(existsSync);
  browser = await chromium.launch({
    executablePath,
    args: ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  const page = await browser.newPage({ viewport: { width: 1100, height: 680 }, deviceScaleFactor: 1.5 });
  page.setDefaultTimeout(90_000);
  await page.goto(`${origin}/?folder=${encodeURIComponent(folder)}`);
  await page.getByRole("treeitem", { name: Object.keys(files)[0] }).dblclick();
  await page.locator(".view-line").first().waitFor();
  return { page, folder };
}

export async function runCommand(page, name) {
  await page.keyboard.press("F1");
  await page.locator(".quick-input-box input").fill(`>${name}`);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: name }).first().click();
}

export async function goTo(page, line, column) {
  await page.keyboard.press("Control+g");
  await page.locator(".quick-input-box input").fill(`:${line}:${column}`);
  await page.keyboard.press("Enter");
}

export function screenshot(page, name, clip) {
  return page.screenshot({ path: path.join(ROOT, "target/screenshots", `${name}.png`), clip });
}
