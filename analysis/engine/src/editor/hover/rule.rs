//! The preview of a rule: what it does to the sample words, to a word made for it, and to later rules.

use rulelint_fst::{Budget, Interner, Semiring};
use rulelint_rules::{Engine, Machine, Runner, Symbol};

use super::interactions::{self, Relation};
use super::markdown::{self, cell, code, prose, table};
use crate::apply::Applier;
use crate::db::Root;
use crate::editor::Document;
use crate::editor::coverage::{changing_rules, coverage};
use crate::examples::{Status, statuses};
use crate::grammar::RuleRef;
use crate::inquiry::fired;
use crate::lints::Reporter;
use crate::semiring::AnySemiring;
use crate::trace::{Tracer, marked};
use crate::wording;

const MOST_WORDS: usize = 40;
const MOST_TEST_WORDS: usize = 6;
const MOST_TESTS_TRIED: usize = 500;
const MOST_VARIANTS: usize = 4;
/// How many of a word's variants are looked at when it reaches the rule.
const MOST_ARRIVALS: usize = 256;

struct Preview<'a> {
    reporter: &'a Reporter<'a>,
    at: RuleRef,
    machine: &'a Machine,
    whole: Applier<'a>,
    before: Runner<AnySemiring>,
    own: Runner<AnySemiring>,
}

pub(super) fn preview(document: &Document, at: RuleRef) -> String {
    let ((reporter, machines), db) = (document.parts(), &document.analysis.db);
    let (grammar, noun) = (reporter.grammar, reporter.noun(at.stage));
    let (coverage, tracer) = (
        coverage(db, Root::new(db, document.grammars[0].clone())),
        Tracer::new(&reporter, machines),
    );
    let changes = |word: &&String| {
        changing_rules(&reporter, &tracer.paths(word).unwrap_or_default()).any(|it| it == at)
    };
    let tested = grammar
        .tests
        .iter()
        .take(MOST_TESTS_TRIED)
        .map(|test| &test.input)
        .filter(changes);
    let mut words: Vec<(String, &str)> = coverage
        .changed_by(at)
        .take(MOST_WORDS)
        .map(|it| (it.clone(), ""))
        .collect();
    let mut parts = Vec::new();
    if !coverage.words.is_empty() {
        let cut = if coverage.changed_by(at).len() > MOST_WORDS {
            "; these are the first"
        } else {
            ""
        };
        parts.push(format!("This {noun} {}{cut}.", coverage.summary(at)));
    }
    words.extend(
        tested
            .take(MOST_TEST_WORDS)
            .map(|word| (word.clone(), " *(test)*")),
    );
    match statuses(&reporter, machines, [at]).pop() {
        Some(Status::Fires(word)) => words.push((word, " *(generated)*")),
        Some(Status::Dead) => return format!("**This {noun} can never apply.**"),
        _ if words.is_empty() => {
            parts.push("No word has been found for it, and no proof that there is none.".into())
        }
        _ => {}
    }
    let mut seen = Interner::default();
    words.retain(|(word, _)| seen.insert(word.clone()));

    let whole = Applier::new(&reporter, machines, Engine::Auto);
    let preview = Preview {
        reporter: &reporter,
        at,
        machine: &machines[at.stage],
        before: Runner::new(whole.semiring.clone(), &machines[..at.stage], Engine::Auto),
        own: Runner::new(
            whole.semiring.clone(),
            &machines[at.stage..=at.stage],
            Engine::Auto,
        ),
        whole,
    };
    let rows = Vec::from_iter(
        words
            .iter()
            .filter_map(|(word, remark)| preview.row(word, remark)),
    );
    if let Some(fault) = preview.whole.semiring.fault() {
        parts.push(prose(&format!("The plugin {fault}.")));
    } else if !rows.is_empty() {
        parts.push(table(["Word", "Before", "After", "In the end"], rows));
    }
    let inputs = words.iter().map(|(word, _)| grammar.spelling.read(word));
    let found = interactions::find(&reporter, machines, at, inputs.collect());
    for (relation, verb) in [
        (Relation::Feeds, "Feeds"),
        (Relation::Bleeds, "Bleeds"),
        (Relation::Outranks, "Wins over"),
    ] {
        let item = |((_, other), word): (&(Relation, RuleRef), &Vec<Symbol>)| {
            let (line, word) = (
                reporter.line(grammar.span(*other), grammar.span(at)),
                reporter.text(word),
            );
            format!(
                "{} (in {})",
                prose(&line),
                code(&wording::standing_alone(&word))
            )
        };
        let items = Vec::from_iter(found.iter().filter(|it| it.0.0 == relation).map(item));
        parts.extend((!items.is_empty()).then(|| format!("**{verb}** {}.", wording::list(items))));
    }
    parts.join("\n\n")
}

impl Preview<'_> {
    /// `None` where the rule does not fire on this word.
    fn row(&self, text: &str, remark: &str) -> Option<[String; 4]> {
        let word = self.whole.read(text).ok()?;
        let (before, after) = self.whole.with_budget(word.len(), |budget| {
            let arrivals = self.before.apply(&word, MOST_ARRIVALS, budget).ok()?.words;
            let fires = |(word, _): &(Vec<_>, _)| {
                fired(self.machine, word, budget).is_ok_and(|it| it.contains(&self.at.rule))
            };
            let (arrived, _) = arrivals.into_iter().find(fires)?;
            self.change(text, &arrived, budget)
        })?;
        let end = self
            .whole
            .apply(text, MOST_VARIANTS)
            .map_or("?".into(), |outputs| {
                let shown = outputs
                    .outputs
                    .iter()
                    .map(|it| self.weighted(&wording::standing_alone(&it.text), &it.weight));
                shown
                    .chain((!outputs.complete).then(|| "…".into()))
                    .collect::<Vec<_>>()
                    .join(", ")
            });
        Some([
            format!("{}{remark}", cell(&wording::standing_alone(text))),
            before,
            after,
            end,
        ])
    }

    /// The word before the rule and its variants after it, with the rule's sites marked.
    fn change(
        &self,
        input: &str,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Option<(String, String)> {
        let results = self
            .own
            .apply_stage(0, word, None, MOST_VARIANTS, budget)
            .ok()?;
        let (mut marked_sites, mut afters) = (Vec::new(), Vec::new());
        for (result, weight) in &results.words {
            let mut sites = self.machine.sites(word, result, budget).ok()??;
            sites.retain(|site| site.rules.contains(&self.at.rule));
            let after = marked(
                self.reporter,
                input,
                result,
                sites.iter().map(|site| site.output.clone()),
            );
            afters.push(self.weighted(&after, &self.whole.semiring.format(weight)));
            if sites.len() > marked_sites.len() {
                marked_sites = sites;
            }
        }
        afters.extend((!results.complete).then(|| "…".into()));
        let before = marked(
            self.reporter,
            input,
            word,
            marked_sites.into_iter().map(|site| site.input),
        );
        Some((cell(&before), afters.join(", ")))
    }

    fn weighted(&self, text: &str, weight: &str) -> String {
        markdown::weighted(
            cell(text),
            Some(weight).filter(|it| *it != self.reporter.grammar.text_of_one()),
        )
    }
}
