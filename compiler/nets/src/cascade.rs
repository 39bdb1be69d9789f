//! Words and languages on their way through a term, stage by stage. Nothing here composes the stages.

use std::ops::Range;
use std::sync::Arc;

use crate::alphabet::EPSILON;
use crate::evaluate::Built;
use crate::net::{Edge, SAME};
use crate::replace::rule_of;
use crate::{Done, Evaluator, Failure, Listing, Net, Op, Side, Symbol, TermId, Word, text_of};

/// Where one of some parallel rules has applied, in symbols.
#[derive(Clone, Debug)]
pub struct Site {
    pub rule: usize,
    pub input: Range<usize>,
    pub output: Range<usize>,
}

/// What a stage does to a word.
#[derive(Clone, Debug)]
pub struct Move {
    pub stage: TermId,
    pub before: Word,
    pub after: Word,
    pub sites: Vec<Site>,
}

#[derive(Clone, Copy, Hash, PartialEq)]
enum Passage {
    /// A language, to what it becomes.
    Down,
    /// A language, to what becomes it.
    Up,
    /// A relation, to its composition with the term.
    Whole,
}

impl Evaluator<'_> {
    fn pass(&self, id: TermId, net: &Arc<Net>, passage: Passage) -> Built {
        let term = self.terms.get(id);
        if net.is_empty() {
            return Ok(net.clone());
        }
        if term.is_staged() && matches!(term.op, Op::Compose) {
            let step = |net: Arc<Net>, &stage: &TermId| self.pass(stage, &net, passage);
            let mut stages = term.operands.iter();
            return if passage == Passage::Up {
                stages.try_rfold(net.clone(), step)
            } else {
                stages.try_fold(net.clone(), step)
            };
        }
        self.remembered_net(("pass", term.key, net.key(), passage), || {
            let budget = &mut self.building();
            if term.is_staged() {
                let all = term
                    .operands
                    .iter()
                    .map(|&it| self.pass(it, net, passage))
                    .collect::<Result<Vec<_>, _>>()?;
                let union = Net::union(&Vec::from_iter(all.iter().map(|it| &**it)), budget);
                return self.blaming(
                    id,
                    union
                        .and_then(|it| it.optimised(budget))
                        .map(Net::without_unused),
                );
            }
            let stage = self.net(id)?;
            if passage != Passage::Up && stage.is_idle_after(net) {
                return Ok(net.clone());
            }
            let result = match passage {
                Passage::Down => net
                    .composed(&stage, budget)
                    .map(|it| it.projected(Side::Lower)),
                Passage::Up => stage
                    .composed(net, budget)
                    .map(|it| it.projected(Side::Upper)),
                Passage::Whole => net.composed(&stage, budget),
            };
            let result = result
                .and_then(|it| it.optimised(budget))
                .map(Net::without_unused);
            self.blaming(id, result).map(|it| {
                if it.key() == net.key() {
                    net.clone()
                } else {
                    it
                }
            })
        })
    }

    pub(crate) fn image(&self, id: TermId, language: &Arc<Net>) -> Built {
        self.pass(id, language, Passage::Down)
    }

    pub(crate) fn preimage(&self, id: TermId, language: &Arc<Net>) -> Built {
        self.pass(id, language, Passage::Up)
    }

    /// The paths of a term for one input, to which it may add its flags.
    fn paths(&self, id: TermId, word: &[Symbol]) -> Built {
        let (budget, input) = (&mut self.building(), Net::word(word));
        let Some(flags) = &self.terms.get(id).flags else {
            return self.image(id, &Arc::new(input));
        };
        let paths = self.pass(
            id,
            &self.blaming(id, input.passing(flags, budget))?,
            Passage::Whole,
        )?;
        self.blaming(id, paths.obeying(None, budget))
    }

    /// The `most` shortest outputs of a word, or its inputs.
    pub fn outputs(
        &self,
        id: TermId,
        word: &[Symbol],
        upward: bool,
        most: usize,
    ) -> Result<Listing, Failure> {
        let budget = &mut self.building();
        let paths = match &self.terms.get(id).flags {
            _ if !upward => self.paths(id, word)?,
            None => self.preimage(id, &Arc::new(Net::word(word)))?,
            Some(flags) => {
                let (input, inverse) = (
                    Net::word(word).passing(flags, budget),
                    self.net(id)?.inverted(),
                );
                self.blaming(
                    id,
                    input.and_then(|it| {
                        it.composed(&inverse, budget)?
                            .trimmed()
                            .obeying(None, budget)
                    }),
                )?
            }
        };
        Ok(self
            .blaming(id, paths.visible_outputs(budget))?
            .words(most, true))
    }

    /// One way from `word` to `output`, which has no flags.
    pub fn derive(&self, id: TermId, word: &[Symbol], output: &[Symbol]) -> Option<Vec<Move>> {
        let budget = &mut self.building();
        let (inputs, end) = match &self.terms.get(id).flags {
            None => (Net::word(word), output.to_vec()),
            Some(flags) => {
                let wanted = Net::word(output).passing(flags, budget).ok()?;
                let paths = self.paths(id, word).ok()?.composed(&wanted, budget).ok()?;
                let [inputs, outputs] =
                    [Side::Upper, Side::Lower].map(|side| paths.projected(side).optimised(budget));
                (inputs.ok()?, outputs.ok()?.shortest()?)
            }
        };
        let mut moves = Vec::new();
        self.origin(id, &Arc::new(inputs), &end, Some(&mut moves))?;
        moves.reverse();
        Some(moves)
    }

    /// A word of `language` that the term turns into `after`. Adds its `moves`, the last first.
    pub(crate) fn origin(
        &self,
        id: TermId,
        language: &Arc<Net>,
        after: &[Symbol],
        mut moves: Option<&mut Vec<Move>>,
    ) -> Option<Word> {
        let term = self.terms.get(id);
        let branch = |language: &Arc<Net>| {
            term.operands
                .iter()
                .copied()
                .find(|&it| self.image(it, language).is_ok_and(|it| it.accepts(after)))
        };
        if term.is_staged() && matches!(term.op, Op::Union) {
            return self.origin(branch(language)?, language, after, moves);
        } else if term.is_staged() {
            let mut languages = vec![language.clone()];
            for &stage in &term.operands[..term.operands.len() - 1] {
                languages.push(self.image(stage, languages.last()?).ok()?);
            }
            let mut stages = term.operands.iter().zip(&languages);
            return stages.try_rfold(after.to_vec(), |word, (&stage, language)| {
                self.origin(stage, language, &word, moves.as_deref_mut())
            });
        }
        let before = self.remembered(("source", term.key, language.key(), after), || {
            (self.source(id, language, after), after.len())
        })?;
        let Some(moves) = moves else {
            return Some(before);
        };
        if matches!(term.op, Op::Prefer { .. }) {
            let language = Arc::new(Net::word(&before));
            return self.origin(branch(&language)?, &language, after, Some(moves));
        }
        let sites = self.sites(id, &before, after).unwrap_or_default();
        if !sites.is_empty() || text_of(&before) != text_of(after) {
            moves.push(Move {
                stage: id,
                before: before.clone(),
                after: after.to_vec(),
                sites,
            });
        }
        Some(before)
    }

    fn source(&self, stage: TermId, language: &Net, after: &[Symbol]) -> Option<Word> {
        const TRIED: usize = 8;
        let net = self.net(stage).ok()?;
        if language.accepts(after) && net.some_outputs(after, TRIED).iter().any(|it| it == after) {
            return Some(after.to_vec());
        }
        let inverse = self
            .remembered_net(("inverse", self.terms.key(stage)), || {
                Ok(Arc::new(net.inverted()))
            })
            .ok()?;
        let listed = inverse
            .some_outputs(after, TRIED)
            .into_iter()
            .filter(|it| language.accepts(it));
        listed.min_by_key(Vec::len).or_else(|| {
            let budget = &mut self.building();
            let all = Net::word(after)
                .composed(&inverse, budget)
                .ok()?
                .projected(Side::Lower)
                .optimised(budget)
                .ok()?;
            all.filtered(language, true, budget)
                .ok()?
                .trimmed()
                .shortest()
        })
    }

    /// Where the rules of a stage apply on one way from `before` to `after`.
    pub(crate) fn sites(
        &self,
        stage: TermId,
        before: &[Symbol],
        after: &[Symbol],
    ) -> Option<Vec<Site>> {
        self.terms.rules_of(stage)?;
        let net = self.marked(stage, None, false).ok()?;
        let class =
            |word: &[Symbol], at: usize| word.get(at).and_then(|&it| net.alphabet.class(it));
        let paths = Net::explore(
            &net.alphabet,
            (0, 0, 0),
            &mut self.budget(),
            |&(state, read, written), out| {
                for &edge in net.leaving(state) {
                    let fits = |own, word, at| own == EPSILON || Some(own) == class(word, at);
                    let is_copy = edge.upper != EPSILON && before.get(read) == after.get(written);
                    if fits(edge.upper, before, read)
                        && fits(edge.written(), after, written)
                        && (edge.lower != SAME || is_copy)
                    {
                        let [reads, writes] =
                            [edge.upper, edge.written()].map(|it| usize::from(it != EPSILON));
                        out.add(edge, (edge.target, read + reads, written + writes));
                    }
                }
                net.is_final(state) && (read, written) == (before.len(), after.len())
            },
        );
        let paths = paths.ok()?.trimmed();
        let (mut sites, mut state, mut at) = (Vec::<Site>::new(), 0, [0, 0]);
        // Each edge reads or writes something, so there is no cycle.
        while !paths.is_final(state) {
            let edge: &Edge<u32> = paths
                .leaving(state)
                .iter()
                .max_by_key(|edge| edge.mark != 0)?;
            if let Some(rule) =
                rule_of(edge.mark).filter(|&it| crate::replace::mark(it, true) == edge.mark)
            {
                sites.push(Site {
                    rule,
                    input: at[0]..at[0],
                    output: at[1]..at[1],
                });
            }
            at = [
                at[0] + usize::from(edge.upper != EPSILON),
                at[1] + usize::from(edge.written() != EPSILON),
            ];
            if let Some(site) = sites.last_mut().filter(|_| edge.mark != 0) {
                (site.input.end, site.output.end) = at.into();
            }
            state = edge.target;
        }
        Some(sites)
    }

    /// Some of the words that a term makes of `word`, quickly. Flags are symbols like others here.
    pub(crate) fn some_outputs(&self, id: TermId, word: &[Symbol]) -> Vec<Word> {
        const MOST: usize = 6;
        let term = self.terms.get(id);
        let mut all = match term.op {
            Op::Compose if term.is_staged() => {
                term.operands
                    .iter()
                    .fold(vec![word.to_vec()], |words, &stage| {
                        words
                            .iter()
                            .flat_map(|word| self.some_outputs(stage, word))
                            .take(MOST)
                            .collect()
                    })
            }
            _ if term.is_staged() => term
                .operands
                .iter()
                .flat_map(|&it| self.some_outputs(it, word))
                .collect(),
            _ => self
                .net(id)
                .map_or(Vec::new(), |net| net.some_outputs(word, MOST)),
        };
        all.truncate(MOST);
        all
    }
}

impl Net {
    /// The lower side without flags.
    pub(crate) fn visible_outputs(&self, budget: &mut rulelint_fst::Budget) -> Done<Self> {
        self.projected(Side::Lower)
            .with_flags_erased(None, budget)?
            .optimised(budget)
    }
}
