//! `ignored-text`: what Epitran drops or misreads in a rule without a word.

use std::collections::BTreeMap;
use std::ops::Range;

use super::line::{Class, Fields, Line, Pasted};
use rulelint_base::wording::{code, list};
use rulelint_base::{Code, Diagnostic, quote};

struct Reading<'a> {
    line: &'a Line,
    fields: &'a Fields,
    found: Vec<Diagnostic>,
}

pub(super) fn find(
    line: &Line,
    fields: &Fields,
    classes: &mut BTreeMap<String, Class>,
) -> Vec<Diagnostic> {
    let mut reading = Reading {
        line,
        fields,
        found: Vec::new(),
    };
    reading.end_of_line();
    reading.zeros();
    reading.edges();
    reading.output();
    reading.mistyped_classes(classes);
    line.pasted()
        .iter()
        .for_each(|pasted| reading.pasted_class(pasted));
    reading.found
}

impl<'a> Reading<'a> {
    fn text(&self, range: &Range<usize>) -> &'a str {
        &self.line.text[range.clone()]
    }

    fn report(
        &mut self,
        range: &Range<usize>,
        message: String,
        note: String,
        help: impl Into<String>,
    ) {
        self.found.push(
            Diagnostic::new(Code::IgnoredText, self.line.span(range), message)
                .note(note)
                .help(help),
        );
    }

    fn patterns(&self) -> [&'a Range<usize>; 3] {
        [&self.fields.focus, &self.fields.left, &self.fields.right]
    }

    /// The offsets of `sign` in a field.
    fn places(&self, field: &Range<usize>, sign: char) -> Vec<usize> {
        self.text(field)
            .match_indices(sign)
            .map(|(at, _)| field.start + at)
            .collect()
    }

    /// Whether an offset of a field lies between square brackets.
    fn is_in_brackets(&self, field: &Range<usize>, at: usize) -> bool {
        let (mut inside, mut characters) = (false, self.line.text[field.start..at].chars());
        while let Some(character) = characters.next() {
            match character {
                '\\' => _ = characters.next(),
                '[' | ']' => inside = character == '[',
                _ => {}
            }
        }
        inside
    }

    fn end_of_line(&mut self) {
        let right = &self.fields.right;
        let rest = self.line.text[right.end..].trim_start();
        let comment = self
            .places(right, '%')
            .into_iter()
            .find(|&at| !self.is_in_brackets(right, at));
        if let Some(start) = comment.filter(|&at| at == right.start || !rest.is_empty()) {
            let message = "Epitran reads this comment as the right context".into();
            let note = format!(
                "so the rule applies only before {}",
                quote(self.line.written(right))
            );
            return self.report(
                &(start..self.line.text.len()),
                message,
                note,
                "put the comment on a line of its own",
            );
        }
        // A comment behind a right context is dropped too, as its author wants.
        let start = self.line.text.len() - rest.len();
        let dropped = start..start + rest.split('%').next().unwrap_or("").trim_end().len();
        if !dropped.is_empty() {
            let (kept, lost) = (self.line.written(right), self.line.written(&dropped));
            let note = format!(
                "a context ends at the first space, so the right context is only {}",
                code(kept)
            );
            let help = if lost.contains(char::is_whitespace) {
                "take the spaces out of the context; a comment starts with `%`".into()
            } else {
                format!("take the space out: {}", code(&format!("{kept}{lost}")))
            };
            self.report(
                &dropped,
                format!("Epitran ignores {}", code(lost)),
                note,
                help,
            );
        }
    }

    fn zeros(&mut self) {
        for (field, what) in [
            (&self.fields.focus, "focus"),
            (&self.fields.output, "output"),
        ] {
            let text = self.text(field);
            // In `(a|0)` the zero stands for nothing, as it is meant to.
            let stands_alone = |at: usize| {
                let (before, after) = (
                    &self.line.text[field.start..at],
                    &self.line.text[at + 1..field.end],
                );
                let is_choice = (before.is_empty() || before.ends_with(['(', '|']))
                    && (after.is_empty() || after.starts_with([')', '|']));
                text == "0" || (is_choice && what == "focus")
            };
            if let Some(at) = self
                .places(field, '0')
                .into_iter()
                .find(|&at| !stands_alone(at))
            {
                let note = format!(
                    "it removes every `0` from the {what}, which leaves {}",
                    code(&text.replace('0', ""))
                );
                let help = if what == "focus" {
                    "to match the digit, write `[^\\D1-9]`"
                } else {
                    "Epitran has no way to write the digit; use another sign"
                };
                self.report(&(at..at + 1), "Epitran drops this `0`".into(), note, help);
            }
        }
    }

    fn edges(&mut self) {
        for (field, replacement) in [(&self.fields.left, '^'), (&self.fields.right, '$')] {
            for at in self.places(field, '#') {
                if !self.is_in_brackets(field, at) {
                    continue;
                }
                let message =
                    "between brackets, Epitran does not read `#` as the edge of the word".into();
                let note = if replacement == '^' && self.line.text[..at].ends_with('[') {
                    "it becomes `^`, which turns the set into its opposite".into()
                } else {
                    format!("it becomes the character `{replacement}`")
                };
                let help = if self.line.text[..at].ends_with("[^") {
                    "a set never matches the edge; `.` is any character"
                } else {
                    "write a choice, as in `(#|[ab])`"
                };
                self.report(&(at..at + 1), message, note, help);
            }
        }
        let focus = &self.fields.focus;
        let is_at_end = |&at: &usize| focus.len() > 1 && (at == focus.start || at + 1 == focus.end);
        if let Some(at) = self.places(focus, '#').into_iter().find(is_at_end) {
            let message = "in the focus, Epitran does not read `#` as the edge of the word".into();
            self.report(
                &(at..at + 1),
                message,
                "the rule looks for the character `#` itself".into(),
                "move `#` into the context",
            );
        }
    }

    fn output(&mut self) {
        let output = &self.fields.output;
        let text = self.text(output);
        let has_group = text
            .as_bytes()
            .windows(2)
            .any(|pair| pair[0] == b'\\' && (pair[1].is_ascii_digit() || pair[1] == b'g'));
        let is_pattern = has_group
            || (text.contains('|')
                && text.chars().any(|c| c != '|')
                && self.text(&self.fields.focus).contains('|'));
        if self.fields.swaps(self.line) {
            if text != "0" {
                let note =
                    "a rule with `sw1` and `sw2` swaps the two, and writes nothing else".into();
                self.report(
                    output,
                    "Epitran ignores this output".into(),
                    note,
                    "write `0` here",
                );
            }
        } else if is_pattern || (self.line.written(output).contains("::") && text.contains('|')) {
            let note = format!("an output is plain text, so the word gets {}", code(text));
            self.report(
                output,
                "Epitran does not read this output as a pattern".into(),
                note,
                "write one rule for each output",
            );
        }
    }

    fn mistyped_classes(&mut self, classes: &mut BTreeMap<String, Class>) {
        for field in self.patterns().into_iter().chain([&self.fields.output]) {
            let text = self.text(field);
            let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
            for word in text
                .split(|c: char| !is_word(c))
                .filter(|word| word.contains(':'))
            {
                let name = format!("::{}::", word.trim_matches(':'));
                let start = field.start + (word.as_ptr().addr() - text.as_ptr().addr());
                let is_posix = self.line.text[..start].ends_with("[[");
                let has_two_colons = word.starts_with("::") || word.ends_with("::");
                let class = classes
                    .get_mut(&name)
                    .filter(|_| has_two_colons || (word.starts_with(':') && word.ends_with(':')));
                if is_posix || (class.is_none() && !(has_two_colons && name.len() > 6)) {
                    continue;
                }
                class.into_iter().for_each(|class| class.used = true);
                let (note, help) = if self.is_in_brackets(field, start) {
                    let mut letters: Vec<char> = Vec::new();
                    word.chars()
                        .for_each(|c| letters.extend((!letters.contains(&c)).then_some(c)));
                    let letters: Vec<String> = letters.iter().map(char::to_string).collect();
                    (
                        format!(
                            "it matches one of the characters {}",
                            code(&letters.join(" "))
                        ),
                        format!("write `({name})`, with round brackets"),
                    )
                } else {
                    (
                        format!("it takes the text {} letter for letter", quote(word)),
                        format!("write `{name}`, with two colons on each side"),
                    )
                };
                self.report(
                    &(start..start + word.len()),
                    format!("Epitran does not read {} as a class", code(word)),
                    note,
                    help,
                );
            }
        }
    }

    /// A class is pasted in as text, so what surrounds it can break it up.
    fn pasted_class(&mut self, Pasted { name, range }: &Pasted) {
        let Some(field) = self
            .patterns()
            .into_iter()
            .find(|field| field.start <= range.start && range.end <= field.end)
        else {
            return;
        };
        let members = top_level_choices(self.text(range));
        let [first, .., last] = members[..] else {
            return;
        };
        let help = format!("write `({name})`, with round brackets");
        if self.is_in_brackets(field, range.start) {
            let longer: Vec<&str> = members
                .iter()
                .copied()
                .filter(|member| member.chars().count() > 1)
                .collect();
            let is_negated = self.line.text[..range.start].ends_with('^');
            if !longer.is_empty() {
                let note = format!(
                    "brackets match one character, so {} fall apart",
                    list(longer.iter().map(|it| quote(it)))
                );
                let note = if longer.len() == 1 {
                    note.replace(" fall apart", " falls apart")
                } else {
                    note
                };
                let help = if is_negated {
                    format!("for anything but the class, write `(?!{name}).`")
                } else {
                    help
                };
                self.report(
                    range,
                    format!("Epitran reads `{name}` as single characters here"),
                    note,
                    help,
                );
            }
            return;
        }
        let (before, after) = (
            &self.line.text[field.start..range.start],
            &self.line.text[range.end..field.end],
        );
        let opens = [
            "(", "|", "(?:", "(?=", "(?!", "(?<=", "(?<!", "<sw1>", "<sw2>",
        ];
        let (neighbour, member) = if !(after.is_empty() || after.starts_with([')', '|'])) {
            ("follows", last)
        } else if !(before.is_empty() || opens.iter().any(|open| before.ends_with(open))) {
            ("precedes", first)
        } else {
            return;
        };
        let message = format!("Epitran joins what {neighbour} `{name}` to only one of its members");
        let note = format!(
            "the class is pasted in without brackets, so that text goes with {} alone",
            quote(member)
        );
        let is_meant_as_negation = before.ends_with("(^");
        let help = if is_meant_as_negation {
            format!("`^` is the start of the word; for \"not before\" write `(?!{name})`")
        } else {
            help
        };
        self.report(range, message, note, help);
    }
}

/// The parts of a pattern between the `|` that no bracket encloses.
fn top_level_choices(pattern: &str) -> Vec<&str> {
    let (mut depth, mut escaped) = (0, false);
    let splits = |character: char| {
        let is_plain = !std::mem::replace(&mut escaped, false);
        match character {
            '\\' if is_plain => escaped = true,
            '(' | '[' if is_plain => depth += 1,
            ')' | ']' if is_plain => depth -= 1,
            _ => {}
        }
        is_plain && depth == 0 && character == '|'
    };
    pattern.split(splits).collect()
}
