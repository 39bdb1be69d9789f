//! Regular expressions, by recursive descent.

use std::ops::Range;

use rulelint_fst::with_stack;

use super::tokens::{Token, Tokens, error};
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

/// The expression that `tokens` of `text` make. After an error it is [`Kind::Broken`].
pub(super) fn parse(text: &str, tokens: Tokens, remarks: &mut Remarks) -> Expression {
    let range = match (tokens.all.first(), tokens.all.last()) {
        (Some((_, first)), Some((_, last))) => first.start..last.end,
        _ => tokens.range,
    };
    let unsupported = tokens.all.iter().find_map(|(token, _)| match token {
        Token::Unsupported(what) => Some(*what),
        _ => None,
    });

    let mut parser = Parser {
        text,
        tokens: &tokens.all,
        at: 0,
        depth: 0,
        remarks,
    };
    let fault = match tokens.error {
        None if tokens.all.is_empty() => Some(error(range.clone(), "expected an expression", None)),
        None if unsupported.is_none() => match parser.whole() {
            Ok(expression) => return expression,
            Err(fault) => Some(fault),
        },
        fault => fault,
    };
    remarks.errors.extend(fault);

    let names = names_in(&tokens.all);
    Expression::new(range, Kind::Broken(unsupported, names))
}

fn names_in(tokens: &[(Token, Range<usize>)]) -> Vec<Name> {
    let name = |(token, range): &(Token, Range<usize>)| match token {
        Token::Atom(Kind::Word { text, .. }) => Some(Name::new(text, range.clone())),
        Token::Function(text) => Some(Name::new(text, range.start..range.end - 1)),
        _ => None,
    };
    tokens.iter().filter_map(name).collect()
}

impl Parser<'_> {
    fn peek(&self) -> Option<&Token> {
        self.tokens.get(self.at).map(|(token, _)| token)
    }

    fn is_at(&self, sign: &str) -> bool {
        matches!(self.peek(), Some(Token::Sign(next)) if *next == sign)
    }

    fn eat(&mut self, sign: &str) -> bool {
        let is_there = self.is_at(sign);
        self.at += usize::from(is_there);
        is_there
    }

    /// The range of the next token, or of the last.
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
        let Some(token) = self.peek() else {
            let message = format!("expected {what} behind `{found}`");
            return Err(error(self.here(), &message, None));
        };
        let escapes = format!("for the symbol, write `%{found}` or `\"{found}\"`");
        let help = match token {
            Token::Arrow(_) => Some("rules are joined by `.o.`, `,` or `,,`"),
            _ => (found.chars().count() == 1).then_some(&*escapes),
        };
        let message = format!("expected {what}, and found `{found}`");
        Err(error(self.here(), &message, help))
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        match self.eat(sign) {
            true => Ok(()),
            false => self.expected(&format!("`{sign}`")),
        }
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            let message = format!("this is nested more than {DEEPEST} deep");
            return Err(error(self.here(), &message, None));
        }
        Ok(())
    }

    fn whole(&mut self) -> Parsed {
        let expression = self.chain(0)?;
        match self.peek() {
            Some(_) => self.expected("an operator or the end"),
            None => Ok(expression),
        }
    }

    fn starts_term(&self) -> bool {
        use Token::{Atom, Function, Sign};
        let starts =
            |next: &Token| matches!(next, Atom(_) | Function(_) | Sign("[" | "(" | "\\" | "`"));
        self.peek().is_some_and(starts)
    }

    fn starts_operand(&self) -> bool {
        self.starts_term() || matches!(self.peek(), Some(Token::Prefix(_)))
    }

    /// Operands with the operators of one of the [`LEVELS`] between them.
    fn chain(&mut self, level: usize) -> Parsed {
        let operand = |parser: &mut Self| match level {
            0 => parser.rules(),
            _ if level + 1 == LEVELS.len() => with_stack(|| parser.prefixed()),
            _ => parser.chain(level + 1),
        };
        let has_no_sign = LEVELS[level] == [Binary::Concatenate];
        let start = self.here().start;
        let first = operand(self)?;

        let mut rest = Vec::new();
        loop {
            let operator = match self.peek() {
                Some(&Token::Infix(operator)) if LEVELS[level].contains(&operator) => operator,
                _ if has_no_sign && self.starts_operand() => Binary::Concatenate,
                _ if rest.is_empty() => return Ok(first),
                _ => return Ok(self.made(start, Kind::Chain(first.into(), rest))),
            };
            self.at += usize::from(!has_no_sign);
            rest.push((operator, operand(self)?));
        }
    }

    /// A part of a rule, if one stands here.
    fn optional(&mut self) -> Parsed<Option<Expression>> {
        self.starts_operand().then(|| self.chain(1)).transpose()
    }

    /// Parallel rules, a restriction, or else just what might have started them.
    fn rules(&mut self) -> Parsed {
        let start = self.here().start;
        let first = match (!self.is_at("[.")).then(|| self.chain(1)).transpose()? {
            Some(centre) if self.eat("=>") => {
                let mut contexts = Vec::new();
                while contexts.is_empty() || self.eat(",") {
                    let left = self.optional()?;
                    contexts.push(self.context(left)?);
                }
                return Ok(self.made(start, Kind::Restrict(centre.into(), contexts)));
            }
            Some(only) if !self.is_at_arrow() && !self.is_at(",,") => return Ok(only),
            focus => focus,
        };

        // foma takes any nets between `,,`. It keeps the rules, or else the first net.
        let mut groups: Vec<Group> = Vec::new();
        let mut nets = Vec::new();
        let (mut own_start, mut first) = (start, first);
        loop {
            // Contexts without a rule go to the rules before them.
            let open = groups.pop_if(|last| self.is_at("_") && !last.contexts.is_empty());
            if open.is_none() && !self.is_at_arrow() && first.is_some() {
                nets.extend(first);
            } else {
                let empty = Group {
                    range: own_start..own_start,
                    ..Group::default()
                };
                groups.push(self.group(open.unwrap_or(empty), first)?);
            }
            if !self.eat(",,") {
                break;
            }
            own_start = self.here().start;
            first = self.optional()?;
        }

        let kept = match groups.is_empty() {
            true => nets.remove(0),
            false => self.made(start, Kind::Rules(groups)),
        };
        Ok(self.dropping(start, kept, &nets))
    }

    fn is_at_arrow(&self) -> bool {
        matches!(self.peek(), Some(Token::Arrow(_)))
    }

    /// Warns of the operands of `,,` that foma drops.
    fn dropping(&mut self, start: usize, kept: Expression, dropped: &[Expression]) -> Expression {
        if dropped.is_empty() {
            return kept;
        }
        let mut names = Vec::new();
        for Expression { outer, .. } in dropped {
            let message = "foma drops this, because `,,` joins only rules that are written out";
            let help =
                "write the rules without brackets or names around `,,`, or join them with `.o.`";
            self.remarks.ignore(outer.clone(), message, Some(help));

            let before = |end: usize| self.tokens.partition_point(|(_, own)| own.start < end);
            names.extend(names_in(
                &self.tokens[before(outer.start)..before(outer.end)],
            ));
        }
        self.made(start, Kind::Dropping(kept.into(), names))
    }

    fn context(&mut self, left: Option<Expression>) -> Parsed<Context> {
        self.expect("_")?;
        Ok([left, self.optional()?])
    }

    /// Adds rules and contexts to `group`. The first of them starts with `operand`, which has been read.
    fn group(&mut self, mut group: Group, mut operand: Option<Expression>) -> Parsed<Group> {
        let mut start = group.range.start;
        loop {
            if self.is_at("_") && !group.contexts.is_empty() {
                group.contexts.push(self.context(operand)?);
            } else {
                let rule = self.rule(start, operand)?;
                if !group.contexts.is_empty() {
                    let message = "foma gives this rule the contexts before it, and gives its contexts to the rules before it";
                    let help = "part rules that have contexts of their own with `,,`";
                    self.remarks.ignore(rule.range.clone(), message, Some(help));
                }
                group.rules.push(rule);
                if let Some(&Token::Direction(lower)) = self.peek() {
                    self.at += 1;
                    if group.contexts.is_empty() {
                        group.lower = lower;
                    }
                    let left = self.optional()?;
                    group.contexts.push(self.context(left)?);
                }
            }

            if !self.eat(",") {
                group.range = self.since(group.range.start);
                return Ok(group);
            }
            start = self.here().start;
            operand = self.optional()?;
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

    /// A term with its prefix and postfix operators.
    fn prefixed(&mut self) -> Parsed {
        let start = self.here().start;
        let depth = self.depth;
        self.deeper()?;
        let mut expression = if let Some(&Token::Prefix(operator)) = self.peek() {
            self.at += 1;
            let operand = with_stack(|| self.prefixed())?;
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
        let Some(token) = self.peek().filter(|_| self.starts_term()).cloned() else {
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
                Kind::Call(Name::new(text, start..end - 1), arguments)
            }
            Token::Sign("\\") => {
                self.deeper()?;
                Kind::Unary(Unary::OtherSymbol, with_stack(|| self.term())?.into())
            }
            Token::Sign("`") => {
                self.expect("[")?;
                let net = self.chain(0)?;
                let symbols = [self.substituted()?, self.substituted()?];
                self.expect("]")?;
                Kind::Substitute(net.into(), symbols)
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
