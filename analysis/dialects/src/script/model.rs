//! How a script answers the questions of [`Model`].

use rulelint_base::diff::Suspects;
use rulelint_base::export::{Export, ExportError, ExportFormat, ExportOptions};
use rulelint_base::model::Letters;
use rulelint_base::preview::Preview;
use rulelint_base::run::{Applier, ApplyError, RunOptions, Strategy, Trace};
use rulelint_base::verdict::{Example, Verdicts};
use rulelint_base::{Code, Context, Diagnostic, Model, Severity, Span};
use rulelint_fst::Interner;
use rulelint_nets::{Op, TermId};

use super::judge::Judge;
use super::run::Runner;
use super::{RuleSet, Script, diff, export, preview, run};
use crate::transform::Transform;

impl Model for Script {
    fn rules(&self) -> Vec<Span> {
        let is_sound = |set: &&RuleSet| !self.terms.is_broken(set.term);
        let sound = self.rules.iter().filter(is_sound);
        let spans = Interner::from_iter(sound.flat_map(|set| &set.rules));
        spans.into_iter().cloned().collect()
    }

    /// Those in the definitions that the main net does not use are none, as in foma.
    fn errors(&self, cx: Context) -> Vec<Diagnostic> {
        if !self.is_in_doubt && self.sound(self.main).is_some() {
            return Vec::new();
        }
        let mut causes = cx.grammar.diagnostics.clone();
        causes.retain(|found| found.code == Code::Unsupported || found.severity == Severity::Error);
        if causes.is_empty() {
            let start = Span::new(&cx.grammar.files[0], 0..0);
            causes.push(Diagnostic::syntax(start, "this script defines no net"));
        }
        causes
    }

    fn own_diagnostics(&self, cx: Context) -> Vec<Diagnostic> {
        self.findings(cx).slips.unreadable.clone()
    }

    fn applier<'a>(&'a self, cx: Context<'a>, options: RunOptions) -> Applier<'a> {
        Applier(Box::new(Runner::new(cx, self, self.main, options.upward)))
    }

    fn trace(
        &self,
        cx: Context,
        word: &str,
        _: Strategy,
        most: usize,
    ) -> Result<Trace, ApplyError> {
        run::trace(cx, self, self.main, word, most)
    }

    /// For the rules that the main net is made of.
    fn examples(&self, cx: Context) -> Vec<Example> {
        Judge::of(cx, self, self.main.as_slice(), |judge| {
            let mut examples = Vec::new();
            for written in judge.written() {
                let rules = written.set.rules.iter().enumerate();
                examples.extend(rules.map(|(rule, span)| Example {
                    rule: span.clone(),
                    status: judge.status(&written, rule),
                }));
            }
            examples
        })
    }

    fn verdicts(&self, cx: Context) -> Verdicts {
        self.findings(cx).verdicts.clone()
    }

    fn is_idle(&self, cx: Context, rule: &Span, _: Strategy) -> bool {
        !self.is_in_doubt && cx.verdicts().never_fires(rule)
    }

    /// A rule that never fires may still refuse words, or name a symbol that inputs are cut into.
    fn survives_removal(&self, cx: Context, draft: Context) -> bool {
        diff::have_same_nets([cx, draft]).is_some()
    }

    fn suspects<'a>(&self, versions: [Context<'a>; 2], budget: u64) -> Option<Suspects<'a>> {
        let is_transform = |version: &Context| version.model_as::<Transform>().is_some();
        (!versions.iter().any(is_transform)).then(|| diff::suspects(versions, budget))
    }

    fn export(
        &self,
        cx: Context,
        options: &ExportOptions,
        _: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError> {
        export::export(cx, self, self.main, options)
    }

    fn picture(&self, cx: Context, cursor: &Span) -> Result<String, String> {
        let is_here = |span: &Span| cx.is_on_line(span, cursor);
        let rules = self.rules.iter().find(|set| set.rules.iter().any(is_here));
        let mut bindings = self.bindings.iter();
        let definition = || bindings.find(|own| is_here(&own.statement))?.term;
        let net = self.sound(rules.map(|set| set.term).or_else(definition));
        let net = net.ok_or("there is no rule or definition without errors on this line")?;

        let options = ExportOptions::new(ExportFormat::Svg, 0);
        let drawn = export::export(cx, self, Some(net), &options).map_err(|error| error.message)?;
        Ok(String::from_utf8_lossy(&drawn.bytes).into())
    }

    fn preview(&self, cx: Context, cursor: &Span) -> Option<(Span, Vec<Preview>)> {
        let place_in = |set: &RuleSet| set.rules.iter().position(|rule| rule.contains(cursor));
        let mut sets = self.rules.iter();
        let (set, rule) = sets.find_map(|set| Some((set, place_in(set)?)))?;
        let preview = preview::preview(cx, self, set, rule..rule + 1);
        Some((set.rules[rule].clone(), vec![preview]))
    }

    fn letters(&self, cx: Context) -> Vec<Letters> {
        self.findings(cx).slips.letters.clone()
    }

    fn uses(&self, span: &Span) -> bool {
        // Rules that are only defined are there for another script.
        let is_offer = |root: TermId| {
            matches!(self.terms[root], Op::Replace(_))
                && self.name_of(root).is_some_and(|own| !own.is_used)
        };
        let wanted = self.roots.iter().copied().filter(|&root| !is_offer(root));
        self.terms.parts(wanted).into_iter().any(|part| {
            let rules = self.rules_of(part).into_iter().flat_map(|set| &set.rules);
            rules.chain(self.spans.get(&part)).any(|own| own == span)
        })
    }
}
