//! The requests beyond the standard, for "try a word", pictures and test runners.

use rulelint_engine::{Derivation, Span, Step};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc;
use tower_lsp_server::ls_types::{TextDocumentIdentifier, TextDocumentPositionParams};

use crate::answers::Subject;
use crate::server::{Backend, refusal};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TraceParams {
    text_document: TextDocumentIdentifier,
    word: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TestsParams {
    text_document: TextDocumentIdentifier,
}

impl Backend {
    pub async fn trace(&self, params: TraceParams) -> jsonrpc::Result<Value> {
        let query = move |file: &Subject| Some(trace(file, &params.word));
        of_a_grammar(self.about(params.text_document, query).await?)
    }

    pub async fn automaton(&self, params: TextDocumentPositionParams) -> jsonrpc::Result<Value> {
        let picture = self.at(params, |file, offset| Some(file.document.picture(offset)));
        Ok(json!({"svg": of_a_grammar(picture.await?)?}))
    }

    pub async fn tests(&self, params: TestsParams) -> jsonrpc::Result<Vec<Value>> {
        let tests = self.about(params.text_document, |file| Some(tests(file)));
        Ok(tests.await?.unwrap_or_default())
    }
}

/// The answer to a request that is refused for a file that is no grammar.
fn of_a_grammar<T>(answer: Option<Result<T, String>>) -> jsonrpc::Result<T> {
    let answer = answer.unwrap_or(Err("this file is no grammar".into()));
    answer.map_err(refusal)
}

fn trace(file: &Subject, word: &str) -> Result<Value, String> {
    let analysis = file.converter.analysis;
    let id = &file.document.grammars()[0];
    let trace = analysis.trace(id, word);
    let trace = trace.map_err(|error| error.to_string())?;

    let rule = |span: &Span| json!({"text": analysis.excerpt(span), "location": file.converter.location(span)});
    let step = |step: &Step| {
        let rules = Value::from_iter(step.rules.iter().map(rule));
        json!({"rules": rules, "before": step.before, "after": step.after, "weight": step.weight})
    };
    let derivation = |Derivation { output, steps, .. }: &Derivation| {
        json!({
            "output": output.text,
            "weight": trace.weighted.then_some(&output.weight),
            "steps": steps.as_ref().map(|steps| Value::from_iter(steps.iter().map(step))),
        })
    };

    Ok(json!({
        "derivations": Value::from_iter(trace.derivations.iter().map(derivation)),
        "complete": trace.complete,
        "hasErrors": !analysis.errors(id).is_empty(),
    }))
}

fn tests(file: &Subject) -> Vec<Value> {
    let tests = file.document.tests().into_iter().map(|test| {
        let location = file.converter.location(&test.span);
        json!({"input": test.input, "location": location, "failure": test.failure})
    });
    tests.collect()
}
