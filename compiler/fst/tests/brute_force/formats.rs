//! The representations and file formats hold what was put in, and refuse what is damaged.

use rulelint_fst::format::openfst::{self, Header, Layout};
use rulelint_fst::format::{Compact, Document, FormatError, Symbols, att};
use rulelint_fst::*;

use crate::random::{Shape, any_machine, budget, for_seeds};
use crate::series::{assert_means, series};

fn named(fst: Fst<f64>) -> Document<f64> {
    let symbols = Symbols::parse("<eps> 0\n \t1\nch 2\n").ok();
    Document {
        inputs: symbols.clone(),
        outputs: symbols,
        ..fst.into()
    }
}

fn binary(semiring: Builtin, document: &Document<f64>, form: (Layout, bool)) -> Vec<u8> {
    let mut bytes = Vec::new();
    openfst::write(semiring, document, form, &mut bytes).unwrap();
    bytes
}

fn read(mut bytes: &[u8]) -> Result<Document<f64>, FormatError> {
    Header::read(&mut bytes)?.read_machine(bytes)
}

#[test]
fn every_representation_means_the_same() {
    for_seeds(45, |semiring, rng| {
        let document = named(any_machine(semiring, rng));
        let expected = series(semiring, &document.fst);
        let compressed = Compressed::new(semiring, &document.fst).to_fst(&mut budget());
        assert_means(semiring, &compressed.unwrap(), &expected);

        let mut text = Vec::new();
        let literal_space = rng.bool();
        att::write(
            semiring,
            &document,
            att::Writing { literal_space },
            &mut text,
        )
        .unwrap();
        let options = att::Reading {
            inputs: document.inputs.clone(),
            outputs: document.outputs.clone(),
            ..Default::default()
        };
        let again = att::read(semiring, str::from_utf8(&text).unwrap(), &options);
        assert_means(semiring, &again.unwrap().fst, &expected);

        let forms = [Layout::Vector, Layout::Const].map(|layout| [(layout, false), (layout, true)]);
        for form in forms.concat() {
            let bytes = binary(*semiring, &document, form);
            let again = read(&bytes).unwrap();
            assert_eq!(again.inputs, document.inputs);
            assert_means(semiring, &again.fst, &expected);
            let compact = Compact::new(&bytes).unwrap();
            assert_eq!(compact.is_some(), form == (Layout::Const, false));
            if let Some(compact) = compact {
                let fst = compact.to_fst(&mut budget()).unwrap();
                assert_means(semiring, &fst.map_weights(|&cost| cost.into()), &expected);
            }
        }
    });
}

#[test]
fn a_compressed_transition_takes_a_few_bytes() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let shape = Shape::any(rng).cyclic(true).states(5_000);
    let fst = shape.machine(&Builtin::Log, rng);
    let stored = fst.transition_count() * size_of::<Transition<f64>>();
    assert!(Compressed::new(&Log, &fst).size_in_bytes() * 2 < stored);
}

#[test]
fn a_damaged_file_is_an_error_or_a_sound_machine() {
    for_seeds(6, |semiring, rng| {
        let document = named(any_machine(semiring, rng));
        for layout in [Layout::Vector, Layout::Const] {
            let bytes = binary(*semiring, &document, (layout, false));
            for at in 0..bytes.len() {
                let cut = read(&bytes[..at]);
                assert!(matches!(cut, Err(FormatError::Truncated)), "cut at {at}");
                let mut damaged = bytes.clone();
                damaged[at] ^= rng.u8(1..);
                if let Ok(Document { fst, .. }) = read(&damaged) {
                    let mut targets = fst.all_transitions().map(|(_, arc)| arc.target);
                    assert!(targets.all(|target| target.index() < fst.state_count()));
                }
                if let Ok(Some(compact)) = Compact::new(&damaged) {
                    let fst = compact.to_fst(&mut budget());
                    assert!(matches!(fst, Ok(_) | Err(Error::Corrupt)));
                }
            }
        }
    });
}

#[test]
fn bad_text_is_refused_with_its_line() {
    let cases = [
        ("0 1 a b\n1 x", "line 2: \"x\" is no weight"),
        ("\n0 1 a", "line 2: a transition has 4 fields"),
        ("s 1 a b", "line 1: expected the number of a state"),
        ("0 4000000000 a b", "line 1: the state number"),
        ("0 1 1 99999999999", "line 1: the label"),
        ("0\n--\n0", "line 2: a second machine"),
    ];
    for (text, message) in cases {
        let error = att::read(&Tropical, text, &Default::default())
            .unwrap_err()
            .to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn text_keeps_digits_as_names_and_the_alphabet_of_other() {
    for text in [
        "0\t0\t0\t1\n0\n0\t1\t@0@\t@0@\n",
        "0\t0\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\n0\n0\t1\ta\ta\n",
    ] {
        let mut document = att::read(&Tropical, text, &Default::default()).unwrap();
        connect(&mut document.fst);
        let mut again = Vec::new();
        att::write(&Tropical, &document, Default::default(), &mut again).unwrap();
        assert_eq!(str::from_utf8(&again), Ok(text));
    }
}
