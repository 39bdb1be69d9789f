//! UnicodeSets.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rulelint_rules::{Symbol, SymbolSet};
use rulelint_syntax::icu::{Placed, SetToken, is_space};
use rulelint_transforms::properties::{self, Lack};
use rulelint_transforms::{EDGE, Element, Set, all_characters};

use super::rule::{Item, LARGEST};
use super::{Lowered, Reading};
use rulelint_base::{Code, Diagnostic, wording};

const DEEPEST: usize = 100;

/// With variables and properties resolved.
#[derive(Clone)]
enum Part {
    Bare(char),
    Escaped(char),
    Set(Members),
}

#[derive(Clone, Default)]
struct Members {
    ranges: Vec<(Symbol, Symbol)>,
    strings: BTreeSet<Vec<char>>,
}

/// The number of a part, and what is wrong there.
type Fault = (usize, &'static str);

impl Members {
    fn of(characters: &SymbolSet) -> Self {
        Self {
            ranges: characters.ranges().to_vec(),
            strings: BTreeSet::new(),
        }
    }

    fn characters(&self) -> SymbolSet {
        SymbolSet::from_ranges(self.ranges.iter().copied())
    }

    fn complement(&self) -> Self {
        Self::of(&all_characters().difference(&self.characters()))
    }

    fn add(&mut self, first: char, last: char) {
        self.ranges.push((first.into(), last.into()));
    }

    fn join(&mut self, operator: Option<char>, other: Self) {
        let Some(is_shared) = operator.map(|it| it == '&') else {
            self.ranges.extend(other.ranges);
            return self.strings.extend(other.strings);
        };
        let (own, others) = (self.characters(), other.characters());
        self.ranges = if is_shared {
            own.intersection(&others)
        } else {
            own.difference(&others)
        }
        .ranges()
        .to_vec();
        self.strings
            .retain(|it| other.strings.contains(it) == is_shared);
    }
}

/// What stands before an operator decides what the operator means.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    Nothing,
    Char(char),
    Set,
}

struct Parser<'a> {
    parts: &'a [Placed<Part>],
    at: usize,
}

impl Parser<'_> {
    fn eat(&mut self, sign: char) -> bool {
        let is_there = matches!(self.parts.get(self.at), Some((Part::Bare(it), _)) if *it == sign);
        self.at += usize::from(is_there);
        is_there
    }

    fn next(&mut self) -> Result<&Part, Fault> {
        self.at += 1;
        self.parts
            .get(self.at - 1)
            .map(|it| &it.0)
            .ok_or((0, "this set is never closed"))
    }

    fn string(&mut self, members: &mut Members) -> Result<(), Fault> {
        let mut string = Vec::new();
        while !self.eat('}') {
            let (&Part::Bare(character) | &Part::Escaped(character)) = self.next()? else {
                return Err((self.at - 1, "a set can't stand in a string"));
            };
            string.push(character);
        }
        if let [only] = string[..] {
            members.add(only, only)
        } else {
            _ = members.strings.insert(string)
        }
        Ok(())
    }

    /// Behind its `[`.
    fn set(&mut self, depth: usize) -> Result<Members, Fault> {
        const STRAY: &str = "`-` stands between two characters or two sets, and `&` between two sets; for the character, put `\\` before it";
        let (is_negated, mut members, mut last, mut operator) =
            (self.eat('^'), Members::default(), Last::Nothing, None);
        if self.eat('-') {
            members.add('-', '-');
            last = Last::Char('-');
        }
        while !self.eat(']') {
            let here = self.at;
            match (self.next()?.clone(), last, operator.take()) {
                (Part::Bare('[') | Part::Set(_), Last::Char(_), Some(_)) => {
                    return Err((here - 1, STRAY));
                }
                (Part::Bare('['), ..) if depth == DEEPEST => {
                    return Err((here, "this set is nested too deep"));
                }
                (part @ (Part::Bare('[') | Part::Set(_)), _, operator) => {
                    members.join(
                        operator,
                        if let Part::Set(set) = part {
                            set
                        } else {
                            self.set(depth + 1)?
                        },
                    );
                    last = Last::Set;
                }
                (Part::Bare('-'), Last::Nothing, _)
                    if matches!(self.parts.get(self.at), Some((Part::Bare(']'), _))) =>
                {
                    members.add('-', '-')
                }
                (Part::Bare(sign @ '-'), Last::Char(_) | Last::Set, None)
                | (Part::Bare(sign @ '&'), Last::Set, None) => operator = Some(sign),
                (Part::Bare('{'), _, None) => {
                    self.string(&mut members)?;
                    last = Last::Nothing;
                }
                (Part::Bare('$'), _, None)
                    if matches!(self.parts.get(self.at), Some((Part::Bare(']'), _))) =>
                {
                    members.add(EDGE, EDGE)
                }
                (Part::Bare('$'), ..) => {
                    return Err((
                        here,
                        "`$` for the end of the text must stand last in its set; for the character, write `\\$`",
                    ));
                }
                (Part::Bare('^'), ..) => {
                    return Err((
                        here,
                        "`^` must stand first in its set; for the character, write `\\^`",
                    ));
                }
                (Part::Bare('-' | '&' | '{'), ..) | (_, Last::Set | Last::Nothing, Some(_)) => {
                    return Err((here, STRAY));
                }
                (Part::Bare(character) | Part::Escaped(character), Last::Char(first), Some(_)) => {
                    (first < character).then_some(()).ok_or((
                        here,
                        "a range must end with a later character than it starts with",
                    ))?;
                    members.add(first, character);
                    last = Last::Nothing;
                }
                (Part::Bare(character) | Part::Escaped(character), _, None) => {
                    members.add(character, character);
                    last = Last::Char(character);
                }
            }
        }
        match operator {
            Some('-') => members.add('-', '-'),
            Some(_) => return Err((self.at - 2, STRAY)),
            None => {}
        }
        Ok(if is_negated {
            members.complement()
        } else {
            members
        })
    }
}

impl Reading<'_, '_> {
    fn property(&mut self, query: &str, range: &Range<usize>) -> Lowered<Members> {
        let (span, name) = (self.span(range), wording::code(query));
        match properties::lookup(query) {
            Ok(set) => Ok(Members::of(&set)),
            Err(Lack::Unknown) => self.refuse(Diagnostic::syntax(
                span,
                format!("Unicode has no property or value {name}"),
            )),
            Err(Lack::Unsupported) => self.refuse(Diagnostic::new(
                Code::Unsupported,
                span,
                format!("rulelint has no data for the property {name}"),
            )),
        }
    }

    /// ICU reads a variable's characters as if they were written in the set.
    fn parts_of(&mut self, name: &str, range: &Range<usize>) -> Lowered<Vec<Part>> {
        let mut parts = Vec::new();
        for item in self.variable(name, range)? {
            match item {
                Item::Match(Element::Char(character)) => {
                    parts.extend((!is_space(character)).then_some(Part::Bare(character)))
                }
                Item::Match(Element::Set(set)) => parts.push(Part::Set(Members {
                    strings: set.strings.iter().cloned().collect(),
                    ..Members::of(&set.characters)
                })),
                _ => {
                    return self.error(
                        range,
                        "a variable in a set may hold only characters and sets",
                    );
                }
            }
        }
        Ok(parts)
    }

    pub(super) fn set(&mut self, tokens: &[Placed<SetToken>]) -> Lowered<Arc<Set>> {
        let mut parts = Vec::new();
        for (token, range) in tokens {
            let own = match token {
                SetToken::Bare(character) => vec![Part::Bare(*character)],
                SetToken::Escaped(character) => vec![Part::Escaped(*character)],
                SetToken::Variable(_) if parts.len() > LARGEST => {
                    return self.error(
                        range,
                        "with its variables written out, this set is too large",
                    );
                }
                SetToken::Variable(name) => self.parts_of(name, range)?,
                SetToken::Property { query, is_negated } => vec![Part::Set(
                    self.property(query, range)
                        .map(|it| if *is_negated { it.complement() } else { it })?,
                )],
            };
            parts.extend(own.into_iter().map(|it| (it, range.clone())));
        }
        let mut parser = Parser {
            parts: &parts,
            at: 1,
        };
        match if let [(Part::Set(only), _)] = &parts[..] {
            Ok(only.clone())
        } else {
            parser.set(0)
        } {
            Ok(members) if parser.at == parts.len() => {
                Ok(Arc::new(Set::new(&members.characters(), members.strings)))
            }
            Ok(_) => self.error(&parts[parser.at - 1].1, "this closes the set too early"),
            Err((at, message)) => self.error(&parts[at].1, message),
        }
    }

    /// In a filter, ICU knows no variables.
    pub(super) fn filter(&mut self, tokens: &[Placed<SetToken>]) -> Lowered<Arc<Set>> {
        let mut plain = Vec::new();
        for (at, (token, range)) in tokens.iter().enumerate() {
            let SetToken::Variable(name) = token else {
                let is_dollar = matches!(token, SetToken::Bare('$'))
                    && !matches!(tokens.get(at + 1), Some((SetToken::Bare(']'), _)));
                plain.push((
                    if is_dollar {
                        SetToken::Escaped('$')
                    } else {
                        token.clone()
                    },
                    range.clone(),
                ));
                continue;
            };
            let message =
                "ICU knows no variables in a filter, and takes this for `$` and its letters";
            self.all.found.push(
                Diagnostic::new(Code::IgnoredText, self.span(range), message)
                    .help("write the set out"),
            );
            plain.extend(
                ['$']
                    .into_iter()
                    .chain(name.chars())
                    .map(|it| (SetToken::Escaped(it), range.clone())),
            );
        }
        self.set(&plain)
    }
}
