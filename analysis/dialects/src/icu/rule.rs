//! Rules, and the values of variables.
//!
//! Which side of a rule is matched depends on the direction. So each side is first read as a *half*,
//! a list of items with marks between them. Then one becomes a pattern, and the other an output.

use std::ops::Range;
use std::sync::Arc;

use rulelint_base::{Code, Diagnostic};
use rulelint_fst::with_stack;
use rulelint_rules::SymbolSet;
use rulelint_syntax::icu::{Arrow, Placed, Token};
use rulelint_transforms::{EDGE, Element, Piece, Rule, Set, Step, all_characters};

use super::{Broken, Lowered, Reading};

/// For one side of a rule, with its variables written out.
pub(super) const LARGEST: usize = 100_000;
/// Of brackets and repetitions. No item gets more than twice as deep, for which any stack has room.
const DEEPEST: usize = 100;
const TOO_LARGE: &str = "with its variables written out, this is too large";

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
    /// How many have been opened.
    segments: usize,
    /// That of its variables.
    size: usize,
}

/// The patterns of a rule's segments, from their `)` on.
type Segments = Vec<Option<Arc<[Element]>>>;

/// Adds the number of elements to `size`. It stops beyond [`LARGEST`], and what is too deep counts as that.
fn measure(elements: &[Element], depth: usize, size: &mut usize) {
    for element in elements {
        *size += if depth > DEEPEST { LARGEST } else { 1 };
        if *size > LARGEST {
            return;
        }
        measure(element.parts(), depth + 1, size);
    }
}

/// Like [`measure`].
fn measure_items(items: &[Item], depth: usize, size: &mut usize) {
    for item in items {
        match item {
            _ if *size > LARGEST || depth > DEEPEST => return *size += LARGEST,
            Item::Match(element) => measure(std::slice::from_ref(element), depth, size),
            Item::Segment(_) => *size += 1,
            Item::Call(_, argument) if argument.is_empty() => *size += 1,
            Item::Call(_, argument) => measure_items(argument, depth + 1, size),
        }
    }
}

/// The pattern that `items` are, or the message of an error.
fn elements(items: &[Item], segments: &Segments) -> Result<Vec<Element>, String> {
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
    let elements = items.iter().map(element).collect::<Result<Vec<_>, _>>()?;

    let mut size = 0;
    measure(&elements, 0, &mut size);
    let fits = size <= LARGEST;
    fits.then_some(elements).ok_or_else(|| TOO_LARGE.into())
}

/// The output that `items` are, or the message of an error.
fn pieces(items: &[Item], segments: &Segments) -> Result<Vec<Piece>, String> {
    let message =
        "an output can't hold a set, `.`, `*`, `+` or `?`; for the characters, put them in quotes";
    let piece = |item: &Item| match item {
        Item::Match(Element::Char(character)) => Ok(Piece::Char(*character)),
        Item::Match(_) => Err(message.into()),
        Item::Segment(number) => {
            elements(std::slice::from_ref(item), segments).map(|_| Piece::Segment(*number))
        }
        Item::Call(function, argument) => {
            let argument = with_stack(|| pieces(argument, segments))?;
            Ok(Piece::Call(function.clone(), argument))
        }
    };
    items.iter().map(piece).collect()
}

impl Half {
    /// Puts one of `{ } | @` behind the items so far.
    fn mark(&mut self, sign: char) -> Result<(), String> {
        let length = self.items.len();
        let mark = match sign {
            '{' => &mut self.contexts[0],
            '}' => &mut self.contexts[1],
            '|' => &mut self.cursor,
            _ => {
                self.offset += if self.cursor.is_some() { -1 } else { 1 };
                let is_fine = self.cursor.is_none() || (self.offset < 0 && length == 0);
                let message = "`@` stands between the cursor and the start or the end of the output, as in `|@ a` and `a @|`";
                return if is_fine { Ok(()) } else { Err(message.into()) };
            }
        };
        match mark.replace(length) {
            Some(_) => Err(format!("a side of a rule can have only one `{sign}`")),
            None => Ok(()),
        }
    }

    /// Where the items between its contexts stand.
    fn key(&self) -> Range<usize> {
        let [start, end] = self.contexts;
        let length = self.items.len();
        start.unwrap_or(0).min(length)..end.unwrap_or(length).min(length)
    }
}

impl Reading<'_, '_> {
    /// Reports an error at `range`.
    fn checked<T>(&mut self, range: &Range<usize>, result: Result<T, String>) -> Lowered<T> {
        result.or_else(|message| self.error(range, message))
    }

    fn literal(&mut self, character: char, range: &Range<usize>) -> Lowered<Item> {
        let code = u32::from(character);
        if (self.reserved[0]..=self.reserved[1]).contains(&code) {
            let message = format!("ICU keeps U+{code:04X} for its variables");
            let help = "give it other characters, as in `use variable range 0xE000 0xEFFF;`";
            return self.refuse(Diagnostic::syntax(self.span(range), message).help(help));
        }
        Ok(Item::Match(Element::Char(character)))
    }

    /// Reads into `half`, to the end or to the `)` that closes the last of `openers`.
    fn section(
        &mut self,
        tokens: &mut std::slice::Iter<Placed<Token>>,
        half: &mut Half,
        segments: &mut Segments,
        openers: &[&Placed<Token>],
    ) -> Lowered<()> {
        let first = half.items.len();
        let is_in_call = matches!(openers.last(), Some((Token::Call(_), _)));
        // The items of the last quote and the last variable. ICU repeats either as a whole, if the items
        // still end where it did.
        let mut units: [Option<Range<usize>>; 2] = [None, None];
        while let Some(placed @ (token, range)) = tokens.next() {
            let length = half.items.len();
            let ends_here = |unit: &&Range<usize>| unit.end == length;
            let unit = units.iter().flatten().find(ends_here).cloned();
            match token {
                _ if half.anchors[1] => {
                    let message = "nothing can follow `$`, the end of the text; a variable's name starts with a letter";
                    return self.error(range, message);
                }
                _ if half.size > LARGEST || openers.len() > DEEPEST => {
                    return self.error(range, TOO_LARGE);
                }
                Token::Sign(sign @ ('^' | '(' | '.' | '*' | '+' | '?')) if is_in_call => {
                    return self.error(range, format!("`{sign}` can't stand in a function"));
                }

                Token::Char(character) => half.items.push(self.literal(*character, range)?),
                Token::Quoted(text) => {
                    for character in text.chars() {
                        half.items.push(self.literal(character, range)?);
                    }
                    units[0] = Some(length..half.items.len());
                }
                Token::Variable(name) => {
                    half.items.extend(self.variable(name, range)?);
                    measure_items(&half.items[length..], 0, &mut half.size);
                    units[1] = Some(length..half.items.len());
                }
                Token::Set(own) => half.items.push(Item::Match(Element::Set(self.set(own)?))),
                Token::Sign('.') => {
                    let dot = self.dot.get_or_insert_with(dot).clone();
                    half.items.push(Item::Match(Element::Set(dot)));
                }
                Token::Reference(number) => half.items.push(Item::Segment(number - 1)),

                Token::Call(id) => {
                    let function = Arc::new(self.named_step(id, false)?);
                    let openers = [openers, &[placed]].concat();
                    with_stack(|| self.section(tokens, half, segments, &openers))?;
                    let argument = half.items.split_off(length);
                    half.items.push(Item::Call(function, argument));
                }
                Token::Sign('(') => {
                    let number = half.segments;
                    half.segments += 1;
                    let openers = [openers, &[placed]].concat();
                    with_stack(|| self.section(tokens, half, segments, &openers))?;
                    let body =
                        self.checked(range, elements(&half.items.split_off(length), segments))?;
                    segments.resize(segments.len().max(half.segments), None);
                    if segments[number].replace(body.into()).is_some() {
                        let message =
                            "only one side of a rule can have segments; write `$1` on the other";
                        return self.error(range, message);
                    }
                    half.items.push(Item::Segment(number));
                }
                Token::Sign(')') if !openers.is_empty() => return Ok(()),
                Token::Sign(')') => return self.error(range, "this `)` closes nothing"),

                Token::Sign('*' | '+' | '?') if length == first && unit.is_none() => {
                    return self.error(range, "nothing stands before this to repeat");
                }
                Token::Sign(sign @ ('*' | '+' | '?')) => {
                    let start = unit.as_ref().map_or_else(|| length - 1, |unit| unit.start);
                    let body =
                        self.checked(range, elements(&half.items.split_off(start), segments))?;
                    if unit.is_none() && matches!(body[..], [Element::Char('\u{10000}'..)]) {
                        let message =
                            "ICU repeats only the second half of a character above U+FFFF";
                        let error = Diagnostic::new(Code::Unsupported, self.span(range), message);
                        return self.refuse(error.help("put the character in a set"));
                    }
                    half.items.push(Item::Match(Element::Repeat {
                        body: body.into(),
                        optional: *sign != '+',
                        many: *sign != '?',
                    }));
                }

                Token::Sign('^') if length == 0 && !half.anchors[0] => half.anchors[0] = true,
                Token::Sign('^') => {
                    return self.error(range, "`^`, the start of the text, must stand first");
                }
                Token::Sign('$') => half.anchors[1] = true,
                Token::Sign(sign) if !openers.is_empty() => {
                    return self.error(range, format!("`{sign}` can't stand in round brackets"));
                }
                Token::Sign(sign) => self.checked(range, half.mark(*sign))?,
            }
        }
        match openers.last() {
            Some((_, opener)) => self.error(opener, "this `(` is never closed"),
            None => Ok(()),
        }
    }

    fn half(&mut self, tokens: &[Placed<Token>], segments: &mut Segments) -> Lowered<Half> {
        let mut half = Half::default();
        self.section(&mut tokens.iter(), &mut half, segments, &[])?;
        for (at, (token, range)) in tokens.iter().enumerate() {
            let leads_on = matches!(tokens.get(at + 1), Some((Token::Sign('@' | '|'), _)));
            if half.offset > 0 && matches!(token, Token::Sign('@')) && !leads_on {
                return self.error(range, "the cursor `|` must follow this `@`");
            }
        }
        Ok(half)
    }

    /// What the definition at `range` gives its variable.
    pub(super) fn value(
        &mut self,
        tokens: &[Placed<Token>],
        range: &Range<usize>,
    ) -> Lowered<Vec<Item>> {
        let mut segments = Segments::new();
        let half = self.half(tokens, &mut segments)?;
        let is_reference = |(token, _): &Placed<Token>| matches!(token, Token::Reference(_));
        let span = self.span(range);
        if half.anchors != [false; 2] {
            let message =
                "a variable can't hold `^` or `$`; `[$]` matches at both ends of the text";
            return self.error(range, message);
        } else if !segments.is_empty() || tokens.iter().any(is_reference) {
            let message = "rulelint does not implement segments in a variable";
            return self.refuse(Diagnostic::new(Code::Unsupported, span, message));
        } else if half.cursor.is_some() || half.contexts != [None; 2] {
            let help = "for the characters, put them in quotes; for a choice, write a set";
            self.misread(span, "ICU drops `{`, `}` and `|` from a variable", help);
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
        let (input, mut output) = match halves.each_ref().map(|own| self.half(own, &mut segments)) {
            [Err(_), _] | [_, Err(_)] => return Err(Broken),
            _ if !arrow[usize::from(self.is_back)] => return Ok(None),
            [Ok(left), Ok(right)] if self.is_back => (right, left),
            [Ok(left), Ok(right)] => (left, right),
        };
        if arrow == [true; 2] {
            // The output's contexts are for the other direction.
            let key = output.key();
            output.items = output.items.get(key).unwrap_or_default().to_vec();
        } else if output.contexts != [None; 2] || output.anchors != [false; 2] {
            return self.error(range, "an output can't have a context, `^` or `$`");
        } else if input.cursor.is_some() {
            let message = "the cursor `|` can stand only in an output; for a choice, write a set";
            return self.error(range, message);
        }

        let elements = self.checked(range, elements(&input.items, &segments))?;
        let pieces = self.checked(range, pieces(&output.items, &segments))?;
        let Range { start, end } = input.key();
        if start > end {
            return self.error(range, "`{` must stand before `}`");
        } else if output.cursor > Some(pieces.len()) {
            let message = "ICU counts the cursor from the start of the left context, and here that leads beyond the output";
            return self.error(range, message);
        } else if let [.., Element::Char('\u{10000}'..)] = elements[..start] {
            let message = "ICU never matches a character above U+FFFF at the end of a left context";
            self.misread(self.span(range), message, "put the character in a set");
        }

        let written = output.cursor.unwrap_or(pieces.len()) as isize + output.offset;
        let again = read_again(&pieces, written);
        let place = written - again.len() as isize;
        let cursor = place.clamp(0, pieces.len() as isize);
        if !again.is_empty() {
            self.pass.read_again.push((self.span(range), again));
        }
        Ok(Some(Rule {
            before: elements[..start].to_vec(),
            key: elements[start..end].to_vec(),
            after: elements[end..].to_vec(),
            anchors: input.anchors,
            output: pieces,
            cursor: cursor as usize,
            offset: place - cursor,
            segments: segments.len(),
        }))
    }
}

/// The characters over which ICU4C moves a cursor back, if it is inside an output with a segment or a function.
fn read_again(output: &[Piece], cursor: isize) -> Vec<char> {
    let literal = |piece: &Piece| match piece {
        Piece::Char(character) => Some(*character),
        _ => None,
    };
    let is_inside = (1..output.len() as isize).contains(&cursor);
    if !is_inside || output.iter().all(|piece| literal(piece).is_some()) {
        return Vec::new();
    }
    Vec::from_iter(output[..cursor as usize].iter().rev().map_while(literal))
}

/// `.` matches neither the end of a line nor that of the text.
fn dot() -> Arc<Set> {
    let ends = SymbolSet::of_characters(['\n', '\r', '\u{2028}', '\u{2029}', EDGE]);
    let others = all_characters().difference(&ends);
    Arc::new(Set::new(&others, Default::default()))
}
