//! The format of `compile --to machine`: a grammar as transducers that are ready to run.
//!
//! | Bytes | Content |
//! | --- | --- |
//! | 12 | [`MAGIC`] |
//! | 4 | the format's version |
//! | 8 | the length of the body |
//! | 4 | the CRC-32 of the body |
//! | | the body: `Body`, in Postcard's encoding |
//!
//! Where the semiring is `plugin`, weights are bytes, and the body goes on with the plugin's module. Where it
//! is `net`, all that follows the name is a script's net, as `rulelint_nets` stores it.
//!
//! Numbers in the head are little-endian. A change to the body needs a new version, and the old
//! ones must stay readable.

use std::hash::Hash;

use rulelint_fst::{Budget, Builtin, Compressed, EPSILON, Semiring, Transducer as _};
use rulelint_symbols::Classes;
use serde::{Deserialize, Serialize};

use crate::transducer::Transducer;
use crate::{Normalization, Spelling, Symbol, SymbolSet, Vocabulary};

/// The first byte is no text, and the line ends show a transfer that has converted them.
pub const MAGIC: &[u8; 12] = b"\x89rulelint\r\n\0";
const PLUGIN: &str = "plugin";
const NET: &str = "net";
const VERSION: u32 = 1;
const NORMALIZATIONS: [Normalization; 3] =
    [Normalization::None, Normalization::Nfc, Normalization::Nfd];

pub struct MachineFile {
    pub spelling: Spelling,
    pub transducers: Transducers,
}

pub enum Transducers {
    Builtin(Builtin, Vec<Transducer<f64>>),
    /// With the plugin's module.
    Plugin(Vec<u8>, Vec<Transducer<Vec<u8>>>),
    Net(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    #[error("this machine file has been cut short; compile it again")]
    Truncated,
    #[error("this machine file is corrupt; compile it again")]
    Corrupt,
    #[error(
        "this machine file has format version {0}, and this rulelint reads only up to {VERSION}; upgrade rulelint, or compile the file again"
    )]
    Later(u32),
}

type Ranges = Vec<(u32, u32)>;

#[derive(Serialize, Deserialize)]
struct Body<W> {
    semiring: String,
    lowercase: bool,
    single_line: bool,
    /// Of inputs and of outputs, as places in [`NORMALIZATIONS`].
    normalizations: [u8; 2],
    declared: Vec<String>,
    alphabet: Option<Ranges>,
    /// A tagger's features, each with its values.
    vocabulary: Option<Vec<(String, Vec<String>)>>,
    /// Each with the symbols of its classes.
    transducers: Vec<(Vec<Ranges>, Compressed<W>)>,
}

fn ranges(set: &SymbolSet) -> Ranges {
    let codes = |(first, last): &(Symbol, Symbol)| (first.code(), last.code());
    set.ranges().iter().map(codes).collect()
}

fn set(ranges: &Ranges) -> Option<SymbolSet> {
    let is_sound = |&(first, last): &(u32, u32)| first <= last && last <= Symbol::UNNAMED.code();
    let range = |&(first, last): &(u32, u32)| (Symbol::from_code(first), Symbol::from_code(last));
    let are_sound = ranges.iter().all(is_sound);
    are_sound.then(|| SymbolSet::from_ranges(ranges.iter().map(range)))
}

impl MachineFile {
    /// Whether a file that starts like this is one, though perhaps a damaged one.
    pub fn is_start_of_one(bytes: &[u8]) -> bool {
        bytes.len() >= 2 && bytes.iter().zip(&MAGIC[..9]).all(|(a, b)| a == b)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let body = match &self.transducers {
            Transducers::Builtin(semiring, all) => {
                self.body(semiring.name(), all, |weight| semiring.key(weight))
            }
            Transducers::Plugin(module, all) => {
                [&self.body(PLUGIN, all, Vec::clone), &module[..]].concat()
            }
            Transducers::Net(net) => [&[NET.len() as u8], NET.as_bytes(), net].concat(),
        };
        let length = (body.len() as u64).to_le_bytes();
        let checksum = crc32fast::hash(&body).to_le_bytes();
        [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            &length,
            &checksum,
            &body,
        ]
        .concat()
    }

    fn body<W: Clone + Serialize, K: Eq + Hash>(
        &self,
        semiring: &str,
        transducers: &[Transducer<W>],
        key: impl Fn(&W) -> K,
    ) -> Vec<u8> {
        let Spelling {
            lowercase,
            input,
            output,
            declared,
            alphabet,
            single_line,
            vocabulary,
        } = &self.spelling;
        let stored = |transducer: &Transducer<W>| {
            let members = transducer.members().iter().map(ranges).collect();
            (members, Compressed::by_key(&transducer.fst, &key))
        };
        let place = |form| NORMALIZATIONS.iter().take_while(|own| *own != form).count() as u8;
        let entry = |(name, values): (&str, &[String])| (name.into(), values.to_vec());
        let entries = |vocabulary: &Vocabulary| vocabulary.entries().map(entry).collect();

        let body = Body {
            semiring: semiring.into(),
            lowercase: *lowercase,
            single_line: *single_line,
            normalizations: [place(input), place(output)],
            declared: declared.clone(),
            alphabet: alphabet.as_ref().map(ranges),
            vocabulary: vocabulary.as_ref().map(entries),
            transducers: transducers.iter().map(stored).collect(),
        };
        postcard::to_allocvec(&body).expect("a vector has room for any numbers")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, LoadError> {
        let (magic, rest) = bytes.split_first_chunk().ok_or(LoadError::Truncated)?;
        let (&version, rest) = rest.split_first_chunk().ok_or(LoadError::Truncated)?;
        match u32::from_le_bytes(version) {
            version if magic != MAGIC || version == 0 => return Err(LoadError::Corrupt),
            VERSION => {}
            later => return Err(LoadError::Later(later)),
        }
        let (&length, rest) = rest.split_first_chunk().ok_or(LoadError::Truncated)?;
        let (&checksum, body) = rest.split_first_chunk().ok_or(LoadError::Truncated)?;

        let length = u64::from_le_bytes(length);
        let is_intact = crc32fast::hash(body) == u32::from_le_bytes(checksum);
        match (body.len() as u64, is_intact) {
            (actual, false) if actual < length => Err(LoadError::Truncated),
            (actual, true) if actual == length => Self::read(body).ok_or(LoadError::Corrupt),
            _ => Err(LoadError::Corrupt),
        }
    }

    fn read(bytes: &[u8]) -> Option<Self> {
        let (spelling, transducers) = match postcard::take_from_bytes(bytes).ok()? {
            (NET, rest) => (Spelling::default(), Transducers::Net(rest.into())),
            (PLUGIN, _) => {
                let (body, module) = postcard::take_from_bytes(bytes).ok()?;
                let (spelling, all) = Self::checked(body, |_| true)?;
                (spelling, Transducers::Plugin(module.into(), all))
            }
            (name, _) => {
                let semiring = Builtin::from_name(name)?;
                let is_sound =
                    |&weight: &f64| semiring.cost(weight).is_finite() && weight != semiring.zero();
                let (spelling, all) = Self::checked(postcard::from_bytes(bytes).ok()?, is_sound)?;
                (spelling, Transducers::Builtin(semiring, all))
            }
        };
        Some(Self {
            spelling,
            transducers,
        })
    }

    /// A checksum guards against accidents only, so nothing that is read is trusted.
    fn checked<W: Clone>(
        body: Body<W>,
        is_sound: impl Fn(&W) -> bool,
    ) -> Option<(Spelling, Vec<Transducer<W>>)> {
        let form = |place: u8| NORMALIZATIONS.get(usize::from(place)).copied();
        let spelling = Spelling {
            lowercase: body.lowercase,
            single_line: body.single_line,
            vocabulary: body.vocabulary.map(|entries| {
                let mut vocabulary = Vocabulary::default();
                vocabulary.extend(entries.iter().map(|(name, values)| (&**name, &values[..])));
                vocabulary
            }),
            input: form(body.normalizations[0])?,
            output: form(body.normalizations[1])?,
            alphabet: match &body.alphabet {
                Some(ranges) => Some(set(ranges)?),
                None => None,
            },
            declared: (!body.declared.iter().any(String::is_empty)).then_some(body.declared)?,
        };

        let transducer = |(members, stored): &(Vec<Ranges>, Compressed<W>)| {
            let members: Vec<SymbolSet> = members.iter().map(set).collect::<Option<_>>()?;
            let classes = Classes::new(&members);
            let fst = stored.to_fst(&mut Budget::new(u64::MAX)).ok()?;
            let are_labels_sound = fst.all_transitions().all(|(_, arc)| {
                let is_symbol = arc.output == EPSILON
                    || arc.output == arc.input
                    || classes.is_single(arc.output);
                is_symbol && (arc.input.max(arc.output) as usize) < classes.count()
            });
            (classes.members() == members && are_labels_sound && fst.weights().all(&is_sound))
                .then(|| Transducer::new(classes, fst))
        };
        let transducers: Option<_> = body.transducers.iter().map(transducer).collect();
        Some((spelling, transducers?))
    }
}
