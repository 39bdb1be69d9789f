//! The built-in semirings, before the checker that plugins face.

use rulelint_fst::{Builtin, Semiring, laws};

#[test]
fn the_built_in_semirings_keep_the_laws() {
    for semiring in Builtin::ALL {
        let texts = [
            "0.105", "2.303", "0.5", "1", "7", "-1.25", "1e-3", "0", "0.1", "0.2", "0.3", "40",
        ];
        let weights = Vec::from_iter(texts.iter().filter_map(|text| semiring.parse(text)));
        assert_eq!(laws::violations(&semiring, &weights), [], "{semiring:?}");
        assert!(laws::respects_order(&semiring, &weights), "{semiring:?}");
    }
}
