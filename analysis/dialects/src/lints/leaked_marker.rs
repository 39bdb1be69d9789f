//! `leaked-marker`

use rulelint_base::{Code, Context, Diagnostic, lint, quote, wording};

use crate::script::findings::Leak;
use crate::script::{Script, shown};

lint!(LeakedMarker, MANUAL, check);

const MANUAL: &str = r#"
A symbol that a lexicon writes for the rules gets into an output.

A warning, with a word. Markers are `^`, and the declared symbols with a sign such as `+`, `^` or `{` in them.
Where most tags come out and no rule rewrites any, they are taken to be meant for the output.

    read lexc verbs.lexc
    define Verbs;
    regex Verbs .o. "^" -> 0 || _ s;      # "walk^ed" keeps its ^
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    let Some(script) = cx.model_as::<Script>() else {
        return Vec::new();
    };
    let report = |leak: &Leak| {
        let name = wording::code(&leak.symbol.name());
        let message = format!("{name} gets to the surface: no rule removes it from every word");
        let diagnostic = Diagnostic::new(Code::LeakedMarker, leak.span.clone(), message);

        let mut surface = quote(&leak.witness.input);
        if !leak.is_inverted {
            surface += &format!(" gives {}", shown(&leak.witness.arrived));
        }
        script.illustrate(cx, diagnostic, &leak.witness, surface)
    };
    script.findings(cx).leaks.iter().map(report).collect()
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::LeakedMarker;

    use crate::testing::{example, finds_among};

    #[test]
    fn a_marker_must_go_from_every_word() {
        let lexicon = ("verbs.lexc", "LEXICON Root\nwalk^ed #;\nwalk^s #;");
        let leaking = example(LeakedMarker);
        let mended = leaking.replace("|| _ s", "");
        finds_among(LeakedMarker, &[("g.foma", &leaking), lexicon], &["1"]);
        finds_among(LeakedMarker, &[("g.foma", &mended), lexicon], &[]);
    }
}
