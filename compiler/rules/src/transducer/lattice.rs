//! Running words through transducers. Many words at once are a *lattice*: an acceptor over symbols.

use rulelint_fst::{
    Budget, Builder, EPSILON, Error, Fst, Label, Semiring, StateId, Transition, best_strings,
    remove_epsilon,
};
use rulelint_symbols::ClassId;

use super::Transducer;
use crate::signature::Signature;
use crate::{Done, Symbol, Word};

pub struct Results<W> {
    /// Best first.
    pub words: Vec<(Word, W)>,
    /// Whether there are no others.
    pub complete: bool,
    /// Whether there are endlessly many.
    pub endless: bool,
}

impl<W> Results<W> {
    /// These and no others.
    pub(crate) fn all(words: Vec<(Word, W)>) -> Self {
        Self {
            words,
            complete: true,
            endless: false,
        }
    }
}

pub(crate) fn chain<S: Semiring>(semiring: &S, word: &[Symbol]) -> Fst<S::Weight> {
    Fst::chain(word.iter().map(|symbol| symbol.label()), semiring.one())
}

/// The `count` best words of a trimmed lattice without ε-transitions.
pub(crate) fn list<S: Semiring>(
    semiring: &S,
    lattice: &Fst<S::Weight>,
    count: usize,
    budget: &mut Budget,
) -> Done<Results<S::Weight>> {
    let best = best_strings(semiring, lattice, count, budget)?;
    let word = |(labels, weight)| (Symbol::word(labels), weight);
    Ok(Results {
        words: best.strings.into_iter().map(word).collect(),
        complete: best.complete,
        endless: best.endless,
    })
}

/// For a semiring in which a stage's weights must come after all those of the stage before.
pub(crate) fn all_words<S: Semiring>(
    semiring: &S,
    lattice: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<(Word, S::Weight)>, Error> {
    const MOST: usize = 10_000;
    let count = if lattice.is_cyclic() { 0 } else { MOST };
    let listed = list(semiring, lattice, count, budget)?;
    let all = listed.complete.then_some(listed.words);
    all.ok_or(Error::Lacks(rulelint_fst::Property::Commutative))
}

/// `lattice` must have no ε-transition.
pub(crate) fn signature_of<W>(lattice: &Fst<W>) -> Signature {
    let arcs = lattice.all_transitions();
    Signature::from_iter(arcs.map(|(_, arc)| Signature::of_symbol(Symbol::from_label(arc.input))))
}

/// The `count` best results of transducers that feed each other.
pub fn apply<S: Semiring>(
    semiring: &S,
    mut transducers: &[Transducer<S::Weight>],
    word: &[Symbol],
    count: usize,
    budget: &mut Budget,
) -> Result<Results<S::Weight>, Error> {
    let mut word = word.to_vec();
    let mut weight = semiring.one();
    while let [next, rest @ ..] = transducers
        && let Some((output, factor)) = next.only_path(semiring, &word)
    {
        (word, weight, transducers) = (output, semiring.times(&weight, &factor), rest);
    }
    if transducers.is_empty() {
        return Ok(Results::all(vec![(word, weight)]));
    }

    let mut lattice = chain(semiring, &word);
    lattice.set_final(StateId(word.len() as u32), weight);
    for transducer in transducers {
        if super::would_interleave(semiring, [&lattice, &transducer.fst]) {
            let mut images = Fst::new();
            for (word, weight) in all_words(semiring, &lattice, budget)? {
                let image = transducer.image(semiring, &chain(semiring, &word), budget)?;
                images.add_alternative(weight, image);
            }
            lattice = images;
        } else {
            lattice = transducer.image(semiring, &lattice, budget)?;
        }
        lattice = remove_epsilon(semiring, lattice, budget)?;
    }
    Ok(list(semiring, &lattice, count, budget)?)
}

/// The end of a path so far: its last transition with the symbol that it read, and the path before.
struct Node<'t, W> {
    state: StateId,
    step: Option<(usize, &'t Transition<W>, Option<Symbol>)>,
}

impl<W: Clone> Transducer<W> {
    pub(crate) fn reading(
        &self,
        state: StateId,
        class: ClassId,
    ) -> impl Iterator<Item = &Transition<W>> {
        let transitions = self.fst.transitions(state);
        let first = match class {
            EPSILON => 0,
            _ => transitions.partition_point(|arc| arc.input < class),
        };
        let rest = transitions[first..].iter();
        rest.take_while(move |arc| arc.input == class)
    }

    /// What `arc` writes when it reads `read`.
    pub(crate) fn written(&self, arc: &Transition<W>, read: Option<Symbol>) -> Option<Symbol> {
        if arc.output == arc.input {
            read
        } else {
            (arc.output != EPSILON).then(|| self.classes.first(arc.output))
        }
    }

    /// The result of `word`, if it has exactly one path and few others are under way beside it.
    fn only_path<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        word: &[Symbol],
    ) -> Option<(Word, W)> {
        const MOST_UNDER_WAY: usize = 256;
        let mut nodes = Vec::with_capacity(4 * word.len() + 1);
        nodes.push(Node {
            state: StateId::START,
            step: None,
        });
        let mut first = 0;
        let mut rest = word.iter();
        loop {
            let mut done = first;
            while let Some(&Node { state, .. }) = nodes.get(done) {
                let inserting = self.reading(state, EPSILON);
                nodes.extend(inserting.map(|arc| Node {
                    state: arc.target,
                    step: Some((done, arc, None)),
                }));
                done += 1;
                (nodes.len() - first <= MOST_UNDER_WAY).then_some(())?;
            }
            let Some(&symbol) = rest.next() else { break };
            for before in std::mem::replace(&mut first, done)..done {
                let steps = self.reading(nodes[before].state, self.classes.of(symbol));
                nodes.extend(steps.map(|arc| Node {
                    state: arc.target,
                    step: Some((before, arc, Some(symbol))),
                }));
            }
        }

        let ending = |node: &Node<W>| self.fst.final_weight(node.state);
        let mut ends = nodes[first..]
            .iter()
            .filter_map(|node| Some((node, ending(node)?)));
        let (Some((end, last)), None) = (ends.next(), ends.next()) else {
            return None;
        };
        let mut output = Word::with_capacity(word.len());
        let mut weight = last.clone();
        for (_, arc, read) in std::iter::successors(end.step, |&(before, ..)| nodes[before].step) {
            output.extend(self.written(arc, read));
            weight = semiring.times(&arc.weight, &weight);
        }
        output.reverse();
        Some((output, weight))
    }

    /// What it writes for a lattice that has no ε-transitions.
    pub(crate) fn image<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        lattice: &Fst<W>,
        budget: &mut Budget,
    ) -> Done<Fst<W>> {
        let label = |symbol: Option<Symbol>| -> Label { symbol.map_or(EPSILON, Symbol::label) };
        let mut image = Builder::new((StateId::START, StateId::START));
        while let Some((state, (at, within))) = image.next_state() {
            if let (Some(a), Some(b)) = (lattice.final_weight(at), self.fst.final_weight(within)) {
                image.fst.set_final(state, semiring.times(a, b));
            }
            for step in self.reading(within, EPSILON) {
                let label = label(self.written(step, None));
                image.add(state, label, label, step.weight.clone(), (at, step.target));
            }
            for arc in lattice.transitions(at) {
                let symbol = Symbol::from_label(arc.input);
                for step in self.reading(within, self.classes.of(symbol)) {
                    let label = label(self.written(step, Some(symbol)));
                    let weight = semiring.times(&arc.weight, &step.weight);
                    image.add(state, label, label, weight, (arc.target, step.target));
                }
            }
            let added = image.fst.transitions(state).len();
            budget.spend(8 + lattice.transitions(at).len() + 2 * added)?;
        }
        Ok(image.fst)
    }
}
