//! The requests beyond the standard, for "try a word", pictures and test runners.

use rulelint_engine::{Derivation, Span, Step};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{TextDocumentIdentifier, TextDocumentPositionParams};

use crate::answers::Open;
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

fn trace(open: &Open, word: &str) -> std::result::Result<Value, String> {
    let (analysis, id) = (open.converter.analysis, &open.document.grammars()[0]);
    let trace = analysis
        .trace(id, word)
        .map_err(|error| error.to_string())?;
    let rule = |span: &Span| json!({"text": analysis.excerpt(span), "location": open.converter.location(span)});
    let step = |it: &Step| json!({"rules": Value::from_iter(it.rules.iter().map(rule)), "before": it.before, "after": it.after, "weight": it.weight});
    let derivation = |it: &Derivation| {
        let steps = it
            .steps
            .as_ref()
            .map(|steps| Value::from_iter(steps.iter().map(step)));
        json!({"output": it.output.text, "weight": trace.weighted.then_some(&it.output.weight), "steps": steps})
    };
    let derivations = Value::from_iter(trace.derivations.iter().map(derivation));
    Ok(
        json!({"derivations": derivations, "complete": trace.complete, "hasErrors": !analysis.errors(id).is_empty()}),
    )
}

fn of_a_grammar<T>(answer: Option<std::result::Result<T, String>>) -> Result<T> {
    answer
        .unwrap_or(Err("this file is no grammar".into()))
        .map_err(refusal)
}

impl Backend {
    pub async fn trace(&self, params: TraceParams) -> Result<Value> {
        of_a_grammar(
            self.about(params.text_document, move |open| {
                Some(trace(open, &params.word))
            })
            .await?,
        )
    }

    pub async fn automaton(&self, params: TextDocumentPositionParams) -> Result<Value> {
        let svg = of_a_grammar(
            self.at(params, |open, offset| Some(open.document.picture(offset)))
                .await?,
        )?;
        Ok(json!({"svg": svg}))
    }

    pub async fn tests(&self, params: TestsParams) -> Result<Vec<Value>> {
        let tests = |open: &Open| {
            let all = open.document.tests().into_iter();
            Some(all.map(|it| json!({"input": it.input, "location": open.converter.location(&it.span), "failure": it.failure})).collect())
        };
        Ok(self
            .about(params.text_document, tests)
            .await?
            .unwrap_or_default())
    }
}
