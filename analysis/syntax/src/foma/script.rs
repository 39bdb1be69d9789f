//! Statements. A broken one ends at its `;`, or before the next line that starts a definition.

use std::ops::Range;

use super::tokens::{self, error, line_end};
use super::tree::*;
use super::{commands, regex};
use crate::spaces::as_meant;

const QUOTES: [[char; 2]; 2] = [['"', '"'], ['{', '}']];
const BLANKS: [char; 2] = [' ', '\t'];
const COMMENT_SIGNS: [char; 2] = ['#', '!'];
const NO_ARGUMENT: Range<usize> = 0..0;
const DEFINE: &str = "de|fine …";
const REGEX: [&str; 2] = ["re|ad re|gex …", "re|gex …"];

fn starts_statement(line: &str) -> bool {
    let line = line.trim_start_matches(BLANKS);
    let starts = ["define ", "define\t", "regex ", "read regex ", "read lexc "];
    let defines = |name: &str| name.starts_with(char::is_uppercase);
    starts.iter().any(|start| line.starts_with(start))
        || line.strip_prefix("def ").is_some_and(defines)
}

/// A file that holds one expression.
pub fn parse_regex(text: &str) -> (Expression, Remarks) {
    let text = &*as_meant(text, '%', &QUOTES);
    let mut remarks = Remarks::default();
    let mut tokens = tokens::read(&format!("{text}\n;"), 0, ';', |_| false, &mut remarks);

    // No range may reach into what has been added, though a last `%` escapes its line break.
    let last = tokens.all.last_mut().map(|(_, range)| range);
    for range in last.into_iter().chain([&mut tokens.range]) {
        range.end = range.end.min(text.len());
    }
    (regex::parse(text, tokens, &mut remarks), remarks)
}

pub fn parse(text: &str) -> Script {
    let text = &*as_meant(text, '%', &QUOTES);
    let mut parser = Parser {
        text,
        remarks: Remarks::default(),
        statements: Vec::new(),
        prompt: None,
    };
    let mut at = 0;
    while let Some(gap) = text[at..].find(|next: char| !next.is_ascii_whitespace() && next != ';') {
        let start = at + gap;
        let starts_line = at == 0 || text[at..start].contains(['\n', '\r']);
        if !starts_line && !text[start..].starts_with(COMMENT_SIGNS) {
            let message = "foma stops here: it takes a command only at the start of a line";
            let range = start..line_end(text, start);
            parser.remarks.ignore(range, message, None);
        }
        at = parser.statement(start);
    }
    Script {
        statements: parser.statements,
        remarks: parser.remarks,
    }
}

/// Its methods return where the next statement may start.
struct Parser<'a> {
    text: &'a str,
    statements: Vec<Statement>,
    remarks: Remarks,
    /// Behind `apply down` or `apply up` alone, each line is a word, up to `END;`.
    prompt: Option<Command>,
}

impl Parser<'_> {
    fn name(&self, range: Range<usize>) -> Name {
        Name::new(&self.text[range.clone()], range)
    }

    fn add(&mut self, range: Range<usize>, command: Command, argument: Range<usize>) -> usize {
        self.statements.push(Statement {
            range: range.clone(),
            command,
            argument: self.name(argument),
        });
        range.end
    }

    fn refuse(&mut self, range: Range<usize>, message: &str, help: Option<&str>) -> usize {
        let error = error(range.clone(), message, help);
        self.remarks.errors.push(error);
        self.add(range, Command::Unknown, NO_ARGUMENT)
    }

    fn regex(&mut self, at: usize) -> (Expression, usize) {
        let tokens = tokens::read(self.text, at, ';', starts_statement, &mut self.remarks);
        let end = tokens.range.end;
        (regex::parse(self.text, tokens, &mut self.remarks), end)
    }

    fn statement(&mut self, start: usize) -> usize {
        let line = self.text[start..line_end(self.text, start)].trim_end_matches(BLANKS);
        let end = start + line.len();
        if let Some(command) = self.prompt.take() {
            if line != "END;" {
                self.prompt = Some(command.clone());
                self.add(start..end, command, start..end);
            }
            return end;
        } else if line.starts_with(COMMENT_SIGNS) {
            self.remarks.comments.push(start..end);
            return end;
        }

        if let Some((name, rest)) = line.split_once('=')
            && !name.is_empty()
            && !name.trim_end().contains([' ', '\t', '#', '!'])
        {
            let (body, end) = self.regex(end - rest.len());
            let command = Command::Define {
                name: self.name(start..start + name.trim_end().len()),
                parameters: None,
                body: Some(body),
            };
            self.add(start..end, command, NO_ARGUMENT)
        } else if let Some(rest) = commands::behind(DEFINE, line).filter(|rest| !rest.is_empty()) {
            self.definition(start, end - rest.len())
        } else if let Some((command, rest)) = commands::find(line) {
            self.command(start..end, command, rest)
        } else if let Some(rest) = REGEX.iter().find_map(|own| commands::behind(own, line)) {
            let (body, end) = self.regex(end - rest.len());
            self.add(start..end, Command::Regex(body), NO_ARGUMENT)
        } else {
            let word = line.split_ascii_whitespace().next().unwrap_or(line);
            let shown = String::from_iter(word.chars().take(30).flat_map(char::escape_debug));
            let message = format!("this is no command, so foma stops at `{shown}`");
            let help =
                "a comment starts with `#`, and an expression follows `define NAME` or `regex`";
            self.refuse(start..end, &message, Some(help))
        }
    }

    /// `rest` is what stands behind the command's name on its `line`.
    fn command(&mut self, line: Range<usize>, command: Command, rest: &str) -> usize {
        let end = line.end;
        let argument = match command {
            Command::Apply { .. } if rest.is_empty() => {
                self.prompt = Some(command);
                return end;
            }
            Command::Apply { .. } if rest.starts_with('<') => {
                return self.add(line, Command::Inspect, NO_ARGUMENT);
            }
            Command::Apply { .. } => rest,
            _ => rest.trim_start_matches(['<', '>', ' ', '\t']),
        };
        self.add(line, command, end - argument.len()..end)
    }

    /// The name that is defined stands at `at`.
    fn definition(&mut self, start: usize, at: usize) -> usize {
        let text = self.text;
        let end = line_end(text, at);
        let length = text[at..end].find([' ', '\t', '(', ';']);
        let behind = length.map_or(end, |length| at + length);
        if behind == at {
            return self.refuse(start..end, "expected a name behind `define`", None);
        } else if behind == end && text[end..].starts_with("\r\n") {
            let message = "foma takes the carriage return behind this name for a part of it";
            let help = "put `;` behind the name, or save the file with LF line ends";
            self.remarks.ignore(at..behind, message, Some(help));
        }

        let mut body_start = behind;
        let opened = text[behind..end].strip_prefix('(');
        let list = opened.and_then(|rest| rest.split_once(')'));
        let parameters = list.map(|(list, _)| {
            body_start += 1;
            Vec::from_iter(list.split(',').map(|written| {
                let first = body_start + written.len() - written.trim_start().len();
                body_start += written.len() + 1;
                self.name(first..first + written.trim().len())
            }))
        });

        let rest = text[behind..end].trim_start_matches(BLANKS);
        let ends_line = rest.is_empty() || rest.starts_with(COMMENT_SIGNS);
        let (body, end) = if behind == end {
            (None, end)
        } else if let Some(rest) = rest.strip_prefix(';') {
            (None, end - rest.len())
        } else if ends_line && self.next_line_is_command(end) {
            let message =
                "foma reads on to the next `;`, because something follows the name on this line";
            let help = "to take the top of the stack, put `;` behind the name";
            self.remarks.ignore(start..end, message, Some(help));
            (None, behind)
        } else {
            let (body, end) = self.regex(body_start);
            (Some(body), end)
        };
        let command = Command::Define {
            name: self.name(at..behind),
            parameters,
            body,
        };
        self.add(start..end, command, NO_ARGUMENT)
    }

    fn next_line_is_command(&self, at: usize) -> bool {
        let mut lines = self.text[at..].split(['\n', '\r']).map(str::trim);
        let next = lines.find(|line| !line.is_empty() && !line.starts_with(COMMENT_SIGNS));
        next.is_none_or(|line| starts_statement(line) || commands::find(line).is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_range_reaches_past_the_text() {
        for text in ["", "# nothing", "a%", "[a b%", "a b%", "[a]", "[a"] {
            let script = format!("regex {text}");
            let statement = &parse(&script).statements[0];
            assert!(statement.range.end <= script.len(), "{script}");
            assert!(
                matches!(&statement.command, Command::Regex(body) if body.outer.end <= script.len())
            );

            let (whole, remarks) = parse_regex(text);
            let mut ranges = Vec::from_iter(remarks.errors.iter().map(|error| &error.range));
            ranges.extend([&whole.range, &whole.outer]);
            if let Kind::Chain(_, rest) = &whole.kind {
                ranges.push(&rest[0].1.outer);
            }
            assert!(ranges.iter().all(|range| range.end <= text.len()), "{text}");
        }
    }
}
