//! `plugin-error`. Loading a plugin raises it too, and so does a test.

use rulelint_base::{Context, Diagnostic, lint};

use crate::cascade::Cascade;

lint!(PluginError, MANUAL, check);

const MANUAL: &str = r"
A semiring plugin can't be loaded, traps, or passes a limit of its sandbox.

An error, on the `semiring` line. The message names the call and its arguments. The grammar can't be run, and its
tests are not. The lints that need no weights still run.

    the plugin overflowed its stack, as in an endless recursion, in `times` of <1> and <2>
";

/// For a fault during the searches.
fn check(cx: Context) -> Vec<Diagnostic> {
    let failure =
        |cascade: &Cascade| cascade.plugin_failure(cascade.findings(cx).plugin_fault.as_ref()?);
    Vec::from_iter(cx.model_as().and_then(failure))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::PluginError;

    use crate::testing::finds;

    #[test]
    fn a_plugin_that_is_missing_is_reported_where_it_is_named() {
        let grammar = "a -> b;\nsemiring plugin(\"p.wat\");";
        let found = finds(PluginError, "g.rules", grammar, &["2"]);
        assert!(found[0].message.ends_with("there is no such file"));
    }
}
