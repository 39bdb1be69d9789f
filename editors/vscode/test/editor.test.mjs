// The extension as a user meets it. RULELINT names the binary.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import path from "node:path";
import { test } from "node:test";

import { ROOT, goTo, openWindow, runCommand, screenshot } from "./window.mjs";

const BINARY = path.resolve(ROOT, process.env.RULELINT);
const FRENCH = `let Vowel = [a e i o u];
sample "paille" "travail" "rouge";
test "rail" => "raj";
test "paille" => "paj";

il   -> j / $Vowel _;
aill -> aj;
ou   -> u;
e    -> 0 / _ #;
`;

function showing(page, selector, hasText) {
  return page.locator(selector, { hasText }).first().waitFor();
}

test("a fault is seen, understood and mended, with the program on PATH", async (t) => {
  const { page } = await openWindow(t, { files: { "french.rules": FRENCH }, programs: path.dirname(BINARY) });
  await page.keyboard.press("Control+b");
  await page.locator(".squiggly-warning").waitFor();
  await showing(page, ".codelens-decoration", "changes 2 of 3 samples");
  await showing(page, ".view-line", /"paille"\s*→\s"pajl"/);

  await goTo(page, 6, 6);
  await runCommand(page, "Show or Focus Hover");
  await showing(page, ".monaco-hover", /paille.*pa\[il\]le.*pa\[j\]le.*pajl/s);
  await showing(page, ".monaco-hover", /Bleeds line 7/);
  await page.keyboard.press("Escape");
  await goTo(page, 9, 6);
  await runCommand(page, "Show or Focus Hover");
  await showing(page, ".monaco-hover", "rug[e]");
  await screenshot(page, "hover", { x: 54, y: 36, width: 760, height: 490 });
  await page.keyboard.press("Escape");

  await runCommand(page, "Testing: Focus on Test Explorer View");
  await runCommand(page, "Test: Run All Tests");
  await showing(page, ".test-explorer .result-summary", "1/2");
  await screenshot(page, "tests");
  await runCommand(page, "View: Close Primary Side Bar");
  await runCommand(page, "Test: Clear All Results");
  await runCommand(page, "View: Focus First Editor Group");

  await goTo(page, 7, 2);
  await runCommand(page, "Show or Focus Hover");
  await showing(page, ".monaco-hover", '"aill" is "ajl" by the time it gets here');
  await screenshot(page, "diagnostic");
  await page.keyboard.press("Escape");
  await page.keyboard.press("Control+.");
  await showing(page, ".action-widget", 'Move this rule above line 6 (changes "aill" from "ajl" to "aj")');
  await screenshot(page, "fix");
  await page.keyboard.press("Enter");
  await page.locator(".squiggly-warning, .squiggly-error").first().waitFor({ state: "detached" });
  await showing(page, ".view-line", /"paille"\s*→\s"paj"/);

  await runCommand(page, "rulelint: Try a word");
  await showing(page, ".quick-input-title", "Try a word");
  await page.keyboard.type("bouille");
  await showing(page, ".quick-input-list", "bujl[e]");
  const rows = await page.locator(".quick-input-list .label-name").allInnerTexts();
  assert.deepEqual(
    rows.map((row) => row.trim()),
    ["bujl", "bou[il]le → bou[j]le", "b[ou]jle → b[u]jle", "bujl[e] → bujl[]"],
  );
  await screenshot(page, "try");
  await page.keyboard.press("Escape");

  await goTo(page, 7, 1);
  await runCommand(page, "rulelint: Show the automaton of this rule");
  const picture = page.frameLocator("iframe.webview").frameLocator("#active-frame").locator("img");
  assert.match(
    Buffer.from((await picture.getAttribute("src")).split(",")[1], "base64").toString(),
    /line 7: il -&gt; j/,
  );
  await screenshot(page, "automaton");
});

test("a foma script is judged on its lexicon, and a transform inside its XML", async (t) => {
  const files = {
    "nouns.foma": `read lexc nouns.lexc
define Nouns;
define Glide y -> {ie} || _ "^" s;
define Never z -> s || _ "^";
regex Nouns .o. Glide .o. Never .o. "^" -> 0;
`,
    "nouns.lexc": "Multichar_Symbols +Pl\nLEXICON Root\ncity Noun ;\nLEXICON Noun\n+Pl:^s # ;\n",
    "transforms/a-b.xml": `<transform source="a" target="b" direction="forward"><tRule>
[ab] → x;
a → y;
</tRule></transform>
`,
  };
  const { page } = await openWindow(t, { files, programs: path.dirname(BINARY) });
  await page.locator(".squiggly-warning").waitFor();
  await goTo(page, 3, 16);
  await runCommand(page, "Show or Focus Hover");
  await showing(page, ".monaco-hover", /city\+Pl.*cit\[y\]\^s.*cit\[ie\]\^s.*cities/s);
  await screenshot(page, "foma");
  await page.keyboard.press("Escape");
  await goTo(page, 1, 14);
  await runCommand(page, "Go to Definition");
  await showing(page, ".view-line", "Multichar_Symbols");

  await page.getByRole("treeitem", { name: "transforms" }).click();
  await page.getByRole("treeitem", { name: "a-b.xml" }).dblclick();
  await showing(page, ".view-line", "tRule");
  await page.locator(".squiggly-warning").waitFor();
  await goTo(page, 3, 1);
  await runCommand(page, "Show or Focus Hover");
  await showing(page, ".monaco-hover", "shadowed-rule");
});

test("an untrusted workspace gets the bundled program, and not its own", async (t) => {
  const files = {
    "french.rules": FRENCH,
    "notes.txt": "a -> b / _",
    ".vscode/settings.json": '{"rulelint.path": "./missing"}',
  };
  const { page } = await openWindow(t, { files, bundle: BINARY, isTrusted: false });
  await showing(page, ".statusbar", "Restricted Mode");
  await page.locator(".squiggly-warning").waitFor();
  await page.getByRole("treeitem", { name: "notes.txt" }).dblclick();
  await showing(page, ".statusbar", "Plain Text");
});

test("a plugin runs only once the workspace is trusted", async (t) => {
  const files = {
    "sure.rules": 'semiring plugin("confidence.wat");\nch -> k <30%>;\nsample "chat";\n',
    "confidence.wat": readFileSync(path.join(ROOT, "plugins/examples/confidence/confidence.wat")),
  };
  const { page } = await openWindow(t, { files, programs: path.dirname(BINARY), isTrusted: false });
  await page.locator(".squiggly-error").waitFor();
  await runCommand(page, "Problems: Focus on Problems View");
  await showing(page, ".markers-panel .monaco-list-row", /plugins are turned off.*plugin-error/s);

  await page.locator(".statusbar-item", { hasText: "Restricted Mode" }).click();
  await page
    .getByRole("button", { name: /^Trust\b/ })
    .first()
    .click();
  await page.locator(".statusbar", { hasText: "Restricted Mode" }).waitFor({ state: "detached" });
  // Only the plugin can write this weight.
  await showing(page, ".view-line", /"chat"\s*→\s"kat".*30%/);
  await page.locator(".squiggly-error").waitFor({ state: "detached" });
});

test("without the program, the user is told what to do", async (t) => {
  const { page } = await openWindow(t, { files: { "french.rules": FRENCH } });
  await showing(page, ".notification-toast", "The rulelint program was not found");
});
