//! Unicode properties by their names, as in `[:Lu:]` and `\p{script=Han}`.

use std::ops::RangeInclusive;
use std::sync::{LazyLock, Mutex, PoisonError};

pub use icu_properties::props::Script;
use icu_properties::props::{
    self, BinaryProperty, EnumeratedProperty, GeneralCategory, GeneralCategoryGroup,
    ParseableEnumeratedProperty,
};
use icu_properties::{CodePointMapData, CodePointSetData, PropertyParser};
use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

use crate::all_characters;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    Unknown,
    /// ICU has it.
    Unsupported,
}

/// ICU ignores case, spaces, `-` and `_` in names.
fn loose(name: &str) -> String {
    let counts = |&next: &char| !next.is_whitespace() && next != '-' && next != '_';
    let letters = name.chars().filter(counts);
    letters.flat_map(char::to_lowercase).collect()
}

fn is_named(name: &str, names: [&[u8]; 2]) -> bool {
    let is_it = |own: &[u8]| loose(&String::from_utf8_lossy(own)) == name;
    names.into_iter().any(is_it)
}

fn of_ranges(ranges: impl Iterator<Item = RangeInclusive<u32>>) -> SymbolSet {
    // A range may start or end among the surrogates, or hold nothing else.
    SymbolSet::from_ranges(ranges.filter_map(|range| {
        let first = char::from_u32(*range.start()).unwrap_or('\u{e000}');
        let last = char::from_u32(*range.end()).unwrap_or('\u{d7ff}');
        (first <= last).then_some((first.into(), last.into()))
    }))
}

fn having<P: EnumeratedProperty + PartialEq>(value: P) -> SymbolSet {
    of_ranges(CodePointMapData::<P>::new().iter_ranges_for_value(value))
}

fn enumerated<P: EnumeratedProperty + ParseableEnumeratedProperty + PartialEq>(
    value: &str,
) -> Option<SymbolSet> {
    PropertyParser::<P>::new().get_loose(value).map(having)
}

fn category(value: &str) -> Option<SymbolSet> {
    let group = PropertyParser::<GeneralCategoryGroup>::new().get_loose(value)?;
    let categories = CodePointMapData::<GeneralCategory>::new();
    Some(of_ranges(categories.iter_ranges_for_group(group)))
}

pub fn script(name: &str) -> Option<Script> {
    PropertyParser::<Script>::new().get_loose(name)
}

fn binary(name: &str) -> Option<SymbolSet> {
    macro_rules! among {
        ($($property:ident)*) => {
            $(if is_named(name, [props::$property::NAME, props::$property::SHORT_NAME]) {
                return Some(of_ranges(CodePointSetData::new::<props::$property>().iter_ranges()));
            })*
        };
    }
    among!(
        Alnum Alphabetic AsciiHexDigit BidiControl BidiMirrored Blank CaseIgnorable Cased
        ChangesWhenCasefolded ChangesWhenCasemapped ChangesWhenLowercased ChangesWhenNfkcCasefolded
        ChangesWhenTitlecased ChangesWhenUppercased Dash DefaultIgnorableCodePoint Deprecated Diacritic Emoji
        EmojiComponent EmojiModifier EmojiModifierBase EmojiPresentation ExtendedPictographic Extender
        FullCompositionExclusion Graph GraphemeBase GraphemeExtend GraphemeLink HexDigit Hyphen IdContinue IdStart
        Ideographic IdsBinaryOperator IdsTrinaryOperator JoinControl LogicalOrderException Lowercase Math
        NoncharacterCodePoint PatternSyntax PatternWhiteSpace PrependedConcatenationMark Print QuotationMark Radical
        RegionalIndicator SentenceTerminal SoftDotted TerminalPunctuation UnifiedIdeograph Uppercase
        VariationSelector WhiteSpace Xdigit XidContinue XidStart
    );
    None
}

fn with_value(name: &str, value: &str) -> Option<SymbolSet> {
    macro_rules! among {
        ($($property:ident)*) => {
            $(if is_named(name, [props::$property::NAME, props::$property::SHORT_NAME]) {
                return enumerated::<props::$property>(value);
            })*
        };
    }
    match (name, value.trim().parse()) {
        ("gc" | "generalcategory", _) => return category(value),
        ("ccc" | "canonicalcombiningclass", Ok(class)) => {
            return Some(having(props::CanonicalCombiningClass(class)));
        }
        ("na" | "name", _) => {
            return unicode_names2::character(value.trim()).map(SymbolSet::single);
        }
        ("scx" | "scriptextensions", _) => {
            let scripts = icu_properties::script::ScriptWithExtensions::new();
            let ranges = scripts.get_script_extensions_ranges(script(value)?);
            return Some(of_ranges(ranges));
        }
        _ => {}
    }
    among!(
        BidiClass Block CanonicalCombiningClass EastAsianWidth GraphemeClusterBreak HangulSyllableType
        IndicSyllabicCategory JoiningGroup JoiningType LineBreak NumericType Script SentenceBreak VerticalOrientation
        WordBreak
    );
    match &*loose(value) {
        "y" | "yes" | "t" | "true" => binary(name),
        "n" | "no" | "f" | "false" => Some(all_characters().difference(&binary(name)?)),
        _ => None,
    }
}

fn by_itself(name: &str) -> Option<SymbolSet> {
    category(name)
        .or_else(|| script(name).map(having))
        .or_else(|| match &*loose(name) {
            "any" => Some(all_characters()),
            "ascii" => Some(of_ranges([0..=127].into_iter())),
            "assigned" => Some(all_characters().difference(&having(GeneralCategory::Unassigned))),
            "space" => binary("whitespace"),
            name => binary(name),
        })
}

/// `query` is a name, or a name, `=` and a value.
pub fn lookup(query: &str) -> Result<SymbolSet, Lack> {
    const NOT_IN_ICU4X: &str = "age dt decompositiontype nv numericvalue lccc tccc leadcanonicalcombiningclass \
        trailcanonicalcombiningclass nfcqc nfdqc nfkcqc nfkdqc nfcquickcheck nfdquickcheck nfkcquickcheck nfkdquickcheck \
        nfcinert nfdinert nfkcinert nfkdinert bpt inpc indicpositionalcategory segmentstarter basicemoji rgiemoji";
    static KNOWN: LazyLock<Mutex<FxHashMap<String, SymbolSet>>> = LazyLock::new(Mutex::default);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(set) = known.get(query) {
        return Ok(set.clone());
    }

    let (name, value) = query.split_once('=').unwrap_or((query, ""));
    let found = match value {
        "" => by_itself(name),
        _ => with_value(&loose(name), value),
    };
    let set = match found {
        Some(set) => set,
        None if NOT_IN_ICU4X.split(' ').any(|own| own == loose(name)) => {
            return Err(Lack::Unsupported);
        }
        None => return Err(Lack::Unknown),
    };
    known.insert(query.into(), set.clone());
    Ok(set)
}
