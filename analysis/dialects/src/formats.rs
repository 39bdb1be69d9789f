//! What the models have in common when they write other tools' formats.

use rulelint_base::export::{Export, ExportError};
use rulelint_base::quote;
use rulelint_fst::format::openfst::{self, Layout};
use rulelint_fst::format::{Document, Symbols};
use rulelint_fst::{Builtin, Fst};

pub(crate) const SPACE_NOTE: &str =
    "a space is written as HFST reads it; for foma, add `--literal-space`";
pub(crate) const LABELS_NOTE: &str = "longer symbols have labels above U+10FFFF: cut inputs and read outputs with the file's symbol table";

/// The characters that an export covers where it can't say "any other symbol".
pub(crate) fn printable_ascii() -> impl Iterator<Item = char> {
    ' '..='~'
}

pub(crate) fn unwritable(symbol: &str) -> ExportError {
    let symbol = quote(symbol);
    format!("this format has no way to write the symbol {symbol}").into()
}

/// A transducer that has one table of names for both sides.
pub(crate) fn document<W>(fst: Fst<W>, names: Option<Symbols>) -> Document<W> {
    Document {
        inputs: names.clone(),
        outputs: names,
        ..fst.into()
    }
}

pub(crate) fn write_openfst(
    semiring: Builtin,
    document: &Document<f64>,
    export: &mut Export,
) -> Result<(), ExportError> {
    let written = openfst::write(
        semiring,
        document,
        (Layout::Vector, false),
        &mut export.bytes,
    );
    written.map_err(|error| error.to_string().into())
}
