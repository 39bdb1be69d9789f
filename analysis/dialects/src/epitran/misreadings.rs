//! `ignored-text`: what Epitran drops or misreads in a rule without a word.

use std::ops::Range;

use rulelint_base::wording::{code, list};
use rulelint_base::{Code, Diagnostic, quote};
use rulelint_fst::Interner;

use super::line::{Classes, Fields, Line};

/// What may stand before a pasted class without becoming a part of its first member.
const OPENINGS: [&str; 9] = [
    "(", "|", "(?:", "(?=", "(?!", "(?<=", "(?<!", "<sw1>", "<sw2>",
];

struct Reading<'a> {
    line: &'a Line,
    fields: &'a Fields,
    found: Vec<Diagnostic>,
}

pub(super) fn find(line: &Line, fields: &Fields, classes: &mut Classes) -> Vec<Diagnostic> {
    let mut reading = Reading {
        line,
        fields,
        found: Vec::new(),
    };
    reading.end_of_line();
    reading.zeros(&fields.focus, "focus");
    reading.zeros(&fields.output, "output");
    reading.edges_in_brackets(&fields.left, '^');
    reading.edges_in_brackets(&fields.right, '$');
    reading.edge_in_focus();
    reading.output();
    for field in [&fields.focus, &fields.left, &fields.right, &fields.output] {
        reading.mistyped_classes(field, classes);
    }
    line.pasted().for_each(|range| reading.pasted_class(&range));
    reading.found
}

impl<'a> Reading<'a> {
    fn text(&self, range: &Range<usize>) -> &'a str {
        &self.line.text[range.clone()]
    }

    fn report(&mut self, range: &Range<usize>, message: &str, note: &str, help: &str) {
        let warning = Diagnostic::new(Code::IgnoredText, self.line.span(range), message);
        self.found.push(warning.note(note).help(help));
    }

    /// The offsets of `sign` in a field.
    fn places(&self, field: &Range<usize>, sign: char) -> impl Iterator<Item = usize> + use<'a> {
        let start = field.start;
        let matches = self.text(field).match_indices(sign);
        matches.map(move |(at, _)| start + at)
    }

    /// What a field has before `part`, and behind it.
    fn around(&self, field: &Range<usize>, part: &Range<usize>) -> [&'a str; 2] {
        [field.start..part.start, part.end..field.end].map(|side| self.text(&side))
    }

    /// Whether an offset of a field lies between square brackets.
    fn is_in_brackets(&self, field: &Range<usize>, at: usize) -> bool {
        let mut inside = false;
        let mut characters = self.line.text[field.start..at].chars();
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
        let kept = self.line.written(right);
        let end = self.line.text.len();
        let rest = self.line.text[right.end..].trim_start();
        let mut signs = self.places(right, '%');
        let comment = signs.find(|&at| !self.is_in_brackets(right, at));
        if let Some(start) = comment.filter(|&at| at == right.start || !rest.is_empty()) {
            let message = "Epitran reads this comment as the right context";
            let note = format!("so the rule applies only before {}", quote(kept));
            let help = "put the comment on a line of its own";
            return self.report(&(start..end), message, &note, help);
        }

        // A comment behind a right context is dropped too, as its author wants.
        let start = end - rest.len();
        let dropped = start..start + rest.split('%').next().unwrap_or("").trim_end().len();
        if !dropped.is_empty() {
            let lost = self.line.written(&dropped);
            let message = format!("Epitran ignores {}", code(lost));
            let note = "a context ends at the first space, so the right context is only";
            let help = if lost.contains(char::is_whitespace) {
                "take the spaces out of the context; a comment starts with `%`"
            } else {
                &format!("take the space out: {}", code(&format!("{kept}{lost}")))
            };
            self.report(&dropped, &message, &format!("{note} {}", code(kept)), help);
        }
    }

    fn zeros(&mut self, field: &Range<usize>, what: &str) {
        let text = self.text(field);
        // In `(a|0)` the zero stands for nothing, as it is meant to.
        let stands_alone = |zero: &Range<usize>| {
            let [before, after] = self.around(field, zero);
            let starts_choice = before.is_empty() || before.ends_with(['(', '|']);
            text == "0" || (what == "focus" && starts_choice && ends_choice(after))
        };

        let mut zeros = self.places(field, '0').map(|at| at..at + 1);
        if let Some(zero) = zeros.find(|zero| !stands_alone(zero)) {
            let left = code(&text.replace('0', ""));
            let note = format!("it removes every `0` from the {what}, which leaves {left}");
            let help = match what {
                "focus" => "to match the digit, write `[^\\D1-9]`",
                _ => "Epitran has no way to write the digit; use another sign",
            };
            self.report(&zero, "Epitran drops this `0`", &note, help);
        }
    }

    /// In this field, Epitran turns each `#` into `replacement`.
    fn edges_in_brackets(&mut self, field: &Range<usize>, replacement: char) {
        for at in self.places(field, '#') {
            if !self.is_in_brackets(field, at) {
                continue;
            }
            let message = "between brackets, Epitran does not read `#` as the edge of the word";
            let note = if replacement == '^' && self.line.text[..at].ends_with('[') {
                "it becomes `^`, which turns the set into its opposite"
            } else {
                &format!("it becomes the character `{replacement}`")
            };
            let help = if self.line.text[..at].ends_with("[^") {
                "a set never matches the edge; `.` is any character"
            } else {
                "write a choice, as in `(#|[ab])`"
            };
            self.report(&(at..at + 1), message, note, help);
        }
    }

    fn edge_in_focus(&mut self) {
        let focus = &self.fields.focus;
        let is_at_end = |&at: &usize| focus.len() > 1 && (at == focus.start || at + 1 == focus.end);
        if let Some(at) = self.places(focus, '#').find(is_at_end) {
            let message = "in the focus, Epitran does not read `#` as the edge of the word";
            let note = "the rule looks for the character `#` itself";
            self.report(&(at..at + 1), message, note, "move `#` into the context");
        }
    }

    fn output(&mut self) {
        let Fields { focus, output, .. } = self.fields;
        let text = self.text(output);
        let names_group = |c: char| c.is_ascii_digit() || c == 'g';
        let has_group = text
            .split('\\')
            .skip(1)
            .any(|own| own.starts_with(names_group));
        let answers_choice = text.contains(|c| c != '|') && self.text(focus).contains('|');
        let is_class = self.line.written(output).contains("::");

        if self.fields.swaps(self.line) {
            if text != "0" {
                let message = "Epitran ignores this output";
                let note = "a rule with `sw1` and `sw2` swaps the two, and writes nothing else";
                self.report(output, message, note, "write `0` here");
            }
        } else if has_group || (text.contains('|') && (answers_choice || is_class)) {
            let message = "Epitran does not read this output as a pattern";
            let note = format!("an output is plain text, so the word gets {}", code(text));
            self.report(output, message, &note, "write one rule for each output");
        }
    }

    /// Finds `:vowel:`, `::vowel:` and the like.
    fn mistyped_classes(&mut self, field: &Range<usize>, classes: &mut Classes) {
        let text = self.text(field);
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        for word in words.filter(|word| word.contains(':')) {
            let bare = word.trim_matches(':');
            let name = format!("::{bare}::");
            let start = field.start + (word.as_ptr().addr() - text.as_ptr().addr());
            let is_posix = self.line.text[..start].ends_with("[[");
            let has_two_colons = word.starts_with("::") || word.ends_with("::");
            let is_enclosed = word.starts_with(':') && word.ends_with(':');
            match classes.get_mut(&name) {
                _ if is_posix => continue,
                Some(class) if has_two_colons || is_enclosed => class.used = true,
                _ if has_two_colons && bare.len() > 2 => {}
                _ => continue,
            }

            let range = &(start..start + word.len());
            let message = format!("Epitran does not read {} as a class", code(word));
            if self.is_in_brackets(field, start) {
                let letters = Interner::from_iter(word.chars().map(String::from));
                let letters = code(&Vec::from_iter(letters).join(" "));
                let note = format!("it matches one of the characters {letters}");
                self.report(range, &message, &note, &in_round_brackets(&name));
            } else {
                let note = format!("it takes the text {} letter for letter", quote(word));
                let help = format!("write `{name}`, with two colons on each side");
                self.report(range, &message, &note, &help);
            }
        }
    }

    /// A class is pasted in as text, so what surrounds it can break it up.
    fn pasted_class(&mut self, range: &Range<usize>) {
        let patterns = [&self.fields.focus, &self.fields.left, &self.fields.right];
        let holds_it = |field: &&Range<usize>| field.start <= range.start && range.end <= field.end;
        let field = patterns.into_iter().find(holds_it);
        let members = top_level_choices(self.text(range));
        let (Some(field), &[first, .., last]) = (field, &members[..]) else {
            return;
        };
        if self.is_in_brackets(field, range.start) {
            return self.class_in_brackets(range, members);
        }

        let [before, after] = self.around(field, range);
        let (neighbour, member) = if !ends_choice(after) {
            ("follows", quote(last))
        } else if !(before.is_empty() || OPENINGS.iter().any(|open| before.ends_with(open))) {
            ("precedes", quote(first))
        } else {
            return;
        };
        let name = self.line.written(range);
        let message = format!("Epitran joins what {neighbour} `{name}` to only one of its members");
        let note = format!(
            "the class is pasted in without brackets, so that text goes with {member} alone"
        );
        let help = if before.ends_with("(^") {
            format!("`^` is the start of the word; for \"not before\" write `(?!{name})`")
        } else {
            in_round_brackets(name)
        };
        self.report(range, &message, &note, &help);
    }

    fn class_in_brackets(&mut self, range: &Range<usize>, mut members: Vec<&str>) {
        members.retain(|member| member.chars().count() > 1);
        let verb = match members.len() {
            0 => return,
            1 => "falls",
            _ => "fall",
        };
        let name = self.line.written(range);
        let longer = list(members.into_iter().map(quote));
        let message = format!("Epitran reads `{name}` as single characters here");
        let note = format!("brackets match one character, so {longer} {verb} apart");
        let help = if self.line.text[..range.start].ends_with('^') {
            format!("for anything but the class, write `(?!{name}).`")
        } else {
            in_round_brackets(name)
        };
        self.report(range, &message, &note, &help);
    }
}

fn in_round_brackets(name: &str) -> String {
    format!("write `({name})`, with round brackets")
}

/// Whether an alternative ends where the `rest` of a pattern starts.
fn ends_choice(rest: &str) -> bool {
    rest.is_empty() || rest.starts_with([')', '|'])
}

/// The parts of a pattern between the `|` that no bracket encloses.
fn top_level_choices(pattern: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut is_escaped = false;
    let splits = |character: char| {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            _ => return depth == 0 && character == '|',
        }
        false
    };
    pattern.split(splits).collect()
}
