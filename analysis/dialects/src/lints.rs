//! The lints that reading a file raises, and those that need the insides of a model. Each file in
//! `lints/` is one. Those that hold for every model are in `rulelint-lints`.

automod::dir!(pub(crate) "src/lints");
