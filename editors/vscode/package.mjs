// Builds a .vsix. Usage: npm run package -- [--bundle BINARY --target PLATFORM] [--out FILE]

import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";

import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

const { values } = parseArgs({
  options: {
    bundle: { type: "string" },
    target: { type: "string" },
    out: { type: "string", default: "rulelint.vsix" },
  },
});

rmSync("out", { recursive: true, force: true });
mkdirSync("out");
await build({
  entryPoints: ["src/extension.ts"],
  outfile: "out/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  external: ["vscode"],
});
if (values.bundle) {
  copyFileSync(values.bundle, values.bundle.endsWith(".exe") ? "out/rulelint.exe" : "out/rulelint");
}
writeFileSync(
  "LICENSE",
  ["MIT", "APACHE"].map((name) => readFileSync(`../../LICENSE-${name}`, "utf8")).join("\n"),
);
await createVSIX({
  packagePath: values.out,
  target: values.target,
  dependencies: false,
  allowMissingRepository: true,
});
