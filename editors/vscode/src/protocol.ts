// The server's own requests. docs/editors.md describes them.

import {
  Location,
  RequestType,
  TextDocumentIdentifier,
  TextDocumentPositionParams,
} from "vscode-languageclient/node";

export interface Step {
  rules: { text: string; location: Location | null }[];
  before: string;
  after: string;
  weight: string | null;
}

export interface Derivation {
  output: string;
  weight: string | null;
  steps: Step[] | null;
}

export interface Trace {
  derivations: Derivation[];
  complete: boolean;
  hasErrors: boolean;
}

export interface TestResult {
  input: string;
  location: Location | null;
  failure: string | null;
}

interface About {
  textDocument: TextDocumentIdentifier;
}

export const traceRequest = new RequestType<About & { word: string }, Trace, void>("rulelint/trace");
export const automatonRequest = new RequestType<TextDocumentPositionParams, { svg: string }, void>(
  "rulelint/automaton",
);
export const testsRequest = new RequestType<About, TestResult[], void>("rulelint/tests");

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
