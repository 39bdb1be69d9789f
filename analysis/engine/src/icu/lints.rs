//! The lints of transforms.

use rulelint_symbols::Normalization::Nfd;
use rulelint_transforms::survey::{Cause, Death, Judgement, Outcome};
use rulelint_transforms::{Element, Piece, Tag};

use super::{Transform, Way};
use crate::lints::confusable_symbol::{self, Usage, typed};
use crate::lints::{Reporter, analysis_incomplete};
use crate::{Code, Diagnostic, Severity, Span, quote, wording};

const MOST_BLAMED: usize = 4;
/// Where a filter keeps more rules from applying, the fault is the filter's.
const MOST_FILTERED: usize = 20;

struct Linter<'a> {
    reporter: &'a Reporter<'a>,
    transform: &'a Transform,
    way: &'a Way,
}

pub(crate) fn all(reporter: &Reporter, transform: &Transform) -> Vec<Diagnostic> {
    let unused = transform.variables.iter().filter(|it| it.uses.is_empty());
    let mut all = Vec::from_iter(unused.map(|it| {
        Diagnostic::new(
            Code::UnusedDefinition,
            it.span.clone(),
            format!("{} is never used", wording::code(&format!("${}", it.name))),
        )
    }));
    all.extend(confusable_symbol::among(reporter, &usages(transform)));
    for way in &transform.ways {
        let linter = Linter {
            reporter,
            transform,
            way,
        };
        let (summary, others) = linter.filtered_en_masse(way.judgements(reporter));
        let mut own = Vec::from_iter(
            others
                .into_iter()
                .flat_map(|it| linter.report(it))
                .chain(summary),
        );
        linter.add_refusals(&mut own);
        all.extend(own.into_iter().map(|it| Diagnostic {
            is_upward: way.is_back && it.witness.is_some(),
            ..it
        }));
    }
    all
}

fn usages(transform: &Transform) -> Vec<Usage> {
    let mut all = Vec::new();
    for (stage, pass) in transform.main().whole.own_passes().enumerate() {
        for (index, rule) in pass.rules.iter().enumerate() {
            let writes = rule
                .output
                .iter()
                .filter_map(|it| {
                    if let Piece::Char(it) = it {
                        Some(*it)
                    } else {
                        None
                    }
                })
                .collect();
            let mut usage = Usage {
                span: transform.span(pass.tag, Some(index)).clone(),
                stage,
                reads: Default::default(),
                writes,
            };
            for part in [&rule.before, &rule.key, &rule.after] {
                Element::walk(part, &mut |element| match element {
                    Element::Char(character) => _ = usage.reads.insert(*character),
                    Element::Set(set) => usage.reads.extend(typed([&set.characters])),
                    _ => {}
                });
            }
            all.push(usage);
        }
    }
    all
}

impl Linter<'_> {
    /// What a message says of the direction, where the rule has another too.
    fn direction(&self, tag: Tag, rule: usize) -> &'static str {
        match (self.transform.origins[tag].rules[rule].1, self.way.is_back) {
            (false, _) => "",
            (true, false) => " from left to right",
            (true, true) => " from right to left",
        }
    }

    fn word(&self, word: &str) -> String {
        format!(
            "{}{}",
            quote(word),
            if self.way.is_back {
                " on the way back"
            } else {
                ""
            }
        )
    }

    /// One diagnostic for many rules, and the judgements that it leaves.
    fn filtered_en_masse<'j>(
        &self,
        all: &'j [Judgement],
    ) -> (Option<Diagnostic>, Vec<&'j Judgement>) {
        let kept_out = |it: &Judgement| {
            if let Outcome::Never(Death {
                cause: Cause::Filtered(character),
                ..
            }) = it.verdict
            {
                Some(character)
            } else {
                None
            }
        };
        let (dead, others): (Vec<_>, Vec<_>) = all.iter().partition(|it| kept_out(it).is_some());
        let Some(filter) = self
            .way
            .filter
            .as_ref()
            .filter(|_| dead.len() > MOST_FILTERED)
        else {
            return (None, all.iter().collect());
        };
        let characters =
            rulelint_fst::Interner::from_iter(dead.iter().filter_map(|it| kept_out(it)));
        let diagnostic = Diagnostic::new(
            Code::DeadRule,
            first_line(self.reporter, filter),
            format!("this filter keeps {} rules from ever applying", dead.len()),
        )
        .note(format!(
            "it lacks {}",
            wording::list(characters.into_iter().map(wording::numbered))
        ))
        .help(format!(
            "`rulelint examples{}` lists them",
            if self.way.is_back { " --up" } else { "" }
        ));
        let blamed = dead
            .iter()
            .take(MOST_BLAMED)
            .map(|it| self.transform.span(it.tag, Some(it.rule)));
        (
            Some(blamed.fold(diagnostic, |it, rule| {
                it.related(rule, "this is one of them")
            })),
            others,
        )
    }

    fn report(
        &self,
        &Judgement {
            tag,
            rule,
            ref verdict,
            ref endless_on,
        }: &Judgement,
    ) -> Vec<Diagnostic> {
        let (span, direction) = (
            self.transform.span(tag, Some(rule)),
            self.direction(tag, rule),
        );
        let endless = endless_on.as_ref().map(|input| {
            Diagnostic::new(Code::EndlessLoop, span.clone(), format!("this rule keeps the cursor from moving on{direction}"))
                .example(input.clone(), format!("{} never gets to its end", self.word(input)))
                .note("ICU gives up after 16 steps for each character, and returns the text as it then is")
                .help("move the cursor `|` behind what would match again, or give the rule a key that can't be empty")
        });
        let other = match verdict {
            Outcome::Reached(_) => None,
            Outcome::Unknown => Some(analysis_incomplete::about(
                self.reporter,
                span,
                &format!("whether this rule can apply{direction}"),
            )),
            Outcome::Never(death) => Some(self.dead(tag, rule, death)),
        };
        endless.into_iter().chain(other).collect()
    }

    fn dead(&self, tag: Tag, rule: usize, Death { cause, meant }: &Death) -> Diagnostic {
        let (span, direction) = (
            self.transform.span(tag, Some(rule)),
            self.direction(tag, rule),
        );
        let never = |code, cause: &str| {
            Diagnostic::new(
                code,
                span.clone(),
                format!("this rule can never apply{direction}: {cause}"),
            )
        };
        let blaming = |diagnostic: Diagnostic, rules: &[usize], label: &str| {
            rules.iter().fold(diagnostic, |it, &other| {
                it.related(self.transform.span(tag, Some(other)), label)
            })
        };
        let lines = |rules: &[usize]| {
            wording::list(
                rules
                    .iter()
                    .map(|&it| self.reporter.line(self.transform.span(tag, Some(it)), span)),
            )
        };
        let (diagnostic, fate) = match cause {
            Cause::Impossible => (
                never(Code::DeadRule, "no text matches it")
                    .note("`*`, `+` and `?` take all that they can, and give nothing back"),
                None,
            ),
            Cause::Outranked(rivals) => {
                let cause = if rivals.len() == 1 {
                    "a rule above it always wins"
                } else {
                    "the rules above it leave it nothing"
                };
                let label = if rivals.len() == 1 {
                    "this matches wherever it does"
                } else {
                    "this takes some of its matches"
                };
                let help = format!("move it above {}, or remove it", lines(&rivals[..1]));
                (
                    blaming(never(Code::ShadowedRule, cause), rivals, label)
                        .maybe_help(direction.is_empty().then_some(help)),
                    None,
                )
            }
            Cause::Consumed(rules) => (
                blaming(
                    never(Code::ShadowedRule, "the cursor never stops at its key"),
                    rules,
                    "this starts further left, and takes the key",
                ),
                None,
            ),
            Cause::Rewritten(rules, output) => {
                let diagnostic = never(
                    Code::DeadRule,
                    "the text before the cursor is never as its left context asks",
                )
                .note("a left context reads the output so far");
                (
                    blaming(diagnostic, rules, "this has already been applied there"),
                    Some(format!("this pass turns that into {}", quote(output))),
                )
            }
            Cause::Filtered(character) => {
                let diagnostic = never(
                    Code::DeadRule,
                    &format!("the filter keeps out {}", wording::numbered(*character)),
                );
                (
                    self.way.filter.iter().fold(diagnostic, |it, filter| {
                        it.related(&first_line(self.reporter, filter), "this filter")
                    }),
                    None,
                )
            }
            Cause::Bled(causes, arrived) => {
                let diagnostic = never(Code::DeadRule, "earlier steps leave it nothing to match");
                let related =
                    causes
                        .iter()
                        .take(MOST_BLAMED)
                        .fold(diagnostic, |it, &(tag, rule)| {
                            it.related(self.transform.span(tag, rule), "this comes first")
                        });
                let looks_alike = meant
                    .as_ref()
                    .is_some_and(|it| Nfd.apply(it) == Nfd.apply(arrived));
                let spelled = if looks_alike {
                    Vec::from_iter(arrived.chars().map(wording::numbered)).join(" + ")
                } else {
                    quote(arrived)
                };
                (
                    related,
                    Some(format!("that is {spelled} by the time it gets here")),
                )
            }
            Cause::Unsupplied => (
                never(
                    Code::DeadRule,
                    "no text is as it asks by the time it gets here",
                ),
                None,
            ),
        };
        let one_way = (!direction.is_empty()).then(|| {
            format!(
                "if it is meant only for the other direction, write `{}`",
                if self.way.is_back { '→' } else { '←' }
            )
        });
        let Some(meant) = meant else {
            return diagnostic.maybe_help(one_way);
        };
        let fate = fate.map_or(String::new(), |it| format!(", but {it}"));
        let mut diagnostic = diagnostic.example(
            meant.clone(),
            format!("it is meant for {}{fate}", self.word(meant)),
        );
        diagnostic.notes.rotate_right(1);
        diagnostic.maybe_help(one_way)
    }

    /// ICU does not load a pass in which one rule is written like the beginning of a later one.
    fn add_refusals(&self, found: &mut Vec<Diagnostic>) {
        for pass in self.way.whole.own_passes() {
            for [rule, rival] in pass.masked() {
                let (span, line) = (
                    self.transform.span(pass.tag, Some(rule)),
                    self.transform.span(pass.tag, Some(rival)),
                );
                let note = format!(
                    "ICU refuses these rules{}, and says that {} masks this one",
                    if self.way.is_back {
                        " on the way back"
                    } else {
                        ""
                    },
                    self.reporter.line(line, span)
                );
                match found
                    .iter_mut()
                    .find(|it| it.span == *span && it.code == Code::ShadowedRule)
                {
                    Some(known) => {
                        *known = Diagnostic {
                            severity: Severity::Error,
                            ..known.clone().note(note)
                        }
                    }
                    None => found.push(
                        Diagnostic::syntax(span.clone(), note)
                            .related(line, "this is written like a part of it")
                            .help("put the longer rule first"),
                    ),
                }
            }
        }
    }
}

fn first_line(reporter: &Reporter, span: &Span) -> Span {
    Span {
        end: reporter.source(&span.file).map_or(span.end, |it| {
            it.line_range(it.line(span.start)).end.min(span.end)
        }),
        ..span.clone()
    }
}
