//! The JSON formats. Fields may be added, and none may change.

use rulelint_engine::{
    Analysis, Derivation, Diagnostic, Diff, Example, Match, Outputs, Side, Span, Status, Verdict,
};
use serde_json::{Value, json};

use crate::paths::{Names, position};

fn place(analysis: &Analysis, names: &Names, span: &Span) -> Value {
    let ((line, column), (end_line, end_column)) = (
        position(analysis, span, span.start),
        position(analysis, span, span.end),
    );
    json!({"file": names.of(&span.file), "line": line, "column": column, "end_line": end_line, "end_column": end_column})
}

fn joined<const N: usize>(objects: [Value; N]) -> Value {
    objects
        .into_iter()
        .filter_map(|it| {
            if let Value::Object(fields) = it {
                Some(fields)
            } else {
                None
            }
        })
        .flatten()
        .collect()
}

fn witness(input: Option<&String>) -> Value {
    input.map_or(Value::Null, |input| json!({"witness": {"input": input}}))
}

pub fn diagnostic(analysis: &Analysis, names: &Names, diagnostic: &Diagnostic) -> Value {
    let related = diagnostic.related.iter().map(|it| {
        joined([
            place(analysis, names, &it.span),
            json!({"message": it.message}),
        ])
    });
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| json!({"kind": note.kind.name(), "text": note.text}));
    joined([
        json!({"code": diagnostic.code.name(), "severity": diagnostic.severity.name(), "message": diagnostic.message}),
        place(analysis, names, &diagnostic.span),
        json!({"related": related.collect::<Value>(), "notes": notes.collect::<Value>()}),
        match &diagnostic.repetition {
            Some(it) => {
                json!({"witness": {"input": diagnostic.witness, "prefix": it.prefix, "loop": it.cycle, "endings": it.endings}})
            }
            None if diagnostic.is_upward => {
                json!({"witness": {"input": diagnostic.witness, "up": true}})
            }
            None => witness(diagnostic.witness.as_ref()),
        },
    ])
}

pub fn example(analysis: &Analysis, names: &Names, Example { rule, status }: &Example) -> Value {
    let (status, input) = match status {
        Status::Fires(input) => ("fires", Some(input)),
        Status::Dead => ("dead", None),
        Status::Unknown => ("unknown", None),
    };
    joined([
        json!({"file": names.of(&rule.file), "line": position(analysis, rule, rule.start).0, "status": status}),
        witness(input),
    ])
}

/// `is_cut` says that there are more outputs than were asked for, though the user set no limit.
pub fn application(input: &str, result: &Result<Outputs, String>, is_cut: bool) -> Value {
    joined([json!({"input": input}), outputs(result.as_ref(), is_cut)])
}

fn outputs(result: Result<&Outputs, &impl ToString>, is_cut: bool) -> Value {
    let outputs = result
        .iter()
        .flat_map(|it| &it.outputs)
        .map(|it| json!({"text": it.text, "weight": it.weight}));
    let remark = match result {
        Err(error) => json!({"error": error.to_string()}),
        Ok(_) if is_cut => json!({"truncated": true}),
        Ok(_) => Value::Null,
    };
    joined([json!({"outputs": outputs.collect::<Value>()}), remark])
}

pub fn diff(analysis: &Analysis, names: &Names, diff: &Diff) -> Value {
    let side = |side: &Side| {
        let rules = side
            .step
            .iter()
            .flat_map(|step| &step.rules)
            .map(|rule| place(analysis, names, rule));
        let is_cut = side.result.as_ref().is_ok_and(|outputs| !outputs.complete);
        joined([
            outputs(side.result.as_ref(), is_cut),
            json!({"rules": rules.collect::<Value>()}),
        ])
    };
    let witnesses = diff
        .differences
        .iter()
        .map(|it| json!({"input": it.input, "old": side(&it.sides[0]), "new": side(&it.sides[1])}));
    let verdict = match diff.verdict {
        Verdict::Same => "same",
        Verdict::Different => "different",
        Verdict::Unknown => "unknown",
    };
    joined([
        json!({"verdict": verdict, "witnesses": witnesses.collect::<Value>(), "notes": diff.notes}),
        if diff.verdict == Verdict::Different {
            json!({"shortest": diff.shortest})
        } else {
            Value::Null
        },
    ])
}

/// Adds to an [`application`] how each output comes about, and all `matches`.
pub fn explain(
    application: &mut Value,
    analysis: &Analysis,
    names: &Names,
    derivations: &[Derivation],
    matches: Option<&[Match]>,
) {
    let outputs = application["outputs"].as_array_mut().into_iter().flatten();
    for (
        output,
        Derivation {
            steps, alignment, ..
        },
    ) in outputs.zip(derivations)
    {
        let Some(steps) = steps else { continue };
        output["alignment"] = alignment
            .iter()
            .map(|it| json!({"input": it.input, "output": it.output}))
            .collect();
        let sites = steps.iter().flat_map(|step| &step.sites);
        output["rules"] = sites
            .map(|(position, rule)| {
                joined([json!({"position": position}), place(analysis, names, rule)])
            })
            .collect();
    }
    if let Some(matches) = matches {
        let one = |it: &Match| {
            joined([
                json!({"position": it.position, "focus": it.focus, "fires": it.fires}),
                place(analysis, names, &it.rule),
            ])
        };
        application["matches"] = matches.iter().map(one).collect();
    }
}
