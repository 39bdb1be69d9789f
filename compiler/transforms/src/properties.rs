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
    name.chars()
        .filter(|&it| !it.is_whitespace() && it != '-' && it != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

fn is_named(name: &str, names: [&[u8]; 2]) -> bool {
    names
        .iter()
        .any(|it| loose(&String::from_utf8_lossy(it)) == name)
}

fn of_ranges(ranges: impl Iterator<Item = RangeInclusive<u32>>) -> SymbolSet {
    let ends = |range: RangeInclusive<u32>| {
        (
            char::from_u32(*range.start()).unwrap_or('\u{e000}').into(),
            char::from_u32(*range.end()).unwrap_or('\u{d7ff}').into(),
        )
    };
    SymbolSet::from_ranges(ranges.map(ends).filter(|it| it.0 <= it.1))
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
    Some(of_ranges(
        CodePointMapData::<GeneralCategory>::new().iter_ranges_for_group(group),
    ))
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
            return Some(of_ranges(
                icu_properties::script::ScriptWithExtensions::new()
                    .get_script_extensions_ranges(script(value)?),
            ));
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
    let found = if value.is_empty() {
        by_itself(name)
    } else {
        with_value(&loose(name), value)
    };
    let set = found.ok_or_else(|| {
        if NOT_IN_ICU4X.split(' ').any(|it| it == loose(name)) {
            Lack::Unsupported
        } else {
            Lack::Unknown
        }
    })?;
    known.insert(query.into(), set.clone());
    Ok(set)
}
