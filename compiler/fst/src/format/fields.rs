//! Cutting a line of AT&T text into its fields.

use smallvec::{SmallVec, smallvec};

pub(super) type Fields<'a> = SmallVec<[&'a str; 5]>;

/// Between tabs, a space is a symbol. A transition has `width` fields before its weight.
pub(super) fn fields(line: &str, width: usize) -> Fields<'_> {
    let at_tabs: Fields = line.split('\t').filter(|field| !field.is_empty()).collect();
    // Several tabs may also just align columns, but then no field is missing.
    if at_tabs.len() <= width
        && line.contains("\t\t")
        && let Some(fields) = with_tab_symbols(line, width)
    {
        return fields;
    }
    if at_tabs.len() >= 3 && at_tabs[..2].iter().all(|field| !field.contains(' ')) {
        return at_tabs;
    }
    line.split_ascii_whitespace().collect()
}

/// A transition that reads or writes a tab, which all peers but HFST write as it is.
fn with_tab_symbols(line: &str, width: usize) -> Option<Fields<'_>> {
    let (source, mut rest) = line.split_at(line.find('\t')?);
    let mut fields: Fields = smallvec![source];
    while fields.len() < width {
        let text = rest.strip_prefix('\t').filter(|text| !text.is_empty())?;
        let field;
        (field, rest) = text.split_at(text.find('\t').map_or(text.len(), |at| at.max(1)));
        fields.push(field);
    }
    if !rest.is_empty() {
        let weight = rest.strip_prefix('\t')?.trim_end_matches('\t');
        fields.push(Some(weight).filter(|weight| weight.parse::<f64>().is_ok())?);
    }
    (fields[1].parse::<u32>().is_ok() && fields.contains(&"\t")).then_some(fields)
}

/// Whether `line`, a part of `text`, is a transition that a line break among its symbols has cut
/// short. It would pass for a final state with a weight.
pub(super) fn is_broken_transition(text: &str, line: &str) -> bool {
    let states = line.strip_suffix('\t').and_then(|it| it.split_once('\t'));
    let end = line.as_ptr().addr() - text.as_ptr().addr() + line.len();
    states.is_some_and(|(_, target)| target.parse::<u32>().is_ok())
        && text[end..]
            .trim_start_matches(['\r', '\n'])
            .starts_with('\t')
}
