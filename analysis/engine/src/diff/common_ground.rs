//! Two grammars may cut text into different symbols, or normalise it differently. What each does to
//! text before and after its rules is then made into stages too, so that both map characters to
//! characters.

use std::sync::Arc;

use rulelint_rules::ir::Stage;
use rulelint_rules::{Machine, Normalization, Spelling, Symbol, SymbolSet, Word};
use rulelint_symbols::stands_alone;

use super::Version;
use crate::db::machine;

/// The largest alphabet whose normalisation is written out as a table.
const LARGEST_ALPHABET: usize = 4096;

pub(super) struct CommonGround {
    /// How the inputs of both cascades are read.
    pub spelling: Spelling,
    pub machines: [Vec<Arc<Machine>>; 2],
    /// Whether a word that only one grammar refuses is a difference.
    pub compares_alphabets: bool,
    pub ignores_normalization: bool,
    /// Why equal cascades do not prove the grammars equal.
    pub doubt: Option<&'static str>,
    pub notes: Vec<String>,
}

fn letters(text: &str) -> Word {
    text.chars().map(Symbol::from).collect()
}

/// The characters of which the words over the alphabet are made.
fn characters(spelling: &Spelling) -> Option<SymbolSet> {
    let spelled: SymbolSet = spelling
        .declared
        .iter()
        .flat_map(|name| letters(name))
        .collect();
    Some(
        spelling
            .alphabet
            .as_ref()?
            .difference(&spelling.declared_symbols())
            .union(&spelled),
    )
}

/// The stage that turns each of `symbols` into its converted text, if that changes any.
fn conversion(symbols: &SymbolSet, convert: impl Fn(&str) -> String) -> Option<Stage> {
    let rows = symbols
        .iter()
        .filter_map(|it| Some((vec![it], letters(&convert(&it.as_char()?.to_string())))));
    table(rows.filter(|(from, to)| from != to).collect())
}

fn table(rows: Vec<(Word, Word)>) -> Option<Stage> {
    (!rows.is_empty()).then(|| Stage::table(rows))
}

fn cutting(spelling: &Spelling) -> Option<Stage> {
    table(
        spelling
            .spelled_symbols()
            .into_iter()
            .map(|(symbol, letters)| (letters, symbol))
            .collect(),
    )
}

impl CommonGround {
    pub fn new(versions: &[Version; 2]) -> Self {
        let [old, new] = versions.map(|(reporter, _)| &reporter.grammar.spelling);
        let is_native = versions.map(|(reporter, _)| reporter.grammar.is_native);
        let mut ground = Self {
            spelling: Spelling {
                single_line: old.single_line || new.single_line,
                ..old.clone()
            },
            machines: versions.map(|(_, machines)| machines.to_vec()),
            compares_alphabets: is_native[0] == is_native[1],
            ignores_normalization: (old.input, old.output) != (new.input, new.output),
            doubt: None,
            notes: Vec::new(),
        };
        let mut before: [Vec<Stage>; 2] = Default::default();
        let mut after =
            [old, new].map(|spelling| Vec::from_iter(table(spelling.spelled_symbols())));
        let reads_alike = (old.lowercase, old.input) == (new.lowercase, new.input);
        if !reads_alike || (&old.declared, &old.alphabet) != (&new.declared, &new.alphabet) {
            ground.spelling.declared.clear();
            before = ground.choose_alphabet([old, new]);
            let alphabet = ground.spelling.alphabet.clone();
            let table_of = alphabet.filter(|it| {
                !reads_alike
                    && it.len() <= LARGEST_ALPHABET
                    && it
                        .iter()
                        .all(|symbol| symbol.as_char().is_some_and(stands_alone))
            });
            if !reads_alike {
                (ground.spelling.lowercase, ground.spelling.input) = (false, Normalization::None);
                ground.doubt = table_of.is_none().then_some(
                    "the two put their input into different normal forms or cases; give one an `alphabet` without combining marks, or the other's `normalize`",
                );
            }
            for (side, spelling) in [old, new].into_iter().enumerate() {
                if let Some(symbols) = &table_of {
                    before[side].extend(conversion(symbols, |text| {
                        spelling.text(&spelling.read(text))
                    }));
                    let written = ground
                        .machines
                        .iter()
                        .flatten()
                        .fold(symbols.clone(), |all, it| all.union(&it.stage().written()));
                    after[side].extend(
                        conversion(&written, |text| Normalization::Nfd.apply(text).into_owned())
                            .filter(|_| ground.ignores_normalization),
                    );
                }
                before[side].extend(cutting(spelling));
                before[side].extend(
                    spelling
                        .alphabet
                        .as_ref()
                        .filter(|_| ground.compares_alphabets)
                        .map(Stage::guard),
                );
            }
        }
        if ground.ignores_normalization {
            ground.notes.push(
                "outputs that differ only in their Unicode normal form count as equal".into(),
            );
        }
        for (side, (before, after)) in before.into_iter().zip(after).enumerate() {
            let compile = |stage: Stage| machine(versions[0].0.db, &Arc::new(stage));
            ground.machines[side].splice(0..0, before.into_iter().map(compile));
            ground.machines[side].extend(after.into_iter().map(compile));
        }
        ground
    }

    /// Sets the characters of the inputs. Gives the stages that keep both grammars to one's words.
    fn choose_alphabet(&mut self, spellings: [&Spelling; 2]) -> [Vec<Stage>; 2] {
        let [old, new] = spellings.map(characters);
        if self.compares_alphabets {
            self.spelling.alphabet = old.zip(new).map(|(old, new)| old.union(&new));
            return Default::default();
        }
        self.spelling.alphabet = old.or(new);
        let Some((spelling, alphabet)) = spellings
            .into_iter()
            .find_map(|it| Some((it, it.alphabet.as_ref()?)))
        else {
            return Default::default();
        };
        self.notes
            .push("only words over the declared alphabet are compared".into());
        let filter = [
            cutting(spelling),
            Some(Stage::guard(alphabet)),
            table(spelling.spelled_symbols()),
        ];
        [(); 2].map(|()| filter.iter().flatten().cloned().collect())
    }
}
