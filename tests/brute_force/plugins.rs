//! Semirings that are plugins, on random grammars.

use rulelint_engine::{Compiled, Dialect, Engine, ExportFormat, ExportOptions};

use crate::grammar::Grammar;
use crate::{Opened, inputs, open_all, seeds};

/// A random tropical grammar, and its text with a plugin in place of the semiring.
fn with_plugin(rng: &mut fastrand::Rng, plugin: &str) -> (Grammar, [String; 2]) {
    let stages = rng.usize(1..4);
    let grammar = Grammar {
        semiring: "tropical",
        ..Grammar::random(rng, stages, 2)
    };
    let text = grammar.text().0;
    let statement = format!("semiring plugin(\"tests/plugins/{plugin}.wat\")");
    let plugged = text.replace("semiring tropical", &statement);
    assert_ne!(text, plugged);
    (grammar, [text, plugged])
}

#[test]
fn a_tropical_plugin_gives_the_built_in_results_and_verdicts() {
    let mut weighted = 0;
    for mut rng in seeds(150) {
        let (grammar, [text, plugged]) = with_plugin(&mut rng, "tropical");
        let (analysis, ids) = open_all([&text, &plugged], Dialect::Rules);
        let engine = [Engine::Auto, Engine::Wfst, Engine::Bimachine][rng.usize(..3)];
        let appliers = ids.each_ref().map(|id| analysis.applier(id, engine));
        for word in rng.choose_multiple(inputs(&grammar, 5), 15) {
            let count = [3, 200][rng.usize(..2)];
            let [own, plugins] = [0, 1].map(|side| appliers[side].apply(&word, count).unwrap());
            assert_eq!(own, plugins, "{word:?} by {engine:?}\n{text}");
            weighted += usize::from(own.outputs.iter().any(|output| output.weight != "0"));
        }
        let [own, plugins] = ids.each_ref().map(|id| {
            let line = |start: usize| analysis.source(id.path()).unwrap().line(start);
            let diagnostics = analysis.diagnostics(id).iter();
            Vec::from_iter(diagnostics.map(|found| (line(found.span.start), found.code)))
        });
        assert_eq!(own, plugins, "{text}");
    }
    assert!(weighted > 200, "only {weighted} words had a weight");
}

/// The bimachine multiplies the weights of one path as it stands, and the others join them beforehand.
#[test]
fn all_engines_agree_where_the_order_of_a_product_matters() {
    let mut ordered = 0;
    for mut rng in seeds(200) {
        let (grammar, [_, text]) = with_plugin(&mut rng, "trail");
        let Opened { analysis, id } = &Opened::new(&text, Dialect::Rules);
        let options = ExportOptions::new(ExportFormat::Machine, 50_000_000);
        let machine = analysis.export(id, &options, &|_, _| ()).unwrap();
        let compiled = Compiled::load(&machine.bytes).unwrap().unwrap();
        let reference = analysis.applier(id, Engine::Bimachine);
        let others = [analysis.applier(id, Engine::Wfst), compiled.applier(false)];

        for word in rng.choose_multiple(inputs(&grammar, 4), 10) {
            let expected = reference.apply(&word, 200).ok();
            let Some(expected) = expected.filter(|results| results.complete) else {
                continue;
            };
            for other in &others {
                let actual = other.apply(&word, 200);
                assert_eq!(actual.as_ref(), Ok(&expected), "{word:?}\n{text}");
            }
            ordered += usize::from(expected.outputs.iter().any(|own| own.weight.len() > 4));
        }
    }
    assert!(ordered > 100, "only {ordered} words had several weights");
}
