//! Regular expressions, by recursive descent.

use std::ops::Range;

use super::tokens::{self, Token, error};
use super::tree::*;
use crate::SyntaxError;

const DEEPEST: usize = 400;

/// From the loosest. Rules bind between the first level and the second, and concatenation has no sign.
const LEVELS: [&[Binary]; 5] = {
    use Binary::*;
    [
        &[Compose, Lenient, Cross],
        &[Shuffle, Precedes, Follows],
        &[
            Union,
            Intersect,
            Minus,
            PreferUpper,
            PreferLower,
            Equivalent,
        ],
        &[Concatenate],
        &[
            Ignore,
            IgnoreInside,
            RightQuotient,
            LeftQuotient,
            InterleaveQuotient,
        ],
    ]
};

type Parsed<T = Expression> = Result<T, SyntaxError>;

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [(Token, Range<usize>)],
    at: usize,
    depth: usize,
    remarks: &'a mut Remarks,
}

/// The expression from `at` to `closer`, and the place behind it.
pub(super) fn parse(
    text: &str,
    at: usize,
    closer: char,
    starts_anew: fn(&str) -> bool,
    remarks: &mut Remarks,
) -> (Expression, usize) {
    let tokens::Tokens {
        all,
        end,
        error: fault,
    } = tokens::read(text, at, closer, starts_anew, remarks);
    let range = all
        .first()
        .zip(all.last())
        .map_or(at..end, |(first, last)| first.1.start..last.1.end);
    let unsupported = all.iter().find_map(|it| {
        if let Token::Unsupported(what) = it.0 {
            Some(what)
        } else {
            None
        }
    });
    if unsupported.is_none() || fault.is_some() {
        let mut parser = Parser {
            text,
            tokens: &all,
            at: 0,
            depth: 0,
            remarks,
        };
        let parsed = match fault {
            Some(fault) => Err(fault),
            None if all.is_empty() => Err(error(range.clone(), "expected an expression", None)),
            None => parser.whole(),
        };
        match parsed {
            Ok(expression) => return (expression, end),
            Err(error) => remarks.errors.push(error),
        }
    }
    let names = all.into_iter().filter_map(|(token, range)| match token {
        Token::Atom(Kind::Word { text, .. }) => Some(Name { text, range }),
        Token::Function(text) => Some(Name {
            text,
            range: range.start..range.end - 1,
        }),
        _ => None,
    });
    (
        Expression::new(range, Kind::Broken(unsupported, names.collect())),
        end,
    )
}

impl Parser<'_> {
    fn peek(&self) -> Option<&Token> {
        self.tokens.get(self.at).map(|it| &it.0)
    }

    fn is_at(&self, sign: &str) -> bool {
        matches!(self.peek(), Some(Token::Sign(it)) if *it == sign)
    }

    fn eat(&mut self, sign: &str) -> bool {
        let is_there = self.is_at(sign);
        self.at += usize::from(is_there);
        is_there
    }

    /// That of the next token, or of the last.
    fn here(&self) -> Range<usize> {
        self.tokens[self.at.min(self.tokens.len() - 1)].1.clone()
    }

    fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.at - 1].1.end
    }

    fn made(&self, start: usize, kind: Kind) -> Expression {
        Expression::new(self.since(start), kind)
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        let found = &self.text[self.here()];
        Err(match self.peek() {
            None => error(
                self.here(),
                format!("expected {what} behind `{found}`"),
                None,
            ),
            Some(token) => {
                let help = match token {
                    Token::Arrow(_) => Some("rules are joined by `.o.`, `,` or `,,`".into()),
                    _ if found.chars().count() == 1 => {
                        Some(format!("for the symbol, write `%{found}` or `\"{found}\"`"))
                    }
                    _ => None,
                };
                error(
                    self.here(),
                    format!("expected {what}, and found `{found}`"),
                    help.as_deref(),
                )
            }
        })
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) {
            Ok(())
        } else {
            self.expected(&format!("`{sign}`"))
        }
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            Err(error(
                self.here(),
                format!("this is nested more than {DEEPEST} deep"),
                None,
            ))
        } else {
            Ok(())
        }
    }

    fn whole(&mut self) -> Parsed {
        let expression = self.chain(0)?;
        if self.peek().is_some() {
            self.expected("an operator or the end")
        } else {
            Ok(expression)
        }
    }

    fn starts_operand(&self) -> bool {
        matches!(
            self.peek(),
            Some(
                Token::Atom(_)
                    | Token::Function(_)
                    | Token::Prefix(_)
                    | Token::Sign("[" | "(" | "\\" | "`")
            )
        )
    }

    fn chain(&mut self, level: usize) -> Parsed {
        let operand = |parser: &mut Self| match level {
            0 => parser.rules(),
            _ if level + 1 == LEVELS.len() => parser.prefixed(),
            _ => parser.chain(level + 1),
        };
        let (start, first, mut rest) = (self.here().start, operand(self)?, Vec::new());
        loop {
            let operator = match self.peek() {
                Some(&Token::Infix(operator)) if LEVELS[level].contains(&operator) => operator,
                _ if LEVELS[level] == [Binary::Concatenate] && self.starts_operand() => {
                    Binary::Concatenate
                }
                _ => break,
            };
            self.at += usize::from(operator != Binary::Concatenate);
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.made(start, Kind::Chain(first.into(), rest))
        })
    }

    fn optional(&mut self) -> Parsed<Option<Expression>> {
        self.starts_operand().then(|| self.chain(1)).transpose()
    }

    fn rules(&mut self) -> Parsed {
        let (start, first) = (
            self.here().start,
            if self.is_at("[.") {
                None
            } else {
                Some(self.chain(1)?)
            },
        );
        let mut first = match first {
            Some(first) if self.eat("=>") => {
                let mut contexts = Vec::new();
                while contexts.is_empty() || self.eat(",") {
                    let left = self.optional()?;
                    contexts.push(self.context(left)?);
                }
                return Ok(self.made(start, Kind::Restrict(first.into(), contexts)));
            }
            Some(first) if !matches!(self.peek(), Some(Token::Arrow(_))) => return Ok(first),
            first => first,
        };
        let mut groups = vec![self.group(
            Group {
                range: start..start,
                ..Group::default()
            },
            first.take(),
        )?];
        while self.eat(",,") {
            let (start, first) = (self.here().start, self.optional()?);
            // Contexts without a rule go to the rules before them.
            let open = groups.pop_if(|it| self.is_at("_") && !it.contexts.is_empty());
            groups.push(self.group(
                open.unwrap_or(Group {
                    range: start..start,
                    ..Group::default()
                }),
                first,
            )?);
        }
        Ok(self.made(start, Kind::Rules(groups)))
    }

    fn context(&mut self, left: Option<Expression>) -> Parsed<Context> {
        self.expect("_")?;
        Ok([left, self.optional()?])
    }

    fn group(&mut self, mut group: Group, mut operand: Option<Expression>) -> Parsed<Group> {
        let (start, mut item_start) = (group.range.start, group.range.start);
        loop {
            if self.is_at("_") && !group.contexts.is_empty() {
                group.contexts.push(self.context(operand)?);
            } else {
                let rule = self.rule(item_start, operand)?;
                if !group.contexts.is_empty() {
                    let message = "foma gives this rule the contexts before it, and gives its contexts to the rules before it";
                    self.remarks.ignored.push(error(
                        rule.range.clone(),
                        message,
                        Some("part rules that have contexts of their own with `,,`"),
                    ));
                }
                group.rules.push(rule);
                if let Some(&Token::Direction(lower)) = self.peek() {
                    self.at += 1;
                    group.lower = if group.contexts.is_empty() {
                        lower
                    } else {
                        group.lower
                    };
                    let left = self.optional()?;
                    group.contexts.push(self.context(left)?);
                }
            }
            if !self.eat(",") {
                return Ok(Group {
                    range: self.since(start),
                    ..group
                });
            }
            (item_start, operand) = (self.here().start, self.optional()?);
        }
    }

    fn rule(&mut self, start: usize, focus: Option<Expression>) -> Parsed<Rule> {
        let once = focus.is_none();
        let focus = match focus {
            Some(focus) => focus,
            None if self.eat("[.") => {
                let inner = self.optional()?;
                self.expect(".]")?;
                inner.unwrap_or(self.made(start, Kind::EmptyString))
            }
            None => return self.expected("a rule"),
        };
        let Some(&Token::Arrow(arrow)) = self.peek() else {
            return self.expected("an arrow such as `->`, or a context with `_`");
        };
        self.at += 1;
        let before = self.optional()?;
        let replacement = if self.eat("...") {
            Replacement::Markup([before, self.optional()?])
        } else {
            before.map_or(Replacement::None, Replacement::Plain)
        };
        Ok(Rule {
            range: self.since(start),
            focus,
            once,
            arrow,
            replacement,
        })
    }

    fn prefixed(&mut self) -> Parsed {
        let (start, depth) = (self.here().start, self.depth);
        self.deeper()?;
        let mut expression = if let Some(&Token::Prefix(operator)) = self.peek() {
            self.at += 1;
            let operand = self.prefixed()?;
            self.made(start, Kind::Unary(operator, operand.into()))
        } else {
            self.term()?
        };
        loop {
            let kind = if let Some(&Token::Postfix(operator)) = self.peek() {
                self.at += 1;
                Kind::Unary(operator, expression.into())
            } else if self.eat(":") {
                Kind::Chain(expression.into(), vec![(Binary::Cross, self.term()?)])
            } else {
                self.depth = depth;
                return Ok(expression);
            };
            self.deeper()?;
            expression = self.made(start, kind);
        }
    }

    fn term(&mut self) -> Parsed {
        let Range { start, end } = self.here();
        let Some(token) = self
            .peek()
            .filter(|it| self.starts_operand() && !matches!(it, Token::Prefix(_)))
            .cloned()
        else {
            return self.expected("a symbol, a name or `[`");
        };
        self.at += 1;
        let kind = match token {
            Token::Atom(kind) => kind,
            Token::Function(text) => {
                let mut arguments = vec![self.chain(0)?];
                while self.eat(",") {
                    arguments.push(self.chain(0)?);
                }
                self.expect(")")?;
                Kind::Call(
                    Name {
                        text,
                        range: start..end - 1,
                    },
                    arguments,
                )
            }
            Token::Sign("\\") => {
                self.deeper()?;
                Kind::Unary(Unary::OtherSymbol, self.term()?.into())
            }
            Token::Sign("`") => {
                self.expect("[")?;
                let kind = Kind::Substitute(
                    self.chain(0)?.into(),
                    [self.substituted()?, self.substituted()?],
                );
                self.expect("]")?;
                kind
            }
            Token::Sign("(") => {
                let inner = self.chain(0)?;
                self.expect(")")?;
                Kind::Unary(Unary::Repeat(0, Some(1)), inner.into())
            }
            _ => {
                let mut inner = self.chain(0)?;
                self.expect("]")?;
                inner.outer = self.since(start);
                return Ok(inner);
            }
        };
        Ok(self.made(start, kind))
    }

    fn substituted(&mut self) -> Parsed<String> {
        self.expect(",")?;
        let symbol = match self.peek() {
            Some(Token::Atom(Kind::Word { text, .. } | Kind::Quoted(text))) => text.clone(),
            Some(Token::Atom(Kind::EmptyString)) => String::new(),
            _ => return self.expected("a symbol"),
        };
        self.at += 1;
        Ok(symbol)
    }
}
