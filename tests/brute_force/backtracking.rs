//! Epitran's stages against a backtracking matcher.

use rulelint_engine::{Dialect, Engine, Status};

use crate::grammar::{Expr, LETTERS, STRANGER, all_words, context, expr, string};
use crate::{Opened, seeds};

struct Rule {
    /// The left context, the focus and the right context.
    parts: [Expr; 3],
    output: String,
}

/// `None` for the forms that regular expressions don't have.
fn regex(expr: &Expr) -> Option<String> {
    Some(match expr {
        Expr::Set(..) | Expr::Edge => expr.to_string().replace(' ', ""),
        Expr::Sequence(items) => items.iter().map(regex).collect::<Option<String>>()?,
        Expr::Either(a, b) => format!("({}|{})", regex(a)?, regex(b)?),
        Expr::Repeat(body, min, max) => {
            let max = max.map_or(String::new(), |max| max.to_string());
            format!("({}){{{},{max}}}", regex(body)?, ["", "1"][*min])
        }
        _ => return None,
    })
}

/// Where `expr` can end from `at`, in the order in which a backtracking engine tries it.
fn ends(expr: &Expr, word: &[u8], at: usize, edge: usize) -> Vec<usize> {
    let each = |starts: Vec<usize>, next: &Expr| {
        let onward = |start| ends(next, word, start, edge);
        starts.into_iter().flat_map(onward).collect()
    };
    match expr {
        Expr::Edge => Vec::from_iter((at == edge).then_some(at)),
        Expr::Sequence(items) => items.iter().fold(vec![at], each),
        Expr::Either(a, b) => [ends(a, word, at, edge), ends(b, word, at, edge)].concat(),
        Expr::Repeat(_, _, Some(0)) => vec![at],
        Expr::Repeat(body, min, max) => {
            let rest = Expr::Repeat(body.clone(), min.saturating_sub(1), max.map(|max| max - 1));
            // An optional round that matched nothing ends the repetition.
            let onward = |end: usize| match end == at && *min == 0 {
                true => vec![end],
                false => ends(&rest, word, end, edge),
            };
            let longer = ends(body, word, at, edge).into_iter().flat_map(onward);
            longer.chain((*min == 0).then_some(at)).collect()
        }
        _ => {
            let matches = word.get(at..=at).is_some_and(|letter| expr.matches(letter));
            Vec::from_iter(matches.then_some(at + 1))
        }
    }
}

impl Rule {
    /// The result, and whether the rule fired.
    fn apply(&self, word: &str) -> (String, bool) {
        let (mut result, mut fired, mut at, mut must_advance) = (String::new(), false, 0, false);
        let part = |index: usize, at: usize| {
            let edge = if index == 0 { 0 } else { word.len() };
            ends(&self.parts[index], word.as_bytes(), at, edge).into_iter()
        };
        while at <= word.len() {
            let foci = part(0, at).flat_map(|start| part(1, start).map(move |end| (start, end)));
            let mut matches =
                foci.flat_map(|(start, end)| part(2, end).map(move |last| (start, end, last)));
            if let Some((start, end, last)) =
                matches.find(|&(_, _, last)| last > at || !must_advance)
            {
                result += &format!("{}{}{}", &word[at..start], self.output, &word[end..last]);
                (fired, must_advance, at) = (true, last == at, last);
            } else {
                result += word.get(at..=at).unwrap_or("");
                (must_advance, at) = (false, at + 1);
            }
        }
        (result, fired)
    }

    fn text(&self) -> Option<String> {
        let or_zero = |text: String| if text.is_empty() { "0".into() } else { text };
        let [left, focus, right] = self.parts.each_ref().map(regex);
        let [focus, output] = [focus?, self.output.clone()].map(or_zero);
        Some(format!("{focus} -> {output} / {} _ {}", left?, right?))
    }
}

#[test]
fn outputs_and_verdicts() {
    let words = all_words(&[&LETTERS[..], &[STRANGER]].concat(), 4);
    let mut dead = 0;
    for mut rng in seeds(150) {
        let random = std::iter::repeat_with(|| {
            let focus = match rng.u8(..8) {
                0 => Expr::Sequence(vec![]),
                _ => expr(&mut rng, 2),
            };
            let left = context(&mut rng, 1, true);
            Rule {
                parts: [left, focus, context(&mut rng, 1, false)],
                output: string(&mut rng),
            }
        });
        let rules = Vec::from_iter(random.filter(|rule| rule.text().is_some()).take(4));
        let text = Vec::from_iter(rules.iter().filter_map(Rule::text)).join("\n");
        let opened = Opened::new(&text, Dialect::Epitran);
        let run = |word: &str| {
            let (mut word, mut fired) = (word.to_owned(), vec![false; rules.len()]);
            for (rule, fired) in rules.iter().zip(&mut fired) {
                (word, *fired) = rule.apply(&word);
            }
            (word, fired)
        };

        let runs = Vec::from_iter(words.iter().map(|word| run(word)));
        for (engine, step) in [(Engine::Auto, 1), (Engine::Wfst, 7)] {
            let applier = opened.applier(engine);
            for (word, (expected, _)) in words.iter().zip(&runs).step_by(step) {
                let outputs = applier.apply(word, 2).unwrap().outputs;
                let texts = Vec::from_iter(outputs.iter().map(|output| &output.text));
                assert_eq!(texts, [expected], "{word:?} by {engine:?}\n{text}");
            }
        }
        for (index, example) in opened.analysis.examples(&opened.id).iter().enumerate() {
            let is_right = match &example.status {
                Status::Fires(word) => run(word).1[index],
                Status::Dead => runs.iter().all(|(_, fired)| !fired[index]),
                Status::Unknown => false,
            };
            assert!(is_right, "line {}: {:?}\n{text}", index + 1, example.status);
            dead += usize::from(example.status == Status::Dead);
        }
    }
    assert!(dead > 20, "only {dead} rules were dead");
}
