//! One stage's transducer, determinised on demand.

use std::cell::RefCell;
use std::rc::Rc;

use rulelint_fst::{EPSILON, Interner, StateId};

use super::guide::Guide;
use super::{Sequential, Written};
use crate::Symbol;
use crate::transducer::Transducer;

const MOST_PATHS: usize = 256;
const LONGEST_DELAY: usize = 40;

/// Where a path is, and what it has written that the others have not.
type Path = (StateId, Written);

pub(super) struct Determinised {
    transducer: Rc<Transducer<()>>,
    /// With one, it reads that one's notes.
    guide: Option<Rc<RefCell<Guide>>>,
    states: Interner<Vec<Path>>,
}

impl Determinised {
    pub fn new(transducer: Rc<Transducer<()>>, guide: Option<Rc<RefCell<Guide>>>) -> Self {
        Self {
            transducer,
            guide,
            states: Interner::from_iter([vec![(StateId::START, Written::new())]]),
        }
    }

    /// Adds what leads on from `path` by reading `symbol`, or without it nothing.
    fn follow(
        &self,
        (state, written): &Path,
        symbol: Option<Symbol>,
        paths: &mut Vec<Path>,
    ) -> Option<()> {
        let Transducer { classes, fst } = &*self.transducer;
        let (class, arcs) = (
            symbol.map_or(EPSILON, |it| classes.of(it)),
            fst.transitions(*state),
        );
        for arc in arcs[arcs.partition_point(|it| it.input < class)..]
            .iter()
            .take_while(|it| it.input == class)
        {
            let mut path = (arc.target, written.clone());
            path.1.extend(if arc.output == class {
                symbol
            } else {
                (arc.output != EPSILON).then(|| classes.first(arc.output))
            });
            (path.1.len() <= LONGEST_DELAY && paths.len() <= MOST_PATHS).then_some(())?;
            paths.extend((!paths.contains(&path)).then_some(path));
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
        let (fst, paths, mut next) = (
            &self.transducer.fst,
            self.closed(self.states[state as usize].clone())?,
            Vec::new(),
        );
        if symbol.is_none() {
            let mut outputs = paths
                .into_iter()
                .filter(|it| fst.is_final(it.0))
                .map(|it| it.1);
            *written = outputs.next()?;
            return outputs.all(|it| it == *written).then_some(0);
        }
        let guide = self.guide.as_ref().map(|it| it.borrow());
        let note = guide
            .as_ref()
            .zip(symbol)
            .map(|(guide, note)| guide.read(note));
        paths
            .iter()
            .try_for_each(|path| self.follow(path, note.map(|it| it.0).or(symbol), &mut next))?;
        let is_hopeful = |path: &Path| note.is_none_or(|it| it.1.binary_search(&path.0).is_ok());
        next.retain(is_hopeful);
        let mut next = self.closed(next)?;
        next.retain(is_hopeful);
        next.retain(|it| {
            fst.is_final(it.0)
                || fst
                    .transitions(it.0)
                    .last()
                    .is_some_and(|it| it.input != EPSILON)
        });
        let first = &next.first()?.1;
        let shared = next
            .iter()
            .map(|it| it.1.iter().zip(first).take_while(|(a, b)| a == b).count())
            .min()?;
        written.extend_from_slice(&first[..shared]);
        next.iter_mut().for_each(|it| _ = it.1.drain(..shared));
        next.sort_unstable();
        Some(self.states.insert_full(next).0 as u32)
    }
}
