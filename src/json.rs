//! The JSON formats. Fields may be added, and none may change.

use rulelint_engine::{
    Derivation, Diagnostic, Diff, Example, Match, Outputs, Side, Span, Status, Verdict,
};
use serde_json::{Map, Value, json};

use crate::project::Project;

/// One object with the fields of all. A null adds nothing.
fn joined<const N: usize>(objects: [Value; N]) -> Value {
    let fields = |object| match object {
        Value::Object(fields) => fields,
        _ => Map::new(),
    };
    objects.into_iter().flat_map(fields).collect()
}

fn place(project: &Project, span: &Span) -> Value {
    let file = json!({"file": project.name(&span.file)});
    joined([file, json!(project.region(span))])
}

fn witness(input: Option<&String>) -> Value {
    input.map_or(Value::Null, |input| json!({"witness": {"input": input}}))
}

pub fn diagnostics(project: &Project, all: &[Diagnostic]) -> Value {
    let all = all.iter().map(|found| diagnostic(project, found));
    json!({"diagnostics": Value::from_iter(all)})
}

fn diagnostic(project: &Project, found: &Diagnostic) -> Value {
    let related = found.related.iter().map(|other| {
        let message = json!({"message": other.message});
        joined([place(project, &other.span), message])
    });
    let notes = found.notes.iter();
    let notes = notes.map(|note| json!({"kind": note.kind.name(), "text": note.text}));
    let witness = match &found.repetition {
        Some(repetition) => json!({"witness": {
            "input": found.witness,
            "prefix": repetition.prefix,
            "loop": repetition.cycle,
            "endings": repetition.endings,
        }}),
        None if found.is_upward => json!({"witness": {"input": found.witness, "up": true}}),
        None => witness(found.witness.as_ref()),
    };
    joined([
        json!({"code": found.code.name(), "severity": found.severity.name(), "message": found.message}),
        place(project, &found.span),
        json!({"related": Value::from_iter(related), "notes": Value::from_iter(notes)}),
        witness,
    ])
}

pub fn examples(project: &Project, examples: &[Example]) -> Value {
    let rules = examples.iter().map(|Example { rule, status }| {
        let (status, input) = match status {
            Status::Fires(input) => ("fires", Some(input)),
            Status::Dead => ("dead", None),
            Status::Unknown => ("unknown", None),
        };
        let line = project.region(rule).line;
        let verdict = json!({"file": project.name(&rule.file), "line": line, "status": status});
        joined([verdict, witness(input)])
    });
    json!({"rules": Value::from_iter(rules)})
}

/// `is_cut` says that there are more outputs than were asked for, though the user set no limit.
pub fn application(input: &str, result: &Result<Outputs, String>, is_cut: bool) -> Value {
    joined([json!({"input": input}), outputs(result.as_ref(), is_cut)])
}

fn outputs(result: Result<&Outputs, &impl ToString>, is_cut: bool) -> Value {
    let outputs = result.iter().flat_map(|all| &all.outputs);
    let outputs = outputs.map(|output| json!({"text": output.text, "weight": output.weight}));
    let remark = match result {
        Err(error) => json!({"error": error.to_string()}),
        Ok(_) if is_cut => json!({"truncated": true}),
        Ok(_) => Value::Null,
    };
    joined([json!({"outputs": Value::from_iter(outputs)}), remark])
}

pub fn diff(project: &Project, diff: &Diff) -> Value {
    let side = |side: &Side| {
        let rules = side.step.iter().flat_map(|step| &step.rules);
        let rules = json!({"rules": Value::from_iter(rules.map(|rule| place(project, rule)))});
        let is_cut = side.result.as_ref().is_ok_and(|outputs| !outputs.complete);
        joined([outputs(side.result.as_ref(), is_cut), rules])
    };
    let witnesses = Value::from_iter(diff.differences.iter().map(|difference| {
        let [old, new] = &difference.sides;
        json!({"input": difference.input, "old": side(old), "new": side(new)})
    }));
    let (verdict, remark) = match diff.verdict {
        Verdict::Same => ("same", Value::Null),
        Verdict::Different => ("different", json!({"shortest": diff.shortest})),
        Verdict::Unknown => ("unknown", Value::Null),
    };
    let answer = json!({"verdict": verdict, "witnesses": witnesses, "notes": diff.notes});
    joined([answer, remark])
}

/// Adds to an [`application`] how each output comes about.
pub fn add_derivations(application: &mut Value, project: &Project, derivations: &[Derivation]) {
    let outputs = application["outputs"].as_array_mut().into_iter().flatten();
    for (output, way) in outputs.zip(derivations) {
        let Some(steps) = &way.steps else { continue };
        let pairs = way.alignment.iter();
        let pairs = pairs.map(|pair| json!({"input": pair.input, "output": pair.output}));
        output["alignment"] = pairs.collect();

        let sites = steps.iter().flat_map(|step| &step.sites);
        let rules = sites.map(|(at, rule)| joined([json!({"position": at}), place(project, rule)]));
        output["rules"] = rules.collect();
    }
}

pub fn matches(project: &Project, matches: &[Match]) -> Value {
    Value::from_iter(matches.iter().map(|found| {
        let site = json!({"position": found.position, "focus": found.focus, "fires": found.fires});
        joined([site, place(project, &found.rule)])
    }))
}
