//! A cascade as one deterministic transducer, built as far as its words need it. Neighbours are joined in a
//! balanced tree, so a new transition costs a few lookups in the halves. A part that grows too large is run as its halves.

mod guide;
mod spelling_table;
mod stage;
mod table;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rulelint_fst::{Intern, Interner};
use smallvec::SmallVec;

use self::guide::Guide;
use self::spelling_table::SpellingTable;
use self::stage::Determinised;
use self::table::{END, Entry, NARROW, STUCK, Table, WIDE};
use crate::transducer::Transducer;
use crate::{Machine, Symbol, Word};

/// With more, a table no longer fits the processor's cache.
const LARGEST_TABLE: usize = 32_000 * NARROW;
/// A stage whose table grows beyond this on a few hundred words waits for the end of each.
const FAR_SIGHTED: usize = 300 * NARROW;

pub type Written = SmallVec<[Symbol; 16]>;

/// A deterministic transducer that starts in state 0.
pub trait Sequential {
    /// Reads a symbol, or without one the end of the word. Nothing if it can't go on.
    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32>;

    /// Drops all states but the first.
    fn forget(&mut self) {}
}

/// A stage in a form that can be fused.
pub struct Fusible(Form);

enum Form {
    Transducer(Rc<Transducer<()>>),
    Table(SpellingTable),
}

impl Fusible {
    /// The weights play no part, so none may be zero.
    pub fn transducer(transducer: Transducer<()>) -> Self {
        Self(Form::Transducer(Rc::new(transducer)))
    }

    /// Nothing unless the stage only maps strings to strings.
    pub fn table(machine: &Arc<Machine>) -> Option<Self> {
        SpellingTable::new(machine).map(|table| Self(Form::Table(table)))
    }
}

enum Source {
    Stage(Box<dyn Sequential>),
    Pair(Box<[Node; 2]>, Interner<[u32; 2]>),
}

/// It starts in state 0.
struct Node {
    table: Table,
    source: Source,
    /// It reads from the right, and writes one symbol for each.
    is_guide: bool,
}

pub struct Fused {
    parts: Vec<Node>,
    buffers: [Word; 2],
}

impl Node {
    fn new(source: Source, width: usize) -> Self {
        Self {
            table: Table::new(width),
            source,
            is_guide: false,
        }
    }

    fn of_stage(stage: impl Sequential + 'static, width: usize) -> Self {
        Self::new(Source::Stage(Box::new(stage)), width)
    }

    fn joined(mut nodes: Vec<Self>) -> Option<Self> {
        let later = nodes.split_off(nodes.len().div_ceil(2));
        if later.is_empty() {
            return nodes.pop();
        }
        let halves = Box::new([Self::joined(nodes)?, Self::joined(later)?]);
        let states = Interner::from_iter([[0; 2]]);
        Some(Self::new(Source::Pair(halves, states), NARROW))
    }

    #[inline(always)]
    fn step(&mut self, state: u32, symbol: Symbol) -> Entry {
        self.table
            .get(state, symbol)
            .unwrap_or_else(|| self.learn(state, symbol))
    }

    #[inline(never)]
    fn learn(&mut self, state: u32, symbol: Symbol) -> Entry {
        let mut written = Written::new();
        let next = match &mut self.source {
            // One long word must not fill the memory.
            _ if self.table.size() > 2 * LARGEST_TABLE => return Entry::STUCK,
            Source::Stage(stage) => {
                stage.step(state, (symbol != END).then_some(symbol), &mut written)
            }
            Source::Pair(halves, states) => {
                let [first, second] = &mut **halves;
                let [before, mut after] = states[state as usize];
                let middle = first.step(before, symbol);
                let end = (symbol == END).then_some(&END);
                for &symbol in first.table.output(middle).iter().chain(end) {
                    let entry = match after {
                        STUCK => Entry::STUCK,
                        _ => second.step(after, symbol),
                    };
                    written.extend_from_slice(second.table.output(entry));
                    after = entry.next;
                }
                let next = [middle.next, after];
                (!next.contains(&STUCK)).then(|| states.intern(next))
            }
        };
        self.table.put(state, symbol, next, &written)
    }

    /// Returns the length of the output, which may be followed by anything.
    #[inline]
    fn run(&mut self, word: &mut [Symbol], output: &mut Word) -> Option<usize> {
        let mut state = 0;
        let mut length = 0;
        if self.is_guide {
            word.reverse();
        }
        for &symbol in &*word {
            let entry = self.step(state, symbol);
            state = (entry.next != STUCK).then_some(entry.next)?;
            length = self.table.write(entry, output, length);
        }
        let entry = Some(self.step(state, END)).filter(|entry| entry.next != STUCK)?;
        length = self.table.write(entry, output, length);
        if self.is_guide {
            output[..length].reverse();
        }
        Some(length)
    }

    /// Reading and writing in one loop fills the time in which a transition is fetched.
    #[inline]
    fn spell(&mut self, word: impl Iterator<Item = Symbol>, out: &mut Vec<u8>) -> Option<()> {
        let mut state = 0;
        for symbol in word {
            let entry = self.step(state, symbol);
            state = (entry.next != STUCK).then_some(entry.next)?;
            self.table.spell(entry, out)?;
        }
        let entry = Some(self.step(state, END)).filter(|entry| entry.next != STUCK)?;
        self.table.spell(entry, out)
    }

    fn run_all(&mut self, words: &[Word]) -> Vec<Word> {
        let mut output = Word::new();
        let run = |word: &Word| {
            let length = self.run(&mut word.clone(), &mut output)?;
            Some(output[..length].to_vec())
        };
        words.iter().filter_map(run).collect()
    }

    fn smaller(self) -> Vec<Self> {
        match self.source {
            Source::Stage(mut stage) => {
                stage.forget();
                vec![Self {
                    table: self.table.emptied(),
                    source: Source::Stage(stage),
                    ..self
                }]
            }
            Source::Pair(halves, _) => Vec::from(*halves),
        }
    }
}

impl Fused {
    pub fn new(stages: Vec<Box<dyn Sequential>>) -> Self {
        let node = |stage| Node::new(Source::Stage(stage), NARROW);
        let nodes = stages.into_iter().map(node).collect();
        Self {
            parts: Vec::from_iter(Node::joined(nodes)),
            buffers: Default::default(),
        }
    }

    /// The `samples` show which stages look far ahead.
    pub fn of_stages(stages: impl Iterator<Item = Fusible>, mut samples: Vec<Word>) -> Self {
        let mut parts = Vec::new();
        let mut neighbours = Vec::new();
        for Fusible(stage) in stages {
            let stage = match stage {
                Form::Transducer(transducer) => transducer,
                Form::Table(table) => {
                    let mut node = Node::of_stage(table, NARROW);
                    samples = node.run_all(&samples);
                    neighbours.push(node);
                    continue;
                }
            };
            let mut node = Node::of_stage(Determinised::new(stage.clone(), None), NARROW);
            let outputs = node.run_all(&samples);
            if node.table.size() <= FAR_SIGHTED {
                neighbours.push(node);
            } else {
                let guide = Rc::new(RefCell::new(Guide::new(&stage)));
                parts.extend(Node::joined(std::mem::take(&mut neighbours)));
                let mut backwards = Node::of_stage(guide.clone(), 2 * NARROW);
                backwards.is_guide = true;
                let guided = Determinised::new(stage, Some(guide));
                parts.extend([backwards, Node::of_stage(guided, WIDE)]);
            }
            samples = outputs;
        }
        parts.extend(Node::joined(neighbours));
        Self {
            parts,
            buffers: Default::default(),
        }
    }

    /// The one output of a word. Nothing if it has none or several, or if finding it takes too much room.
    pub fn rewrite(&mut self, word: impl Iterator<Item = Symbol>) -> Option<&[Symbol]> {
        self.split_if_large();
        run_parts(&mut self.parts, &mut self.buffers, word)
    }

    /// Like [`Self::rewrite`], but adds the output to `out` as UTF-8. Where it fails, it may have added a part.
    #[inline]
    pub fn spell(&mut self, word: impl Iterator<Item = Symbol>, out: &mut Vec<u8>) -> Option<()> {
        self.split_if_large();
        match self.parts.split_last_mut()? {
            (only, []) => only.spell(word, out),
            (last, earlier) => {
                let word = run_parts(earlier, &mut self.buffers, word)?;
                last.spell(word.iter().copied(), out)
            }
        }
    }

    #[inline]
    fn split_if_large(&mut self) {
        let is_large = |part: &Node| part.table.size() > LARGEST_TABLE && !part.is_guide;
        if let Some(at) = self.parts.iter().position(is_large) {
            let smaller = self.parts.remove(at).smaller();
            self.parts.splice(at..at, smaller);
        }
    }
}

#[inline]
fn run_parts<'a>(
    parts: &mut [Node],
    [input, output]: &'a mut [Word; 2],
    word: impl Iterator<Item = Symbol>,
) -> Option<&'a [Symbol]> {
    let mut input = input;
    let mut output = output;
    let mut length = 0;
    for symbol in word {
        if length == input.len() {
            input.resize(2 * length + 64, END);
        }
        (input[length], length) = (symbol, length + 1);
    }
    for part in parts {
        length = part.run(&mut input[..length], output)?;
        (input, output) = (output, input);
    }
    Some(&input[..length])
}
