//! `non-determinisable`

use rulelint_base::{Code, Context, Diagnostic, Repetition, Severity, lint, wording};
use rulelint_fst::{Cause, Semiring};
use rulelint_nets::text_of;
use rulelint_rules::ir::{Direction, Order};

use crate::cascade::search::{Indeterminism, SHOWN_ROUNDS};
use crate::cascade::{Cascade, RuleRef};
use crate::script::{Script, findings, shown};

lint!(NonDeterminisable, MANUAL, check);

const MANUAL: &str = r#"
No deterministic transducer that reads from the left can do what this stage does.

A warning, and information in foma. Epitran makes no transducers, so in its files this is reported only if
`[severity]` in `rulelint.toml` lists it. rulelint runs the stage all the same, as a bimachine, and its export
works. But determinising that export would never end. The message shows a prefix, a loop and two endings:
however often the loop is read, the output or the weight still depends on the ending.

    a -> b / _ c* d;                    // "accc…" starts with "a" or with "b"
    ranked { a -> a <1> / _ a* b; }     // "aaa…" weighs nothing, or 1 for each "a"

An unbounded left context is no fault, nor is a right context that always holds. A stage with a conflict or an
ambiguity is reported too, because a long word has any number of results. Stages that are written to give
variants (`->?`, `|` in an output) are left out.

Put a limit on the repetition, as in `c{0,5}`, or allow the diagnostic.
"#;

const OR_ALLOW: &str = "if the transducer need not be deterministic, allow `non-determinisable`";

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    if !cx.grammar.may_be_determinised() {
        return all;
    }
    if let Some(cascade) = cx.model_as::<Cascade>() {
        for (at, proof) in &cascade.findings(cx).indeterministic {
            all.push(with_cause(
                in_cascade(cascade, *at, proof),
                cascade,
                *at,
                proof,
            ));
        }
    } else if let Some(script) = cx.model_as::<Script>() {
        all.extend(script.findings(cx).indeterministic.iter().map(in_script));
    }

    // The grammar's own tool runs it all the same.
    if cx.grammar.tool.is_some() {
        all.iter_mut().for_each(|own| own.severity = Severity::Info);
    }
    all
}

fn in_cascade(cascade: &Cascade, at: RuleRef, proof: &Indeterminism) -> Diagnostic {
    let obstacle = &proof.obstacle;
    let block = wording::when(
        cascade.stages[at.stage].ir.order != Order::Single,
        "'s block",
    );
    let message = match obstacle.cause {
        Cause::Weights => {
            format!("no deterministic transducer can give the weights of this rule{block}")
        }
        Cause::Outputs => format!("no deterministic transducer can do what this rule{block} does"),
    };

    let words = obstacle.words(SHOWN_ROUNDS);
    let [word, other] = words.each_ref().map(|word| cascade.quote(word));
    let [first, second] = proof
        .results
        .each_ref()
        .map(|(result, weight)| match obstacle.cause {
            Cause::Weights => format!(
                "{} <{}>",
                cascade.quote(result),
                cascade.weights.fresh().format(weight)
            ),
            Cause::Outputs => cascade.quote(result),
        });
    let example = if words[0] == words[1] {
        format!("{word} gives both {first} and {second}")
    } else {
        format!("{word} gives {first}, but {other} gives {second}")
    };

    let mut diagnostic =
        Diagnostic::new(Code::NonDeterminisable, cascade.span(at).clone(), message);
    diagnostic.repetition = Some(Repetition {
        prefix: cascade.text(&obstacle.prefix),
        cycle: cascade.text(&obstacle.cycle),
        endings: obstacle.endings.each_ref().map(|end| cascade.text(end)),
    });
    diagnostic
        .example(cascade.text(&words[0]), example)
        .note(pattern(cascade, proof))
        .note(
            "rulelint still runs it, as a bimachine; determinising its transducer would never end",
        )
}

/// The prefix, the loop and the endings in words.
fn pattern(cascade: &Cascade, proof: &Indeterminism) -> String {
    let obstacle = &proof.obstacle;
    let mut start = format!("any number of {}", cascade.quote(&obstacle.cycle));
    if !obstacle.prefix.is_empty() {
        start = format!("{} and {start}", cascade.quote(&obstacle.prefix));
    }
    let [first, second] = obstacle.endings.each_ref().map(|ending| match ending[..] {
        [] => "the end of the word".into(),
        _ => cascade.quote(ending),
    });
    let what = match obstacle.cause {
        Cause::Outputs => "what to write",
        Cause::Weights => "the weight of each one",
    };

    if proof.multiplies {
        format!("a word may have {start}, and the more it has, the more results it gives")
    } else if first == second {
        format!("after {start}, two results are still open, and they grow apart without limit")
    } else {
        format!("after {start}, {what} still depends on whether {first} or {second} follows")
    }
}

/// Points at the part of the rule that causes it, and says what to do.
fn with_cause(
    mut diagnostic: Diagnostic,
    cascade: &Cascade,
    at: RuleRef,
    proof: &Indeterminism,
) -> Diagnostic {
    let stage = &cascade.stages[at.stage].ir;
    let rule = cascade.rule(at);
    let reach = &cascade.source(at).reach;
    let focus = reach.focus.as_ref();
    let right = reach.rights.get(proof.context).and_then(Option::as_ref);

    let limit = format!("put a limit on the repetition, such as `{{0,5}}` for `*`; {OR_ALLOW}");
    let (part, label, help) = if proof.multiplies && stage.order == Order::Parallel {
        let help = "keep the rules of the block from applying at the same place";
        (None, "", help.into())
    } else if proof.multiplies {
        let help = "write `@longest` before the rule";
        (focus, "this matches at several lengths", help.into())
    } else if !rule.contexts[proof.context].right.is_bounded() {
        (right, "the rule must look past any number of these", limit)
    } else if !rule.cases.iter().all(|case| case.focus.is_bounded()) {
        let label = "the rule must read any number of these before it knows whether it applies";
        (focus, label, limit)
    } else if stage.direction == Direction::RightToLeft {
        let label = "from the right, each site decides about the one before it";
        let help = format!("with `@simultaneous` the rule no longer feeds itself; {OR_ALLOW}");
        (right.or(focus), label, help)
    } else {
        (None, "", OR_ALLOW.into())
    };

    if let Some(part) = part {
        diagnostic = diagnostic.related(part, label);
    }
    diagnostic.help(help)
}

fn in_script(found: &findings::Indeterminism) -> Diagnostic {
    let message = match found.rule_count {
        1 => "no deterministic transducer can do what this rule does",
        _ => "no deterministic transducer can do what these rules do",
    };
    let [first, second] = found.runs.each_ref().map(|(word, output)| {
        let output = output.as_deref().map_or("nothing".into(), shown);
        format!("{} gives {output}", shown(word))
    });
    let obstacle = &found.obstacle;
    let cause = format!(
        "the output hangs on what follows any number of {}",
        shown(&obstacle.cycle)
    );

    let mut diagnostic = Diagnostic::new(Code::NonDeterminisable, found.span.clone(), message);
    diagnostic.repetition = Some(Repetition {
        prefix: text_of(&obstacle.prefix),
        cycle: text_of(&obstacle.cycle),
        endings: obstacle.endings.each_ref().map(|end| text_of(end)),
    });
    let [(word, _), _] = &found.runs;
    diagnostic
        .example(text_of(word), format!("{first}, but {second}"))
        .note(format!("{cause}; foma still runs it, by trying each way"))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::NonDeterminisable;

    use crate::testing::{example, finds};

    #[test]
    fn only_an_unbounded_look_ahead_is_a_fault() {
        finds(
            NonDeterminisable,
            "g.rules",
            &example(NonDeterminisable),
            &["1 <1", "2 <2"],
        );
        finds(NonDeterminisable, "g.rules", "a -> b / d c* _;", &[]);
        finds(
            NonDeterminisable,
            "g.foma",
            "regex a -> b || _ c* d;",
            &["1"],
        );
        finds(NonDeterminisable, "g.foma", "regex a -> b || d c* _;", &[]);
    }
}
