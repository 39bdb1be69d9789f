//! Seeded random sets, against asking them about one symbol after another.

use fastrand::Rng;
use rulelint_symbols::{Classes, Form, Normalization, Symbol, SymbolSet, stands_alone};

/// Sets tell apart only symbols below this, on both sides of the end of ASCII.
const LIMIT: u32 = 140;

fn symbols() -> impl Iterator<Item = Symbol> + Clone {
    (0..=LIMIT + 1).map(Symbol::from_code)
}

fn random_set(rng: &mut Rng) -> SymbolSet {
    let is_negated = rng.bool();
    let set = SymbolSet::from_ranges((0..rng.usize(..4)).map(|_| {
        let first = rng.u32(110..LIMIT - 5);
        [first, first + rng.u32(..5)].map(Symbol::from_code).into()
    }));
    if is_negated { set.complement() } else { set }
}

#[test]
fn operations_on_sets_hold_of_each_symbol() {
    for mut rng in (0..300).map(Rng::with_seed) {
        let [a, b] = [(); 2].map(|()| random_set(&mut rng));
        for symbol in symbols() {
            let [in_a, in_b] =
                [&a, &b].map(|set| set.iter().find(|&own| own >= symbol) == Some(symbol));
            assert_eq!(a.complement().contains(symbol), !in_a);
            assert_eq!(a.union(&b).contains(symbol), in_a || in_b);
            assert_eq!(a.intersection(&b).contains(symbol), in_a && in_b);
            assert_eq!(a.difference(&b).contains(symbol), in_a && !in_b);
        }
        assert_eq!(a.meets(&b), !a.intersection(&b).is_empty());
        // Equal sets must be stored alike, however they were made.
        let outside = a.complement().union(&b.complement());
        assert_eq!(a.intersection(&b), outside.complement());
        assert_eq!(a.union(&a.complement()), SymbolSet::any());
    }
}

#[test]
fn symbols_share_a_class_exactly_if_no_set_parts_them() {
    for mut rng in (0..100).map(Rng::with_seed) {
        let sets = [(); 4].map(|()| random_set(&mut rng));
        let classes = Classes::new(&sets);
        let members = classes.members();
        let joint = Classes::joint([&Classes::new(&sets[..2]), &Classes::new(&sets[2..])]);
        assert_eq!(joint.members(), members);

        let answers = |symbol| sets.each_ref().map(|set| set.contains(symbol));
        for symbol in symbols() {
            let class = classes.of(symbol);
            let alike = symbols().filter(|&other| answers(other) == answers(symbol));
            let listed = members[class as usize].iter();
            assert!(
                alike
                    .clone()
                    .eq(listed.take_while(|own| own.code() <= LIMIT + 1))
            );
            assert_eq!(classes.is_single(class), alike.count() == 1);
            assert_eq!(
                classes.within(&sets[0]).contains(&class),
                answers(symbol)[0]
            );
        }
    }
}

#[test]
fn what_stands_alone_is_normalised_apart_from_the_text_before_it() {
    let letters = Vec::from_iter("aeéḍ\u{301}\u{323}\u{344}\u{f73}\u{1100}\u{1161}가".chars());
    for mut rng in (0..2000).map(Rng::with_seed) {
        let text = [(); 4].map(|()| letters[rng.usize(..letters.len())]);
        for (normalization, form) in [
            (Normalization::Nfc, Form::Nfc),
            (Normalization::Nfd, Form::Nfd),
        ] {
            let whole = form.of(&text);
            assert_eq!(
                normalization.apply(&String::from_iter(text)),
                String::from_iter(&whole)
            );
            let apart = [form.of(&text[..2]), form.of(&text[2..])].concat();
            assert!(!stands_alone(text[2]) || apart == whole, "{text:?}");
        }
    }
    assert!(stands_alone('é') && !stands_alone('Σ'));
}
