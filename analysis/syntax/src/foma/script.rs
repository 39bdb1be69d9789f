//! Statements. A broken one ends at its `;`, or before the next line that starts a definition.

use super::tokens::{error, line_end};
use super::tree::*;
use super::{commands, regex};
use crate::spaces::as_meant;

const QUOTES: [[char; 2]; 2] = [['"', '"'], ['{', '}']];
const DEFINE: &str = "de|fine …";
const REGEX: [&str; 2] = ["re|ad re|gex …", "re|gex …"];

fn starts_statement(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t']);
    ["define ", "define\t", "regex ", "read regex ", "read lexc "]
        .iter()
        .any(|it| line.starts_with(it))
        || line
            .strip_prefix("def ")
            .is_some_and(|it| it.starts_with(char::is_uppercase))
}

/// A file that holds one expression.
pub fn parse_regex(text: &str) -> (Expression, Remarks) {
    let (text, mut remarks) = (&*as_meant(text, '%', &QUOTES), Remarks::default());
    let expression = regex::parse(&format!("{text}\n;"), 0, ';', |_| false, &mut remarks).0;
    let clamp = |range: &mut std::ops::Range<usize>| {
        *range = range.start.min(text.len())..range.end.min(text.len())
    };
    remarks
        .errors
        .iter_mut()
        .for_each(|it| clamp(&mut it.range));
    let range = expression.range.start.min(text.len())..expression.range.end.min(text.len());
    (
        Expression {
            range,
            ..expression
        },
        remarks,
    )
}

pub fn parse(text: &str) -> Script {
    let text = &*as_meant(text, '%', &QUOTES);
    let mut parser = Parser {
        text,
        script: Script::default(),
        prompt: None,
    };
    let mut at = 0;
    while let Some(start) = text[at..]
        .find(|it: char| !it.is_ascii_whitespace() && it != ';')
        .map(|it| at + it)
    {
        if at > 0
            && !text[at..start].contains(['\n', '\r'])
            && !text[start..].starts_with(['#', '!'])
        {
            let range = start..line_end(text, start);
            parser.script.remarks.ignored.push(error(
                range,
                "foma stops here: it takes a command only at the start of a line",
                None,
            ));
        }
        at = parser.statement(start);
    }
    parser.script
}

struct Parser<'a> {
    text: &'a str,
    script: Script,
    /// Behind `apply down` or `apply up` alone, each line is a word, up to `END;`.
    prompt: Option<Command>,
}

impl Parser<'_> {
    fn name(&self, start: usize, end: usize) -> Name {
        Name {
            text: self.text[start..end].into(),
            range: start..end,
        }
    }

    fn add(&mut self, range: std::ops::Range<usize>, command: Command, argument: Name) -> usize {
        let end = range.end;
        self.script.statements.push(Statement {
            range,
            command,
            argument,
        });
        end
    }

    fn regex(&mut self, at: usize) -> (Expression, usize) {
        regex::parse(
            self.text,
            at,
            ';',
            starts_statement,
            &mut self.script.remarks,
        )
    }

    /// Returns where the next one may start.
    fn statement(&mut self, start: usize) -> usize {
        let (text, end) = (self.text, line_end(self.text, start));
        let line = text[start..end].trim_end_matches([' ', '\t']);
        let (end, place) = (start + line.len(), |rest: &str| {
            start + line.len() - rest.len()
        });
        if let Some(command) = self.prompt.take() {
            self.prompt = (line != "END;").then(|| command.clone());
            return if self.prompt.is_some() {
                self.add(start..end, command, self.name(start, end))
            } else {
                end
            };
        } else if line.starts_with(['#', '!']) {
            self.script.remarks.comments.push(start..end);
            return end;
        }
        let assigned = line
            .split_once('=')
            .filter(|it| !it.0.trim_end().contains([' ', '\t', '#', '!']) && !it.0.is_empty());
        if let Some((name, rest)) = assigned {
            let (name, (body, end)) = (
                self.name(start, start + name.trim_end().len()),
                self.regex(place(rest)),
            );
            return self.add(
                start..end,
                Command::Define {
                    name,
                    parameters: None,
                    body: Some(body),
                },
                Name::default(),
            );
        } else if let Some(rest) = commands::behind(DEFINE, line).filter(|it| !it.is_empty()) {
            return self.definition(start, place(rest));
        } else if let Some(rest) = REGEX
            .iter()
            .find_map(|it| commands::behind(it, line))
            .filter(|_| commands::find(line).is_none())
        {
            let (body, end) = self.regex(place(rest));
            return self.add(start..end, Command::Regex(body), Name::default());
        }
        let Some((command, rest)) = commands::find(line) else {
            let word = line.split_ascii_whitespace().next().unwrap_or(line);
            let shown = String::from_iter(word.chars().take(30).flat_map(char::escape_debug));
            let help =
                "a comment starts with `#`, and an expression follows `define NAME` or `regex`";
            self.script.remarks.errors.push(error(
                start..end,
                format!("this is no command, so foma stops at `{shown}`"),
                Some(help),
            ));
            return self.add(start..end, Command::Unknown, Name::default());
        };
        let rest = match command {
            Command::Apply { .. } if rest.is_empty() => {
                self.prompt = Some(command);
                return end;
            }
            Command::Apply { .. } if rest.starts_with('<') => {
                return self.add(start..end, Command::Inspect, Name::default());
            }
            Command::Apply { .. } => rest,
            _ => rest.trim_start_matches(['<', '>', ' ', '\t']),
        };
        self.add(start..end, command, self.name(place(rest), end))
    }

    fn definition(&mut self, start: usize, at: usize) -> usize {
        let (text, end) = (self.text, line_end(self.text, at));
        let behind = text[at..end]
            .find([' ', '\t', '(', ';'])
            .map_or(end, |it| at + it);
        let (name, rest) = (
            self.name(at, behind),
            text[behind..end].trim_start_matches([' ', '\t']),
        );
        if name.text.is_empty() {
            self.script.remarks.errors.push(error(
                start..end,
                "expected a name behind `define`",
                None,
            ));
            return self.add(start..end, Command::Unknown, Name::default());
        }
        let list = text[behind..end]
            .strip_prefix('(')
            .and_then(|it| it.split_once(')'))
            .map(|it| it.0);
        let mut next = behind + 1;
        let parameters = list.map(|list| {
            Vec::from_iter(list.split(',').map(|written| {
                let first = next + written.len() - written.trim_start().len();
                next += written.len() + 1;
                self.name(first, first + written.trim().len())
            }))
        });
        if behind == end && text[end..].starts_with("\r\n") {
            self.script.remarks.ignored.push(error(
                name.range.clone(),
                "foma takes the carriage return behind this name for a part of it",
                Some("put `;` behind the name, or save the file with LF line ends"),
            ));
        }
        let takes_stack = rest.starts_with(';') || behind == end;
        let (body, end) = if takes_stack {
            (
                None,
                if rest.is_empty() {
                    end
                } else {
                    end - rest.len() + 1
                },
            )
        } else if list.is_none()
            && (rest.is_empty() || rest.starts_with(['#', '!']))
            && self.next_line_is_command(end)
        {
            let message =
                "foma reads on to the next `;`, because something follows the name on this line";
            self.script.remarks.ignored.push(error(
                start..end,
                message,
                Some("to take the top of the stack, put `;` behind the name"),
            ));
            (None, behind)
        } else {
            let (body, end) = self.regex(if list.is_some() { next } else { behind });
            (Some(body), end)
        };
        self.add(
            start..end,
            Command::Define {
                name,
                parameters,
                body,
            },
            Name::default(),
        )
    }

    fn next_line_is_command(&self, at: usize) -> bool {
        let mut lines = self.text[at..]
            .split(['\n', '\r'])
            .map(str::trim)
            .filter(|it| !it.is_empty() && !it.starts_with(['#', '!']));
        lines
            .next()
            .is_none_or(|line| starts_statement(line) || commands::find(line).is_some())
    }
}
