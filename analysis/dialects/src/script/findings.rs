//! What holds of a script's rules. All is found in one pass, because the questions share the
//! languages that arrive at each rule. Each finding is put into words by its lint.

use std::collections::BTreeMap;
use std::sync::Arc;

use rulelint_base::verdict::{OpenQuestion, Verdicts};
use rulelint_base::{Context, Span, wording};
use rulelint_fst::Outcome;
use rulelint_nets::survey::{Clash, Miscompilation, Obstacle, Use, Witness};
use rulelint_nets::{Side, Symbol, TermId, Word};

use super::Script;
use super::judge::{Judge, Written};
use super::slips::Slips;

/// How often the loop of an obstacle is repeated in its example.
const SHOWN_ROUNDS: usize = 3;
const SHOWN_INSERTIONS: usize = 3;
/// So many tags may come out without the suspicion that all are meant to.
const FEW_TAGS: usize = 3;

#[derive(Default)]
pub(crate) struct Findings {
    pub verdicts: Verdicts,
    pub slips: Slips,
    /// The rules that write just what they read.
    pub copying: Vec<(Span, Option<Witness>)>,
    /// The rules that insert any number of times, each with its shortest outputs.
    pub endless_insertions: Vec<(Span, Witness, Vec<Word>)>,
    pub ambiguities: Vec<Ambiguity>,
    pub indeterministic: Vec<Indeterminism>,
    pub miscompiled: Vec<Miscompiled>,
    pub leaks: Vec<Leak>,
}

/// A word that gets two outputs.
pub(crate) struct Ambiguity {
    pub rule: Span,
    /// The parallel rule that gives the other output, unless the rule gives both.
    pub rival: Option<Span>,
    pub witness: Witness,
    pub outputs: [Word; 2],
}

pub(crate) struct Indeterminism {
    pub span: Span,
    pub rule_count: usize,
    pub obstacle: Obstacle,
    /// For each ending, a word and its output.
    pub runs: [(Word, Option<Word>); 2],
}

pub(crate) struct Miscompiled {
    pub stage: TermId,
    pub fault: Miscompilation,
    /// What a rule that foma loses should give.
    pub outputs: Vec<Word>,
}

/// A marker that gets into an output.
pub(crate) struct Leak {
    pub span: Span,
    pub symbol: Symbol,
    pub witness: Witness,
    /// Whether the main net is inverted, so that the witness's input is the surface form.
    pub is_inverted: bool,
}

impl Script {
    pub fn findings(&self, cx: Context) -> Arc<Findings> {
        cx.once(|| Judge::of(cx, self, &self.roots, |judge| judge.findings()))
    }
}

impl Judge<'_> {
    fn findings(&self) -> Findings {
        self.evaluator.store.age();
        let mut findings = Findings {
            slips: self.slips(),
            ..Findings::default()
        };

        let all = self.written();
        for (done, written) in all.iter().enumerate() {
            self.cx.db.set_progress(done, all.len());
            if let Err(failure) = self.evaluator.net(written.uses[0].stage) {
                let culprit = self.script.culprit(failure);
                let span = culprit.unwrap_or(&written.set.rules[0]);
                findings.leave_open(span, "anything about this net, which is too large to build");
                continue;
            }
            for rule in 0..written.set.rules.len() {
                self.judge_firing(written, rule, &mut findings);
            }
            self.find_endless_insertions(written, &mut findings);
            self.find_ambiguities(written, &mut findings);
            self.find_obstacle(written, &mut findings);
            self.find_miscompilations(written.set.term, &mut findings);
        }
        self.find_leaks(&mut findings);
        findings
    }

    fn judge_firing(&self, written: &Written, rule: usize, findings: &mut Findings) {
        let span = &written.set.rules[rule];
        let copies = |at: &Use| {
            // Among other rules, one that copies may keep them away.
            matches!(&self.script.parallel_rules(at.stage)[..], [only] if self.survey.copies(only.pairs))
        };
        match self.survey.fires(&written.uses, rule) {
            Outcome::Unknown => findings.leave_open(span, "whether this rule can apply"),
            Outcome::Never(()) => self.explain(written, rule, &mut findings.verdicts),
            Outcome::Reached(at) if written.uses.iter().all(copies) => {
                let witness = self.survey.example(at, rule);
                findings.copying.push((span.clone(), witness));
            }
            Outcome::Reached(_) => {}
        }
    }

    /// `0 -> x`. Inside other operations, that is a known way to make candidates.
    fn find_endless_insertions(&self, written: &Written, findings: &mut Findings) {
        let survey = &self.survey;
        let rules = self.script.parallel_rules(written.set.term);
        for (index, rule) in rules.iter().enumerate() {
            let may_be_endless = !rule.once && !rule.arrow.upward && survey.inserts(rule.pairs);
            if may_be_endless
                && let Some((at, witness)) = self.example(written, index)
                && let Some(outputs) =
                    survey.shortest_outputs(at.stage, &witness.arrived, SHOWN_INSERTIONS)
                && outputs.endless
                && survey.stays_endless(&witness)
            {
                let found = (written.set.rules[index].clone(), witness, outputs.words);
                findings.endless_insertions.push(found);
            }
        }
    }

    fn find_ambiguities(&self, written: &Written, findings: &mut Findings) {
        let spans = &written.set.rules;
        let Some(clashes) = self.survey.clashes(&written.uses) else {
            return findings.leave_open(&spans[0], "whether this gives one output for each word");
        };

        for Clash { rules, outcome } in clashes {
            let [first, rule] = rules.map(|rule| spans[rule].clone());
            let rival = (rules[0] != rules[1]).then_some(first);
            if let Outcome::Reached((witness, outputs)) = outcome {
                findings.ambiguities.push(Ambiguity {
                    rule,
                    rival,
                    witness,
                    outputs,
                });
            } else if let Some(rival) = rival {
                let line = self.cx.line(&rival, &rule);
                findings.leave_open(&rule, &format!("whether this rule conflicts with {line}"));
            } else {
                findings.leave_open(&rule, "whether this rule gives one output for each word");
            }
        }
    }

    fn find_obstacle(&self, Written { set, uses }: &Written, findings: &mut Findings) {
        let span = self.script.span_of(set.term).unwrap_or(&set.rules[0]);
        let obstacle = match self.survey.obstacle(uses[0].stage) {
            Outcome::Reached(obstacle) => obstacle,
            Outcome::Unknown => {
                return findings.leave_open(span, "whether this can be determinised");
            }
            Outcome::Never(()) => return,
        };

        let start = [obstacle.prefix.clone(), obstacle.cycle.repeat(SHOWN_ROUNDS)].concat();
        let runs = obstacle.endings.each_ref().map(|ending| {
            let word = [&start[..], ending].concat();
            let output = self.survey.outputs(uses[0].stage, &word).pop();
            (word, output)
        });
        findings.indeterministic.push(Indeterminism {
            span: span.clone(),
            rule_count: set.rules.len(),
            obstacle,
            runs,
        });
    }

    fn find_miscompilations(&self, stage: TermId, findings: &mut Findings) {
        for fault in self.survey.miscompilations(stage) {
            let outputs = match &fault {
                Miscompilation::Forgotten { word, .. } => self.survey.outputs(stage, word),
                _ => Vec::new(),
            };
            findings.miscompiled.push(Miscompiled {
                stage,
                fault,
                outputs,
            });
        }
    }

    /// The markers that a lexicon writes for the rules, and that the main net still writes.
    fn find_leaks(&self, findings: &mut Findings) {
        let main = self.script.sound(self.script.main);
        let Some(main) = main.filter(|&main| self.script.terms.has_rules(main)) else {
            return;
        };
        let markers = self.markers(main);
        let symbols = Vec::from_iter(markers.keys().copied());
        let suspects = self.survey.may_leak(0, &symbols);

        // Where most tags come out, they are meant to.
        let tags = |all: &[Symbol]| all.iter().filter(|symbol| symbol.is_multichar()).count();
        if tags(&suspects) > FEW_TAGS.max(tags(&symbols) / 2) && !self.rewrites_any(&suspects) {
            return;
        }

        let (_, is_inverted) = self.survey.upright(0);
        for (&symbol, outcome) in suspects.iter().zip(self.survey.leaks(0, &suspects)) {
            let span = markers[&symbol].clone();
            if let Outcome::Reached(witness) = outcome {
                findings.leaks.push(Leak {
                    span,
                    symbol,
                    witness,
                    is_inverted,
                });
            } else if outcome.is_unknown() {
                let name = wording::code(&symbol.name());
                findings.leave_open(&span, &format!("whether {name} gets to the surface"));
            }
        }
    }

    /// `^`, and the declared symbols with a sign in them, each with its first place.
    fn markers(&self, main: TermId) -> BTreeMap<Symbol, &Span> {
        let has_sign = |name: &str| name.contains(['+', '^', '[', '{', '<', '§', '%', '=']);
        let parts = self.script.terms.parts([main]);
        let mut markers = BTreeMap::new();
        for (term, file) in &self.script.lexicons {
            if parts.binary_search(term).is_err() {
                continue;
            }
            for (symbol, span) in &file.declared {
                if !symbol.is_flag() && symbol.with_name(has_sign) {
                    markers.entry(*symbol).or_insert(span);
                }
            }
            if let Some(span) = self.script.spans.get(term) {
                markers.entry(Symbol::of_char('^')).or_insert(span);
            }
        }
        markers
    }

    /// Whether some rule looks for one of these tags.
    fn rewrites_any(&self, symbols: &[Symbol]) -> bool {
        let sets = self.script.rules.iter();
        let rules = sets.flat_map(|set| self.script.parallel_rules(set.term));
        let foci = rules.flat_map(|rule| self.evaluator.net(rule.focus));
        let mut read = foci.flat_map(|net| net.symbols_on(Side::Upper));
        read.any(|symbol| symbol.is_multichar() && symbols.contains(&symbol))
    }
}

impl Findings {
    fn leave_open(&mut self, span: &Span, question: &str) {
        self.verdicts.open.push(OpenQuestion::new(span, question));
    }
}
