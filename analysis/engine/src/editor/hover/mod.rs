//! What is shown when the pointer rests somewhere: a section for each thing that stands there.

mod interactions;
pub(super) mod markdown;
mod rule;

use rulelint_fst::Budget;
use rulelint_rules::SymbolSet;
use rulelint_symbols::is_combining_mark;
use rulelint_syntax::SyntaxKind;

use self::markdown::{code, prose, table};
use super::names::{Namespace, Occurrence};
use super::syntax::{Syntax, keyword, range};
use super::{Document, ipa};
use crate::{ApplyError, Span, Trace, check, statistics, trace, wording};

pub(super) const MOST_MEMBERS: usize = 120;
pub(super) const MOST_DERIVATIONS: usize = 4;
/// For a block's automata. A hover must not keep anybody waiting.
const BUDGET: u64 = 5_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

impl Document<'_> {
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let name = self
            .name_at(offset)
            .filter(|name| name.with_signs().contains(&offset));
        let main = self
            .derivation(offset)
            .or_else(|| self.block(offset))
            .or_else(|| self.preview(offset));
        let symbol = if name.is_none() {
            self.symbol(offset)
        } else {
            None
        };
        let sections = [name.and_then(|name| self.name(&name)), main, symbol];
        let mut sections: Vec<Hover> = sections.into_iter().flatten().collect();
        if let Some(foreign) = self.foreign() {
            // Every name is made of letters, so only the unusual ones are explained.
            sections.retain(|it| !self.source.text()[it.span.range()].is_ascii());
            sections.splice(..0, foreign.hover(offset));
        }
        let markdown = Vec::from_iter(sections.iter().map(|it| &*it.markdown)).join("\n\n---\n\n");
        // The editor keeps a hover for as long as the pointer is in its range.
        let span = sections
            .into_iter()
            .map(|it| it.span)
            .min_by_key(|span| span.range().len())?;
        Some(Hover { span, markdown })
    }

    /// Previews leave out the rules that are broken, and must say so.
    fn with_reservation(&self, span: Span, mut markdown: String) -> Hover {
        let (reporter, machines) = self.parts();
        let obstacles = check::obstacles(reporter.grammar, machines);
        if obstacles
            .iter()
            .any(|it| it.code == crate::Code::PluginError)
        {
            markdown +=
                "\n\n*The plugin has failed, so the grammar is run here without its weights.*";
        }
        if obstacles
            .iter()
            .any(|it| it.code != crate::Code::PluginError)
        {
            markdown +=
                "\n\n*The grammar has errors, and is run here without the rules that have them.*";
        }
        Hover { span, markdown }
    }

    fn preview(&self, offset: usize) -> Option<Hover> {
        let (reporter, _) = self.parts();
        let grammar = reporter.grammar;
        let at = grammar
            .rules()
            .find(|&at| grammar.span(at).contains(&self.span(offset..offset)))?;
        Some(self.with_reservation(grammar.span(at).clone(), rule::preview(self, at)))
    }

    /// The statement that defines a name, on one line.
    pub(super) fn definition_text(&self, name: &Span) -> String {
        let syntax = Syntax::of(&self.analysis.db, &name.file, self.grammars[0].dialect());
        let statement = syntax.statements_at(name.start).next();
        statement.map_or(String::new(), |it| {
            self.analysis.excerpt(&Span::new(&name.file, range(&it)))
        })
    }

    fn name(&self, name: &Occurrence) -> Option<Hover> {
        let definition = self.definition_of(name)?;
        let (reporter, _) = self.parts();
        let set_of = |written: String| {
            reporter
                .grammar
                .named_sets
                .iter()
                .find(|it| it.0 == written)
                .map(|it| &it.1)
        };
        let members = match name.namespace {
            Namespace::Let => set_of(format!("${}", name.name)).map(|set| self.members(set)),
            Namespace::Feature => set_of(format!("[+{}]", name.name)).map(|set| self.members(set)),
            Namespace::Class => self.alternatives(&definition),
            Namespace::Label(_) if name.is_definition => return None,
            Namespace::Label(_) => None,
        };
        let mut parts = vec![code(&self.definition_text(&definition))];
        parts.extend(members);
        if let Some(set) = self
            .syntax
            .token_at(name.range.start)
            .and_then(|token| token.parent())
        {
            let tests = Vec::from_iter(rulelint_syntax::tokens(&set, SyntaxKind::FeatureTest));
            let all = tests.iter().try_fold(SymbolSet::any(), |all, test| {
                let feature = set_of(format!("[+{}]", &test.text()[1..]))?;
                Some(if test.text().starts_with('+') {
                    all.intersection(feature)
                } else {
                    all.difference(feature)
                })
            });
            if let Some(all) =
                all.filter(|_| tests.len() > 1 || tests.iter().any(|it| it.text().starts_with('-')))
            {
                let is_negated = rulelint_syntax::tokens(&set, SyntaxKind::Punctuation)
                    .any(|it| it.text() == "^");
                let members = self.members(&if is_negated { all.complement() } else { all });
                parts.push(format!(
                    "{} has {members}",
                    code(&self.source.excerpt(range(&set)))
                ));
            }
        }
        Some(Hover {
            span: self.span(name.with_signs()),
            markdown: parts.join("\n\n"),
        })
    }

    fn members(&self, set: &SymbolSet) -> String {
        let spelling = &self.parts().0.grammar.spelling;
        let list = |set: &SymbolSet| listed(set.iter().map(|it| spelling.text(&[it])), set.len());
        let (inside, outside) = (
            set.intersection(&spelling.universe()),
            spelling.universe().difference(set),
        );
        match (inside.len(), outside.len()) {
            (0, _) => "no symbol".into(),
            (_, 0) => "every symbol".into(),
            (count, others) if others < count => format!("every symbol but {}", list(&outside)),
            (count, _) => format!("{}: {}", wording::count(count, "symbol"), list(&inside)),
        }
    }

    /// The members of one of Epitran's classes, if it is a plain list.
    fn alternatives(&self, definition: &Span) -> Option<String> {
        let statement = self.syntax.statements_at(definition.start).next()?;
        let value = rulelint_syntax::tokens(&statement, SyntaxKind::Text).next()?;
        let members = Vec::from_iter(value.text().split('|').map(String::from));
        let is_plain = !value
            .text()
            .contains(['(', '[', '\\', '*', '+', '?', '.', '{'])
            && !value.text().contains("::");
        let count = members.len();
        is_plain.then(|| {
            format!(
                "{}: {}",
                wording::count(count, "member"),
                listed(members.into_iter(), count)
            )
        })
    }

    fn derivation(&self, offset: usize) -> Option<Hover> {
        let (reporter, machines) = self.parts();
        let (grammar, here) = (reporter.grammar, self.span(offset..offset + 1));
        let tests = grammar.tests.iter().map(|test| (&test.span, &test.input));
        let samples = grammar
            .written_samples
            .iter()
            .map(|(span, word)| (span, word));
        let (span, word) = tests
            .chain(samples)
            .find(|(span, _)| span.contains(&here))?;
        let trace = trace::trace(&reporter, machines, word, MOST_DERIVATIONS);
        Some(self.with_reservation(span.clone(), self.derivation_text(span, word, trace)))
    }

    /// `span` is where it is shown.
    pub(super) fn derivation_text(
        &self,
        span: &Span,
        word: &str,
        trace: Result<Trace, ApplyError>,
    ) -> String {
        let (reporter, shown) = (self.parts().0, |text: &str| {
            code(&wording::standing_alone(text))
        });
        let trace = match trace {
            Ok(trace) => trace,
            Err(error) => {
                return format!(
                    "{} can't be run: {}",
                    shown(word),
                    prose(&error.to_string())
                );
            }
        };
        let mut parts = Vec::from_iter(
            trace
                .derivations
                .is_empty()
                .then(|| format!("{} has no output.", shown(word))),
        );
        for derivation in &trace.derivations {
            let weight = trace.weighted.then_some(&*derivation.output.weight);
            parts.push(format!(
                "{} → {}",
                shown(word),
                markdown::weighted(shown(&derivation.output.text), weight)
            ));
            let rows = derivation.steps.iter().flatten().flat_map(|step| {
                let mut change = Some([
                    markdown::cell(&step.before),
                    markdown::weighted(markdown::cell(&step.after), step.weight.as_deref()),
                ]);
                step.rules.iter().map(move |rule| {
                    let [before, after] = change.take().unwrap_or_default();
                    [
                        prose(
                            &step
                                .name
                                .clone()
                                .unwrap_or_else(|| reporter.line(rule, span)),
                        ),
                        markdown::cell(&self.analysis.excerpt(rule)),
                        before,
                        after,
                    ]
                })
            });
            parts.push(match derivation.steps.as_deref() {
                None => "It is one of too many variants to follow.".into(),
                Some([]) => "No rule applies.".into(),
                Some(_) => table(["", "Rule", "Before", "After"], rows),
            });
        }
        parts.extend((!trace.complete).then(|| "There are more outputs.".into()));
        parts.join("\n\n")
    }

    fn block(&self, offset: usize) -> Option<Hover> {
        let (reporter, machines) = self.parts();
        let (stages, here) = (&reporter.grammar.stages, self.span(offset..offset + 1));
        let is_block =
            |it: &crate::grammar::LoweredStage| it.ir.order != rulelint_rules::ir::Order::Single;
        let Some(stage) = stages
            .iter()
            .position(|it| is_block(it) && it.span.contains(&here))
        else {
            let token = self
                .syntax
                .token_at(offset)
                .filter(|it| it.kind() != SyntaxKind::Whitespace)?;
            let block = token
                .parent()
                .filter(|it| keyword(it).is_some_and(|word| word.text() == "cascade"))?;
            let inside = stages
                .iter()
                .filter(|stage| self.span(range(&block)).contains(&stage.span));
            let markdown = format!(
                "{}, one after the other",
                wording::count(inside.count(), "stage")
            );
            return (token.kind() != SyntaxKind::Comment).then(|| Hover {
                span: self.span(token.text_range()),
                markdown,
            });
        };
        let count = reporter
            .grammar
            .rules()
            .filter(|at| at.stage == stage)
            .count();
        let interrupt = || self.analysis.stop_if_cancelled();
        let figures =
            match machines[stage].statistics(&mut Budget::interruptible(BUDGET, &interrupt)) {
                Ok(figures) => table(["Bimachine", ""], statistics::rows(&figures)),
                Err(_) => {
                    "Its automata are large; `rulelint compile --stats` builds them in full.".into()
                }
            };
        let markdown = format!(
            "{}, in one pass.\n\n{figures}",
            wording::count(count, reporter.noun(stage))
        );
        Some(Hover {
            span: stages[stage].span.clone(),
            markdown,
        })
    }

    /// The character at `offset` with its accents, where it stands for itself.
    fn symbol(&self, offset: usize) -> Option<Hover> {
        let text = self.source.text();
        let character = text[offset..].chars().next()?;
        let kind = self.syntax.token_at(offset).map(|token| token.kind());
        let is_literal = match (&self.syntax, kind) {
            (Syntax::Rules(_), Some(SyntaxKind::Letters)) => true,
            (Syntax::Rules(_), Some(SyntaxKind::Quoted)) => character != '"',
            (Syntax::Rules(_), _) | (_, Some(SyntaxKind::Comment)) => false,
            _ => {
                self.grammars[0].dialect().is_some()
                    && (!character.is_ascii() || character.is_ascii_alphabetic())
            }
        };
        let spelling = &self.parts().0.grammar.spelling;
        let run = self
            .syntax
            .token_at(offset)
            .filter(|_| is_literal && !spelling.declared.is_empty());
        let declared = run.and_then(|run| {
            let mut end = usize::from(run.text_range().start());
            let symbols = spelling
                .cut(run.text())
                .into_iter()
                .map(|symbol| spelling.text(&[symbol]));
            let mut places = symbols.map(|name| {
                end += name.len();
                (end - name.len()..end, name)
            });
            places
                .find(|it| it.0.contains(&offset))
                .filter(|(at, name)| name.chars().count() > 1 && text.get(at.clone()) == Some(name))
        });
        if let Some((at, name)) = declared {
            let parts = name
                .chars()
                .map(|it| format!("U+{:04X}{}", u32::from(it), unicode_name(it)));
            let markdown = format!(
                "{} is one declared symbol: {}",
                code(&wording::standing_alone(&name)),
                Vec::from_iter(parts).join(", ")
            );
            return Some(Hover {
                span: self.span(at),
                markdown,
            });
        }
        let base = text[..offset + character.len_utf8()]
            .char_indices()
            .rfind(|it| !is_combining_mark(it.1));
        let start = base
            .filter(|(at, it)| *at == offset || it.is_alphabetic())
            .map_or(offset, |it| it.0);
        let end = text.len()
            - text[offset + character.len_utf8()..]
                .trim_start_matches(is_combining_mark)
                .len();
        let line = |character: char| {
            let (symbol, number) = (character.to_string(), u32::from(character));
            let name = unicode_name(character);
            let sound =
                ipa::description(&symbol).map_or(String::new(), |it| format!(" (IPA: {it})"));
            format!(
                "{} U+{number:04X}{name}{sound}",
                code(&wording::standing_alone(&symbol))
            )
        };
        let markdown =
            || Vec::from_iter(text[start..end].chars().take(MOST_MEMBERS).map(line)).join("  \n");
        is_literal.then(|| Hover {
            span: self.span(start..end),
            markdown: markdown(),
        })
    }
}

/// With a space before it, if there is one.
fn unicode_name(character: char) -> String {
    unicode_names2::name(character).map_or(String::new(), |name| format!(" {name}"))
}

pub(super) fn listed(members: impl Iterator<Item = String>, count: usize) -> String {
    let shown = members
        .take(MOST_MEMBERS)
        .map(|member| code(&wording::standing_alone(&member)));
    Vec::from_iter(shown.chain((count > MOST_MEMBERS).then(|| "…".into()))).join(" ")
}
