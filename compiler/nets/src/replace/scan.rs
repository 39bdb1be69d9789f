//! The scan. A word is cut into *segments*, which rules rewrite, and the symbols outside them. A state
//! remembers the right contexts that must follow, those that must not, and the matches that were passed over.

use std::borrow::Cow;
use std::sync::Arc;

use rulelint_fst::{Budget, Interner};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::contexts::{Lefts, MET, NEVER, Rights};
use super::mark;
use crate::alphabet::{Alphabet, Class, EPSILON};
use crate::net::{Edge, Frontier, Net, Side, State};
use crate::{Choice, Done, Replace, Symbol};

/// What stands before a position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Last {
    Text,
    OnlyInsertion,
    Insertion,
}

/// How a match that is not taken lies to the segments.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Course {
    Outside,
    /// It started with the segment that is open.
    Within,
    /// It starts further left than a segment, or goes on behind one that started with it.
    Across,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Rival {
    rule: u32,
    state: State,
    /// The right contexts that would complete it.
    rights: u32,
    course: Course,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Segment {
    part: u32,
    state: State,
    rights: u32,
}

/// Pairs are for the upper side and the lower.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Memory {
    lefts: [u32; 2],
    forbidden: [u32; 2],
    owed: [SmallVec<[u32; 4]>; 2],
    rivals: SmallVec<[Rival; 2]>,
    last: Last,
    segment: Option<Segment>,
}

impl Memory {
    /// In the one form in which equal memories are equal keys.
    fn settled(mut self) -> Self {
        self.rivals.sort_unstable();
        self.rivals.dedup();
        for owed in &mut self.owed {
            owed.sort_unstable();
            owed.dedup();
        }
        self
    }

    /// Keeps the rivals that still count once they lie across the edge of a segment.
    fn cross(&mut self, counts: impl Fn(&Rival) -> bool) {
        self.rivals.retain(|rival| counts(rival));
        for rival in &mut self.rivals {
            rival.course = Course::Across;
        }
    }
}

/// The pairs of a rule that read something, or those that don't.
struct Part {
    rule: usize,
    pairs: Net,
    leaves: Last,
}

struct Scanner<'a> {
    replace: &'a Replace<Net>,
    like_foma: bool,
    lefts: [Lefts<'a>; 2],
    rights: Rights<'a>,
    /// For each group, its contexts as places in `lefts` and `rights`.
    contexts: Vec<Vec<[usize; 2]>>,
    /// For a group and a state of its `lefts`, the right contexts that go with it.
    expected: FxHashMap<(usize, u32), u32>,
    /// For each class, the rules whose focus may start with it. For the empty one, all.
    starters: Vec<Vec<usize>>,
    /// The rules that must insert wherever they can.
    inserters: Vec<usize>,
    work: usize,
}

pub(super) fn scan(
    replace: &Replace<Arc<Net>>,
    like_foma: bool,
    budget: &mut Budget,
) -> Done<Net<u32>> {
    let boundary = Alphabet::of([Symbol::BOUNDARY]);
    let all = Vec::from_iter(replace.operands().map(|net| &net.alphabet));
    let alphabet = Alphabet::joint(all.into_iter().chain([&boundary]));
    let boundary = alphabet.class_or_others(Symbol::BOUNDARY);
    let replace = &replace.try_map(|net| net.over(&alphabet, budget).map(Cow::into_owned))?;
    let parts = parts(replace, &alphabet, boundary, budget)?;
    let mut scanner = Scanner::new(replace, &alphabet, like_foma);
    let start = Memory {
        lefts: [0, 1].map(|side| scanner.lefts[side].step(0, boundary, &mut 0)),
        forbidden: [NEVER; 2],
        owed: Default::default(),
        rivals: SmallVec::new(),
        last: Last::Text,
        segment: None,
    };
    let ordinary = Vec::from_iter(alphabet.ordinary());

    Net::explore(&alphabet, start, budget, |memory, out| {
        out.work += std::mem::take(&mut scanner.work);
        if let Some(segment) = memory.segment {
            scanner.go_on(memory, &parts[segment.part as usize], segment, false, out);
            return false;
        }
        let before_text = scanner.without_insertion(memory);
        for (index, part) in parts.iter().enumerate() {
            let from = match (part.leaves, memory.last) {
                (Last::Text, _) => before_text.as_ref(),
                (_, Last::Text) | (Last::Insertion, Last::Insertion) => Some(memory),
                _ => None,
            };
            let rights = scanner.expected(memory, part.rule);
            if let Some(from) = from.filter(|_| rights != NEVER) {
                let segment = Segment {
                    part: index as u32,
                    state: 0,
                    rights,
                };
                scanner.go_on(from, part, segment, true, out);
            }
        }

        let Some(mut memory) = before_text else {
            return false;
        };
        memory.last = Last::Text;
        for &class in &ordinary {
            let mut next = memory.clone();
            scanner.start_rivals(&mut next, class, None);
            if scanner.advance(&mut next, [class; 2]).is_some() {
                out.add(Edge::copying(class, 0), next.settled());
            }
        }
        memory.rivals.clear();
        let may_end = scanner.advance(&mut memory, [boundary; 2]).is_some();
        may_end && memory.owed.iter().all(SmallVec::is_empty)
    })
}

fn parts(
    replace: &Replace<Net>,
    alphabet: &Arc<Alphabet>,
    boundary: Class,
    budget: &mut Budget,
) -> Done<Vec<Part>> {
    let mut parts = Vec::new();
    for (index, rule) in replace.rules.iter().enumerate() {
        let insertion = if rule.once {
            Last::OnlyInsertion
        } else {
            Last::Insertion
        };
        for leaves in [Last::Text, insertion] {
            let pairs = Net::explore(alphabet, (0, false), budget, |&(state, has_read), out| {
                for &edge in rule.pairs.leaving(state) {
                    let is_inside = edge.upper != boundary && edge.lower != boundary;
                    if is_inside && (leaves == Last::Text || edge.upper == EPSILON) {
                        out.add(edge, (edge.target, has_read || edge.upper != EPSILON));
                    }
                }
                rule.pairs.is_final(state) && has_read == (leaves == Last::Text)
            });
            let pairs = pairs?.trimmed();
            parts.extend((!pairs.edges.is_empty()).then_some(Part {
                rule: index,
                pairs,
                leaves,
            }));
        }
    }
    Ok(parts)
}

impl<'a> Scanner<'a> {
    fn new(replace: &'a Replace<Net>, alphabet: &Alphabet, like_foma: bool) -> Self {
        // The left contexts of each side, and the right ones. Equal ones are kept once.
        let mut nets: [(Interner<_>, Vec<&Net>); 3] = Default::default();
        let mut place = |list: usize, net: &'a Net| {
            let (place, is_new) = nets[list].0.insert_full(net.key());
            nets[list].1.extend(is_new.then_some(net));
            place
        };
        let contexts = replace.groups.iter().map(|group| {
            let all = group.contexts.iter();
            all.map(|[left, right]| [place(group.sides[0] as usize, left), place(2, right)])
                .collect()
        });
        let contexts = contexts.collect();
        let classes = alphabet.count();
        let [upper, lower, rights] = nets.map(|(_, nets)| nets);

        let mut starters = vec![Vec::new(); classes];
        let mut inserters = Vec::new();
        for (index, rule) in replace.rules.iter().enumerate() {
            for edge in rule.focus.leaving(0) {
                starters[edge.upper as usize].push(index);
            }
            starters[EPSILON as usize].push(index);
            let inserts = rule.once && rule.focus.is_final(0) && !rule.pairs.is_final(0);
            inserters.extend((inserts && !rule.arrow.optional).then_some(index));
        }
        Self {
            replace,
            like_foma,
            lefts: [Lefts::new(upper, classes), Lefts::new(lower, classes)],
            rights: Rights::new(rights, classes),
            contexts,
            expected: FxHashMap::default(),
            starters,
            inserters,
            work: 0,
        }
    }

    fn sides(&self, rule: usize) -> [Side; 2] {
        self.replace.groups[self.replace.rules[rule].group].sides
    }

    /// The right contexts of a rule whose left ones end here.
    fn expected(&mut self, memory: &Memory, rule: usize) -> u32 {
        let group = self.replace.rules[rule].group;
        let side = self.sides(rule)[0] as usize;
        let state = memory.lefts[side];
        self.work += 1;
        *self.expected.entry((group, state)).or_insert_with(|| {
            let ends = |&&[left, _]: &&[usize; 2]| self.lefts[side].matches(state, left);
            let fitting = self.contexts[group].iter().filter(ends);
            let starts = fitting.map(|&[_, right]| [right as u32, 0]);
            self.rights.set(starts.collect())
        })
    }

    /// Like all that returns an option here, nothing if the guesses have proved wrong.
    fn forbid(&mut self, memory: &mut Memory, rule: usize, rights: u32) -> Option<()> {
        let forbidden = &mut memory.forbidden[self.sides(rule)[1] as usize];
        *forbidden = self.rights.union(*forbidden, rights);
        (*forbidden != MET).then_some(())
    }

    /// What it takes for the text to go on here.
    fn without_insertion(&mut self, memory: &Memory) -> Option<Memory> {
        let mut next = memory.clone();
        for at in (0..self.inserters.len()).filter(|_| memory.last == Last::Text) {
            let rights = self.expected(memory, self.inserters[at]);
            self.forbid(&mut next, self.inserters[at], rights)?;
        }
        Some(next)
    }

    /// Notes the matches that start here: outside, or where the rule `taken` opens a segment.
    fn start_rivals(&mut self, memory: &mut Memory, class: Class, taken: Option<usize>) {
        for at in 0..self.starters[class as usize].len() {
            let rule = self.starters[class as usize][at];
            let arrow = self.replace.rules[rule].arrow;
            let is_directed = arrow.choice != Choice::All;
            let course = match taken {
                None if is_directed || !arrow.optional => Course::Outside,
                Some(taken) if is_directed && (!self.like_foma || taken == rule) => Course::Within,
                _ => continue,
            };
            let rights = self.expected(memory, rule);
            memory.rivals.extend((rights != NEVER).then_some(Rival {
                rule: rule as u32,
                state: 0,
                rights,
                course,
            }));
        }
    }

    fn advance(&mut self, memory: &mut Memory, classes: [Class; 2]) -> Option<()> {
        self.work += 2 + memory.rivals.len();
        for side in (0..2).filter(|&side| classes[side] != EPSILON) {
            let class = classes[side];
            memory.forbidden[side] = self.rights.step(memory.forbidden[side], class);
            (memory.forbidden[side] != MET).then_some(())?;
            for owed in &mut memory.owed[side] {
                *owed = self.rights.step(*owed, class);
                (*owed != NEVER).then_some(())?;
            }
            memory.owed[side].retain(|owed| *owed != MET);
            memory.lefts[side] = self.lefts[side].step(memory.lefts[side], class, &mut self.work);
        }
        if classes[0] != EPSILON {
            for rival in std::mem::take(&mut memory.rivals) {
                let rule = &self.replace.rules[rival.rule as usize];
                let Some(state) = rule.focus.next(rival.state, classes[0]) else {
                    continue;
                };
                let counts = rival.course == Course::Across
                    || (rival.course == Course::Outside && !rule.arrow.optional);
                if counts && rule.focus.is_final(state) {
                    self.forbid(memory, rival.rule as usize, rival.rights)?;
                }
                let may_be_shorter =
                    rival.course == Course::Within && rule.arrow.choice == Choice::Shortest;
                if may_be_shorter || !rule.focus.leaving(state).is_empty() {
                    memory.rivals.push(Rival { state, ..rival });
                }
            }
        }
        Some(())
    }

    fn choice(&self, rival: &Rival) -> Choice {
        self.replace.rules[rival.rule as usize].arrow.choice
    }

    /// Follows each edge of a segment, which `opens` here or is open.
    fn go_on(
        &mut self,
        memory: &Memory,
        part: &Part,
        segment: Segment,
        opens: bool,
        out: &mut Frontier<Memory, u32>,
    ) {
        for edge in part.pairs.leaving(segment.state) {
            let mut next = Memory {
                last: part.leaves,
                segment: None,
                ..memory.clone()
            };
            if opens {
                let is_heeded = |rival: &Rival| {
                    !self.like_foma
                        || rival.course == Course::Across
                        || rival.rule as usize == part.rule
                };
                next.cross(|rival| self.choice(rival) != Choice::All && is_heeded(rival));
                self.start_rivals(&mut next, edge.upper, Some(part.rule));
            }
            let is_too_long =
                !opens && edge.upper != EPSILON && self.forbid_shorter(&mut next).is_none();
            let classes = [edge.upper, edge.written()];
            if is_too_long || self.advance(&mut next, classes).is_none() {
                continue;
            }

            let mut marked = Edge::new(edge.upper, edge.lower, 0);
            marked.mark = mark(part.rule, opens);
            if !part.pairs.leaving(edge.target).is_empty() {
                let state = edge.target;
                let mut open = next.clone();
                open.segment = Some(Segment { state, ..segment });
                out.add(marked, open.settled());
            }
            if part.pairs.is_final(edge.target) {
                next.cross(|rival| {
                    rival.course != Course::Within || self.choice(rival) == Choice::Longest
                });
                if self.like_foma && edge.upper == EPSILON && part.leaves == Last::Text {
                    next.last = Last::OnlyInsertion;
                }
                if segment.rights != MET {
                    next.owed[self.sides(part.rule)[1] as usize].push(segment.rights);
                }
                out.add(marked, next.settled());
            }
        }
    }

    fn forbid_shorter(&mut self, memory: &mut Memory) -> Option<()> {
        for at in 0..memory.rivals.len() {
            let rival = memory.rivals[at];
            let rule = &self.replace.rules[rival.rule as usize];
            let is_match = rival.state != 0 && rule.focus.is_final(rival.state);
            if is_match && rival.course == Course::Within && rule.arrow.choice == Choice::Shortest {
                self.forbid(memory, rival.rule as usize, rival.rights)?;
            }
        }
        Some(())
    }
}
