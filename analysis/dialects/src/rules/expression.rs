//! From expressions to terms.

use rulelint_base::wording::{self, code};
use rulelint_base::{Code, Diagnostic, Span};
use rulelint_fst::{Semiring, with_stack};
use rulelint_rules::{Normalization, SymbolSet};
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxElement, SyntaxNode, SyntaxToken, parts, rules, tokens};

use super::tagger::refuse_symbols;
use super::term::{Members, Shape, Term};
use super::{Broken, Lowered, Lowering, fail_with_help, is_broken};
use crate::cascade::semiring::{self, AnySemiring};
use crate::properties::unicode_class;
use crate::reading::LARGEST_PATTERN;

const DEEPEST_TERM: usize = 1000;

/// Stand for the semiring's own two weights, which never reach the IR. No written weight holds a `>`.
pub(super) const ZERO: &str = "<zero>";
pub(super) const ONE: &str = "<one>";

/// The expressions that stand directly in `node`.
pub(super) fn operands(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    let signs = [Punctuation, Keyword, Name, Attribute, Quantifier];
    parts(node).filter(move |part| !signs.contains(&part.kind()))
}

fn first_operand(node: &SyntaxNode) -> Lowered<SyntaxElement> {
    operands(node).next().ok_or(Broken::Reported)
}

impl Lowering<'_> {
    /// The one expression in `node`.
    pub(super) fn body(&mut self, node: &SyntaxNode) -> Lowered<Term> {
        if is_broken(node) {
            return Err(Broken::Reported);
        }
        self.term(&first_operand(node)?)
    }

    /// The one expression in `node`, which must be a set. `what` names it in the error.
    pub(super) fn set_body(&mut self, node: &SyntaxNode, what: &str) -> Lowered<Term> {
        let term = self.body(node)?;
        if term.symbols().is_none() {
            let message = format!("{what} must be a set of single symbols, such as `[a e i]`");
            return self.fail(first_operand(node)?.text_range(), &message);
        }
        Ok(term)
    }

    pub(super) fn term(&mut self, element: &SyntaxElement) -> Lowered<Term> {
        let items = with_stack(|| self.items(element))?;
        within_limits(Term::sequence(items, &self.span(element.text_range())))
    }

    /// A run of letters is several items, because `*` takes only the last and `!` only the first.
    fn items(&mut self, element: &SyntaxElement) -> Lowered<Vec<Term>> {
        let span = &self.span(element.text_range());
        let is_tagger = self.vocabulary().is_some();
        let node = match element {
            SyntaxElement::Node(node) => node,
            SyntaxElement::Token(token) => {
                return Ok(match token.kind() {
                    Letters | Quoted if is_tagger => vec![self.word(token, span)?],
                    Letters => self.symbols(token.text(), span),
                    _ => vec![self.atom(token, span)?],
                });
            }
        };

        Ok(match node.kind() {
            Set if is_tagger => return refuse_symbols(span),
            Token => vec![self.token_tests(node, span)?],
            Set => vec![Term::leaf(Shape::Set(self.set(node)?), span)],
            Group => vec![self.body(node)?],
            Operation => vec![self.operation(node, span)?],
            Not => {
                let mut items = with_stack(|| self.items(&first_operand(node)?))?;
                items[0] = self.complement(items[0].clone(), span);
                items
            }
            Repeat => {
                let mut items = self.items(&first_operand(node)?)?;
                for quantifier in tokens(node, Quantifier) {
                    let shape = self.quantifier(&quantifier)?;
                    let repeated = Term::new(shape, Vec::from_iter(items.pop()), span);
                    items.push(within_limits(repeated)?);
                }
                items
            }
            kind => {
                let parts = operands(node).map(|operand| self.term(&operand));
                let parts: Vec<Term> = parts.collect::<Lowered<_>>()?;
                match kind {
                    Choice => vec![Term::new(Shape::Choice, parts, span)],
                    _ => vec![Term::sequence(parts, span)],
                }
            }
        })
    }

    /// In a tagger, it holds only strings of whole tokens.
    fn complement(&self, term: Term, span: &Span) -> Term {
        if self.vocabulary().is_none() {
            return Term::new(Shape::Complement, vec![term], span);
        }
        let mut any = vec![self.any_token(span)];
        if term.all().any(Term::has_edge) {
            any.push(Term::leaf(Shape::Edge, span));
        }
        let everything = Term::new(Shape::Choice, any, span).repeat(0, None, span);
        Term::new(Shape::Difference, vec![everything, term], span)
    }

    /// Between sets, `&` and `-` give a set again, which keeps the order of its members.
    fn operation(&mut self, node: &SyntaxNode, span: &Span) -> Lowered<Term> {
        let mut left = self.term(&first_operand(node)?)?;
        for (sign, operand) in tokens(node, Punctuation).zip(operands(node).skip(1)) {
            let right = self.term(&operand)?;
            let inside = sign.text() == "&";
            left = within_limits(match left.members().zip(right.members()) {
                Some((left, right)) => Term::leaf(Shape::Set(left.filter(right, inside)), span),
                None if inside => Term::new(Shape::Intersection, vec![left, right], span),
                None => Term::new(Shape::Difference, vec![left, right], span),
            })?;
        }
        Ok(left)
    }

    /// The symbols of `text`. Each points at itself where normalisation has left it as it is written.
    pub(super) fn symbols(&self, text: &str, span: &Span) -> Vec<Term> {
        if self.in_steps {
            let step = self.step_of(text);
            return Vec::from_iter(step.map(|step| Term::leaf(Shape::Symbol(step), span)));
        }

        let spelling = &self.cascade.spelling;
        let word = spelling.cut(text);
        let is_verbatim = span.range().len() == text.len() && spelling.text(&word) == text;
        let mut start = span.start;
        let symbol = |symbol| {
            let own = self.span(start..start + spelling.text(&[symbol]).len());
            start = own.end;
            Term::leaf(Shape::Symbol(symbol), if is_verbatim { &own } else { span })
        };
        word.into_iter().map(symbol).collect()
    }

    /// A token other than a run of letters.
    pub(super) fn atom(&mut self, token: &SyntaxToken, span: &Span) -> Lowered<Term> {
        let shape = match token.kind() {
            Quoted => {
                let symbols = self.symbols(&self.unquote(token)?, span);
                return Ok(Term::sequence(symbols, span));
            }
            Reference => return self.lookup(token.text(), span),
            Edge => Shape::Edge,
            Any if self.vocabulary().is_some() => return Ok(self.any_token(span)),
            Property if self.vocabulary().is_some() => return refuse_symbols(span),
            Any => Shape::Set(Members::unlisted(SymbolSet::any())),
            Property => Shape::Set(Members::unlisted(property(token.text(), span)?)),
            Weight => Shape::Weight(self.canonical_weight(token)?.into()),
            _ => Shape::Sequence,
        };
        Ok(Term::leaf(shape, span))
    }

    /// A weight's text, which is the same for `<1.50>` and `<1.5>`.
    fn canonical_weight(&mut self, token: &SyntaxToken) -> Lowered<String> {
        let (text, weight) = self.weight(token)?;
        let semiring = &self.cascade.weights;
        Ok(match text.parse::<f64>() {
            _ if *semiring == AnySemiring::Unavailable || semiring.fault().is_some() => text,
            // A weight of zero makes its output impossible, and one changes nothing.
            _ if weight == semiring.zero() => ZERO.into(),
            _ if weight == semiring.one() => ONE.into(),
            Ok(number) if number.is_normal() && semiring.builtin().is_some() => number.to_string(),
            _ => text,
        })
    }

    /// The text between `<` and `>`, and its value.
    pub(super) fn weight(&mut self, token: &SyntaxToken) -> Lowered<(String, semiring::Weight)> {
        let text = token.text()[1..token.text().len() - 1].trim();
        let semiring = &self.cascade.weights;
        // If the plugin has failed, that is no fault of the weight.
        let despite_fault = || semiring.fault().map(|_| semiring.one());
        if let Some(weight) = semiring.parse(text).or_else(despite_fault) {
            self.weights.insert(text.to_owned());
            return Ok((text.to_owned(), weight));
        }

        // The file that could not be imported may choose the semiring.
        if self.import_failed {
            return Err(Broken::Reported);
        }
        let no_weight = format!("{} is no weight of", code(text));
        let Some(name) = semiring.builtin().map(|builtin| builtin.name()) else {
            let message = format!("{no_weight} this semiring: the plugin's `parse` refuses it");
            return self.fail(token.text_range(), &message);
        };
        let help = match name {
            "boolean" => "write `<1>` or `<0>`",
            "probability" => "write a number from zero up, such as `<0.5>`",
            _ => "write a number, such as `<0.5>`",
        };
        let message = format!("{no_weight} the {name} semiring");
        fail_with_help(&self.span(token.text_range()), &message, help)
    }

    /// The definition of `$name` or `+feature`.
    pub(super) fn lookup(&mut self, name: &str, span: &Span) -> Lowered<Term> {
        let name = &*Normalization::Nfc.apply(name);
        if let Some(binding) = self.bindings.get_mut(name) {
            binding.used = true;
            binding.term.clone().ok_or(Broken::Reported)
        } else if let Some(Ok(number)) = name.strip_prefix('$').map(str::parse) {
            Ok(Term::leaf(Shape::Group(number), span))
        } else if self.import_failed {
            Err(Broken::Reported)
        } else {
            Err(self.undefined(name, span).into())
        }
    }

    fn undefined(&mut self, name: &str, span: &Span) -> Diagnostic {
        let (sign, bare) = name.split_at(1);
        let show = |bare: &str| match sign {
            "$" => format!("`${bare}`"),
            _ => format!("the feature `{bare}`"),
        };
        let error = |fault: &str| {
            let message = format!("{} {fault}", show(bare));
            Diagnostic::new(Code::UndefinedName, span.clone(), message)
        };
        if let Some(later) = self.all_names.get(name) {
            return error("is used before it is defined").related(later, "it is defined here");
        }

        let known = self.bindings.keys().flat_map(|own| own.strip_prefix(sign));
        let Some(nearest) = wording::nearest(bare, known).map(String::from) else {
            let keyword = if sign == "$" { "let" } else { "feature" };
            let help = format!("define it with `{keyword} {bare} = […];`");
            return error("is not defined").help(help);
        };
        // The name that was meant should not also be reported as unused.
        let meant = self.bindings.entry(format!("{sign}{nearest}"));
        meant.and_modify(|binding| binding.used = true);
        error("is not defined")
            .help(format!("did you mean {}?", show(&nearest)))
            .corrected(self.span(span.start + 1..span.end), Some(nearest))
    }

    fn quantifier(&self, token: &SyntaxToken) -> Lowered<Shape> {
        let message = "expected a count such as `{2}` or `{1,3}`, the smaller number first";
        match bounds(token.text()) {
            Some((min, max)) if max.is_none_or(|max| min <= max) => Ok(Shape::Repeat(min, max)),
            _ => self.fail(token.text_range(), message),
        }
    }

    /// What a string stands for. Bare letters stand for themselves.
    pub(super) fn unquote(&self, token: &SyntaxToken) -> Lowered<String> {
        if token.kind() == Letters {
            return Ok(token.text().into());
        } else if let Some(text) = rules::unquote(token.text()) {
            return Ok(text);
        }
        let message = "this string has an escape that can't be read";
        let help = r#"the escapes are `\"`, `\\` and `\u{301}` with a character's number"#;
        fail_with_help(&self.span(token.text_range()), message, help)
    }
}

/// The least and the most repetitions that a quantifier allows.
fn bounds(quantifier: &str) -> Option<(u32, Option<u32>)> {
    let inside = quantifier.trim_matches(['{', '}']);
    let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
    Some(match (min.trim(), max.trim()) {
        ("*", _) => (0, None),
        ("+", _) => (1, None),
        ("?", _) => (0, Some(1)),
        (min, "") => (min.parse().ok()?, None),
        ("", max) => (0, Some(max.parse().ok()?)),
        (min, max) => (min.parse().ok()?, Some(max.parse().ok()?)),
    })
}

/// The members of `\p{…}` or `\P{…}`.
fn property(text: &str, span: &Span) -> Lowered<SymbolSet> {
    let help = "examples are `\\p{L}`, `\\p{Mn}` and `\\p{Cyrillic}`";
    match unicode_class(&text.replacen("\\P", "\\p", 1)) {
        Some(class) if text.starts_with("\\P") => Ok(class.complement()),
        Some(class) => Ok(class),
        None => fail_with_help(span, &(code(text) + " is no Unicode property"), help),
    }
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
