// The picture of a rule's transducer, which follows the cursor and the edits.

import * as vscode from "vscode";

import { automatonRequest, messageOf } from "./protocol";
import { Server } from "./server";

const DELAY_MS = 200;

function page(body: string): string {
  const policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
  return `<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${policy}">
<style>img { max-width: none; max-height: none; margin-top: 1em }</style>${body}`;
}

async function picture(server: Server, editor: vscode.TextEditor): Promise<string> {
  try {
    const client = await server.running();
    const place = client.code2ProtocolConverter.asTextDocumentPositionParams(
      editor.document,
      editor.selection.active,
    );
    const { svg } = await client.sendRequest(automatonRequest, place);
    return page(
      `<img alt="The rule's transducer" src="data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}">`,
    );
  } catch (error) {
    return page(
      `<p>No picture: ${messageOf(error).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</p>`,
    );
  }
}

export function showAutomaton(server: Server, first: vscode.TextEditor): void {
  const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
  const panel = vscode.window.createWebviewPanel("rulelint.automaton", "Automaton", beside);
  let pending: NodeJS.Timeout | undefined;
  const draw = (editor: vscode.TextEditor): void => {
    clearTimeout(pending);
    const own = setTimeout(() => {
      void picture(server, editor).then((html) => {
        if (pending === own) panel.webview.html = html;
      });
    }, DELAY_MS);
    pending = own;
  };
  const listeners = [
    vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
      if (textEditor.document === first.document) draw(textEditor);
    }),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      if (document === first.document)
        draw(vscode.window.visibleTextEditors.find((it) => it.document === document) ?? first);
    }),
  ];
  panel.onDidDispose(() => {
    clearTimeout(pending);
    pending = undefined;
    vscode.Disposable.from(...listeners).dispose();
  });
  draw(first);
}
