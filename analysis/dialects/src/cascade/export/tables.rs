//! AT&T text and OpenFst's files: tables of transitions over single symbols.

use std::collections::BTreeSet;

use rulelint_base::export::{Export, ExportError, ExportFormat};
use rulelint_base::wording::when;
use rulelint_fst::format::{Symbols, att};
use rulelint_fst::{Budget, EPSILON, Fst, OTHER, Tropical};
use rulelint_rules::transducer::{Alphabet, Transducer};
use rulelint_rules::{Normalization, Symbol, SymbolSet};

use super::Exporter;
use crate::cascade::semiring::Weight;
use crate::formats::{self, LABELS_NOTE, SPACE_NOTE};

/// A class with more symbols, such as `\p{L}`, is not written out in full.
const LARGEST_CLASS: usize = 4096;
const TOO_LARGE: &str = "with a transition for each symbol, the transducer is too large; declare a smaller `alphabet`, or raise `--budget`";
const OWN_WEIGHTS: &str =
    "the weights are the plugin's own, as `rulelint fst --semiring` reads them";
const NO_NUMBERS: &str = "OpenFst's weights are numbers, and a plugin's are not; `--to att` and `--to machine` can hold them";

impl Exporter<'_> {
    pub(super) fn table(
        self,
        transducer: &Transducer<Weight>,
        budget: &mut Budget,
    ) -> Result<Export, ExportError> {
        let spelling = &self.cascade.spelling;
        let mut export = Export::default();
        let alphabet = self.alphabet(transducer, &mut export.notes);
        let fst = transducer
            .spelled_out(&alphabet, budget)
            .or(Err(TOO_LARGE.to_owned()))?;
        export.states = fst.state_count();
        export.transitions = fst.transition_count();

        let has_longer = !spelling.declared.is_empty();
        let needs_names = self.is_text() || has_longer || spelling.vocabulary.is_some();
        let names = needs_names
            .then(|| self.names(&fst, &alphabet))
            .transpose()?;
        let literal_space = self.options.literal_space;
        let has_space = |names: &Symbols| names.iter().any(|(_, name)| name.contains(' '));
        if self.is_text() && names.iter().any(has_space) && !literal_space {
            export.notes.push(SPACE_NOTE.into());
        } else if !self.is_text() && has_longer {
            export.notes.push(LABELS_NOTE.into());
        }
        if spelling.lowercase || spelling.input == Normalization::Nfd {
            let case = when(spelling.lowercase, "lower case and ");
            let note = format!("the transducer does not normalise: give it its input in {case}NFD");
            export.notes.push(note);
        }

        let options = att::Writing { literal_space };
        let written = match self.semiring.builtin() {
            Some(builtin) if self.is_text() => {
                let costs = fst.map_weights(|weight| builtin.cost(weight.number()));
                let document = formats::document(costs, names);
                att::write(&Tropical, &document, options, &mut export.bytes)
            }
            Some(builtin) => {
                let document = formats::document(fst.map_weights(Weight::number), names);
                return formats::write_openfst(builtin, &document, &mut export).map(|()| export);
            }
            None if self.is_text() => {
                export.notes.push(OWN_WEIGHTS.into());
                let document = formats::document(fst, names);
                att::write(self.semiring, &document, options, &mut export.bytes)
            }
            None => return Err(ExportError::at(None, NO_NUMBERS)),
        };
        written.map_err(|error| error.to_string())?;
        Ok(export)
    }

    fn is_text(self) -> bool {
        self.options.format == ExportFormat::Att
    }

    /// The symbols that get transitions of their own.
    fn alphabet(self, transducer: &Transducer<Weight>, notes: &mut Vec<String>) -> Alphabet {
        let spelling = &self.cascade.spelling;
        let unwritable = format!("\0{}", when(self.is_text(), "\n\r\x0b\x0c"));
        let unwritable = unwritable.chars().map(Symbol::from).collect();
        let inputs = spelling.input_symbols().difference(&unwritable);

        let mut symbols = spelling.declared_symbols();
        let mut large = Vec::new();
        for class in transducer.members() {
            let members = class.intersection(&inputs);
            if members.len() <= LARGEST_CLASS || spelling.vocabulary.is_some() {
                symbols = symbols.union(&members);
            } else {
                large.push(members);
            }
        }
        let is_open =
            spelling.alphabet.is_none() && large == [transducer.unnamed().intersection(&inputs)];
        let has_other = self.is_text() && is_open;
        if large.is_empty() || has_other {
            return Alphabet { symbols, has_other };
        }

        let words = self.cx.words().chain([&self.options.more_symbols]);
        let read = words.flat_map(|word| spelling.read(word));
        let seen = SymbolSet::from_iter(read.chain(formats::printable_ascii().map(Symbol::from)));
        symbols = symbols.union(&seen.intersection(&inputs));
        let reason = if is_open {
            "OpenFst has no \"any other symbol\""
        } else {
            "a class of this grammar is too large to write out"
        };
        notes.push(format!(
            "{reason}, so the transducer reads only {} symbols: those of the rules, samples and tests, and ASCII; add more with `--symbols`, or declare an `alphabet`",
            symbols.len()
        ));
        Alphabet { symbols, has_other }
    }

    fn names(self, fst: &Fst<Weight>, alphabet: &Alphabet) -> Result<Symbols, ExportError> {
        let is_text = self.is_text();
        let mut names = Symbols::default();
        names.insert(EPSILON, if is_text { att::EPSILON_NAME } else { "<eps>" });
        if alphabet.has_other {
            names.insert(OTHER, att::IDENTITY_NAME);
        }

        let used = BTreeSet::from_iter(fst.all_transitions().map(|(_, arc)| arc.output));
        let outputs = Vec::from_iter(self.machines.iter().map(|own| own.stage().written()));
        let outputs = SymbolSet::union_of(&outputs);
        let written = outputs.iter().filter(|own| used.contains(&own.code()));
        for symbol in alphabet.symbols.iter().chain(written) {
            let name = self.cascade.spelling.name(symbol);
            if symbol.code() == EPSILON || (is_text && !att::can_name(&name)) {
                return Err(formats::unwritable(&name));
            }
            names.insert(symbol.code(), &name);
        }
        Ok(names)
    }
}
