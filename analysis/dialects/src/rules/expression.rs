//! From expressions to terms.

use rulelint_fst::{Semiring, with_stack};
use rulelint_rules::{Normalization, Symbol, SymbolSet};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxElement, SyntaxNode, SyntaxToken, parts};

use super::term::{Members, Shape, Term};
use super::{Broken, Lowered, Lowering, is_broken};
use crate::cascade::semiring::{self, AnySemiring};
use crate::properties::unicode_class;
use crate::reading::LARGEST_PATTERN;
use rulelint_base::{Code, Diagnostic, Span, wording};

const DEEPEST_TERM: usize = 1000;

/// The expressions that stand directly in `node`.
pub(super) fn operands(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    parts(node).filter(|part| {
        !matches!(
            part.kind(),
            Punctuation | Keyword | Name | Attribute | Quantifier
        )
    })
}

impl Lowering<'_> {
    /// The one expression in `node`.
    pub(super) fn body(&mut self, node: &SyntaxNode) -> Lowered<Term> {
        let expression = operands(node)
            .next()
            .filter(|_| !is_broken(node))
            .ok_or(Broken::Reported)?;
        self.term(&expression)
    }

    pub(super) fn set_body(&mut self, node: &SyntaxNode, what: &str) -> Lowered<Term> {
        let term = self.body(node)?;
        if term.symbols().is_none() {
            let span = operands(node)
                .next()
                .map_or(node.text_range(), |it| it.text_range());
            return Err(self
                .error(
                    span,
                    format!("{what} must be a set of single symbols, such as `[a e i]`"),
                )
                .into());
        }
        Ok(term)
    }

    pub(super) fn term(&mut self, element: &SyntaxElement) -> Lowered<Term> {
        let items = with_stack(|| self.items(element))?;
        within_limits(Term::sequence(items, self.span(element.text_range())))
    }

    /// A run of letters is several items, because `*` takes only the last and `!` only the first.
    fn items(&mut self, element: &SyntaxElement) -> Lowered<Vec<Term>> {
        let span = self.span(element.text_range());
        let node = match element {
            SyntaxElement::Token(token)
                if self.vocabulary().is_some() && matches!(token.kind(), Letters | Quoted) =>
            {
                let text = if token.kind() == Quoted {
                    self.unquote(token)?
                } else {
                    token.text().into()
                };
                return Ok(vec![self.word(&text, span)?]);
            }
            SyntaxElement::Token(token) if token.kind() == Letters => {
                return Ok(self.symbols(token.text(), &span));
            }
            SyntaxElement::Token(token) => return Ok(vec![self.atom(token, span)?]),
            SyntaxElement::Node(node) => node,
        };
        let first = || operands(node).next().ok_or(Broken::Reported);
        Ok(match node.kind() {
            Set if self.vocabulary().is_some() => return Err(of_symbols(span)),
            Token => vec![self.token_tests(node, span)?],
            Set => vec![Term::leaf(Shape::Set(self.set(node)?), span)],
            Group => vec![self.body(node)?],
            Operation => vec![self.operation(node, &span)?],
            Not => {
                let mut items = with_stack(|| self.items(&first()?))?;
                items[0] = self.complement(items[0].clone(), span);
                items
            }
            Repeat => {
                let mut items = with_stack(|| self.items(&first()?))?;
                for quantifier in rulelint_syntax::tokens(node, Quantifier) {
                    let repeated = Term::new(
                        self.quantifier(&quantifier)?,
                        Vec::from_iter(items.pop()),
                        span.clone(),
                    );
                    items.push(within_limits(repeated)?);
                }
                items
            }
            kind => {
                let parts = operands(node)
                    .map(|operand| self.term(&operand))
                    .collect::<Lowered<_>>()?;
                vec![if kind == Choice {
                    Term::new(Shape::Choice, parts, span)
                } else {
                    Term::sequence(parts, span)
                }]
            }
        })
    }

    fn complement(&self, term: Term, span: Span) -> Term {
        if self.vocabulary().is_none() {
            return Term::new(Shape::Complement, vec![term], span);
        }
        let edge = term
            .all()
            .any(Term::has_edge)
            .then(|| Term::leaf(Shape::Edge, span.clone()));
        let any = Term::new(
            Shape::Choice,
            [self.any_token(span.clone())]
                .into_iter()
                .chain(edge)
                .collect(),
            span.clone(),
        );
        Term::new(
            Shape::Difference,
            vec![
                Term::new(Shape::Repeat(0, None), vec![any], span.clone()),
                term,
            ],
            span,
        )
    }

    fn operation(&mut self, node: &SyntaxNode, span: &Span) -> Lowered<Term> {
        let mut operands = operands(node);
        let mut left = self.term(&operands.next().ok_or(Broken::Reported)?)?;
        for (sign, operand) in rulelint_syntax::tokens(node, Punctuation).zip(operands) {
            let (right, inside) = (self.term(&operand)?, sign.text() == "&");
            left = within_limits(match (left.members(), right.members()) {
                (Some(left), Some(right)) => {
                    Term::leaf(Shape::Set(left.filter(right, inside)), span.clone())
                }
                _ => Term::new(
                    if inside {
                        Shape::Intersection
                    } else {
                        Shape::Difference
                    },
                    vec![left, right],
                    span.clone(),
                ),
            })?;
        }
        Ok(left)
    }

    /// Each symbol points at itself where normalisation has left the text as it is written.
    pub(super) fn symbols(&self, text: &str, span: &Span) -> Vec<Term> {
        if self.in_steps {
            let step = self
                .labels
                .iter()
                .position(|label| label == text)
                .map(Symbol::of_step);
            return Vec::from_iter(step.map(|step| Term::leaf(Shape::Symbol(step), span.clone())));
        }
        let spelling = &self.cascade.spelling;
        let word = spelling.cut(text);
        let is_verbatim = span.range().len() == text.len() && spelling.text(&word) == text;
        let mut start = span.start;
        let symbol = |symbol| {
            let own = start..start + spelling.text(&[symbol]).len();
            start = own.end;
            Term::leaf(
                Shape::Symbol(symbol),
                if is_verbatim {
                    self.span(own)
                } else {
                    span.clone()
                },
            )
        };
        word.into_iter().map(symbol).collect()
    }

    pub(super) fn atom(&mut self, token: &SyntaxToken, span: Span) -> Lowered<Term> {
        let set = |symbols: SymbolSet| {
            Shape::Set(Members {
                symbols,
                ..Members::default()
            })
        };
        let shape = match token.kind() {
            Quoted => {
                return Ok(Term::sequence(
                    self.symbols(&self.unquote(token)?, &span),
                    span,
                ));
            }
            Reference => return self.lookup(token.text(), span),
            Edge => Shape::Edge,
            Any if self.vocabulary().is_some() => return Ok(self.any_token(span)),
            Property if self.vocabulary().is_some() => return Err(of_symbols(span)),
            Any => set(SymbolSet::any()),
            Property => {
                let class = unicode_class(&token.text().replacen("\\P", "\\p", 1));
                let unknown = || {
                    self.error(
                        token.text_range(),
                        format!("{} is no Unicode property", wording::code(token.text())),
                    )
                };
                let class = class.ok_or_else(|| {
                    unknown().help("examples are `\\p{L}`, `\\p{Mn}` and `\\p{Cyrillic}`")
                })?;
                set(if token.text().starts_with("\\P") {
                    class.complement()
                } else {
                    class
                })
            }
            Weight => {
                let ((text, weight), semiring) = (self.weight(token)?, &self.cascade.weights);
                // A weight of zero makes its output impossible, and one changes nothing.
                match weight {
                    _ if *semiring == AnySemiring::Unavailable || semiring.fault().is_some() => {
                        Shape::Weight(text.into())
                    }
                    _ if weight == semiring.zero() => {
                        return Ok(Term::leaf(Shape::Weight(ZERO.into()), span));
                    }
                    _ if weight == semiring.one() => Shape::Weight(ONE.into()),
                    _ if semiring.builtin().is_none() => Shape::Weight(text.into()),
                    _ => Shape::Weight(
                        text.parse::<f64>()
                            .ok()
                            .filter(|it| it.is_normal())
                            .map_or(text, |it| it.to_string())
                            .into(),
                    ),
                }
            }
            _ => Shape::Sequence,
        };
        Ok(Term::leaf(shape, span))
    }

    /// The text between `<` and `>`, and its value.
    pub(super) fn weight(&mut self, token: &SyntaxToken) -> Lowered<(String, semiring::Weight)> {
        let (text, semiring) = (
            token.text()[1..token.text().len() - 1].trim(),
            &self.cascade.weights,
        );
        // If the plugin has failed, that is no fault of the weight.
        let weight = semiring
            .parse(text)
            .or_else(|| semiring.fault().map(|_| semiring.one()))
            .ok_or_else(|| {
                let Some(semiring) = semiring.builtin().map(|it| it.name()) else {
                    let message = format!(
                        "{} is no weight of this semiring: the plugin's `parse` refuses it",
                        wording::code(text)
                    );
                    return self.error(token.text_range(), message);
                };
                let expected = match semiring {
                    "boolean" => "`<1>` or `<0>`",
                    "probability" => "a number from zero up, such as `<0.5>`",
                    _ => "a number, such as `<0.5>`",
                };
                let message = format!(
                    "{} is no weight of the {semiring} semiring",
                    wording::code(text)
                );
                self.error(token.text_range(), message)
                    .help(format!("write {expected}"))
            })?;
        self.weights.insert(text.to_owned());
        Ok((text.to_owned(), weight))
    }

    /// The definition of `$name` or `+feature`.
    pub(super) fn lookup(&mut self, name: &str, span: Span) -> Lowered<Term> {
        let name = &*Normalization::Nfc.apply(name);
        if let Some(binding) = self.bindings.get_mut(name) {
            binding.used = true;
            return binding.term.clone().ok_or(Broken::Reported);
        }
        let (sign, bare) = name.split_at(1);
        if let Some(number) = bare.parse().ok().filter(|_| sign == "$") {
            return Ok(Term::leaf(Shape::Group(number), span));
        }
        if self.import_failed {
            return Err(Broken::Reported);
        }
        let show = |bare: &str| {
            if sign == "$" {
                format!("`${bare}`")
            } else {
                format!("the feature `{bare}`")
            }
        };
        if let Some(later) = self.all_names.get(name) {
            let error = Diagnostic::new(
                Code::UndefinedName,
                span,
                format!("{} is used before it is defined", show(bare)),
            );
            return Err(error.related(later, "it is defined here").into());
        }
        let nearest = wording::nearest(
            bare,
            self.bindings
                .keys()
                .filter_map(|known| known.strip_prefix(sign)),
        )
        .map(String::from);
        // The name that was meant should not also be reported as unused.
        if let Some(binding) = nearest
            .as_ref()
            .and_then(|it| self.bindings.get_mut(&format!("{sign}{it}")))
        {
            binding.used = true;
        }
        let keyword = if sign == "$" { "let" } else { "feature" };
        let written = Span {
            start: span.start + 1,
            ..span.clone()
        };
        let help = nearest
            .as_ref()
            .map_or(format!("define it with `{keyword} {bare} = […];`"), |it| {
                format!("did you mean {}?", show(it))
            });
        Err(Diagnostic::new(
            Code::UndefinedName,
            span,
            format!("{} is not defined", show(bare)),
        )
        .help(help)
        .corrected(written, nearest)
        .into())
    }

    fn quantifier(&self, token: &SyntaxToken) -> Lowered<Shape> {
        let count = |text: &str| text.trim().parse::<u32>().ok();
        let bounds = match token.text().trim_matches(['{', '}']) {
            "*" => Some((0, None)),
            "+" => Some((1, None)),
            "?" => Some((0, Some(1))),
            counts => match counts
                .split_once(',')
                .map(|(min, max)| (min.trim(), max.trim()))
            {
                None => count(counts).map(|count| (count, Some(count))),
                Some((min, "")) => count(min).map(|min| (min, None)),
                Some(("", max)) => count(max).map(|max| (0, Some(max))),
                Some((min, max)) => count(min)
                    .zip(count(max))
                    .filter(|(min, max)| min <= max)
                    .map(|(min, max)| (min, Some(max))),
            },
        };
        let error = || {
            self.error(
                token.text_range(),
                "expected a count such as `{2}` or `{1,3}`, the smaller number first",
            )
        };
        let (min, max) = bounds.ok_or_else(error)?;
        Ok(Shape::Repeat(min, max))
    }

    pub(super) fn unquote(&self, token: &SyntaxToken) -> Lowered<String> {
        rulelint_syntax::rules::unquote(token.text()).ok_or_else(|| {
            let error = self.error(
                token.text_range(),
                "this string has an escape that can't be read",
            );
            error
                .help(r#"the escapes are `\"`, `\\` and `\u{301}` with a character's number"#)
                .into()
        })
    }
}

/// Stand for the semiring's own two weights, which never reach the IR. No written weight holds a `>`.
pub(super) const ZERO: &str = "<zero>";
pub(super) const ONE: &str = "<one>";

pub(super) fn of_symbols(span: Span) -> Broken {
    let error = Diagnostic::syntax(
        span,
        "this is about symbols, but the grammar has a tagger, and so works on tokens",
    );
    error.help("write tokens as in `[pos=dt|cd]` and rules inside a `tagger` block; keep rules about symbols in another file").into()
}

fn within_limits(term: Term) -> Lowered<Term> {
    if term.size > LARGEST_PATTERN || term.depth > DEEPEST_TERM {
        let error = Diagnostic::syntax(term.span.clone(), "this expression is too large");
        let limits = format!(
            "with definitions and repetitions written out, the limits are {LARGEST_PATTERN} parts, {DEEPEST_TERM} deep"
        );
        return Err(error.note(limits).into());
    }
    Ok(term)
}
