//! Statements. A broken one ends at its `;`, or at the end of its line.

use super::scanner::{Letter, Scanned, Scanner, error, is_line_end, is_space};
use super::tree::*;
use super::xml;

/// What `=` is taken for: the arrow that holds in no direction.
const EQUALS: Arrow = [false; 2];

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
    let mut rules = Rules {
        header: xml::header(text),
        ..Rules::default()
    };
    let is_xml = xml::is_xml(text);
    let letters = &match is_xml {
        true => xml::letters(text, &mut rules),
        false => Letter::all(text, 0).collect(),
    };
    let mut parser = Parser {
        scanner: Scanner { letters, at: 0 },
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
        let placed = statement.map(|statement| (statement, parser.scanner.since(first)));
        parser.rules.statements.extend(placed);
    }
    parser.rules
}

impl Parser<'_> {
    /// Returns the character behind the blanks.
    fn skip_blanks(&mut self, with_comments: bool) -> Option<char> {
        loop {
            self.scanner.skip_spaces();
            let first = self.scanner.at;
            if with_comments && self.scanner.peek() == Some('#') {
                self.scanner.take_until('\n');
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
        self.scanner.take_until(';');
        self.scanner.eat(";");
    }

    fn step(&mut self, first: usize) -> Scanned<Statement> {
        let scanner = &mut self.scanner;
        let forth = scanner.id()?;
        let back = scanner.eat("(").then(|| scanner.id()).transpose()?;
        let is_closed = back.is_none() || scanner.eat(")");
        scanner.skip_spaces();
        if is_closed && (forth.is_some() || back.is_some()) && scanner.eat(";") {
            return Ok(Statement::Step { forth, back });
        }

        while is_space(scanner.letters[scanner.at - 1].character) {
            scanner.at -= 1;
        }
        let message = "expected a filter, the name of a transform or both, and then `;`";
        let help = "as in `:: [a-z] Upper;` or `:: NFD (NFC);`";
        scanner.error(first, message, Some(help))
    }

    fn pragma(&mut self, first: usize) -> Scanned<Option<Statement>> {
        let text = self.scanner.take_until(';').to_lowercase();
        let number = |text: &str| match text.strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        };
        match Vec::from_iter(text.split_whitespace())[..] {
            ["variable", "range", low, high] if let Some(range) = number(low).zip(number(high)) => {
                Ok(Some(Statement::VariableRange(range.into())))
            }
            ["maximum", "backup", count] if number(count).is_some() => Ok(None),
            ["nfd" | "nfc", "rules"] => Ok(None),
            _ => {
                let message = "ICU takes a statement that starts with `use` for a pragma, and has no such one";
                self.scanner.error(first, message, Some("write `'use'`"))
            }
        }
    }

    fn arrow(&mut self) -> Option<Arrow> {
        let arrow = match self.scanner.peek()? {
            '<' if self.scanner.eat("<>") => return Some([true; 2]),
            '↔' => [true; 2],
            '>' | '→' => [true, false],
            '<' | '←' => [false, true],
            '=' => EQUALS,
            _ => return None,
        };
        self.scanner.next().map(|_| arrow)
    }

    /// Reads a rule or a definition.
    fn rule(&mut self, first: usize) -> Scanned<Statement> {
        let Some((arrow, count)) = self.read_tokens()? else {
            let message = "expected `→`, `←`, `↔` or `=` in this statement";
            return self.scanner.error(first, message, None);
        };
        if arrow == EQUALS && !matches!(self.tokens[..count], [(Token::Variable(_), _)]) {
            let message = "only a variable can stand before `=`";
            let help = "for the character itself, write `'='`";
            return self.scanner.error(first, message, Some(help));
        }

        let right = self.tokens.split_off(count);
        let mut left = std::mem::take(&mut self.tokens);
        Ok(match left.pop_if(|_| arrow == EQUALS) {
            Some((Token::Variable(name), range)) => Statement::Definition((name, range), right),
            _ => Statement::Rule(arrow, [left, right]),
        })
    }

    /// Reads up to the `;`. Returns the arrow, with the number of tokens before it.
    fn read_tokens(&mut self) -> Scanned<Option<(Arrow, usize)>> {
        let mut arrow = None;
        // Where the `;` is missing if an error follows, with the number of tokens up to there: at
        // the first line break or `#` behind the arrow.
        let mut likely_end = None;
        let error = loop {
            let end = self.scanner.at;
            let Some(next) = self.skip_blanks(self.is_xml) else {
                self.scanner.at = end;
                return Ok(arrow);
            };
            if self.scanner.eat(";") {
                return Ok(arrow);
            }

            let start = self.scanner.at;
            let mut blanks = self.scanner.letters[end..start].iter();
            if arrow.is_some() && (next == '#' || blanks.any(|own| is_line_end(own.character))) {
                likely_end.get_or_insert((end, self.tokens.len()));
            }
            match self.arrow() {
                Some(_) if arrow.is_some() => {
                    let help = Some("for the character itself, put it in quotes");
                    break error(self.scanner.since(start), "a rule has only one arrow", help);
                }
                Some(found) => arrow = Some((found, self.tokens.len())),
                None => match self.token() {
                    Ok(token) => self.tokens.push((token, self.scanner.since(start))),
                    Err(error) => break error,
                },
            }
        };

        let Some((end, count)) = likely_end else {
            self.recover();
            return Err(error);
        };
        self.scanner.at = end;
        self.tokens.truncate(count);
        let last = self.scanner.since(end - 1);
        self.rules.comments.retain(|own| own.start < last.end);
        self.scanner
            .error(end - 1, "expected `;` behind this", None)
    }

    fn token(&mut self) -> Scanned<Token> {
        let scanner = &mut self.scanner;
        let first = scanner.at;
        if scanner.is_at_set() {
            return scanner.set().map(Token::Set);
        }
        Ok(match scanner.next().unwrap_or(';') {
            '\\' => Token::Char(scanner.escape()?),
            '\'' if scanner.eat("'") => Token::Char('\''),
            '\'' => Token::Quoted(scanner.quoted()?),
            '$' if matches!(scanner.peek(), Some('1'..='9')) => {
                let digits = scanner.take_while(|next| next.is_ascii_digit());
                Token::Reference(digits.parse().unwrap_or(usize::MAX))
            }
            '$' => scanner.name().map_or(Token::Sign('$'), Token::Variable),
            '&' | '∆' => match scanner.id()? {
                Some(id) if id.name.is_some() && scanner.eat("(") => Token::Call(id),
                _ => {
                    let help = Some("for the character itself, write `'&'`");
                    return scanner.error(first, "a function is written as in `&Upper($1)`", help);
                }
            },
            sign if "^(){}|@.*+?".contains(sign) => Token::Sign(sign),
            '#' => {
                let help = Some("for the character itself, write `'#'`");
                return scanner.error(first, "a comment can't stand inside a rule", help);
            }
            '-' if scanner.is_at(">") => {
                return scanner.error(first, "ICU's arrow has no `-`", Some("write `>` or `→`"));
            }
            sign if sign.is_ascii_punctuation() => {
                let help = format!("write `'{sign}'` or `\\{sign}`");
                return scanner.error(first, &format!("`{sign}` must be quoted"), Some(&help));
            }
            character => Token::Char(character),
        })
    }
}
