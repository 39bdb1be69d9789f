//! The steps that ICU has no rules for.

use std::sync::OnceLock;

use icu_casemap::CaseMapper;
use icu_locale_core::LanguageIdentifier;
use icu_properties::props::{CaseIgnorable, Cased, GeneralCategory, GeneralCategoryGroup};
use icu_properties::{CodePointMapData, CodePointSetData};
use rulelint_symbols::Form;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hex {
    Java,
    Unicode,
    C,
    Xml,
    Xml10,
    Perl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Normalize(Form),
    Lower,
    Upper,
    Title,
    Remove,
    /// A space between two words that have none.
    Break,
    Hex(Hex),
    Name,
}

fn is_in(group: GeneralCategoryGroup, character: char) -> bool {
    group.contains(CodePointMapData::<GeneralCategory>::new().get(character))
}

/// Whether the nearest character that counts for case has case.
fn meets_cased<'a>(text: impl Iterator<Item = &'a char>) -> bool {
    let counts = |&next: &char| !CodePointSetData::new::<CaseIgnorable>().contains(next);
    let nearest = text.copied().find(counts);
    nearest.is_some_and(|nearest| CodePointSetData::new::<Cased>().contains(nearest))
}

fn continues_word(character: char) -> bool {
    CodePointSetData::new::<Cased>().contains(character)
        || CodePointSetData::new::<CaseIgnorable>().contains(character)
}

/// Whether it may be the second part of a composed character.
pub(crate) fn may_join(character: char) -> bool {
    is_in(GeneralCategoryGroup::Mark, character)
        || matches!(character, '\u{1160}'..='\u{11ff}' | '\u{16d67}')
}

/// Whether `character` stays as it is in this form, and does nothing to the text before it.
#[inline]
pub(crate) fn is_calm(form: Form, character: char) -> bool {
    static PAGES: [[OnceLock<[bool; 256]>; 256]; 4] =
        [const { [const { OnceLock::new() }; 256] }; 4];
    let number = character as usize >> 8;
    let stays = |member: char| !may_join(member) && form.of(&[member]) == [member];
    let is_calm = |place| char::from_u32((number << 8 | place) as u32).is_some_and(stays);
    character.is_ascii()
        || PAGES[form as usize].get(number).is_some_and(|page| {
            page.get_or_init(|| std::array::from_fn(is_calm))[character as usize & 0xff]
        })
}

/// Adds `run` in this form to `out`. Only the parts that are not calm take any work.
fn normalize(form: Form, mut run: &[char], out: &mut Vec<char>) {
    while let Some(first) = run.iter().position(|&next| !is_calm(form, next)) {
        let length = run[first..].iter().position(|&next| is_calm(form, next));
        let end = length.map_or(run.len(), |length| first + length);
        out.extend(&run[..first.saturating_sub(1)]);
        form.extend(&run[first.saturating_sub(1)..end], out);
        run = &run[end..];
    }
    out.extend(run);
}

impl Hex {
    fn of(self, character: char) -> String {
        let code = u32::from(character);
        match self {
            Self::Java => character
                .encode_utf16(&mut [0; 2])
                .iter()
                .map(|unit| format!("\\u{unit:04X}"))
                .collect(),
            Self::C if code > 0xffff => format!("\\U{code:08X}"),
            Self::C => format!("\\u{code:04X}"),
            Self::Unicode => format!("U+{code:04X}"),
            Self::Xml => format!("&#x{code:X};"),
            Self::Xml10 => format!("&#{code};"),
            Self::Perl => format!("\\x{{{code:X}}}"),
        }
    }
}

impl Builtin {
    /// A quick test, which may say no of a run that stays.
    #[inline]
    pub(crate) fn leaves_alone(self, run: &[char]) -> bool {
        match self {
            Self::Normalize(form) => run.iter().all(|&next| is_calm(form, next)),
            Self::Lower => run
                .iter()
                .all(|next| next.is_lowercase() || (next.is_ascii() && !next.is_uppercase())),
            _ => false,
        }
    }

    /// Adds to `out`, which holds the text before the run. `ahead` is the text behind it, reversed.
    pub(crate) fn apply(self, run: &[char], ahead: &[char], out: &mut Vec<char>) {
        match self {
            Self::Normalize(form) => normalize(form, run, out),
            Self::Lower | Self::Upper | Self::Title => self.change_case(run, ahead, out),
            Self::Remove => {}
            Self::Break => part_words(run, out),
            Self::Hex(hex) => run
                .iter()
                .for_each(|&next| out.extend(hex.of(next).chars())),
            Self::Name => run.iter().for_each(|&next| out.extend(name(next).chars())),
        }
    }

    fn change_case(self, run: &[char], ahead: &[char], out: &mut Vec<char>) {
        let mapper = CaseMapper::new();
        let root = &LanguageIdentifier::UNKNOWN;
        let title = |text: &str| {
            let options = Default::default();
            let titled =
                mapper.titlecase_segment_with_only_case_data_to_string(text, root, options);
            titled.into_owned()
        };
        let mut starts_word =
            self == Self::Title && !out.last().copied().is_some_and(continues_word);
        for (at, &character) in run.iter().enumerate() {
            let mut bytes = [0; 4];
            let text = &*character.encode_utf8(&mut bytes);
            let is_final = || {
                meets_cased(out.iter().rev())
                    && !meets_cased(run[at + 1..].iter().chain(ahead.iter().rev()))
            };
            match (character, self == Self::Upper || starts_word) {
                (..='\x7f', true) => out.push(character.to_ascii_uppercase()),
                (..='\x7f', false) => out.push(character.to_ascii_lowercase()),
                ('Σ', false) if is_final() => out.push('ς'),
                (_, false) => out.extend(mapper.lowercase_to_string(text, root).chars()),
                _ if starts_word => out.extend(title(text).chars()),
                _ => out.extend(mapper.uppercase_to_string(text, root).chars()),
            }
            starts_word = self == Self::Title && !continues_word(character);
        }
    }
}

fn name(character: char) -> String {
    let kind = if character.is_control() {
        "control"
    } else if is_in(GeneralCategoryGroup::PrivateUse, character) {
        "private use area"
    } else {
        "unassigned"
    };
    match unicode_names2::name(character) {
        Some(name) => format!("\\N{{{name}}}"),
        None => format!("\\N{{<{kind}-{:04X}>}}", u32::from(character)),
    }
}

fn part_words(run: &[char], out: &mut Vec<char>) {
    let text = String::from_iter(run);
    let letters = GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::Mark);
    let is_letter = |character| is_in(letters, character);
    let segmenter = icu_segmenter::WordSegmenter::new_dictionary(Default::default());
    let ends = Vec::from_iter(segmenter.segment_str(&text));
    for word in ends.windows(2) {
        if text[..word[0]].ends_with(is_letter) && text[word[0]..].starts_with(is_letter) {
            out.push(' ');
        }
        out.extend(text[word[0]..word[1]].chars());
    }
}
