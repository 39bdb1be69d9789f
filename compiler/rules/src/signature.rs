//! A 128-bit summary of which symbols occur, to skip the stages that can't concern a word.

use rulelint_fst::with_stack;

use crate::ir::{Case, Context, Part, Pattern, Rule, Stage};
use crate::{Symbol, SymbolSet};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Signature(u128);

impl Signature {
    const ALL: Self = Self(u128::MAX);

    #[inline]
    pub fn of_symbol(symbol: Symbol) -> Self {
        let code = symbol.code();
        Self(1 << (code % 64 + if code < 128 { 0 } else { 64 }))
    }

    pub fn of_word(word: &[Symbol]) -> Self {
        word.iter().map(|&symbol| Self::of_symbol(symbol)).collect()
    }

    pub fn of_set(set: &SymbolSet) -> Self {
        if set.len() > 512 {
            Self::ALL
        } else {
            set.iter().map(Self::of_symbol).collect()
        }
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl FromIterator<Signature> for Signature {
    fn from_iter<I: IntoIterator<Item = Self>>(signatures: I) -> Self {
        let signatures = signatures.into_iter();
        Self(signatures.fold(0, |all, signature| all | signature.0))
    }
}

/// What a stage needs in order to fire, and what it can leave behind.
#[derive(Clone, Debug)]
pub(crate) struct Footprint {
    /// A word must meet each of these.
    needs: Vec<Signature>,
    pub writes: Signature,
    /// Whether it also writes symbols that no output names.
    pub writes_any_symbol: bool,
    /// Whether a site can vanish, so that its neighbours meet.
    pub deletes: bool,
}

impl Footprint {
    pub fn new(stage: &Stage) -> Self {
        const MOST_NEEDS: usize = 4;
        let mut needs = either(stage.rules.iter().map(rule_needs).collect());
        needs.sort_by_key(|need| need.0.count_ones());
        needs.truncate(MOST_NEEDS);

        let moves = |pattern: &Pattern| matches!(pattern, Pattern::Part(Part::Moved, _));
        let writes_any_symbol =
            stage.opaque || stage.cases().any(|case| case.focus.contains(&moves));
        let written = |rule: &Rule| Signature::of_set(&rule.written());
        let unnamed = writes_any_symbol.then_some(Signature::ALL);
        // What stands beside a kept part is dropped without an output in its place.
        let keeps = |pattern: &Pattern| matches!(pattern, Pattern::Part(..));
        let drops = |case: &Case| case.output.is_nullable() || case.focus.contains(&keeps);
        let has_templates = stage.rules.iter().any(Rule::has_templates);
        Self {
            needs,
            writes: stage.rules.iter().map(written).chain(unnamed).collect(),
            writes_any_symbol,
            deletes: writes_any_symbol || has_templates || stage.cases().any(drops),
        }
    }

    #[inline]
    pub fn may_fire(&self, word: Signature) -> bool {
        self.needs.iter().all(|need| need.meets(word))
    }
}

/// At a word's first site nothing has been written yet, so every context reads the input.
fn rule_needs(rule: &Rule) -> Vec<Signature> {
    let sides = |context: &Context| [needs(&context.left), needs(&context.right)].concat();
    let contexts = rule.contexts.iter().map(sides);
    let foci = rule.cases.iter().map(|case| needs(&case.focus));
    [either(foci.collect()), either(contexts.collect())].concat()
}

fn needs(pattern: &Pattern) -> Vec<Signature> {
    with_stack(|| match pattern {
        Pattern::Set(set) => vec![Signature::of_set(set)],
        Pattern::Choice(items) => either(items.iter().map(needs).collect()),
        Pattern::Difference(pair) => needs(&pair[0]),
        Pattern::Repeat { min: 0, .. } | Pattern::Look { negated: true, .. } => Vec::new(),
        _ => pattern.children().iter().flat_map(needs).collect(),
    })
}

fn either(mut options: Vec<Vec<Signature>>) -> Vec<Signature> {
    if options.len() == 1 {
        return options.remove(0);
    }
    let width = |need: &Signature| need.0.count_ones();
    let narrowest = |option: &Vec<Signature>| option.iter().copied().min_by_key(width);
    let any: Option<Signature> = options.iter().map(narrowest).collect();
    Vec::from_iter(any.filter(|_| !options.is_empty()))
}
