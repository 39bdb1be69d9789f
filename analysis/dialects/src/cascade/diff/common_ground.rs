//! Two grammars may cut text into different symbols, or normalise it differently. What each does to
//! text before and after its rules is then made into stages too, so that both map characters to
//! characters.

use std::sync::Arc;

use rulelint_base::Db;
use rulelint_rules::ir::Stage;
use rulelint_rules::{Machine, Normalization, Spelling, Symbol, SymbolSet, Word};
use rulelint_symbols::stands_alone;

use crate::cascade::Cascade;
use crate::cascade::machines::machine;

/// The largest alphabet whose normalisation is written out as a table.
const LARGEST_ALPHABET: usize = 4096;
const FORMS_DIFFER: &str = "the two put their input into different normal forms or cases; give one an `alphabet` without combining marks, or the other's `normalize`";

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

/// The stages that are added to one grammar.
struct Frame {
    before: Vec<Stage>,
    after: Vec<Stage>,
}

impl CommonGround {
    pub fn new(db: &dyn Db, cascades: [&Cascade; 2], compares_alphabets: bool) -> Self {
        let [old, new] = cascades.map(|cascade| &cascade.spelling);
        let mut ground = Self {
            spelling: old.clone(),
            machines: cascades.map(|cascade| cascade.machines().to_vec()),
            compares_alphabets,
            ignores_normalization: (old.input, old.output) != (new.input, new.output),
            doubt: None,
            notes: Vec::new(),
        };
        ground.spelling.single_line |= new.single_line;

        let mut frames = [old, new].map(|spelling| Frame {
            before: Vec::new(),
            after: Vec::from_iter(spelling_out(spelling)),
        });
        let reads_alike = (old.lowercase, old.input) == (new.lowercase, new.input);
        if !reads_alike || (&old.declared, &old.alphabet) != (&new.declared, &new.alphabet) {
            ground.spelling.declared.clear();
            let filter = ground.choose_alphabet([old, new]);
            let converted = (!reads_alike).then(|| ground.read_plainly()).flatten();
            for (frame, spelling) in frames.iter_mut().zip([old, new]) {
                frame.before.extend(filter.clone());
                ground.add_reading(frame, spelling, converted.as_ref());
            }
        }
        if ground.ignores_normalization {
            let note = "outputs that differ only in their Unicode normal form count as equal";
            ground.notes.push(note.into());
        }

        let compile = |stage: Stage| machine(db, &Arc::new(stage));
        for (machines, frame) in ground.machines.iter_mut().zip(frames) {
            machines.splice(0..0, frame.before.into_iter().map(compile));
            machines.extend(frame.after.into_iter().map(compile));
        }
        ground
    }

    /// Sets the characters of the inputs. Gives the stages that keep both grammars to one's words.
    fn choose_alphabet(&mut self, spellings: [&Spelling; 2]) -> Vec<Stage> {
        let [old, new] = spellings.map(characters);
        if self.compares_alphabets {
            self.spelling.alphabet = old.zip(new).map(|(old, new)| old.union(&new));
            return Vec::new();
        }

        self.spelling.alphabet = old.or(new);
        let Some(declaring) = spellings.into_iter().find(|own| own.alphabet.is_some()) else {
            return Vec::new();
        };
        let note = "only words over the declared alphabet are compared";
        self.notes.push(note.into());
        let guard = declaring.alphabet.as_ref().map(Stage::guard);
        let filter = [cutting(declaring), guard, spelling_out(declaring)];
        filter.into_iter().flatten().collect()
    }

    /// Leaves case and normal form to stages. Gives the alphabet, if tables can do that for it.
    fn read_plainly(&mut self) -> Option<SymbolSet> {
        self.spelling.lowercase = false;
        self.spelling.input = Normalization::None;

        let is_simple = |symbol: Symbol| symbol.as_char().is_some_and(stands_alone);
        let is_listable =
            |set: &SymbolSet| set.len() <= LARGEST_ALPHABET && set.iter().all(is_simple);
        let alphabet = self.spelling.alphabet.clone().filter(is_listable);
        self.doubt = alphabet.is_none().then_some(FORMS_DIFFER);
        alphabet
    }

    /// Adds the stages that read text as `spelling` does. `converted` is from [`Self::read_plainly`].
    fn add_reading(&self, frame: &mut Frame, spelling: &Spelling, converted: Option<&SymbolSet>) {
        if let Some(symbols) = converted {
            let as_read = conversion(symbols, |text| spelling.text(&spelling.read(text)));
            frame.before.extend(as_read);

            let machines = self.machines.iter().flatten();
            let written = machines.fold(symbols.clone(), |all, own| {
                all.union(&own.stage().written())
            });
            let decomposed = conversion(&written, |text| Normalization::Nfd.apply(text).into());
            frame
                .after
                .extend(decomposed.filter(|_| self.ignores_normalization));
        }

        let alphabet = spelling
            .alphabet
            .as_ref()
            .filter(|_| self.compares_alphabets);
        frame.before.extend(cutting(spelling));
        frame.before.extend(alphabet.map(Stage::guard));
    }
}

fn letters(text: &str) -> Word {
    text.chars().map(Symbol::from).collect()
}

/// The characters of which the words over the alphabet are made.
fn characters(spelling: &Spelling) -> Option<SymbolSet> {
    let alphabet = spelling.alphabet.as_ref()?;
    let spelled = SymbolSet::of_characters(spelling.declared.concat().chars());
    let plain = alphabet.difference(&spelling.declared_symbols());
    Some(plain.union(&spelled))
}

/// The stage that turns each of `symbols` into its converted text, if that changes any.
fn conversion(symbols: &SymbolSet, convert: impl Fn(&str) -> String) -> Option<Stage> {
    let characters = symbols.iter().filter_map(Symbol::as_char).map(String::from);
    let rows = characters.map(|text| (letters(&text), letters(&convert(&text))));
    table(rows.filter(|(from, to)| from != to).collect())
}

/// From letters to the declared symbols.
fn cutting(spelling: &Spelling) -> Option<Stage> {
    let rows = spelling.spelled_symbols().into_iter();
    table(rows.map(|(symbol, letters)| (letters, symbol)).collect())
}

/// From the declared symbols to their letters.
fn spelling_out(spelling: &Spelling) -> Option<Stage> {
    table(spelling.spelled_symbols())
}

fn table(rows: Vec<(Word, Word)>) -> Option<Stage> {
    (!rows.is_empty()).then(|| Stage::table(rows))
}
