//! The proofs that a rule never fires, in the words and lines of the grammar.

use rulelint_base::verdict::{Hindrance, OpenQuestion, Proof, Verdicts};
use rulelint_base::{Context, quote, wording};
use rulelint_rules::ir::{Order, Pattern};
use rulelint_rules::search::Witness;
use rulelint_rules::{Normalization, Symbol, SymbolSet};

use super::search::{Dead, MOST_BLAMED, Question, Shadowed};
use super::{Cascade, RuleRef};

pub(super) fn all(cx: Context, cascade: &Cascade) -> Verdicts {
    let findings = cascade.findings(cx);
    let about = |at: &RuleRef| Wording {
        cx,
        cascade,
        at: *at,
        noun: cascade.noun(at.stage),
    };

    let dead = findings.dead.iter();
    let shadowed = findings.shadowed.iter();
    let open = findings.open.iter().filter(|(_, question)| {
        !matches!(question, Question::Determinism(_)) || cx.grammar.may_be_determinised()
    });
    Verdicts {
        dead: dead.flat_map(|(at, dead)| about(at).dead(dead)).collect(),
        shadowed: shadowed.map(|(at, own)| about(at).shadowed(own)).collect(),
        open: open.map(|(at, own)| about(at).open(own)).collect(),
    }
}

/// Speaks about one rule.
struct Wording<'a> {
    cx: Context<'a>,
    cascade: &'a Cascade,
    at: RuleRef,
    noun: &'static str,
}

impl Wording<'_> {
    /// Nothing where mending a broken rule above may well bring this one to life.
    fn dead(&self, dead: &Dead) -> Option<Proof> {
        let mut proof = Proof::new(self.cascade.span(self.at), self.noun, None);
        let meant = dead.meant.as_deref().unwrap_or_default();
        if dead.is_impossible {
            self.impossible(&mut proof);
        } else if dead.is_for_its_history {
            let gaps = &self.cascade.gaps;
            if gaps.iter().any(|gap| gap.position <= self.at.stage) {
                return None;
            }
            self.unmet_history(&mut proof, meant);
        } else if self.may_be_fed_by_a_gap(dead) {
            return None;
        } else if let Some(&first) = dead.culprits.keys().next() {
            self.bled(&mut proof, dead);
            proof.helps.push(self.help_against(first, dead));
        } else {
            self.unsupplied(&mut proof, meant, &dead.obstacles);
        }
        Some(proof)
    }

    fn impossible(&self, proof: &mut Proof) {
        let has = |test: fn(&Pattern) -> bool| {
            let mut patterns = self.cascade.rule(self.at).match_patterns();
            patterns.any(|pattern| pattern.contains(&test))
        };
        let may_be_empty = |part: &Pattern| match part {
            Pattern::Set(set) => set.is_empty(),
            _ => matches!(part, Pattern::Difference(_) | Pattern::Intersection(_)),
        };

        let help = if has(may_be_empty) {
            Some(
                "a part of it leaves no string; if `-` or `&` is meant as a symbol, write it in quotes",
            )
        } else {
            let has_edge = has(|part| matches!(part, Pattern::Edge));
            has_edge.then_some("it looks for something beyond the edge of the word")
        };
        proof.notes = vec!["no word at all matches its focus and context".into()];
        proof.helps.extend(help.map(String::from));
    }

    fn unmet_history(&self, proof: &mut Proof, meant: &[Symbol]) {
        let history = &self.cascade.rule(self.at).history;
        let cause = match (history.reads_output, &history.after) {
            (true, None) => "the output so far never ends in its left context",
            (false, _) => "the steps before it never end as its `@after` asks",
            (true, Some(_)) => "the output so far and the steps before it are never as it asks",
        };
        let word = self.cascade.quote(meant);
        let example = format!("its focus is in {word}, but wherever the scan finds that, {cause}");
        proof.show(self.cascade.text(meant), example);
    }

    fn may_be_fed_by_a_gap(&self, dead: &Dead) -> bool {
        let patterns = |&at: &RuleRef| self.cascade.rule(at).match_patterns();
        let sets = |at| patterns(at).flat_map(Pattern::sets);
        // Writing what the culprits do not look at can't undo what they did.
        let matters = |symbols: SymbolSet| {
            let mut theirs = dead.culprits.keys().flat_map(sets);
            let is_seen = theirs.any(|set| set.meets(&symbols));
            !symbols.is_empty() && (dead.culprits.is_empty() || is_seen)
        };

        let first = dead.culprits.keys().next();
        let earliest = first.map_or(0, |first| first.stage + 1);
        self.cascade.gaps.iter().any(|gap| {
            let mut named = sets(&self.at).filter(|set| !set.contains(char::MAX.into()));
            (earliest..=self.at.stage).contains(&gap.position)
                && named.any(|set| matters(set.intersection(&gap.symbols)))
        })
    }

    /// Earlier rules have rewritten all that it would match.
    fn bled(&self, proof: &mut Proof, dead: &Dead) {
        let cascade = self.cascade;
        let rule = cascade.rule(self.at);
        let has_choice = |part: &Pattern| match part {
            Pattern::Set(set) => set.len() != 1,
            _ => !matches!(part, Pattern::Sequence(_)),
        };
        let is_literal = !rule.match_patterns().any(|part| part.contains(&has_choice));
        let has_one_match = rule.cases.len() == 1 && rule.contexts.len() == 1 && is_literal;
        for (&culprit, word) in &dead.culprits {
            let what = match (dead.culprits.len(), &dead.meant) {
                (1, Some(meant)) if has_one_match => format!("every {}", cascade.quote(meant)),
                (1, _) => "everything that would match".into(),
                _ => format!("some of what would match, such as {}", cascade.quote(word)),
            };
            let noun = cascade.noun(culprit.stage);
            let label = format!("this {noun} has already rewritten {what}");
            proof.blame(cascade.span(culprit), label);
        }

        let Some(example) = &dead.example else { return };
        let Witness { input, arrived } = &example.witness;
        let [before, after] = [input, arrived].map(|word| cascade.quote(word));
        let fate = format!("{before} is {after} by the time it gets here");
        proof.show(cascade.text(input), fate);

        let Some(pair) = example.parted else { return };
        let letter = Normalization::Nfc.apply(&cascade.text(&pair)).into_owned();
        if letter.chars().count() == 1 {
            let letter = quote(&letter);
            let [base, accent] = pair.map(|symbol| cascade.quote(&[symbol]));
            let note = format!("words are decomposed, so {letter} is {base} and then {accent}");
            proof.notes.push(note);
        }
    }

    /// What to do about a dead rule, given the first of its culprits.
    fn help_against(&self, first: RuleRef, dead: &Dead) -> String {
        let Self { cascade, at, .. } = *self;
        let noun = self.noun;
        let is_done_anyway = matches!(&dead.example, Some(shown) if shown.is_done_anyway);
        let stage = &cascade.stages[first.stage];
        if is_done_anyway && dead.culprits.len() == 1 && cascade.rule(at) != cascade.rule(first) {
            let line = self.line(first);
            format!("{line} already gives that word the same result; this {noun} can be removed")
        } else if stage.ir.order != Order::Single && !stage.is_table {
            let line = self.cx.line(&stage.span, cascade.span(at));
            format!("move it above the block on {line}")
        } else {
            self.advice(first)
        }
    }

    /// No stage removes a match, because none ever exists.
    fn unsupplied(&self, proof: &mut Proof, meant: &[Symbol], obstacles: &[usize]) {
        let cascade = self.cascade;
        let spelling = &cascade.spelling;
        let is_input =
            |word: &[Symbol]| spelling.outsider(word).is_none() && spelling.is_readable(word);
        if is_input(meant) {
            for &stage in obstacles.iter().take(MOST_BLAMED) {
                proof.blame(&cascade.stages[stage].span, "this stage has a part in that");
            }
            proof.notes = vec!["the stages above leave it nothing to match".into()];
            return;
        }

        let foreign = meant.iter().copied().filter(|&symbol| !is_input(&[symbol]));
        let foreign = SymbolSet::from_iter(foreign);
        let cause = if spelling.outsider(meant).is_some() {
            let names = wording::list(foreign.iter().map(|symbol| cascade.quote(&[symbol])));
            if let Some(alphabet) = &cascade.alphabet_span {
                proof.blame(alphabet, format!("the alphabet does not have {names}"));
            }
            format!("no input has {names}")
        } else {
            self.misreading(meant)
        };

        let mut rest = "no rule above supplies it";
        let writes = |&at: &RuleRef| cascade.rule(at).written().meets(&foreign);
        let above = cascade.written().filter(|at| at.stage < self.at.stage);
        for writer in above.filter(writes).take(MOST_BLAMED) {
            let noun = cascade.noun(writer.stage);
            let label = format!("what this {noun} writes never stands where it is needed");
            proof.blame(cascade.span(writer), label);
            rest = "the rules above do not supply it either";
        }
        let word = cascade.quote(meant);
        let example = format!("it is meant for {word}, but {cause}, and {rest}");
        proof.show(cascade.text(meant), example);
    }

    /// Why the text of these symbols is read as others.
    fn misreading(&self, meant: &[Symbol]) -> String {
        let text = self.cascade.text(meant);
        if self.cascade.spelling.lowercase && text.to_lowercase() != text {
            return "every input is put in lower case first".into();
        }
        let [read, meant] = [&self.cascade.spelling.read(&text), meant].map(|word| {
            let list = wording::list(word.iter().map(|&symbol| self.cascade.quote(&[symbol])));
            wording::when(word.len() == 1, "the one symbol ").to_owned() + &list
        });
        let text = quote(&text);
        format!("an input's {text} is read as {read}, and not as {meant}")
    }

    fn shadowed(&self, Shadowed { winners, example }: &Shadowed) -> Proof {
        let Self { cascade, at, .. } = *self;
        let noun = self.noun;
        let sibling = |&rule| RuleRef { rule, ..at };
        let reason = match winners.len() {
            1 => format!("another {noun} always wins"),
            _ => format!("other {noun}s together always win"),
        };
        let label = match winners.len() {
            1 => "always gets there first",
            _ => "gets there first in some words",
        };
        let mut proof = Proof::new(cascade.span(at), noun, Some(&reason));
        for winner in winners.iter().map(sibling) {
            proof.blame(cascade.span(winner), format!("this {noun} {label}"));
        }

        let Some(example) = example else {
            let note =
                "there is no example: the search found no input that gets this far and matches";
            proof.notes.push(note.into());
            return proof;
        };
        let line = self.line(sibling(&example.winner));
        let word = cascade.arrival(&example.witness);
        let taken = cascade.quote(&example.witness.arrived[example.taken.clone()]);
        let input = cascade.text(&example.witness.input);
        proof.show(input, format!("in {word}, {line} takes {taken}"));

        let is_ranked = cascade.stages[at.stage].ir.order != Order::Parallel;
        proof.helps.push(if is_ranked && !example.starts_earlier {
            let first = winners.first().unwrap_or(&example.winner);
            self.advice(sibling(first.min(&example.winner)))
        } else {
            format!("{line} starts further left, so their order does not matter; narrow it, or remove this {noun}")
        });
        proof
    }

    fn open(&self, question: &Question) -> OpenQuestion {
        let Self { cascade, at, .. } = *self;
        let noun = self.noun;
        let whether = match *question {
            Question::Firing(_) => format!("this {noun} can ever apply"),
            Question::Effect => format!("this {noun} ever changes a result"),
            Question::Ambiguity => format!("this {noun} can give several results"),
            Question::Determinism(_) => {
                "a deterministic transducer can do what this stage does".into()
            }
            Question::Clash(rule) => format!(
                "this {noun} conflicts with {}",
                self.line(RuleRef { rule, ..at })
            ),
        };

        let mut open = OpenQuestion::new(cascade.span(at), format!("whether {whether}"));
        let mut above = cascade.stages[..at.stage].iter();
        let opaque = above.find(|stage| stage.ir.opaque);
        open.cause = match (question, opaque) {
            (Question::Determinism(need), _) => need.clone().map_or(open.cause, Hindrance::Other),
            (_, Some(opaque)) => Hindrance::Rule(opaque.span.clone()),
            (&Question::Firing(units), _) if units < self.cx.budget() => {
                Hindrance::ShrunkBudget(units)
            }
            _ => open.cause,
        };
        open
    }

    /// What to do about a rule that `rival` keeps from applying.
    fn advice(&self, rival: RuleRef) -> String {
        let Self { cascade, at, .. } = *self;
        let [own, other] = [at, rival].map(|at| cascade.rule(at));
        let looks_back = own.looks_back() || other.looks_back();
        let is_elsewhere = cascade.span(rival).file != cascade.span(at).file;
        let line = self.line(rival);
        if own == other {
            format!("it repeats {line}; remove it")
        } else if own.match_patterns().eq(other.match_patterns()) && !looks_back {
            format!("{line} looks for exactly the same; keep the one that you mean")
        } else if is_elsewhere || cascade.stages[at.stage].is_table {
            format!("remove it, or change {line}")
        } else {
            format!("move it above {line}")
        }
    }

    fn line(&self, other: RuleRef) -> String {
        self.cx
            .line(self.cascade.span(other), self.cascade.span(self.at))
    }
}
