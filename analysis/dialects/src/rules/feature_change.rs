//! `[+stop] -> [+voice]`: both sides become listed sets, and are then mapped by position.

use rulelint_rules::{Symbol, SymbolSet};

use super::term::{Members, Shape, Term};
use super::{Broken, Lowered, Lowering};
use rulelint_base::{Diagnostic, Span, quote, wording};

fn changes_of(term: &Term) -> Option<&[(String, bool)]> {
    if let Shape::Set(members) = &term.shape {
        members.feature_values.as_deref()
    } else {
        None
    }
}

fn listed(symbols: Vec<Symbol>, span: &Span) -> Term {
    let listed = Some(symbols.iter().copied().map(Some).collect());
    Term::leaf(
        Shape::Set(Members {
            symbols: symbols.into_iter().collect(),
            listed,
            ..Members::default()
        }),
        span.clone(),
    )
}

impl Lowering<'_> {
    /// The focus and the output, without a change of features.
    pub(super) fn change_features(&mut self, focus: &Term, output: &Term) -> Lowered<(Term, Term)> {
        let Some(first) = output.all().find(|it| changes_of(it).is_some()) else {
            return Ok((focus.clone(), output.clone()));
        };
        let is_set = |term: &Term| matches!(term.shape, Shape::Set(_));
        let mut items = if let Shape::Sequence = focus.shape {
            focus.parts.clone()
        } else {
            vec![focus.clone()]
        };
        // Where the focus has no set, its symbols are what changes.
        let has_sets = items.iter().any(is_set);
        let (supplied, mut sources) = (self.supplied(), Vec::new());
        for item in items.iter_mut().filter(|item| is_set(item) || !has_sets) {
            let Some(members) = item.members() else {
                continue;
            };
            let symbols = members.symbols.intersection(&supplied);
            if symbols.len() > Members::LONGEST_LIST {
                let error = Diagnostic::syntax(
                    item.span.clone(),
                    "this matches almost any symbol, and most have no features to change",
                );
                return Err(error
                    .help("name the class that changes, as in `[+stop -voice]`")
                    .into());
            }
            sources.push(members.listed.map_or(symbols.iter().collect(), |list| {
                Vec::from_iter(list.into_iter().flatten())
            }));
            *item = listed(sources[sources.len() - 1].clone(), &item.span);
        }
        if sources.is_empty() {
            let error = Diagnostic::syntax(
                first.span.clone(),
                "the focus has no symbol whose features could be changed",
            );
            return Err(error
                .help("name the symbol to write, or what is to change, as in `[+stop] -> [+voice]`")
                .into());
        }
        let changed = output.map_alternatives(|alternative| {
            let count = alternative.all().filter(|it| is_set(it)).count();
            if sources.len() != 1 && count != 0 && count != sources.len() {
                let message =
                    "it is in doubt which symbol of the focus these features are to change";
                return Err(Diagnostic::syntax(first.span.clone(), message)
                    .help("move what does not change into the context")
                    .into());
            }
            let mut paired = sources.iter().cycle();
            alternative.replace_leaves(&mut |leaf| {
                let source = if is_set(leaf) { paired.next() } else { None };
                let Some((changes, source)) = changes_of(leaf).zip(source) else {
                    return Ok(None);
                };
                let targets = source
                    .iter()
                    .map(|&symbol| self.counterpart(symbol, changes, &leaf.span));
                Ok(Some(listed(targets.collect::<Lowered<_>>()?, &leaf.span)))
            })
        })?;
        Ok((Term::sequence(items, focus.span.clone()), changed))
    }

    /// The symbol that has the `changes`, and agrees with `symbol` in all other features.
    fn counterpart(
        &mut self,
        symbol: Symbol,
        changes: &[(String, bool)],
        span: &Span,
    ) -> Lowered<Symbol> {
        let (mut fitting, mut known) = (
            SymbolSet::any(),
            self.cascade.spelling.alphabet.clone().unwrap_or_default(),
        );
        for (name, binding) in self
            .bindings
            .iter_mut()
            .filter(|(name, _)| name.starts_with('+'))
        {
            let members = binding
                .term
                .as_ref()
                .and_then(Term::symbols)
                .ok_or(Broken::Reported)?;
            let wanted = changes
                .iter()
                .rfind(|change| change.0 == *name)
                .map_or(members.contains(symbol), |change| change.1);
            fitting = if wanted {
                fitting.intersection(&members)
            } else {
                fitting.difference(&members)
            };
            (known, binding.used) = (known.union(&members), true);
        }
        let candidates = fitting.intersection(&known);
        let first = candidates.iter().next().filter(|_| candidates.len() == 1);
        if let Some(found) = Some(symbol).filter(|&it| fitting.contains(it)).or(first) {
            return Ok(found);
        }
        let name = |symbol: Symbol| quote(&self.cascade.spelling.text(&[symbol]));
        let values =
            Vec::from_iter(changes.iter().map(|(feature, has)| {
                format!("{}{}", if *has { '+' } else { '-' }, &feature[1..])
            }))
            .join(" ");
        let (message, help) = if candidates.is_empty() {
            (
                format!(
                    "no symbol is `[{values}]` and otherwise like {}",
                    name(symbol)
                ),
                "add one to the features, or leave this symbol out of the focus",
            )
        } else {
            let all = wording::list(candidates.iter().take(64).map(name));
            (
                format!(
                    "several symbols are `[{values}]` and otherwise like {}: {all}",
                    name(symbol)
                ),
                "define a feature above that tells them apart",
            )
        };
        Err(Diagnostic::syntax(span.clone(), message).help(help).into())
    }
}
