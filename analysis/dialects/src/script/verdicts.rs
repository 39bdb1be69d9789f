//! The proofs that a rule of a script never fires, in the script's own names.

use rulelint_base::verdict::{Proof, Verdicts};
use rulelint_base::{quote, wording};
use rulelint_nets::survey::{Death, Use, Witness};
use rulelint_nets::{Side, Symbol, TermId, Word};

use super::judge::{Judge, Written};
use super::{arrival, shown};

impl Judge<'_> {
    /// Adds the proof for a rule that is known never to fire.
    pub(super) fn explain(&self, written: &Written, rule: usize, verdicts: &mut Verdicts) {
        let span = &written.set.rules[rule];
        let because = |reason: &str| Proof::new(span, "rule", Some(reason));
        if let Some(word) = self.survey.blocked_by_flags(&written.uses, rule) {
            let mut proof = because("wherever it would match, a flag diacritic is in the way");
            let with_flags = String::from_iter(word.iter().map(|symbol| symbol.name()));
            let help =
                "to let rules see past flags, write `set flag-is-epsilon ON` above the composition";
            proof.notes = vec![format!("{} gets here", quote(&with_flags))];
            proof.helps.push(help.into());
            return verdicts.dead.push(proof);
        }

        let proof = match self.survey.death(&written.uses, rule) {
            Death::Impossible => because("no string has its focus between its contexts"),
            Death::Bled(stage, example) => self.bled(written, rule, stage, example),
            Death::Unsupplied(word)
                if let Some(symbol) = self.missing(&written.uses, rule, &word) =>
            {
                let name = wording::code(&symbol.name());
                because(&format!("no word has {name} by the time it gets here"))
            }
            Death::Unsupplied(word) => {
                let mut proof =
                    because("no word has its focus between its contexts by the time it gets here");
                let word = shown(&word);
                proof.notes = vec![format!("it would apply to a string such as {word}")];
                proof
            }
            Death::Shadowed(rivals, witness) => {
                let mut proof = because(match rivals[..] {
                    [_] => "a parallel rule always wins",
                    _ => "parallel rules always win",
                });
                for rival in rivals {
                    proof.blame(&written.set.rules[rival], "this rule takes its matches");
                }
                if let Some(witness) = witness {
                    let text = format!("it is meant for {}", arrival(&witness));
                    self.show(&mut proof, &witness, text);
                }
                return verdicts.shadowed.push(proof);
            }
        };
        verdicts.dead.push(proof);
    }

    /// `example` is a word as it arrives at `stage`, and as it leaves.
    fn bled(
        &self,
        written: &Written,
        rule: usize,
        stage: TermId,
        example: Option<(Witness, Option<Word>)>,
    ) -> Proof {
        let span = &written.set.rules[rule];
        let title = self.script.title(self.cx, stage, span);
        let reason = format!("{title} leaves it nothing to match");
        let mut proof = Proof::new(span, "rule", Some(&reason));
        if let Some(earlier) = self.script.span_of(stage) {
            proof.blame(earlier, "this comes first");
        }
        let Some((witness, after)) = example else {
            return proof;
        };

        let fate = match after {
            Some(after) => format!("turns {} into {}", shown(&witness.arrived), shown(&after)),
            None => "refuses it".into(),
        };
        let input = quote(&witness.input);
        let text = format!("it is meant for {input}, but {title} {fate}");
        self.show(&mut proof, &witness, text);

        if self.script.rules_of(stage).is_some() {
            let rules = self.script.parallel_rules(written.set.term);
            let rest = match rules[rule].arrow.upward {
                true => "; as it is, it only refuses words",
                false => ", or remove it",
            };
            proof.helps.push(format!("apply it before {title}{rest}"));
        }
        proof
    }

    fn show(&self, proof: &mut Proof, witness: &Witness, text: String) {
        let (input, text) = self.script.example(self.cx, &proof.span, witness, text);
        proof.show(input, text);
    }

    /// A symbol of `word` that every match needs, and that gets to none of the rule's uses.
    fn missing(&self, uses: &[Use], rule: usize, word: &[Symbol]) -> Option<Symbol> {
        let stage = uses[0].stage;
        let named = self.evaluator.net(stage).ok()?.symbols_on(Side::Upper);
        word.iter().copied().find(|&symbol| {
            let may_arrive = |at: &Use| self.survey.may_arrive(at.place, symbol);
            let is_missing = !uses.iter().any(may_arrive) && named.contains(&symbol);
            is_missing && self.survey.needs(stage, rule, symbol)
        })
    }
}
