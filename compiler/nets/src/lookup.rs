//! Running a word through one net, depth first.

use crate::alphabet::{Class, EPSILON, OTHERS};
use crate::flags::Flags;
use crate::net::{Net, SAME, State};
use crate::{Symbol, Word};

/// So many steps without reading are taken for a cycle.
const LONGEST_RUN: u32 = 256;

/// A path that is yet to be followed on.
#[derive(Default)]
struct Branch {
    state: State,
    read: u32,
    /// The length of the output before `symbol`.
    written: u32,
    symbol: Symbol,
    /// Where its features stand among all settings.
    settings: u32,
    run: u32,
}

#[derive(Default)]
pub(crate) struct Lookup {
    waiting: Vec<Branch>,
    classes: Vec<Option<Class>>,
    output: Word,
    settings: Vec<i32>,
}

/// How the classes of a net are to be taken.
pub(crate) struct Manner<'a> {
    pub flags: &'a Flags,
    /// The classes of the flags that stand on the upper side.
    pub silent: &'a [bool],
    /// For each class. Without them, two members stand for all, which shows that there is a choice.
    pub members: &'a [Vec<Symbol>],
}

impl Lookup {
    /// Calls `found` for each path until it returns false. Returns whether all paths were followed.
    pub fn run(
        &mut self,
        net: &Net,
        manner: &Manner,
        word: &[Symbol],
        mut steps: usize,
        mut found: impl FnMut(&[Symbol]) -> bool,
    ) -> bool {
        let Self {
            waiting,
            classes,
            output,
            settings,
        } = self;
        let features = manner.flags.features.len();
        let mut is_complete = true;
        classes.clear();
        classes.extend(word.iter().map(|&symbol| net.alphabet.class(symbol)));
        settings.clear();
        settings.resize(features, 0);
        waiting.clear();
        waiting.push(Branch::default());

        while let Some(at) = waiting.pop() {
            let Some(left) = steps.checked_sub(1) else {
                return false;
            };
            steps = left;
            output.truncate(at.written as usize);
            output.extend((at.symbol != Symbol::EPSILON).then_some(at.symbol));
            if at.read as usize == word.len() && net.is_final(at.state) && !found(output) {
                return false;
            }

            let next = classes.get(at.read as usize).copied().flatten();
            let all = net.leaving(at.state);
            let (first, second) = if features > 0 {
                (all, &[][..])
            } else {
                let empty = all.iter().take_while(|edge| edge.upper == EPSILON).count();
                let reading = next.map_or(&[][..], |class| net.reading(at.state, class));
                (&all[..empty], reading)
            };
            for edge in first.iter().chain(second) {
                let is_silent =
                    edge.upper == EPSILON || (features > 0 && manner.silent[edge.upper as usize]);
                if !is_silent && Some(edge.upper) != next {
                    continue;
                } else if is_silent && at.run == LONGEST_RUN {
                    is_complete = false;
                    continue;
                }
                let mut held = at.settings as usize;
                if let Some(&Some(flag)) = manner.flags.by_class.get(edge.upper as usize) {
                    let Some(value) = flag.after(&settings[held..]) else {
                        continue;
                    };
                    if value != settings[held + flag.feature] {
                        settings.extend_from_within(held..held + features);
                        held = settings.len() - features;
                        settings[held + flag.feature] = value;
                    }
                }

                let read = if is_silent {
                    Symbol::EPSILON
                } else {
                    word[at.read as usize]
                };
                let mut follow = |symbol| {
                    waiting.push(Branch {
                        state: edge.target,
                        read: at.read + u32::from(!is_silent),
                        written: output.len() as u32,
                        symbol,
                        settings: held as u32,
                        run: if is_silent { at.run + 1 } else { 0 },
                    });
                };
                let may_write = |symbol: &Symbol| edge.upper != edge.lower || *symbol != read;
                let members = || net.alphabet.members(edge.lower);
                match manner.members.get(edge.lower as usize) {
                    Some(members) => members.iter().copied().filter(may_write).for_each(follow),
                    None if edge.lower == SAME => follow(read),
                    None if edge.upper != edge.lower => {
                        let example = net.alphabet.example(edge.lower);
                        if edge.lower != OTHERS
                            && let Some(second) = members().find(|&other| other != example)
                        {
                            follow(second);
                        }
                        follow(example);
                    }
                    None => members().filter(may_write).take(1).for_each(follow),
                }
            }
        }
        is_complete
    }
}

impl Net {
    /// At most `most` outputs, and perhaps not all. Flags are symbols like others here.
    pub(crate) fn some_outputs(&self, word: &[Symbol], most: usize) -> Vec<Word> {
        thread_local!(static LOOKUP: std::cell::RefCell<Lookup> = Default::default());
        let manner = Manner {
            flags: &Flags::default(),
            silent: &[],
            members: &[],
        };
        let mut all: Vec<Word> = Vec::new();
        LOOKUP.with_borrow_mut(|lookup| {
            lookup.run(self, &manner, word, 2000 + 20 * word.len(), |output| {
                all.extend((!all.iter().any(|known| known == output)).then(|| output.to_vec()));
                all.len() < most
            })
        });
        all
    }
}
