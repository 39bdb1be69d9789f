//! Plain cascades in which a rule is dead unless the rules between it and its rival feed it.

use fastrand::Rng;
use rulelint_engine::{Dialect, Status};

use crate::{Opened, seeds};

/// The last one is in no rule.
const LETTERS: &[u8] = b"abcdex";

/// A position is the letters that may stand there.
type Positions = Vec<Vec<u8>>;

#[derive(Clone)]
struct Rule {
    left: Positions,
    focus: Positions,
    right: Positions,
    output: Vec<u8>,
}

fn letter(rng: &mut Rng) -> u8 {
    LETTERS[rng.usize(..LETTERS.len() - 1)]
}

fn positions(rng: &mut Rng, count: usize, widest: usize) -> Positions {
    (0..count)
        .map(|_| (0..rng.usize(1..=widest)).map(|_| letter(rng)).collect())
        .collect()
}

fn starts_with(word: &[u8], positions: &Positions) -> bool {
    let mut pairs = positions.iter().zip(word);
    word.len() >= positions.len() && pairs.all(|(set, letter)| set.contains(letter))
}

impl Rule {
    fn random(rng: &mut Rng, [left, focus, right]: [usize; 3], output: Vec<u8>) -> Self {
        Self {
            left: positions(rng, left, 4),
            focus: positions(rng, focus, 1),
            right: positions(rng, right, 4),
            output,
        }
    }

    fn text(&self) -> String {
        let [left, focus, right] = [&self.left, &self.focus, &self.right].map(|sets| {
            String::from_iter(sets.iter().map(|set| format!("[{}] ", set.escape_ascii())))
        });
        let output = match &self.output[..] {
            [] => b"0".escape_ascii(),
            letters => letters.escape_ascii(),
        };
        format!("@ltr {focus}-> {output} / {left}_ {right};\n")
    }

    /// Tells whether it has fired.
    fn apply(&self, word: &mut Vec<u8>) -> bool {
        let (mut output, mut at, mut has_fired) = (Vec::new(), 0, false);
        while at < word.len() {
            let before = &output[output.len().saturating_sub(self.left.len())..];
            if starts_with(&word[at..], &self.focus)
                && starts_with(&word[at + self.focus.len()..], &self.right)
                && starts_with(before, &self.left)
            {
                output.extend(&self.output);
                (at, has_fired) = (at + self.focus.len(), true);
            } else {
                output.push(word[at]);
                at += 1;
            }
        }
        *word = output;
        has_fired
    }
}

fn cascade(rng: &mut Rng) -> Vec<Rule> {
    let shape = [rng.usize(..2), rng.usize(1..3), rng.usize(1..3)];
    let mut rules = vec![Rule::random(rng, shape, b"x".to_vec())];
    for _ in 0..rng.usize(1..5) {
        let shape = [rng.usize(..2), rng.usize(1..4), rng.usize(..2)];
        let output = Vec::from_iter((rng.u8(..3) == 0).then(|| letter(rng)));
        rules.push(Rule::random(rng, shape, output));
    }
    for _ in 0..4 {
        let mut rival = rules[0].clone();
        let [left, right] = [(); 2].map(|()| rng.usize(..2));
        rival.left.splice(..0, positions(rng, left, 1));
        rival.right.extend(positions(rng, right, 1));
        for set in rival.left.iter_mut().chain(&mut rival.right) {
            *set = vec![set[rng.usize(..set.len())]];
        }
        rival.output = rival.focus.concat();
        rules.push(rival);
    }
    rules
}

/// Letters and whole foci, since repeated deletions need long words.
fn word(rng: &mut Rng, rules: &[Rule]) -> Vec<u8> {
    let piece = |rng: &mut Rng| match rng.bool() {
        true => vec![LETTERS[rng.usize(..LETTERS.len())]],
        false => rules[rng.usize(..rules.len())].focus.concat(),
    };
    (0..rng.usize(1..10)).flat_map(|_| piece(rng)).collect()
}

#[test]
fn a_rule_that_only_deletions_can_feed_gets_the_right_verdict() {
    let (mut alive, mut dead, mut unknown) = (0, 0, 0);
    for (index, mut rng) in seeds(1000).enumerate() {
        let rules = cascade(&mut rng);
        // Stages are looked up by the hundred, so some cascades are spread over several hundred.
        let filler = match index % 100 {
            0 => rng.usize(30..100),
            _ => 0,
        };
        let padded = |rule: &Rule| "q -> q q / _ z;\n".repeat(filler) + &rule.text();
        let text = String::from_iter(rules.iter().map(padded));
        let firings =
            |mut word: Vec<u8>| Vec::from_iter(rules.iter().map(|rule| rule.apply(&mut word)));
        let runs = Vec::from_iter((0..3000).map(|_| firings(word(&mut rng, &rules))));
        let opened = Opened::new(&text, Dialect::Rules);
        let examples = opened.analysis.examples(&opened.id);
        for (number, example) in examples.iter().skip(filler).step_by(filler + 1).enumerate() {
            match &example.status {
                Status::Fires(word) => {
                    let fires = firings(word.clone().into_bytes())[number];
                    assert!(fires, "rule {number}, {word:?}\n{text}");
                    alive += usize::from(number + 4 >= rules.len());
                }
                Status::Dead => {
                    let never_fires = runs.iter().all(|fired| !fired[number]);
                    assert!(never_fires, "rule {number} is not dead\n{text}");
                    dead += 1;
                }
                _ => unknown += 1,
            }
        }
    }
    assert!(
        alive > 750 && dead > 500 && unknown * 100 < dead,
        "{alive} alive, {dead} dead, {unknown} unknown"
    );
}
