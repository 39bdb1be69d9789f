//! Words and languages on their way through a term, stage by stage. Nothing here composes the stages.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, with_stack};

use crate::alphabet::EPSILON;
use crate::evaluate::Built;
use crate::net::SAME;
use crate::replace::{mark, rule_of};
use crate::{Done, Evaluator, Failure, Listing, Net, Op, Side, Symbol, TermId, Word, text_of};

/// How many outputs of a word are followed where any will do.
const FEW_OUTPUTS: usize = 6;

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
        } else if term.is_cascade() {
            let step = |net: Arc<Net>, &stage: &TermId| self.pass(stage, &net, passage);
            return with_stack(|| match passage {
                Passage::Up => term.operands.iter().try_rfold(net.clone(), step),
                _ => term.operands.iter().try_fold(net.clone(), step),
            });
        }

        let finished = |net: Net, budget: &mut Budget| Ok(net.optimised(budget)?.without_unused());
        self.remembered_net(("pass", term.key, net.key(), passage), || {
            if term.is_staged() {
                let branch = |&branch: &TermId| self.pass(branch, net, passage);
                let all: Vec<_> = term.operands.iter().map(branch).collect::<Result<_, _>>()?;
                let all = Vec::from_iter(all.iter().map(Arc::as_ref));
                return self.built(id, |budget| finished(Net::union(&all, budget)?, budget));
            }
            let stage = self.net(id)?;
            if passage != Passage::Up && stage.is_idle_after(net) {
                return Ok(net.clone());
            }
            let result = self.built(id, |budget| {
                let through = match passage {
                    Passage::Down => net.composed(&stage, budget)?.projected(Side::Lower),
                    Passage::Up => stage.composed(net, budget)?.projected(Side::Upper),
                    Passage::Whole => net.composed(&stage, budget)?,
                };
                finished(through, budget)
            })?;
            // An equal net is not kept twice.
            let is_same = result.key() == net.key();
            Ok(if is_same { net.clone() } else { result })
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
        let Some(flags) = &self.terms.get(id).flags else {
            return self.image(id, &Arc::new(Net::word(word)));
        };
        let budget = &mut self.building();
        let input = self.blaming(id, Net::word(word).passing(flags, budget))?;
        let paths = self.pass(id, &input, Passage::Whole)?;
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
                let input = Net::word(word).passing(flags, budget);
                let inverse = self.net(id)?.inverted();
                let paths = input.and_then(|input| input.composed(&inverse, budget));
                let paths = paths.and_then(|paths| paths.trimmed().obeying(None, budget));
                self.blaming(id, paths)?
            }
        };
        let outputs = self.blaming(id, paths.visible_outputs(budget))?;
        Ok(outputs.words(most, true))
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
        let through_branch = |language: &Arc<Net>, moves| {
            let image = |branch| self.image(branch, language);
            let writes = |&branch: &TermId| image(branch).is_ok_and(|all| all.accepts(after));
            let branch = term.operands.iter().copied().find(writes)?;
            with_stack(|| self.origin(branch, language, after, moves))
        };
        if term.is_cascade() {
            let mut languages = vec![language.clone()];
            for &stage in &term.operands[..term.operands.len() - 1] {
                languages.push(self.image(stage, languages.last()?).ok()?);
            }
            let mut stages = term.operands.iter().zip(&languages);
            return stages.try_rfold(after.to_vec(), |word, (&stage, language)| {
                with_stack(|| self.origin(stage, language, &word, moves.as_deref_mut()))
            });
        } else if term.is_staged() {
            return through_branch(language, moves);
        }

        let key = ("source", term.key, language.key(), after);
        let before = self.remembered(key, || (self.source(id, language, after), after.len()))?;
        let Some(moves) = moves else {
            return Some(before);
        };
        if matches!(term.op, Op::Prefer { .. }) {
            return through_branch(&Arc::new(Net::word(&before)), Some(moves));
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

    /// A word of `language` that one net turns into `after`, if possible `after` itself.
    fn source(&self, stage: TermId, language: &Net, after: &[Symbol]) -> Option<Word> {
        const TRIED: usize = 8;
        let net = self.net(stage).ok()?;
        if language.accepts(after) && net.some_outputs(after, TRIED).contains(&after.to_vec()) {
            return Some(after.to_vec());
        }

        let key = ("inverse", self.terms.key(stage));
        let invert = || Ok(Arc::new(net.inverted()));
        let inverse = self.remembered_net(key, invert).ok()?;
        let mut listed = inverse.some_outputs(after, TRIED);
        listed.retain(|word| language.accepts(word));
        listed.into_iter().min_by_key(Vec::len).or_else(|| {
            let fitting = self.built(stage, |budget| {
                let paths = Net::word(after).composed(&inverse, budget)?;
                let all = paths.projected(Side::Lower).optimised(budget)?;
                all.filtered(language, true, budget).map(Net::trimmed)
            });
            fitting.ok()?.shortest()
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
        let paths = net.paths_between(before, after, &mut self.budget()).ok()?;

        let mut sites: Vec<Site> = Vec::new();
        let mut state = 0;
        let mut read = 0;
        let mut written = 0;
        // Each edge reads or writes something, so there is no cycle.
        while !paths.is_final(state) {
            let edges = paths.leaving(state).iter();
            let edge = edges.max_by_key(|edge| edge.mark != 0)?;
            if let Some(rule) = rule_of(edge.mark).filter(|&rule| mark(rule, true) == edge.mark) {
                sites.push(Site {
                    rule,
                    input: read..read,
                    output: written..written,
                });
            }
            read += usize::from(edge.upper != EPSILON);
            written += usize::from(edge.written() != EPSILON);
            if let Some(site) = sites.last_mut().filter(|_| edge.mark != 0) {
                (site.input.end, site.output.end) = (read, written);
            }
            state = edge.target;
        }
        Some(sites)
    }

    /// Some of the words that a term makes of `word`, quickly. Flags are symbols like others here.
    pub(crate) fn some_outputs(&self, id: TermId, word: &[Symbol]) -> Vec<Word> {
        let term = self.terms.get(id);
        let mut all = with_stack(|| match term.op {
            _ if term.is_cascade() => self.some_outputs_of_all(term.operands.iter().copied(), word),
            _ if term.is_staged() => {
                let outputs = |&branch: &TermId| self.some_outputs(branch, word);
                term.operands.iter().flat_map(outputs).collect()
            }
            _ => self
                .net(id)
                .map_or(Vec::new(), |net| net.some_outputs(word, FEW_OUTPUTS)),
        });
        all.truncate(FEW_OUTPUTS);
        all
    }

    /// The same for stages that feed each other.
    pub(crate) fn some_outputs_of_all(
        &self,
        stages: impl Iterator<Item = TermId>,
        word: &[Symbol],
    ) -> Vec<Word> {
        stages.fold(vec![word.to_vec()], |words, stage| {
            let outputs = words.iter().flat_map(|word| self.some_outputs(stage, word));
            outputs.take(FEW_OUTPUTS).collect()
        })
    }
}

impl Net {
    /// The lower side without flags.
    pub(crate) fn visible_outputs(&self, budget: &mut Budget) -> Done<Self> {
        let outputs = self.projected(Side::Lower);
        outputs.with_flags_erased(None, budget)?.optimised(budget)
    }
}

impl Net<u32> {
    /// Its paths that read `before` and write `after`.
    fn paths_between(
        &self,
        before: &[Symbol],
        after: &[Symbol],
        budget: &mut Budget,
    ) -> Done<Self> {
        // How far an edge with this label gets in `word` from `at`, if it fits there.
        let step = |label, word: &[Symbol], at: usize| match label {
            EPSILON => Some(at),
            _ => (self.alphabet.class(*word.get(at)?)? == label).then_some(at + 1),
        };
        let alphabet = &self.alphabet;
        let paths = Self::explore(alphabet, (0, 0, 0), budget, |&key, out| {
            let (state, read, written) = key;
            for &edge in self.leaving(state) {
                let is_copy = edge.upper != EPSILON && before.get(read) == after.get(written);
                if let Some(read) = step(edge.upper, before, read)
                    && let Some(written) = step(edge.written(), after, written)
                    && (edge.lower != SAME || is_copy)
                {
                    out.add(edge, (edge.target, read, written));
                }
            }
            self.is_final(state) && (read, written) == (before.len(), after.len())
        });
        paths.map(Self::trimmed)
    }
}
