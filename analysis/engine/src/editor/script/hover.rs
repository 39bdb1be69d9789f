//! Previews of a script's rules, names and words.

use rulelint_nets::survey::{Outcome, Survey};
use rulelint_nets::{Op, Reader, TermId, text_of};
use rulelint_syntax::foma::lexc::Form;

use super::ScriptView;
use super::names::Name;
use crate::editor::Hover;
use crate::editor::hover::markdown::{cell, code, table};
use crate::editor::hover::{MOST_DERIVATIONS, MOST_MEMBERS, listed};
use crate::foma::lints::Linter;
use crate::foma::{RuleSet, Script, run};
use crate::{Span, wording};

const MOST_SAMPLES_TRIED: usize = 200;
const MOST_ROWS: usize = 12;
const MOST_VARIANTS: usize = 4;

impl ScriptView<'_> {
    pub(super) fn sections(&self, offset: usize) -> Vec<Hover> {
        let Some(script) = self.scripts().next() else {
            return Vec::new();
        };
        let name = match self.name_at(offset) {
            Some(Name::Binding(definition)) => self.definition(script, &definition, offset),
            _ => None,
        };
        let is_here = |set: &&RuleSet| set.rules.iter().any(|it| self.0.touches(it, offset));
        let rule = script.rules.iter().find(is_here).and_then(|set| {
            let rule = set.rules.iter().position(|it| self.0.touches(it, offset))?;
            Some(Hover {
                span: set.rules[rule].clone(),
                markdown: self.preview(script, set, Some(rule)),
            })
        });
        let trial = script
            .trials
            .iter()
            .find(|it| !it.upward && self.0.touches(&it.span, offset))
            .map(|it| Hover {
                span: it.span.clone(),
                markdown: self.derivation(script, it.net, &it.word, &it.span),
            });
        [name, rule, trial, self.entry(offset)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn derivation(&self, script: &Script, net: TermId, word: &str, seen_from: &Span) -> String {
        self.0.derivation_text(
            seen_from,
            word,
            run::trace(&self.0.parts().0, script, Some(net), word, MOST_DERIVATIONS),
        )
    }

    fn definition(&self, script: &Script, definition: &Span, offset: usize) -> Option<Hover> {
        let binding = script.bindings.iter().find(|it| it.span == *definition)?;
        let mut places = script.references.iter().map(|it| &it.0).chain([definition]);
        let span = places.find(|it| self.0.touches(it, offset))?.clone();
        let details = binding
            .term
            .filter(|&it| !script.terms.is_broken(it))
            .and_then(|term| match script.rules_of(term) {
                Some(set) => Some(self.preview(script, set, None)),
                None if matches!(script.terms[term], Op::Compose)
                    && script.terms.has_rules(term) =>
                {
                    self.walk_through(script, term, &span)
                }
                None => self.members(script, term),
            });
        let parts = [code(&self.0.analysis.excerpt(&binding.statement))]
            .into_iter()
            .chain(details);
        Some(Hover {
            span,
            markdown: Vec::from_iter(parts).join("\n\n"),
        })
    }

    fn members(&self, script: &Script, term: TermId) -> Option<String> {
        let net = script
            .evaluating(&self.0.parts().0, |it| it.net(term))
            .ok()?;
        Some(
            match net.members(MOST_MEMBERS + 1).filter(|it| !it.endless) {
                Some(all) if all.words.is_empty() => "It matches nothing.".into(),
                Some(all) if !net.is_open(rulelint_nets::Side::Upper) => {
                    let count = if all.complete {
                        wording::count(all.words.len(), "member")
                    } else {
                        "Its shortest members".into()
                    };
                    format!(
                        "{count}: {}",
                        listed(all.words.iter().map(|it| text_of(it)), all.words.len())
                    )
                }
                _ => format!("A net of {}.", wording::count(net.state_count(), "state")),
            },
        )
    }

    /// A word on its way through a composition: the first sample that rules change, or else one that is generated.
    fn walk_through(&self, script: &Script, term: TermId, seen_from: &Span) -> Option<String> {
        let reporter = self.0.parts().0;
        let is_changed = |word: &&String| {
            let trace = run::trace(&reporter, script, Some(term), word, 1);
            trace.is_ok_and(|it| {
                it.derivations
                    .iter()
                    .flat_map(|it| &it.steps)
                    .flatten()
                    .any(|it| !it.sites.is_empty())
            })
        };
        let word = reporter
            .grammar
            .samples
            .iter()
            .take(MOST_ROWS)
            .find(is_changed)
            .cloned()
            .or_else(|| {
                script.evaluating(&reporter, |evaluator| {
                    let survey = Survey::new(evaluator, &[term]);
                    let uses = script.rules.iter().flat_map(|set| survey.uses(set.term));
                    uses.take(MOST_ROWS)
                        .find_map(|&at| survey.example(at, 0))
                        .map(|it| it.input)
                })
            })?;
        Some(self.derivation(script, term, &word, seen_from))
    }

    /// Of one rule, or of all that are parallel.
    fn preview(&self, script: &Script, set: &RuleSet, only: Option<usize>) -> String {
        let noun = if only.is_some() || set.rules.len() == 1 {
            "This rule"
        } else {
            "These rules"
        };
        let rules = only.map_or(0..set.rules.len(), |it| it..it + 1);
        script.surveying(&self.0.parts().0, |linter| {
            let written = linter.written();
            let Some(written) =
                written.iter().find(|it| it.set.rules[0] == set.rules[0] && !it.uses.is_empty())
            else {
                return format!(
                    "{noun} can't be previewed, because of an error or because nothing calls its function."
                );
            };
            let mut rows = sample_rows(linter, &set.rules[rules.clone()]);
            let generated = rules.clone().take(MOST_ROWS).filter_map(|rule| {
                let (at, witness) =
                    written.uses.iter().find_map(|&at| Some((at, linter.survey.example(at, rule)?)))?;
                let step = run::step(script, &linter.survey.effect(at.stage, rule, &witness.arrived)?)?;
                let (root, is_inverted) = linter.survey.upright(witness.root);
                let end = if is_inverted { String::new() } else { outputs(linter, root, &witness.input) };
                Some([
                    format!("{} *(generated)*", shown(&witness.input)),
                    cell(&step.before),
                    cell(&step.after),
                    end,
                ])
            });
            rows.extend(generated);
            if !rows.is_empty() {
                table(["Word", "Before", "After", "In the end"], rows)
            } else if rules
                .clone()
                .all(|rule| matches!(linter.survey.fires(&written.uses, rule), Outcome::Never(())))
            {
                format!("**{noun} can never apply.**")
            } else {
                "No word has been found for it, and no proof that there is none.".into()
            }
        })
    }

    /// The symbols into which an entry of a lexicon is cut.
    fn entry(&self, offset: usize) -> Option<Hover> {
        let file = self.lexicon()?;
        let mut forms = file
            .syntax
            .sublexicons
            .iter()
            .flat_map(|it| &it.entries)
            .map(|it| &it.form);
        let form = forms.find_map(|it| {
            if let Form::Text(form) = it {
                form.contains(&offset).then_some(form)
            } else {
                None
            }
        })?;
        let mut sides = [Vec::new(), Vec::new()];
        let is_pair = file.cut(form, |side, symbol, _| sides[side].push(symbol.name()));
        let [upper, lower] = sides.map(|side| listed(side.iter().cloned(), side.len()));
        let markdown = if is_pair {
            format!("Upper side: {upper}  \nLower side: {lower}")
        } else {
            format!("Both sides: {upper}")
        };
        Some(Hover {
            span: self.0.span(form.clone()),
            markdown,
        })
    }
}

fn shown(word: &str) -> String {
    cell(&wording::standing_alone(word))
}

fn outputs(linter: &Linter, net: TermId, text: &str) -> String {
    let found = linter.evaluator.multichars(net).and_then(|multichars| {
        linter.evaluator.outputs(
            net,
            &Reader::new(multichars.iter().copied()).read(text),
            false,
            MOST_VARIANTS,
        )
    });
    let Ok(found) = found.map(rulelint_nets::Listing::into_texts) else {
        return "?".into();
    };
    let all = Vec::from_iter(
        found
            .words
            .iter()
            .map(|it| shown(it))
            .chain((!found.complete).then(|| "…".into())),
    );
    if all.is_empty() {
        "no output".into()
    } else {
        all.join(", ")
    }
}

/// The samples and tests on which one of `rules` fires in the main net.
fn sample_rows(linter: &Linter, rules: &[Span]) -> Vec<[String; 4]> {
    let (grammar, script) = (linter.reporter.grammar, linter.script);
    let words = rulelint_fst::Interner::from_iter(
        grammar
            .samples
            .iter()
            .chain(grammar.tests.iter().map(|it| &it.input))
            .take(MOST_SAMPLES_TRIED),
    );
    let row = |word: &String| {
        let trace = run::trace(linter.reporter, script, script.main, word, MOST_VARIANTS).ok()?;
        let mut steps = trace.derivations.iter().flat_map(|it| &it.steps).flatten();
        let step = steps.find(|step| step.sites.iter().any(|it| rules.contains(&it.1)))?;
        Some([
            shown(word),
            cell(&step.before),
            cell(&step.after),
            outputs(linter, script.main?, word),
        ])
    };
    words.into_iter().filter_map(row).take(MOST_ROWS).collect()
}
