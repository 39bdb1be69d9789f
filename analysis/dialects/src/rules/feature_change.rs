//! `[+stop] -> [+voice]`: both sides become listed sets, and are then mapped by position.

use rulelint_base::{Span, wording};
use rulelint_rules::{Symbol, SymbolSet};

use super::mapping::{MOVE_INTO_CONTEXT, pairs_off};
use super::term::{Members, Shape, Term, narrowed};
use super::{Broken, Lowered, Lowering, fail_with_help};

/// How many of the symbols that would fit are counted in a message.
const MOST_CANDIDATES: usize = 64;

/// Each `+feature`, and whether the symbol is to have it.
type Changes = [(String, bool)];

fn changes_of(term: &Term) -> Option<&Changes> {
    term.as_set()?.feature_values.as_deref()
}

fn listed(symbols: &[Symbol], span: &Span) -> Term {
    let list = symbols.iter().copied().map(Some).collect();
    Term::leaf(Shape::Set(Members::listed(list)), span)
}

impl Lowering<'_> {
    /// The focus and the output, without a change of features.
    pub(super) fn change_features(&mut self, focus: &Term, output: &Term) -> Lowered<(Term, Term)> {
        let Some(first) = output.all().find(|term| changes_of(term).is_some()) else {
            return Ok((focus.clone(), output.clone()));
        };
        let mut items = focus.items().to_vec();
        let sources = self.list_sources(&mut items)?;
        if sources.is_empty() {
            let message = "the focus has no symbol whose features could be changed";
            let help =
                "name the symbol to write, or what is to change, as in `[+stop] -> [+voice]`";
            return fail_with_help(&first.span, message, help);
        }

        let changed = output.map_choices(|alternative| {
            if sources.len() != 1 && !pairs_off(alternative, sources.len()) {
                let message =
                    "it is in doubt which symbol of the focus these features are to change";
                return fail_with_help(&first.span, message, MOVE_INTO_CONTEXT);
            }
            let mut paired = sources.iter().cycle();
            alternative.replace_leaves(&mut |leaf| {
                let source = leaf.as_set().and_then(|_| paired.next());
                let Some((changes, source)) = changes_of(leaf).zip(source) else {
                    return Ok(None);
                };
                let target = |&symbol| self.counterpart(symbol, changes, &leaf.span);
                let targets: Lowered<Vec<_>> = source.iter().map(target).collect();
                Ok(Some(listed(&targets?, &leaf.span)))
            })
        })?;
        Ok((Term::sequence(items, &focus.span), changed))
    }

    /// Makes a listed set of each item of a focus that changes, and returns those lists.
    fn list_sources(&self, items: &mut [Term]) -> Lowered<Vec<Vec<Symbol>>> {
        let is_set = |term: &Term| term.as_set().is_some();
        // Where the focus has no set, its symbols are what changes.
        let has_sets = items.iter().any(is_set);
        let supplied = self.supplied();
        let mut sources = Vec::new();
        for item in items.iter_mut().filter(|item| is_set(item) || !has_sets) {
            let Some(members) = item.members() else {
                continue;
            };
            let symbols = members.symbols.intersection(&supplied);
            if symbols.len() > Members::LONGEST_LIST {
                let message = "this matches almost any symbol, and most have no features to change";
                let help = "name the class that changes, as in `[+stop -voice]`";
                return fail_with_help(&item.span, message, help);
            }
            let list: Vec<Symbol> = match members.listed {
                Some(list) => list.into_iter().flatten().collect(),
                None => symbols.iter().collect(),
            };
            *item = listed(&list, &item.span);
            sources.push(list);
        }
        Ok(sources)
    }

    /// The symbol that has the `changes`, and agrees with `symbol` in all other features.
    fn counterpart(&mut self, symbol: Symbol, changes: &Changes, span: &Span) -> Lowered<Symbol> {
        let mut fitting = SymbolSet::any();
        let mut known = self.cascade.spelling.alphabet.clone().unwrap_or_default();
        let bindings = self.bindings.iter_mut();
        for (name, binding) in bindings.filter(|(name, _)| name.starts_with('+')) {
            let members = binding.term.as_ref().and_then(Term::symbols);
            let members = members.ok_or(Broken::Reported)?;
            let change = changes.iter().rfind(|(feature, _)| feature == name);
            let wanted = change.map_or(members.contains(symbol), |&(_, has)| has);
            fitting = narrowed(&fitting, &members, wanted);
            known = known.union(&members);
            binding.used = true;
        }

        let candidates = fitting.intersection(&known);
        if fitting.contains(symbol) {
            return Ok(symbol);
        } else if let Some(only) = candidates.iter().next().filter(|_| candidates.len() == 1) {
            return Ok(only);
        }

        let name = |symbol| self.cascade.quote(&[symbol]);
        let values = changes.iter().map(|(feature, has)| match has {
            true => feature.clone(),
            false => feature.replacen('+', "-", 1),
        });
        let values = Vec::from_iter(values).join(" ");
        let wanted = format!("`[{values}]` and otherwise like {}", name(symbol));
        if candidates.is_empty() {
            let help = "add one to the features, or leave this symbol out of the focus";
            return fail_with_help(span, &format!("no symbol is {wanted}"), help);
        }
        let all = wording::list(candidates.iter().take(MOST_CANDIDATES).map(name));
        let help = "define a feature above that tells them apart";
        fail_with_help(span, &format!("several symbols are {wanted}: {all}"), help)
    }
}
