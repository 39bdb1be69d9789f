//! UnicodeSets.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rulelint_base::{Code, Diagnostic, wording};
use rulelint_fst::with_stack;
use rulelint_rules::{Symbol, SymbolSet};
use rulelint_syntax::icu::{Placed, SetToken, is_space};
use rulelint_transforms::properties::{self, Lack};
use rulelint_transforms::{EDGE, Element, Set, all_characters};

use super::rule::{Item, LARGEST};
use super::{Lowered, Reading};

const DEEPEST: usize = 100;

const STRAY_OPERATOR: &str = "`-` stands between two characters or two sets, and `&` between two sets; for the character, put `\\` before it";
const STRAY_DOLLAR: &str =
    "`$` for the end of the text must stand last in its set; for the character, write `\\$`";
const STRAY_CARET: &str = "`^` must stand first in its set; for the character, write `\\^`";
const BACKWARD_RANGE: &str = "a range must end with a later character than it starts with";

/// A token of a set, with variables and properties resolved.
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

    /// A complement has no strings.
    fn negated_if(self, is_negated: bool) -> Self {
        match is_negated {
            true => Self::of(&all_characters().difference(&self.characters())),
            false => self,
        }
    }

    fn add(&mut self, first: char, last: char) {
        self.ranges.push((first.into(), last.into()));
    }

    /// Takes in another set, behind `&`, `-` or no operator.
    fn join(&mut self, operator: Option<char>, other: Self) {
        let characters = match operator {
            Some('&') => self.characters().intersection(&other.characters()),
            Some(_) => self.characters().difference(&other.characters()),
            None => {
                self.ranges.extend(other.ranges);
                return self.strings.extend(other.strings);
            }
        };
        self.ranges = characters.ranges().to_vec();
        let stays = |string: &Vec<char>| other.strings.contains(string) == (operator == Some('&'));
        self.strings.retain(stays);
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
    fn is_at(&self, sign: char) -> bool {
        matches!(self.parts.get(self.at), Some((Part::Bare(next), _)) if *next == sign)
    }

    fn eat(&mut self, sign: char) -> bool {
        let is_there = self.is_at(sign);
        self.at += usize::from(is_there);
        is_there
    }

    fn next(&mut self) -> Result<&Part, Fault> {
        let next = self.parts.get(self.at);
        self.at += 1;
        Ok(&next.ok_or((0, "this set is never closed"))?.0)
    }

    fn string(&mut self, members: &mut Members) -> Result<(), Fault> {
        let mut string = Vec::new();
        while !self.eat('}') {
            let (&Part::Bare(character) | &Part::Escaped(character)) = self.next()? else {
                return Err((self.at - 1, "a set can't stand in a string"));
            };
            string.push(character);
        }
        match string[..] {
            [only] => members.add(only, only),
            _ => _ = members.strings.insert(string),
        }
        Ok(())
    }

    /// Reads a set from behind its `[`.
    fn set(&mut self, depth: usize) -> Result<Members, Fault> {
        use Part::{Bare, Escaped};
        let is_negated = self.eat('^');
        let mut members = Members::default();
        let mut last = Last::Nothing;
        let mut operator = None;
        if self.eat('-') {
            members.add('-', '-');
            last = Last::Char('-');
        }

        while !self.eat(']') {
            let here = self.at;
            match (self.next()?.clone(), last, operator.take()) {
                (Bare('[') | Part::Set(_), Last::Char(_), Some(_)) => {
                    return Err((here - 1, STRAY_OPERATOR));
                }
                (Bare('['), ..) if depth == DEEPEST => {
                    return Err((here, "this set is nested too deep"));
                }
                (part @ (Bare('[') | Part::Set(_)), _, operator) => {
                    let inner = match part {
                        Part::Set(set) => set,
                        _ => with_stack(|| self.set(depth + 1))?,
                    };
                    members.join(operator, inner);
                    last = Last::Set;
                }
                (Bare('-'), Last::Nothing, _) if self.is_at(']') => members.add('-', '-'),
                (Bare(sign @ '-'), Last::Char(_) | Last::Set, None)
                | (Bare(sign @ '&'), Last::Set, None) => operator = Some(sign),
                (Bare('{'), _, None) => {
                    self.string(&mut members)?;
                    last = Last::Nothing;
                }
                (Bare('$'), _, None) if self.is_at(']') => members.add(EDGE, EDGE),
                (Bare('$'), ..) => return Err((here, STRAY_DOLLAR)),
                (Bare('^'), ..) => return Err((here, STRAY_CARET)),
                (Bare('-' | '&' | '{'), ..) | (_, Last::Set | Last::Nothing, Some(_)) => {
                    return Err((here, STRAY_OPERATOR));
                }
                (Bare(end) | Escaped(end), Last::Char(first), Some(_)) if first < end => {
                    members.add(first, end);
                    last = Last::Nothing;
                }
                (_, _, Some(_)) => return Err((here, BACKWARD_RANGE)),
                (Bare(character) | Escaped(character), _, None) => {
                    members.add(character, character);
                    last = Last::Char(character);
                }
            }
        }

        match operator {
            Some('-') => members.add('-', '-'),
            Some(_) => return Err((self.at - 2, STRAY_OPERATOR)),
            None => {}
        }
        Ok(members.negated_if(is_negated))
    }
}

impl Reading<'_, '_> {
    fn property(&mut self, query: &str, range: &Range<usize>) -> Lowered<Members> {
        let (code, lack) = match properties::lookup(query) {
            Ok(set) => return Ok(Members::of(&set)),
            Err(Lack::Unknown) => (Code::Syntax, "Unicode has no property or value"),
            Err(Lack::Unsupported) => (Code::Unsupported, "rulelint has no data for the property"),
        };
        let message = format!("{lack} {}", wording::code(query));
        self.refuse(Diagnostic::new(code, self.span(range), message))
    }

    /// ICU reads a variable's characters as if they were written in the set.
    fn parts_of(&mut self, name: &str, range: &Range<usize>) -> Lowered<Vec<Part>> {
        let mut parts = Vec::new();
        for item in self.variable(name, range)? {
            match item {
                Item::Match(Element::Char(character)) if is_space(character) => {}
                Item::Match(Element::Char(character)) => parts.push(Part::Bare(character)),
                Item::Match(Element::Set(set)) => parts.push(Part::Set(Members {
                    strings: set.strings.iter().cloned().collect(),
                    ..Members::of(&set.characters)
                })),
                _ => {
                    let message = "a variable in a set may hold only characters and sets";
                    return self.error(range, message);
                }
            }
        }
        Ok(parts)
    }

    pub(super) fn set(&mut self, tokens: &[Placed<SetToken>]) -> Lowered<Arc<Set>> {
        let parts = &mut Vec::new();
        for (token, range) in tokens {
            let is_large = parts.len() > LARGEST;
            let mut add = |part| parts.push((part, range.clone()));
            match token {
                SetToken::Bare(character) => add(Part::Bare(*character)),
                SetToken::Escaped(character) => add(Part::Escaped(*character)),
                SetToken::Variable(_) if is_large => {
                    let message = "with its variables written out, this set is too large";
                    return self.error(range, message);
                }
                SetToken::Variable(name) => self.parts_of(name, range)?.into_iter().for_each(add),
                SetToken::Property { query, is_negated } => {
                    let members = self.property(query, range)?;
                    add(Part::Set(members.negated_if(*is_negated)));
                }
            }
        }

        let mut parser = Parser { parts, at: 1 };
        let read = match &parts[..] {
            [(Part::Set(only), _)] => Ok(only.clone()),
            _ => parser.set(0),
        };
        let (at, message) = match read {
            Ok(_) if parser.at != parts.len() => (parser.at - 1, "this closes the set too early"),
            Ok(members) => return Ok(Arc::new(Set::new(&members.characters(), members.strings))),
            Err(fault) => fault,
        };
        self.error(&parts[at].1, message)
    }

    /// In a filter, ICU knows no variables.
    pub(super) fn filter(&mut self, tokens: &[Placed<SetToken>]) -> Lowered<Arc<Set>> {
        let mut plain = Vec::new();
        for (at, (token, range)) in tokens.iter().enumerate() {
            let is_last = matches!(tokens.get(at + 1), Some((SetToken::Bare(']'), _)));
            let escaped = |character| (SetToken::Escaped(character), range.clone());
            match token {
                SetToken::Variable(name) => {
                    let message = "ICU knows no variables in a filter, and takes this for `$` and its letters";
                    self.misread(self.span(range), message, "write the set out");
                    plain.extend(format!("${name}").chars().map(escaped));
                }
                SetToken::Bare('$') if !is_last => plain.push(escaped('$')),
                _ => plain.push((token.clone(), range.clone())),
            }
        }
        self.set(&plain)
    }
}
