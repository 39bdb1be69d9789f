// "Try a word": its derivation, as it is typed.

import * as vscode from "vscode";
import { Location } from "vscode-languageclient/node";

import { Derivation, Trace, messageOf, traceRequest } from "./protocol";
import { Server } from "./server";

interface Row extends vscode.QuickPickItem {
  location?: Location | null;
}

let lastWord = "";

// In a label, `$(name)` would be an icon.
function literal(text: string): string {
  return text.replaceAll("$(", "\\$(");
}

function weighted(text: string, weight: string | null): string {
  return literal(weight === null ? text : `${text} <${weight}>`);
}

function derivationRows({ output, weight, steps }: Derivation): Row[] {
  const rules = (steps ?? []).flatMap((step) =>
    step.rules.map(({ text, location }, index) => ({
      label: `$(blank) ${index === 0 ? weighted(`${step.before} → ${step.after}`, step.weight) : ""}`,
      description: literal(location ? `line ${location.range.start.line + 1}: ${text}` : text),
      location,
    })),
  );
  const remark =
    steps === null ? "one of too many variants to follow" : steps.length === 0 ? "no rule applies" : "";
  return [{ label: `$(arrow-right) ${weighted(output || "∅", weight)}`, description: remark }, ...rules];
}

function rows({ derivations, complete, hasErrors }: Trace): Row[] {
  const notes = [
    derivations.length === 0 && "$(circle-slash) It has no output.",
    !complete && "$(ellipsis) There are more outputs.",
    hasErrors && "$(warning) The grammar has errors, and is run without the rules that have them.",
  ];
  return [
    ...derivations.flatMap(derivationRows),
    ...notes.filter((note) => note !== false).map((label) => ({ label })),
  ];
}

export async function tryWord(server: Server, editor: vscode.TextEditor): Promise<void> {
  const client = await server.running();
  const textDocument = client.code2ProtocolConverter.asTextDocumentIdentifier(editor.document);
  const pick = vscode.window.createQuickPick<Row>();
  const update = async (word: string): Promise<void> => {
    lastWord = word;
    const failure = (error: unknown): Row[] => [{ label: `$(error) ${literal(messageOf(error))}` }];
    const found = word
      ? await client.sendRequest(traceRequest, { textDocument, word }).then(rows, failure)
      : [];
    if (word === lastWord) pick.items = found.map((row) => ({ ...row, alwaysShow: true }));
  };
  // Otherwise the editor sorts the rows by how well they match the word.
  Object.assign(pick, { sortByLabel: false });
  pick.title = "Try a word";
  pick.placeholder = "Type a word. Choose a step to go to its rule.";
  pick.value =
    editor.selection.isSingleLine && !editor.selection.isEmpty
      ? editor.document.getText(editor.selection)
      : lastWord;
  pick.onDidChangeValue(update);
  pick.onDidHide(() => {
    pick.dispose();
  });
  pick.onDidAccept(async () => {
    const location = pick.activeItems[0]?.location;
    if (!location) return;
    pick.hide();
    const target = client.protocol2CodeConverter.asLocation(location);
    await vscode.window.showTextDocument(target.uri, { selection: target.range });
  });
  pick.show();
  await update(pick.value);
}
