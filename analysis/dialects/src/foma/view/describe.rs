//! What a hover says of a script's names and words, and of a lexicon's entries.

use rulelint_base::markdown::{self, MOST_MEMBERS};
use rulelint_base::view::{Description, Detail, MOST_DERIVATIONS};
use rulelint_base::wording;
use rulelint_nets::{Op, Side, TermId, text_of};
use rulelint_syntax::foma::lexc::Form;

use super::ScriptView;
use super::names::{self, Name};
use crate::script::{Script, preview, run};

impl ScriptView<'_> {
    /// A name's definition, and what that does or holds.
    pub(super) fn definition(&self, offset: usize) -> Option<Description> {
        let script = self.scripts().next()?;
        let Name::Binding(definition) = self.name_at(offset)? else {
            return None;
        };
        let binding = script.bindings.iter().find(|own| own.span == definition)?;
        let name = names::resolved(script).find(|name| self.file.touches(name.place, offset))?;
        let statement = markdown::code(&self.file.excerpt(&binding.statement));
        let mut description = Description::new(name.place.clone(), vec![statement]);

        let cx = self.file.context();
        if let Some(term) = script.sound(binding.term) {
            if let Some(set) = script.rules_of(term) {
                let preview = preview::preview(cx, script, set, 0..set.rules.len());
                description.detail = Some(Detail::Preview(preview));
            } else if matches!(script.terms[term], Op::Compose) && script.terms.has_rules(term) {
                let word = preview::telling_word(cx, script, term);
                description.detail = word.map(|word| self.derivation(script, term, word));
            } else {
                description.text.extend(self.members(script, term));
            }
        }
        Some(description)
    }

    /// The word of a `down` line on its way.
    pub(super) fn trial(&self, offset: usize) -> Option<Description> {
        let script = self.scripts().next()?;
        let mut trials = script.trials.iter().filter(|trial| !trial.upward);
        let trial = trials.find(|trial| self.file.touches(&trial.span, offset))?;
        let mut description = Description::new(trial.span.clone(), Vec::new());
        description.detail = Some(self.derivation(script, trial.net, trial.word.clone()));
        Some(description)
    }

    /// The symbols into which an entry is cut.
    pub(super) fn entry(&self, offset: usize) -> Option<Description> {
        let lexicon = self.lexicon()?;
        let form = lexicon.entries().find_map(|entry| match &entry.form {
            Form::Text(form) if form.contains(&offset) => Some(form),
            _ => None,
        })?;

        let mut sides = [Vec::new(), Vec::new()];
        let is_pair = lexicon.cut(form, |side, symbol, _| sides[side].push(symbol.name()));
        let [upper, lower] = sides.map(|side| markdown::members(side.iter().cloned(), side.len()));
        let text = if is_pair {
            format!("Upper side: {upper}  \nLower side: {lower}")
        } else {
            format!("Both sides: {upper}")
        };
        Some(Description::new(self.file.span(form.clone()), vec![text]))
    }

    fn derivation(&self, script: &Script, net: TermId, word: String) -> Detail {
        let cx = self.file.context();
        let trace = run::trace(cx, script, Some(net), &word, MOST_DERIVATIONS);
        Detail::Derivation(word, trace)
    }

    fn members(&self, script: &Script, term: TermId) -> Option<String> {
        let net = script.evaluating(self.file.context(), |evaluator| evaluator.net(term).ok())?;
        let listing = net.members(MOST_MEMBERS + 1).filter(|all| !all.endless);
        Some(match listing {
            Some(all) if all.words.is_empty() => "It matches nothing.".into(),
            Some(all) if !net.is_open(Side::Upper) => {
                let count = all.words.len();
                let members = markdown::members(all.words.iter().map(|word| text_of(word)), count);
                match all.complete {
                    true => format!("{}: {members}", wording::count(count, "member")),
                    false => format!("Its shortest members: {members}"),
                }
            }
            _ => format!("A net of {}.", wording::count(net.state_count(), "state")),
        })
    }
}
