//! Statements. A broken one ends at its `;`, or at the end of its line.

use super::scanner::{Letter, Scanned, Scanner, is_line_end};
use super::tree::*;
use super::xml;

struct Parser<'a> {
    scanner: Scanner<'a>,
    rules: Rules,
    /// CLDR's tools take comments out before ICU sees the rules.
    is_xml: bool,
    /// Of the rule that is being read.
    tokens: Vec<Placed<Token>>,
}

pub fn parse(text: &str) -> Rules {
    let text = &*crate::spaces::as_meant(text, '\\', &[['\'', '\'']]);
    let (mut rules, is_xml) = (
        Rules {
            header: xml::header(text),
            ..Rules::default()
        },
        xml::is_xml(text),
    );
    let letters = if is_xml {
        xml::letters(text, &mut rules)
    } else {
        Letter::all(text, 0).collect()
    };
    let mut parser = Parser {
        scanner: Scanner {
            letters: &letters,
            at: 0,
        },
        rules,
        is_xml,
        tokens: Vec::new(),
    };
    while let Some(character) = parser.skip_blanks(true) {
        let first = parser.scanner.at;
        if character == ';' {
            parser.scanner.at += 1;
            continue;
        }
        let statement = parser.statement().unwrap_or_else(|error| {
            parser.rules.errors.push(error);
            Some(Statement::Broken(std::mem::take(&mut parser.tokens)))
        });
        parser.scanner.at = parser.scanner.at.max(first + 1);
        parser
            .rules
            .statements
            .extend(statement.map(|it| (it, parser.scanner.since(first))));
    }
    parser.rules
}

impl Parser<'_> {
    /// Returns the character behind them.
    fn skip_blanks(&mut self, with_comments: bool) -> Option<char> {
        loop {
            self.scanner.skip_spaces();
            let first = self.scanner.at;
            if with_comments && self.scanner.peek() == Some('#') {
                self.scanner.take_while(|it| !is_line_end(it));
                self.rules.comments.push(self.scanner.since(first));
            } else if !self.is_xml || !(self.scanner.eat("\\\n") || self.scanner.eat("\\\r")) {
                return self.scanner.peek();
            }
        }
    }

    /// Nothing for one that has no effect.
    fn statement(&mut self) -> Scanned<Option<Statement>> {
        let first = self.scanner.at;
        let read = if self.scanner.eat("::") {
            self.step(first).map(Some)
        } else if self.scanner.eat("use ") {
            self.pragma(first)
        } else {
            return self.rule(first).map(Some);
        };
        read.inspect_err(|_| self.recover())
    }

    fn recover(&mut self) {
        self.scanner.take_while(|it| it != ';' && !is_line_end(it));
        self.scanner.eat(";");
    }

    fn step(&mut self, first: usize) -> Scanned<Statement> {
        let forth = self.scanner.id()?;
        let back = if self.scanner.eat("(") {
            Some(self.scanner.id()?)
        } else {
            None
        };
        let is_closed = back.is_none() || self.scanner.eat(")");
        let end = self.scanner.at;
        self.scanner.skip_spaces();
        if !is_closed || (forth.is_none() && back.is_none()) || !self.scanner.eat(";") {
            self.scanner.at = first
                + 1
                + self.scanner.letters[first + 1..end]
                    .iter()
                    .rposition(|it| !it.is_space())
                    .map_or(0, |it| it + 1);
            return self.scanner.error(
                first,
                "expected a filter, the name of a transform or both, and then `;`",
                Some("as in `:: [a-z] Upper;` or `:: NFD (NFC);`"),
            );
        }
        Ok(Statement::Step { forth, back })
    }

    fn pragma(&mut self, first: usize) -> Scanned<Option<Statement>> {
        let text = self
            .scanner
            .take_while(|it| it != ';' && !is_line_end(it))
            .to_lowercase();
        let number = |text: &str| {
            text.strip_prefix("0x")
                .map_or(text.parse(), |it| u32::from_str_radix(it, 16))
                .ok()
        };
        let statement = match Vec::from_iter(text.split_whitespace())[..] {
            ["variable", "range", low, high] => number(low)
                .zip(number(high))
                .map(|it| Some(Statement::VariableRange(it.into()))),
            ["maximum", "backup", count] => number(count).map(|_| None),
            ["nfd" | "nfc", "rules"] => Some(None),
            _ => None,
        };
        statement.map_or_else(
            || {
                self.scanner.error(
                    first,
                    "ICU takes a statement that starts with `use` for a pragma, and has no such one",
                    Some("write `'use'`"),
                )
            },
            Ok,
        )
    }

    /// `=` is the one that holds in no direction.
    fn arrow(&mut self) -> Option<Arrow> {
        let all = [
            ("<>", [true; 2]),
            ("↔", [true; 2]),
            (">", [true, false]),
            ("→", [true, false]),
            ("<", [false, true]),
            ("←", [false, true]),
            ("=", [false; 2]),
        ];
        self.scanner.peek().filter(|it| "<>=↔→←".contains(*it))?;
        all.into_iter()
            .find(|it| self.scanner.eat(it.0))
            .map(|it| it.1)
    }

    fn rule(&mut self, first: usize) -> Scanned<Statement> {
        // The arrow with the number of tokens before it, and where the last line behind it has ended.
        let (mut arrow, mut line_end) = (None, None);
        loop {
            let end = self.scanner.at;
            if self.skip_blanks(self.is_xml).is_none_or(|it| it == ';') {
                if !self.scanner.eat(";") {
                    self.scanner.at = end;
                }
                break;
            } else if arrow.is_some()
                && self.scanner.letters[end..self.scanner.at]
                    .iter()
                    .any(Letter::ends_line)
            {
                line_end = line_end.or(Some((end, self.tokens.len())));
            }
            let start = self.scanner.at;
            let read = match self.arrow() {
                Some(_) if arrow.is_some() => self.scanner.error(
                    start,
                    "a rule has only one arrow",
                    Some("for the character itself, put it in quotes"),
                ),
                Some(found) => {
                    arrow = Some((found, self.tokens.len()));
                    Ok(())
                }
                None => self
                    .token()
                    .map(|token| self.tokens.push((token, self.scanner.since(start)))),
            };
            let Err(error) = read else { continue };
            let Some((end, count)) = line_end
                .or((self.scanner.letters[start].is('#') && arrow.is_some())
                    .then_some((end, self.tokens.len())))
            else {
                self.recover();
                return Err(error);
            };
            self.scanner.at = end;
            self.tokens.truncate(count);
            self.rules
                .comments
                .retain(|it| it.start < self.scanner.since(end - 1).end);
            return self
                .scanner
                .error(end - 1, "expected `;` behind this", None);
        }
        let Some((arrow, count)) = arrow else {
            return self.scanner.error(
                first,
                "expected `→`, `←`, `↔` or `=` in this statement",
                None,
            );
        };
        if arrow == [false; 2] && !matches!(self.tokens[..count], [(Token::Variable(_), _)]) {
            return self.scanner.error(
                first,
                "only a variable can stand before `=`",
                Some("for the character itself, write `'='`"),
            );
        }
        let (right, mut left) = (
            self.tokens.split_off(count),
            std::mem::take(&mut self.tokens),
        );
        Ok(match left.pop_if(|_| arrow == [false; 2]) {
            Some((Token::Variable(name), range)) => Statement::Definition((name, range), right),
            _ => Statement::Rule(arrow, [left, right]),
        })
    }

    fn token(&mut self) -> Scanned<Token> {
        let (first, scanner) = (self.scanner.at, &mut self.scanner);
        if scanner.is_at_set() {
            return scanner.set().map(Token::Set);
        }
        Ok(match scanner.next().unwrap_or(';') {
            '\\' => Token::Char(scanner.escape()?),
            '\'' if scanner.eat("'") => Token::Char('\''),
            '\'' => Token::Quoted(scanner.quoted()?),
            '$' if matches!(scanner.peek(), Some('1'..='9')) => Token::Reference(
                scanner
                    .take_while(|it| it.is_ascii_digit())
                    .parse()
                    .unwrap_or(usize::MAX),
            ),
            '$' => Some(scanner.name())
                .filter(|it| !it.is_empty())
                .map_or(Token::Sign('$'), Token::Variable),
            '&' | '∆' => match scanner
                .id()?
                .filter(|it| it.name.is_some() && scanner.eat("("))
            {
                Some(id) => Token::Call(id),
                None => {
                    return scanner.error(
                        first,
                        "a function is written as in `&Upper($1)`",
                        Some("for the character itself, write `'&'`"),
                    );
                }
            },
            sign @ ('^' | '(' | ')' | '{' | '}' | '|' | '@' | '.' | '*' | '+' | '?') => {
                Token::Sign(sign)
            }
            '#' => {
                return scanner.error(
                    first,
                    "a comment can't stand inside a rule",
                    Some("for the character itself, write `'#'`"),
                );
            }
            '-' if scanner.is_at(">") => {
                return scanner.error(first, "ICU's arrow has no `-`", Some("write `>` or `→`"));
            }
            sign if sign.is_ascii_punctuation() => {
                return scanner.error(
                    first,
                    format!("`{sign}` must be quoted"),
                    Some(&format!("write `'{sign}'` or `\\{sign}`")),
                );
            }
            character => Token::Char(character),
        })
    }
}
