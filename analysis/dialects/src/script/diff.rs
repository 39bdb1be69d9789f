//! Comparing the nets of two scripts.

use rulelint_base::Context;
use rulelint_base::diff::Suspects;
use rulelint_fst::{Budget, Interner};
use rulelint_nets::{Comparison, Side, Symbol, TermId, Word, text_of};

use super::Script;

/// One net of a script.
#[derive(Clone, Copy)]
struct Version<'a> {
    cx: Context<'a>,
    script: &'a Script,
    net: TermId,
}

/// The inputs on which the main nets may differ.
pub(super) fn suspects<'a>(versions: [Context; 2], units: u64) -> Suspects<'a> {
    let mains = versions.map(|cx| {
        let script: &Script = cx.model_as()?;
        let net = script.main?;
        Some(Version { cx, script, net })
    });
    let [Some(old), Some(new)] = mains else {
        return Suspects::none("a script can only be compared with another script");
    };
    compare([old, new], units).unwrap_or_else(Suspects::none)
}

/// Succeeds if each net that the old script makes or tries is proved to be the same in the new one.
/// Definitions are paired by name, and other nets by their order.
pub(super) fn have_same_nets([old_cx, new_cx]: [Context; 2]) -> Option<()> {
    let [old, new]: [&Script; 2] = [old_cx.model_as()?, new_cx.model_as()?];
    let [old_unnamed, new_unnamed] = [old, new].map(|script| {
        let roots = script.roots.iter().copied();
        let unnamed = roots.filter(|&root| script.name_of(root).is_none());
        let tried = script.trials.iter().map(|trial| trial.net);
        Vec::from_iter(script.main.into_iter().chain(unnamed).chain(tried))
    });
    (old_unnamed.len() == new_unnamed.len()).then_some(())?;

    let mut pairs = Interner::from_iter(old_unnamed.into_iter().zip(new_unnamed));
    for binding in old.roots.iter().filter_map(|&root| old.name_of(root)) {
        let namesakes = old.definitions().filter(|own| own.name == binding.name);
        let mut twins = new.definitions().filter(|own| own.name == binding.name);
        let twin = twins.nth(namesakes.take_while(|own| own.span != binding.span).count())?;
        pairs.insert((binding.term?, twin.term?));
    }

    let version = |cx, script, net| Version { cx, script, net };
    pairs.into_iter().try_for_each(|(before, after)| {
        let versions = [version(old_cx, old, before), version(new_cx, new, after)];
        let suspects = compare(versions, old_cx.budget()).ok()?;
        (suspects.are_all && suspects.words.is_empty()).then_some(())
    })
}

fn compare<'a>(versions: [Version; 2], units: u64) -> Result<Suspects<'a>, &'static str> {
    let doubt = "the nets have different paths, but no word that was tried has different outputs";
    let mut suspects = Suspects::none(doubt);
    let [old_key, new_key] = versions.map(|own| own.script.terms.key(own.net));
    suspects.are_all = old_key == new_key;
    if suspects.are_all {
        return Ok(suspects);
    }

    let build = |Version { cx, script, net }| {
        let built = script.evaluating(cx, |evaluator| {
            evaluator.net(net).ok().zip(evaluator.multichars(net).ok())
        });
        built.ok_or("a net is too large to build")
    };
    let built = [build(versions[0])?, build(versions[1])?];
    let [(old, _), (new, _)] = &built;
    let interrupt = versions[0].cx.interrupt();
    let comparison = Comparison::of([old, new], &mut Budget::interruptible(units, &interrupt));
    let comparison = comparison.or(Err("the comparison has run out of its budget"))?;
    let mut words = comparison.suspects;
    suspects.are_all = comparison.are_all;

    // Where only one of them knows a longer symbol, they cut the same text differently.
    for [(_, longer), (other, others_longer)] in [[&built[0], &built[1]], [&built[1], &built[0]]] {
        let read = other.symbols_on(Side::Upper);
        let is_own = |symbol: &&Symbol| !others_longer.contains(symbol) && !symbol.is_flag();
        for symbol in longer.iter().filter(is_own) {
            let name = symbol.name();
            let is_spelt = name.chars().all(|own| read.contains(&Symbol::of_char(own)));
            let is_part = |part: &Symbol| part.is_multichar() && name.contains(&part.name());
            let has_part = read.iter().any(is_part);
            suspects.are_all &= !other.is_open(Side::Upper) && !is_spelt && !has_part;
            words.push(vec![*symbol]);
        }
    }

    // A letter that neither net names stands for all such symbols.
    let mut letters = ('a'..='z').rev().chain('α'..).map(Symbol::of_char);
    let unnamed =
        letters.find(|&letter| old.symbols().chain(new.symbols()).all(|own| own != letter));
    let concrete = |symbol| match symbol {
        Symbol::OTHER => unnamed.unwrap_or(symbol),
        _ => symbol,
    };
    let text = |word: Word| text_of(&Word::from_iter(word.into_iter().map(concrete)));
    suspects.words = Vec::from_iter(Interner::from_iter(words.into_iter().map(text)));
    Ok(suspects)
}
