//! The lints that hold for every kind of grammar, because they ask only a `Model`. Each file in
//! `lints/` is one. Those that need the insides of a model are in `rulelint-dialects`.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod checking;
mod lints {
    automod::dir!(pub(crate) "src/lints");
}

pub use self::checking::{diagnostics, first_diagnostics, merge};
pub use self::lints::confusable_symbol::form_mismatch;
pub use self::lints::test_failed::{TestReport, run_tests};

#[test]
fn each_code_has_one_lint_whose_manual_starts_with_a_sentence() {
    for &code in rulelint_base::Code::ALL {
        assert_eq!(rulelint_base::lint::registered(code).count(), 1, "{code:?}");
        let (summary, _) = code.explanation().split_once("\n\n").unwrap();
        assert!(
            summary.ends_with('.') && !summary.contains('\n'),
            "{code:?}"
        );
    }
}
