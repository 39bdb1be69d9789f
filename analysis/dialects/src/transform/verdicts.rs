//! The proofs that a rule of a transform never fires, in ICU's terms.

use rulelint_base::verdict::{OpenQuestion, Proof, Subject, Verdicts};
use rulelint_base::{Context, Diagnostic, Span, quote, wording};
use rulelint_fst::{Interner, Outcome};
use rulelint_symbols::Normalization;
use rulelint_transforms::survey::{Cause, Death, Judgement};

use super::{Transform, Way};

const MOST_BLAMED: usize = 4;
/// Where a filter keeps more rules from applying, the fault is the filter's.
const MOST_FILTERED: usize = 20;

/// The verdicts of one direction, and the errors for the rules that ICU refuses though they can fire.
pub(super) fn of_way(cx: Context, transform: &Transform, way: &Way) -> (Verdicts, Vec<Diagnostic>) {
    let wording = Wording { cx, transform, way };
    let mut verdicts = Verdicts::default();
    verdicts.dead.extend(wording.faulty_filter());
    let blames_filter = !verdicts.dead.is_empty();

    for judgement in way.judgements(cx) {
        match &judgement.verdict {
            Outcome::Reached(_) => {}
            Outcome::Never(_) if blames_filter && kept_out(judgement).is_some() => {}
            Outcome::Never(death) => match death.cause {
                Cause::Outranked(_) | Cause::Consumed(_) => {
                    verdicts.shadowed.push(wording.proof(judgement, death))
                }
                _ => verdicts.dead.push(wording.proof(judgement, death)),
            },
            Outcome::Unknown => {
                let span = transform.span(judgement.tag, judgement.rule);
                let direction = transform.direction(way, judgement);
                let question = format!("whether this rule can apply{direction}");
                verdicts.open.push(OpenQuestion::new(span, question));
            }
        }
    }
    let errors = wording.refusals(&mut verdicts.shadowed);
    (verdicts, errors)
}

/// The character for want of which the filter keeps a rule from firing.
fn kept_out(judgement: &Judgement) -> Option<char> {
    match &judgement.verdict {
        Outcome::Never(death) if let Cause::Filtered(character) = death.cause => Some(character),
        _ => None,
    }
}

struct Wording<'a> {
    cx: Context<'a>,
    transform: &'a Transform,
    way: &'a Way,
}

impl Wording<'_> {
    /// One proof for all the rules that the filter keeps out, if those are many.
    fn faulty_filter(&self) -> Option<Proof> {
        let judgements = self.way.judgements(self.cx).iter();
        let dead = Vec::from_iter(judgements.filter(|own| kept_out(own).is_some()));
        let filter = self.filter().filter(|_| dead.len() > MOST_FILTERED)?;

        let mut proof = Proof::new(&filter, "rule", None);
        proof.subject = Subject::Filter(dead.len());
        for own in dead.iter().take(MOST_BLAMED) {
            let span = self.transform.span(own.tag, own.rule);
            proof.blame(span, "this is one of them");
        }
        let lacking = Interner::from_iter(dead.into_iter().filter_map(kept_out));
        let lacking = wording::list(lacking.into_iter().map(wording::numbered));
        let flag = wording::when(self.way.is_back, " --up");
        proof.notes.push(format!("it lacks {lacking}"));
        proof.helps = vec![format!("`rulelint examples{flag}` lists them")];
        Some(proof)
    }

    fn proof(&self, judgement: &Judgement, Death { cause, meant }: &Death) -> Proof {
        let span = self.transform.span(judgement.tag, judgement.rule);
        let direction = self.transform.direction(self.way, judgement);
        let mut proof = Proof::new(span, "rule", None);
        proof.subject = Subject::Rule {
            noun: "rule",
            direction,
        };
        proof.is_upward = self.way.is_back;

        let (reason, fate) = self.explain(&mut proof, judgement, cause, meant.as_deref());
        proof.reason = Some(reason);
        if let Some(meant) = meant {
            let mut example = format!("it is meant for {}", self.way.quote(meant));
            example.extend(fate.map(|fate| format!(", but {fate}")));
            proof.show(meant.clone(), example);
        }

        if !direction.is_empty() {
            let arrow = if self.way.is_back { '→' } else { '←' };
            let help = format!("if it is meant only for the other direction, write `{arrow}`");
            proof.helps.push(help);
        } else if let Cause::Outranked(_) = cause {
            let line = self.cx.line(&proof.blamed[0].span, span);
            let help = format!("move it above {line}, or remove it");
            proof.helps.push(help);
        }
        proof
    }

    /// Adds what is to blame. Returns the reason, and what becomes of the word that it is `meant` for.
    fn explain(
        &self,
        proof: &mut Proof,
        judgement: &Judgement,
        cause: &Cause,
        meant: Option<&str>,
    ) -> (String, Option<String>) {
        let mut blame = |rules: &[usize], label: &str| {
            for &rule in rules {
                proof.blame(self.transform.span(judgement.tag, rule), label);
            }
        };
        let mut fate = None;
        let reason = match cause {
            Cause::Impossible => {
                let note = "`*`, `+` and `?` take all that they can, and give nothing back";
                proof.notes.push(note.into());
                "no text matches it"
            }
            Cause::Outranked(rivals) if rivals.len() == 1 => {
                blame(rivals, "this matches wherever it does");
                "a rule above it always wins"
            }
            Cause::Outranked(rivals) => {
                blame(rivals, "this takes some of its matches");
                "the rules above it leave it nothing"
            }
            Cause::Consumed(rules) => {
                blame(rules, "this starts further left, and takes the key");
                "the cursor never stops at its key"
            }
            Cause::Rewritten(rules, output) => {
                blame(rules, "this has already been applied there");
                proof.notes = vec!["a left context reads the output so far".into()];
                fate = Some(format!("this pass turns that into {}", quote(output)));
                "the text before the cursor is never as its left context asks"
            }
            Cause::Filtered(character) => {
                self.filter()
                    .inspect(|filter| proof.blame(filter, "this filter"));
                &format!("the filter keeps out {}", wording::numbered(*character))
            }
            Cause::Bled(causes, arrived) => {
                for &(tag, rule) in causes.iter().take(MOST_BLAMED) {
                    proof.blame(self.transform.span(tag, rule), "this comes first");
                }
                let arrived = told_apart(arrived, meant.unwrap_or_default());
                fate = Some(format!("that is {arrived} by the time it gets here"));
                "earlier steps leave it nothing to match"
            }
            Cause::Unsupplied => "no text is as it asks by the time it gets here",
        };
        (reason.into(), fate)
    }

    /// ICU does not load a pass in which one rule is written like the beginning of a later one.
    fn refusals(&self, shadowed: &mut [Proof]) -> Vec<Diagnostic> {
        let direction = wording::when(self.way.is_back, " on the way back");
        let mut errors = Vec::new();
        for pass in self.way.whole.own_passes() {
            for pair in pass.masked() {
                let [span, rival] = pair.map(|rule| self.transform.span(pass.tag, rule));
                let line = self.cx.line(rival, span);
                let refusal = format!(
                    "ICU refuses these rules{direction}, and says that {line} masks this one"
                );
                if let Some(proof) = shadowed.iter_mut().find(|proof| proof.span == *span) {
                    proof.refusals.push(refusal);
                    continue;
                }
                let error = Diagnostic::syntax(span.clone(), refusal)
                    .related(rival, "this is written like a part of it")
                    .help("put the longer rule first");
                errors.push(error);
            }
        }
        errors
    }

    /// The first line of the filter, which may be very long.
    fn filter(&self) -> Option<Span> {
        let mut span = self.way.filter.clone()?;
        let line = self.cx.source(&span.file)?.line_around(span.start);
        span.end = span.end.min(line.end);
        Some(span)
    }
}

/// `word` in quotes, or by its code points if it looks like `other`.
fn told_apart(word: &str, other: &str) -> String {
    if Normalization::Nfd.apply(word) != Normalization::Nfd.apply(other) {
        return quote(word);
    }
    Vec::from_iter(word.chars().map(wording::numbered)).join(" + ")
}
