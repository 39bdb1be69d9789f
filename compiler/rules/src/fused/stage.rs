//! One stage's transducer, determinised on demand.

use std::cell::RefCell;
use std::rc::Rc;

use rulelint_fst::{EPSILON, Intern, Interner, StateId};

use super::guide::Guide;
use super::{Sequential, Written};
use crate::Symbol;
use crate::transducer::Transducer;

const MOST_PATHS: usize = 256;
const LONGEST_DELAY: usize = 40;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Path {
    state: StateId,
    /// What it has written that the others have not.
    written: Written,
}

pub(super) struct Determinised {
    transducer: Rc<Transducer<()>>,
    /// With one, it reads that one's notes.
    guide: Option<Rc<RefCell<Guide>>>,
    states: Interner<Vec<Path>>,
}

impl Determinised {
    pub fn new(transducer: Rc<Transducer<()>>, guide: Option<Rc<RefCell<Guide>>>) -> Self {
        let start = Path {
            state: StateId::START,
            written: Written::new(),
        };
        Self {
            transducer,
            guide,
            states: Interner::from_iter([vec![start]]),
        }
    }

    /// Adds what leads on from `path` by reading `symbol`, or without it nothing.
    fn follow(&self, path: &Path, symbol: Option<Symbol>, paths: &mut Vec<Path>) -> Option<()> {
        let class = symbol.map_or(EPSILON, |symbol| self.transducer.classes.of(symbol));
        for arc in self.transducer.reading(path.state, class) {
            let mut next = path.clone();
            next.state = arc.target;
            next.written.extend(self.transducer.written(arc, symbol));
            (next.written.len() <= LONGEST_DELAY && paths.len() <= MOST_PATHS).then_some(())?;
            paths.extend((!paths.contains(&next)).then_some(next));
        }
        Some(())
    }

    /// With all that they lead to without reading.
    fn closed(&self, mut paths: Vec<Path>) -> Option<Vec<Path>> {
        let mut done = 0;
        while let Some(path) = paths.get(done).cloned() {
            self.follow(&path, None, &mut paths)?;
            done += 1;
        }
        Some(paths)
    }
}

impl Sequential for Determinised {
    fn forget(&mut self) {
        self.states.truncate(1);
    }

    fn step(&mut self, state: u32, symbol: Option<Symbol>, written: &mut Written) -> Option<u32> {
        let fst = &self.transducer.fst;
        let paths = self.closed(self.states[state as usize].clone())?;
        let Some(symbol) = symbol else {
            let mut ended = paths.into_iter().filter(|path| fst.is_final(path.state));
            *written = ended.next()?.written;
            return ended.all(|path| path.written == *written).then_some(0);
        };

        let guide = self.guide.as_ref().map(|guide| guide.borrow());
        let (noted, hopeful) = guide.as_ref().map(|guide| guide.read(symbol)).unzip();
        let is_hopeful =
            |path: &Path| hopeful.is_none_or(|all| all.binary_search(&path.state.0).is_ok());
        let mut next = Vec::new();
        for path in &paths {
            self.follow(path, noted.or(Some(symbol)), &mut next)?;
        }
        next.retain(is_hopeful);
        let mut next = self.closed(next)?;
        next.retain(|path| {
            let last = fst.transitions(path.state).last();
            is_hopeful(path)
                && (fst.is_final(path.state) || last.is_some_and(|arc| arc.input != EPSILON))
        });

        let first = &next.first()?.written;
        let agreement = |path: &Path| {
            let pairs = path.written.iter().zip(first);
            pairs.take_while(|(a, b)| a == b).count()
        };
        let shared = next.iter().map(agreement).min()?;
        written.extend_from_slice(&first[..shared]);
        for path in &mut next {
            path.written.drain(..shared);
        }
        next.sort_unstable();
        Some(self.states.intern(next))
    }
}
