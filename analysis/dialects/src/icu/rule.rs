//! Rules, and the values of variables.

use std::ops::Range;
use std::sync::Arc;

use rulelint_rules::{Symbol, SymbolSet};
use rulelint_syntax::icu::{Arrow, Placed, Token};
use rulelint_transforms::{EDGE, Element, Piece, Rule, Set, Step, all_characters};

use super::{Broken, Lowered, Reading};
use rulelint_base::{Code, Diagnostic};

/// For one side of a rule, with its variables written out.
pub(super) const LARGEST: usize = 100_000;
const DEEPEST: usize = 100;

#[derive(Clone)]
pub(super) enum Item {
    Match(Element),
    /// A segment and a reference to it are the same to ICU: it matches on one side, and is written on the other.
    Segment(usize),
    Call(Arc<Step>, Vec<Item>),
}

/// One side of a rule. Its marks are places among its items.
#[derive(Default)]
struct Half {
    items: Vec<Item>,
    /// `{` and `}`
    contexts: [Option<usize>; 2],
    anchors: [bool; 2],
    cursor: Option<usize>,
    /// The number of `@`s, negative behind the cursor.
    offset: isize,
    segments: usize,
    size: usize,
}

/// The patterns of a rule's segments, from their `)` on.
type Segments = Vec<Option<Arc<[Element]>>>;

/// The size and the depth, both without going beyond their limits.
fn measure(elements: &[Element], depth: usize, size: &mut usize) {
    for element in elements {
        *size += if depth > DEEPEST { LARGEST } else { 1 };
        if *size > LARGEST {
            return;
        }
        measure(element.parts(), depth + 1, size);
    }
}

fn size_of(items: &[Item], depth: usize, size: &mut usize) {
    for item in items {
        match item {
            _ if *size > LARGEST || depth > DEEPEST => return *size += LARGEST,
            Item::Match(element) => measure(std::slice::from_ref(element), depth, size),
            Item::Segment(_) => *size += 1,
            Item::Call(_, argument) => size_of(argument, depth + 1, &mut *size),
        }
    }
}

impl Reading<'_, '_> {
    fn elements(
        &mut self,
        items: &[Item],
        segments: &Segments,
        range: &Range<usize>,
    ) -> Lowered<Vec<Element>> {
        let element = |item: &Item| match item {
            Item::Match(element) => Ok(element.clone()),
            &Item::Segment(number) if let Some(Some(body)) = segments.get(number) => {
                Ok(Element::Segment(number, body.clone()))
            }
            Item::Segment(number) => Err(format!(
                "there is no segment in round brackets for `${}`",
                number.saturating_add(1)
            )),
            Item::Call(..) => Err("a function can stand only in an output".into()),
        };
        let mut size = 0;
        let elements = items
            .iter()
            .map(element)
            .collect::<Result<Vec<_>, _>>()
            .or_else(|message| self.error(range, message))?;
        measure(&elements, 0, &mut size);
        if size > LARGEST {
            self.error(range, "with its variables written out, this is too large")
        } else {
            Ok(elements)
        }
    }

    fn pieces(
        &mut self,
        items: &[Item],
        segments: &Segments,
        range: &Range<usize>,
    ) -> Lowered<Vec<Piece>> {
        let piece = |item: &Item| {
            match item {
            Item::Match(Element::Char(character)) => Ok(Piece::Char(*character)),
            Item::Match(_) => self.error(
                range,
                "an output can't hold a set, `.`, `*`, `+` or `?`; for the characters, put them in quotes",
            ),
            Item::Segment(number) => {
                self.elements(std::slice::from_ref(item), segments, range).map(|_| Piece::Segment(*number))
            }
            Item::Call(function, argument) => {
                Ok(Piece::Call(function.clone(), self.pieces(argument, segments, range)?))
            }
        }
        };
        items.iter().map(piece).collect()
    }

    fn literal(&mut self, character: char, range: &Range<usize>) -> Lowered<Item> {
        if (self.reserved[0]..=self.reserved[1]).contains(&character.into()) {
            let error = Diagnostic::syntax(
                self.span(range),
                format!("ICU keeps U+{:04X} for its variables", u32::from(character)),
            );
            return self.refuse(
                error.help("give it other characters, as in `use variable range 0xE000 0xEFFF;`"),
            );
        }
        Ok(Item::Match(Element::Char(character)))
    }

    fn misread(&mut self, range: &Range<usize>, message: &str, help: &str) {
        self.all
            .found
            .push(Diagnostic::new(Code::IgnoredText, self.span(range), message).help(help));
    }

    /// `units` are the items of the last quote and the last variable. ICU takes either to be meant if the items end
    /// where it did.
    fn repeat(
        &mut self,
        half: &mut Half,
        (sign, range): (char, &Range<usize>),
        units: &[Range<usize>],
        segments: &Segments,
    ) -> Lowered<()> {
        let length = half.items.len();
        let first = units
            .iter()
            .find(|it| it.end == length)
            .map_or(length.saturating_sub(1), |it| it.start);
        let body = self.elements(&half.items.split_off(first), segments, range)?;
        if matches!(body[..], [Element::Char('\u{10000}'..)])
            && !units.iter().any(|it| it.end == length)
        {
            let error = Diagnostic::new(
                Code::Unsupported,
                self.span(range),
                "ICU repeats only the second half of a character above U+FFFF",
            );
            return self.refuse(error.help("put the character in a set"));
        }
        half.items.push(Item::Match(Element::Repeat {
            body: body.into(),
            optional: sign != '+',
            many: sign != '?',
        }));
        Ok(())
    }

    fn mark(&mut self, half: &mut Half, sign: char, range: &Range<usize>) -> Lowered<()> {
        let length = half.items.len();
        let is_fine = match sign {
            '{' | '}' => half.contexts[usize::from(sign == '}')]
                .replace(length)
                .is_none(),
            '|' => half.cursor.replace(length).is_none(),
            _ => {
                half.offset += if half.cursor.is_some() { -1 } else { 1 };
                half.cursor.is_none() || (half.offset < 0 && length == 0)
            }
        };
        match sign {
            _ if is_fine => Ok(()),
            '@' => self.error(range, "`@` stands between the cursor and the start or the end of the output, as in `|@ a` and `a @|`"),
            _ => self.error(range, format!("a side of a rule can have only one `{sign}`")),
        }
    }

    /// Reads to the end, or to the `)` that closes `opener`.
    fn section(
        &mut self,
        tokens: &mut std::slice::Iter<Placed<Token>>,
        half: &mut Half,
        segments: &mut Segments,
        openers: &[&Placed<Token>],
    ) -> Lowered<()> {
        let (first, mut units) = (
            half.items.len(),
            [usize::MAX..usize::MAX, usize::MAX..usize::MAX],
        );
        let is_in_call = matches!(openers.last(), Some((Token::Call(_), _)));
        while let Some(placed @ (token, range)) = tokens.next() {
            let length = half.items.len();
            match token {
                _ if half.anchors[1] => {
                    return self.error(
                        range,
                        "nothing can follow `$`, the end of the text; a variable's name starts with a letter",
                    );
                }
                _ if half.size > LARGEST || openers.len() > DEEPEST => {
                    return self.error(range, "with its variables written out, this is too large");
                }
                Token::Sign(sign @ ('^' | '(' | '.' | '*' | '+' | '?')) if is_in_call => {
                    return self.error(range, format!("`{sign}` can't stand in a function"));
                }
                Token::Char(character) => half.items.push(self.literal(*character, range)?),
                Token::Quoted(text) => {
                    text.chars()
                        .try_for_each(|it| self.literal(it, range).map(|it| half.items.push(it)))?;
                    units[0] = length..half.items.len();
                }
                Token::Variable(name) => {
                    half.items.extend(self.variable(name, range)?);
                    size_of(&half.items[length..], 0, &mut half.size);
                    units[1] = length..half.items.len();
                }
                Token::Set(tokens) => half
                    .items
                    .push(Item::Match(Element::Set(self.set(tokens)?))),
                Token::Sign('.') => half.items.push(Item::Match(Element::Set(
                    self.dot.get_or_insert_with(dot).clone(),
                ))),
                Token::Reference(number) => half.items.push(Item::Segment(number - 1)),
                Token::Call(id) => {
                    let function = Arc::new(self.named_step(id, false)?);
                    self.section(tokens, half, segments, &[openers, &[placed]].concat())?;
                    let argument = half.items.split_off(length);
                    half.items.push(Item::Call(function, argument));
                }
                Token::Sign('(') => {
                    let number = half.segments;
                    half.segments += 1;
                    self.section(tokens, half, segments, &[openers, &[placed]].concat())?;
                    let body = self.elements(&half.items.split_off(length), segments, range)?;
                    segments.resize(segments.len().max(half.segments), None);
                    if segments[number].replace(body.into()).is_some() {
                        return self.error(
                            range,
                            "only one side of a rule can have segments; write `$1` on the other",
                        );
                    }
                    half.items.push(Item::Segment(number));
                }
                Token::Sign(')') if openers.is_empty() => {
                    return self.error(range, "this `)` closes nothing");
                }
                Token::Sign(')') => return Ok(()),
                Token::Sign('^') if length == 0 && !half.anchors[0] => half.anchors[0] = true,
                Token::Sign('^') => {
                    return self.error(range, "`^`, the start of the text, must stand first");
                }
                Token::Sign('$') => half.anchors[1] = true,
                Token::Sign('*' | '+' | '?')
                    if length == first && !units.iter().any(|it| it.end == length) =>
                {
                    return self.error(range, "nothing stands before this to repeat");
                }
                Token::Sign(sign @ ('*' | '+' | '?')) => {
                    self.repeat(half, (*sign, range), &units, segments)?
                }
                Token::Sign(sign) if !openers.is_empty() => {
                    return self.error(range, format!("`{sign}` can't stand in round brackets"));
                }
                Token::Sign(sign) => self.mark(half, *sign, range)?,
            }
        }
        openers.last().map_or(Ok(()), |opener| {
            self.error(&opener.1, "this `(` is never closed")
        })
    }

    fn half(&mut self, tokens: &[Placed<Token>], segments: &mut Segments) -> Lowered<Half> {
        let mut half = Half::default();
        self.section(&mut tokens.iter(), &mut half, segments, &[])?;
        let is_sign = |token: &Token, signs: &str| matches!(token, Token::Sign(sign) if signs.contains(*sign));
        let followed = tokens
            .iter()
            .zip(tokens.iter().skip(1).map(Some).chain([None]));
        let mut stray = followed.filter(|(own, next)| {
            is_sign(&own.0, "@") && !next.is_some_and(|it| is_sign(&it.0, "@|"))
        });
        match stray.next().filter(|_| half.offset > 0) {
            Some((own, _)) => self.error(&own.1, "the cursor `|` must follow this `@`"),
            None => Ok(half),
        }
    }

    pub(super) fn value(
        &mut self,
        tokens: &[Placed<Token>],
        range: &Range<usize>,
    ) -> Lowered<Vec<Item>> {
        let mut segments = Segments::new();
        let half = self.half(tokens, &mut segments)?;
        if half.anchors != [false; 2] {
            return self.error(
                range,
                "a variable can't hold `^` or `$`; `[$]` matches at both ends of the text",
            );
        } else if !segments.is_empty()
            || tokens.iter().any(|it| matches!(it.0, Token::Reference(_)))
        {
            return self.refuse(Diagnostic::new(
                Code::Unsupported,
                self.span(range),
                "rulelint does not implement segments in a variable",
            ));
        } else if half.cursor.is_some() || half.contexts != [None; 2] {
            self.misread(
                range,
                "ICU drops `{`, `}` and `|` from a variable",
                "for the characters, put them in quotes; for a choice, write a set",
            );
        }
        Ok(half.items)
    }

    /// Nothing if it does not hold in this direction.
    pub(super) fn rule(
        &mut self,
        arrow: Arrow,
        halves: &[Vec<Placed<Token>>; 2],
        range: &Range<usize>,
    ) -> Lowered<Option<Rule>> {
        let mut segments = Segments::new();
        let (Ok(mut input), Ok(mut output)) = (
            self.half(&halves[0], &mut segments),
            self.half(&halves[1], &mut segments),
        ) else {
            return Err(Broken);
        };
        if !arrow[usize::from(self.is_back)] {
            return Ok(None);
        } else if self.is_back {
            std::mem::swap(&mut input, &mut output);
        }
        if arrow == [true; 2] {
            output
                .items
                .truncate(output.contexts[1].unwrap_or(usize::MAX));
            output
                .items
                .drain(..output.contexts[0].unwrap_or(0).min(output.items.len()));
        } else if output.contexts != [None; 2] || output.anchors != [false; 2] {
            return self.error(range, "an output can't have a context, `^` or `$`");
        } else if input.cursor.is_some() {
            return self.error(
                range,
                "the cursor `|` can stand only in an output; for a choice, write a set",
            );
        }
        let (elements, pieces) = (
            self.elements(&input.items, &segments, range)?,
            self.pieces(&output.items, &segments, range)?,
        );
        let [start, end] = [
            input.contexts[0].unwrap_or(0),
            input.contexts[1].unwrap_or(usize::MAX),
        ]
        .map(|it| it.min(elements.len()));
        if start > end {
            return self.error(range, "`{` must stand before `}`");
        } else if output.cursor > Some(pieces.len()) {
            return self.error(range, "ICU counts the cursor from the start of the left context, and here that leads beyond the output");
        } else if let [.., Element::Char('\u{10000}'..)] = elements[..start] {
            self.misread(
                range,
                "ICU never matches a character above U+FFFF at the end of a left context",
                "put the character in a set",
            );
        }
        let mut place = output.cursor.unwrap_or(pieces.len()) as isize + output.offset;
        let is_literal = |piece: &&Piece| matches!(piece, Piece::Char(_));
        if (1..pieces.len() as isize).contains(&place)
            && is_literal(&&pieces[place as usize - 1])
            && !pieces.iter().all(|it| is_literal(&it))
        {
            let literal = |piece: &Piece| {
                if let Piece::Char(it) = piece {
                    Some(*it)
                } else {
                    None
                }
            };
            let again = Vec::from_iter(pieces[..place as usize].iter().rev().map_while(literal));
            place -= again.len() as isize;
            self.read_again.push((self.span(range), again));
        }
        let (cursor, [before, key, after]) = (
            place.clamp(0, pieces.len() as isize),
            [&elements[..start], &elements[start..end], &elements[end..]].map(<[_]>::to_vec),
        );
        Ok(Some(Rule {
            before,
            key,
            after,
            anchors: input.anchors,
            output: pieces,
            cursor: cursor as usize,
            offset: place - cursor,
            segments: segments.len(),
        }))
    }
}

/// `.` matches neither the end of a line nor that of the text.
fn dot() -> Arc<Set> {
    let ends = SymbolSet::from_iter(['\n', '\r', '\u{2028}', '\u{2029}', EDGE].map(Symbol::from));
    Arc::new(Set::new(
        &all_characters().difference(&ends),
        Default::default(),
    ))
}
