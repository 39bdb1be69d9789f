//! OpenFst's binary files, of the types `vector` and `const`, as little-endian machines write them.
//! HFST keeps its machines in the same form, behind a header of its own.

use std::io::{self, Read, Write};

use super::names::FOMA_EPSILONS;
use super::symbols::IDENTITY_NAME;
use super::{Document, FormatError, SECOND_MACHINE, Symbols};
use crate::fst::State;
use crate::{Builtin, EPSILON, Float, Fst, StateId, Transition};

pub const MAGIC: [u8; 4] = 2_125_659_606_i32.to_le_bytes();
pub const HFST_MAGIC: [u8; 4] = *b"HFST";
const SYMBOLS_MAGIC: [u8; 4] = 2_125_658_996_i32.to_le_bytes();

const HAS_INPUT_SYMBOLS: i32 = 1;
const HAS_OUTPUT_SYMBOLS: i32 = 2;
const IS_ALIGNED: i32 = 4;
const ALIGNMENT: u64 = 16;
/// A `const` file of this version is aligned whatever its flags say.
const ALIGNED_VERSION: i32 = 1;
const VERSION: i32 = 2;

/// The properties that a reader can't work out. It computes the others when it needs them.
const EXPANDED: u64 = 1;
const MUTABLE: u64 = 2;
const FAILED: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Vector,
    /// It is written aligned, so that it can be mapped into memory.
    Const,
    /// Only for writing, to a pipe: OpenFst can read an aligned file only where it can seek.
    UnalignedConst,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcType {
    Standard,
    Log,
    Tropical64,
    Log64,
}

impl ArcType {
    const ALL: [Self; 4] = [Self::Standard, Self::Log, Self::Tropical64, Self::Log64];

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Log => "log",
            Self::Tropical64 => "tropical64",
            Self::Log64 => "log64",
        }
    }

    /// The type that holds the [costs](Builtin::cost) of `semiring`.
    pub fn of(semiring: Builtin, is_double: bool) -> Self {
        let is_log = matches!(semiring, Builtin::Log | Builtin::Probability);
        Self::ALL[usize::from(is_log) + 2 * usize::from(is_double)]
    }

    pub fn semiring(self) -> Builtin {
        match self {
            Self::Log | Self::Log64 => Builtin::Log,
            Self::Standard | Self::Tropical64 => Builtin::Tropical,
        }
    }

    pub fn is_double(self) -> bool {
        matches!(self, Self::Tropical64 | Self::Log64)
    }

    fn weight_size(self) -> usize {
        if self.is_double() { 8 } else { 4 }
    }

    /// A `const` file holds transitions as they lie in memory, where doubles are aligned.
    fn transition_size(self, layout: Layout) -> usize {
        let is_padded = self.is_double() && layout != Layout::Vector;
        12 + self.weight_size() + if is_padded { 4 } else { 0 }
    }
}

/// All that stands before the states.
#[derive(Debug)]
pub struct Header {
    pub layout: Layout,
    pub arc_type: ArcType,
    pub inputs: Option<Symbols>,
    pub outputs: Option<Symbols>,
    pub(super) start: Option<u64>,
    /// Unknown where the file was written to a pipe.
    pub(super) states: Option<u64>,
    pub(super) transitions: u64,
    is_aligned: bool,
    has_hfst_header: bool,
    length: u64,
}

struct Input<R> {
    bytes: R,
    position: u64,
    buffer: Vec<u8>,
}

impl<R: Read> Input<R> {
    fn new(bytes: R, position: u64) -> Self {
        Self {
            bytes,
            position,
            buffer: Vec::new(),
        }
    }

    /// Up to `count` bytes. Room is taken as they arrive, so a wrong count claims none.
    fn at_most(&mut self, count: u64) -> io::Result<&[u8]> {
        self.buffer.clear();
        let mut limited = self.bytes.by_ref().take(count);
        self.position += limited.read_to_end(&mut self.buffer)? as u64;
        Ok(&self.buffer)
    }

    #[inline]
    fn take(&mut self, count: u64) -> Result<&[u8], FormatError> {
        if count <= 1 << 16 {
            self.buffer.resize(count as usize, 0);
            self.bytes.read_exact(&mut self.buffer)?;
            self.position += count;
            return Ok(&self.buffer);
        }
        Some(self.at_most(count)?)
            .filter(|bytes| bytes.len() as u64 == count)
            .ok_or(FormatError::Truncated)
    }

    fn int(&mut self) -> Result<i32, FormatError> {
        Ok(i32::from_le_bytes(field(self.take(4)?, 0)))
    }

    /// Nothing where it is negative.
    fn count(&mut self) -> Result<Option<u64>, FormatError> {
        Ok(i64::from_le_bytes(field(self.take(8)?, 0)).try_into().ok())
    }

    fn text(&mut self) -> Result<String, FormatError> {
        let negative = |_| FormatError::Corrupt("a name has a negative length");
        let length = self.int()?.try_into().map_err(negative)?;
        String::from_utf8(self.take(length)?.to_vec())
            .map_err(|_| FormatError::Corrupt("a name is not UTF-8"))
    }

    /// What follows [`HFST_MAGIC`]: a length, and keys and values that each end in a zero.
    fn hfst_header(&mut self) -> Result<(), FormatError> {
        let damaged = || FormatError::Corrupt("HFST's header is damaged");
        let &[0, low, high, 0] = self.take(4)? else {
            return Err(damaged());
        };
        let bytes = self.take(u16::from_le_bytes([low, high]).into())?;
        let words = Vec::from_iter(bytes.split(|&byte| byte == 0));
        let pair = words.chunks_exact(2).find(|pair| pair[0] == b"type");
        match &*String::from_utf8_lossy(pair.ok_or_else(damaged)?[1]) {
            "TROPICAL_OPENFST" | "LOG_OPENFST" => Ok(()),
            other => Err(FormatError::Unsupported(format!(
                "it has HFST's type {other:?}; convert it with `hfst-fst2fst --openfst-tropical`"
            ))),
        }
    }

    fn symbols(&mut self) -> Result<Symbols, FormatError> {
        let corrupt = || FormatError::Corrupt("a symbol table is damaged");
        if self.take(4)? != SYMBOLS_MAGIC {
            return Err(corrupt());
        }
        let _name = self.text()?;
        let _next_label = self.count()?;
        let mut symbols = Symbols::default();
        for _ in 0..self.count()?.ok_or_else(corrupt)? {
            let name = self.text()?;
            let label = self.count()?.and_then(|label| i32::try_from(label).ok());
            symbols.insert(label.ok_or_else(corrupt)? as u32, &name);
        }
        Ok(symbols)
    }
}

#[inline]
fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[at + index])
}

impl Header {
    pub fn read(bytes: impl Read) -> Result<Self, FormatError> {
        let mut input = Input::new(bytes, 0);
        let mut magic = field(input.take(4)?, 0);
        let has_hfst_header = magic == HFST_MAGIC;
        if has_hfst_header {
            input.hfst_header()?;
            magic = field(input.take(4)?, 0);
        }
        if magic != MAGIC {
            return Err(FormatError::Unsupported("this is no OpenFst file".into()));
        }
        let unsupported = |message: String| Err(FormatError::Unsupported(message));
        let layout = match &*input.text()? {
            "vector" => Layout::Vector,
            "const" => Layout::Const,
            other => {
                return unsupported(format!(
                    "its type is {other:?}; only \"vector\" and \"const\" can be read"
                ));
            }
        };
        let name = input.text()?;
        let Some(arc_type) = ArcType::ALL.into_iter().find(|kind| kind.name() == name) else {
            return unsupported(format!(
                "its arc type is {name:?}; only tropical and log weights can be read"
            ));
        };

        let version = input.int()?;
        let flags = input.int()?;
        if version != VERSION && (version, layout) != (ALIGNED_VERSION, Layout::Const) {
            return unsupported(format!(
                "it has version {version} of OpenFst's format; version {VERSION} can be read"
            ));
        }
        if u64::from_le_bytes(field(input.take(8)?, 0)) & FAILED != 0 {
            return unsupported("the OpenFst operation that wrote it failed".into());
        }

        let start = input.count()?;
        let states = input.count()?;
        let transitions = input.count()?.unwrap_or(0);
        let mut table = |flag| (flags & flag != 0).then(|| input.symbols()).transpose();
        let is_aligned =
            layout == Layout::Const && (version == ALIGNED_VERSION || flags & IS_ALIGNED != 0);
        let inputs = table(HAS_INPUT_SYMBOLS)?;
        let outputs = table(HAS_OUTPUT_SYMBOLS)?;
        let mut header = Self {
            layout,
            arc_type,
            inputs,
            outputs,
            start,
            states,
            transitions,
            is_aligned,
            has_hfst_header,
            length: input.position,
        };
        // HFST has one table for both sides, and may store it once.
        if header.outputs.is_none() && header.is_from_hfst() {
            header.outputs.clone_from(&header.inputs);
        }
        Ok(header)
    }

    /// Without its header, HFST's file still shows by how its table begins.
    pub fn is_from_hfst(&self) -> bool {
        let begins_so = |table: &Symbols| {
            table.name(EPSILON) == Some(FOMA_EPSILONS[1]) && table.name(2) == Some(IDENTITY_NAME)
        };
        self.has_hfst_header || self.inputs.as_ref().is_some_and(begins_so)
    }

    fn aligned(&self, position: u64) -> u64 {
        if self.is_aligned {
            position.saturating_add(position.wrapping_neg() % ALIGNMENT)
        } else {
            position
        }
    }

    /// Where the states of a `const` file start, and where its transitions do.
    pub(super) fn offsets(&self) -> (u64, u64) {
        let record = self.arc_type.weight_size() as u64 + 16;
        let size = self.states.unwrap_or(0).saturating_mul(record);
        let first = self.aligned(self.length);
        (first, self.aligned(first.saturating_add(size)))
    }

    /// Reads what follows the header.
    pub fn read_machine<F: Float>(self, bytes: impl Read) -> Result<Document<F>, FormatError> {
        let mut input = Input::new(bytes, self.length);
        let mut states = Vec::new();
        let size = self.arc_type.weight_size();
        if self.layout == Layout::Const {
            let (first_state, first_transition) = self.offsets();
            input.take(first_state - input.position)?;
            let mut records = Vec::new();
            let mut total = 0;
            for _ in 0..self.states.unwrap_or(0) {
                let bytes = input.take(size as u64 + 16)?;
                let [position, count] =
                    [0, 4].map(|at| u64::from(u32::from_le_bytes(field(bytes, size + at))));
                if position != total {
                    return Err(FormatError::Corrupt(
                        "a state's transitions are not where they should be",
                    ));
                }
                records.push((self.weight(bytes, 0)?, count));
                total += count;
            }
            input.take(first_transition - input.position)?;
            for (ending, count) in records {
                states.push(self.state(ending, count, &mut input)?);
            }
        }
        while self.layout == Layout::Vector && self.states != Some(states.len() as u64) {
            let length = size as u64 + 8;
            let bytes = match self.states {
                Some(_) => input.take(length)?,
                None => input.at_most(length)?,
            };
            match bytes.len() as u64 {
                0 => break,
                found if found < length => return Err(FormatError::Truncated),
                _ => {}
            }
            let ending = self.weight(bytes, 0)?;
            let count = u64::from_le_bytes(field(bytes, size));
            states.push(self.state(ending, count, &mut input)?);
        }

        let end = input.position;
        let next = input.at_most(4)?;
        if next == MAGIC || next == HFST_MAGIC {
            let cause = format!("byte {end}: {SECOND_MACHINE}");
            return Err(FormatError::Unsupported(cause));
        }

        let count = states.len();
        let mut transitions = states.iter().flat_map(|state| &state.transitions);
        if transitions.any(|arc| arc.target.index() >= count) {
            return Err(FormatError::Corrupt(
                "a transition leads to a state that does not exist",
            ));
        }
        if self.start.is_some_and(|start| start >= count as u64) {
            return Err(FormatError::Corrupt("its start state does not exist"));
        }
        let start = StateId(self.start.unwrap_or(0) as u32);
        let mut fst = self.start.map_or(Fst::new(), |_| Fst::from_states(states));
        fst.start_at(start);
        let mut document = Document {
            fst,
            inputs: self.inputs,
            outputs: self.outputs,
            start,
        };
        let recognised = document.recognise_others();
        recognised.map_err(FormatError::Unsupported)?;
        Ok(document)
    }

    #[inline]
    fn weight(&self, bytes: &[u8], at: usize) -> Result<f64, FormatError> {
        let cost = if self.arc_type.is_double() {
            f64::from_le_bytes(field(bytes, at))
        } else {
            f32::from_le_bytes(field(bytes, at)).into()
        };
        if cost > f64::NEG_INFINITY {
            Ok(cost)
        } else {
            Err(FormatError::Corrupt("a weight is no number"))
        }
    }

    fn state<F: Float>(
        &self,
        ending: f64,
        count: u64,
        input: &mut Input<impl Read>,
    ) -> Result<State<F>, FormatError> {
        let size = self.arc_type.weight_size();
        let stride = self.arc_type.transition_size(self.layout);
        let bytes = input.take(count.saturating_mul(stride as u64))?;
        let mut transitions = Vec::with_capacity(count as usize);
        for bytes in bytes.chunks_exact(stride) {
            let [input, output, target] =
                [0, 4, 8 + size].map(|at| u32::from_le_bytes(field(bytes, at)));
            if input.max(output) > i32::MAX as u32 {
                return Err(FormatError::Corrupt("a label is negative"));
            }
            transitions.push(Transition {
                input,
                output,
                weight: F::round(self.weight(bytes, 8)?),
                target: StateId(target),
            });
        }
        Ok(State {
            transitions,
            final_weight: ending.is_finite().then(|| F::round(ending)),
        })
    }
}

fn put_text(bytes: &mut Vec<u8>, text: &str) {
    bytes.extend((text.len() as i32).to_le_bytes());
    bytes.extend(text.as_bytes());
}

fn header<F>(document: &Document<F>, layout: Layout, arc_type: ArcType, states: usize) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    let (name, version, mut flags, properties) = match layout {
        Layout::Vector => ("vector", VERSION, 0, EXPANDED | MUTABLE),
        Layout::Const => ("const", ALIGNED_VERSION, IS_ALIGNED, EXPANDED),
        Layout::UnalignedConst => ("const", VERSION, 0, EXPANDED),
    };
    flags |= document.inputs.as_ref().map_or(0, |_| HAS_INPUT_SYMBOLS);
    flags |= document.outputs.as_ref().map_or(0, |_| HAS_OUTPUT_SYMBOLS);
    put_text(&mut bytes, name);
    put_text(&mut bytes, arc_type.name());
    bytes.extend([version, flags].into_iter().flat_map(i32::to_le_bytes));
    bytes.extend((properties | known_properties(&document.fst)).to_le_bytes());
    let start = if states == 0 { -1 } else { 0 };
    let counts = [start, states as i64, document.fst.transition_count() as i64];
    bytes.extend(counts.into_iter().flat_map(i64::to_le_bytes));

    for table in document.inputs.iter().chain(&document.outputs) {
        bytes.extend(SYMBOLS_MAGIC);
        put_text(&mut bytes, "symbols");
        let last = table.iter().last();
        let next_label = last.map_or(0, |(label, _)| i64::from(label) + 1);
        bytes.extend(next_label.to_le_bytes());
        bytes.extend((table.iter().len() as i64).to_le_bytes());
        for (label, name) in table.iter() {
            put_text(&mut bytes, name);
            bytes.extend(i64::from(label).to_le_bytes());
        }
    }
    bytes
}

/// OpenFst composes only with a machine that says that it is sorted. Of each pair of bits, the
/// first says yes and the second no.
fn known_properties<F>(fst: &Fst<F>) -> u64 {
    const ACCEPTOR: u64 = 1 << 16;
    const INPUT_SORTED: u64 = 1 << 28;
    const OUTPUT_SORTED: u64 = 1 << 30;
    let bit = |yes: u64, holds: bool| if holds { yes } else { yes << 1 };
    let all = || fst.states().map(|state| fst.transitions(state));
    let by_input = all().all(|arcs| arcs.is_sorted_by_key(|arc| arc.input));
    let by_output = all().all(|arcs| arcs.is_sorted_by_key(|arc| arc.output));
    bit(ACCEPTOR, fst.is_acceptor()) | bit(INPUT_SORTED, by_input) | bit(OUTPUT_SORTED, by_output)
}

/// The weights are written as the [costs](Builtin::cost) of `semiring`.
pub fn write<F: Float>(
    semiring: Builtin,
    document: &Document<F>,
    (layout, is_double): (Layout, bool),
    out: &mut dyn Write,
) -> io::Result<()> {
    let document = &*document.for_binary();
    let fst = &document.fst;
    let arc_type = ArcType::of(semiring, is_double);
    let is_empty = fst.size() == 1 && !fst.is_final(StateId::START);
    let count = if is_empty { 0 } else { fst.state_count() };
    let put_weight = |bytes: &mut Vec<u8>, weight: Option<&F>| {
        let cost = weight.map_or(f64::INFINITY, |&weight| semiring.cost(weight.into()));
        if is_double {
            bytes.extend(cost.to_le_bytes())
        } else {
            bytes.extend((cost as f32).to_le_bytes())
        }
    };

    let mut bytes = header(document, layout, arc_type, count);
    if layout != Layout::Vector {
        let is_aligned = layout == Layout::Const;
        let alignment = if is_aligned { ALIGNMENT as usize } else { 1 };
        let pad = |bytes: &mut Vec<u8>| bytes.resize(bytes.len().next_multiple_of(alignment), 0);
        pad(&mut bytes);
        let mut position = 0;
        for state in fst.states().take(count) {
            put_weight(&mut bytes, fst.final_weight(state));
            let all = fst.transitions(state);
            let reading = all.iter().filter(|arc| arc.input == EPSILON).count();
            let writing = all.iter().filter(|arc| arc.output == EPSILON).count();
            for number in [position, all.len(), reading, writing] {
                bytes.extend((number as u32).to_le_bytes());
            }
            position += all.len();
        }
        pad(&mut bytes);
    }
    for state in fst.states().take(count) {
        if layout == Layout::Vector {
            put_weight(&mut bytes, fst.final_weight(state));
            bytes.extend((fst.transitions(state).len() as i64).to_le_bytes());
        }
        for arc in fst.transitions(state) {
            let end = bytes.len() + arc_type.transition_size(layout);
            bytes.extend(arc.input.to_le_bytes());
            bytes.extend(arc.output.to_le_bytes());
            put_weight(&mut bytes, Some(&arc.weight));
            bytes.extend(arc.target.0.to_le_bytes());
            bytes.resize(end, 0);
        }
        if bytes.len() >= 1 << 16 {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}
