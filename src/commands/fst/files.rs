//! Reading machines from files and pipes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};
use rulelint_engine::Compiled;
use rulelint_fst::format::openfst::{HFST_MAGIC, Header, MAGIC};
use rulelint_fst::format::{Document, FormatError, Origin, Peer, Symbols, att};
use rulelint_fst::{Builtin, Float, Rounded, Semiring};

use crate::arguments::fst::Options;
use crate::{Failure, terminal};

const FROM_HINT: &str = "say which tool it is from with `--from`";
/// How the files begin that can't be read, and what to do about each.
const FOREIGN_FORMATS: [(&[u8], &str); 3] = [
    (
        b"##foma-net",
        "this is foma's own format; in foma, save it with `write att`",
    ),
    (
        b"\x1f\x8b",
        "this file is compressed; unpack it, or if foma has saved it, use `write att` there",
    ),
    (
        b"LTTB",
        "this is lttoolbox's own format; `lt-print --hfst` writes it as text",
    ),
];

/// A machine as it was read.
pub struct Operand<W> {
    pub document: Document<W>,
    pub origin: Origin,
}

/// A file of which just enough has been read to know its kind.
pub struct Opened {
    name: PathBuf,
    /// Nothing for text.
    pub header: Option<Header>,
    rest: BufReader<Box<dyn Read>>,
}

fn unreadable(name: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| Failure::in_file(name, format!("cannot read it: {}", terminal::cause(&error)))
}

fn text(name: &Path, bytes: Vec<u8>) -> Result<String, Failure> {
    if Compiled::load(&bytes[..bytes.len().min(16)]).is_some() {
        let cause =
            "only `rulelint apply` reads a machine file; compile with `--to att` or `--to openfst`";
        return Err(Failure::in_file(name, cause));
    }
    let mut formats = FOREIGN_FORMATS.into_iter();
    if let Some((_, advice)) = formats.find(|(start, _)| bytes.starts_with(start)) {
        return Err(Failure::in_file(name, advice));
    }
    decode(
        name,
        bytes,
        "this is neither UTF-8 text, nor UTF-16 with a byte-order mark, nor an OpenFst file",
    )
}

/// UTF-8, or UTF-16 as PowerShell's `>` writes it. Anything else is refused for `cause`.
fn decode(name: &Path, bytes: Vec<u8>, cause: &str) -> Result<String, Failure> {
    let refusal = |before: &[u8], cause: &str| {
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        Failure::in_file(name, format!("line {line}: {cause}"))
    };
    if let Some((encoding, mark)) = Encoding::for_bom(&bytes).filter(|found| found.0 != UTF_8) {
        let (text, is_faulty) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let cause = "this UTF-16 is damaged or no text; PowerShell's `>` spoils a binary file, so write one with `-o`";
        return match text.find(|letter| letter == '\0' || (is_faulty && letter == '\u{fffd}')) {
            Some(at) => Err(refusal(text[..at].as_bytes(), cause)),
            None => Ok(text.into_owned()),
        };
    }
    if let Some(at) = bytes.iter().position(|&byte| byte == 0) {
        return Err(refusal(&bytes[..at], cause));
    }
    String::from_utf8(bytes)
        .map_err(|error| refusal(&error.as_bytes()[..error.utf8_error().valid_up_to()], cause))
}

/// The lines of standard input.
pub fn words(machine: &Path) -> Result<Vec<String>, Failure> {
    if machine == "-" || io::stdin().is_terminal() {
        return Err(Failure::new(
            "name the words, or name the machine's file and pipe them in",
        ));
    }
    let (name, mut bytes) = (Path::new("standard input"), Vec::new());
    let read = io::stdin().read_to_end(&mut bytes);
    read.map_err(unreadable(name))?;
    let cause = "this is neither UTF-8 text nor UTF-16 with a byte-order mark";
    let text = decode(name, bytes, cause)?;
    let lines = text.trim_start_matches('\u{feff}').lines();
    Ok(lines
        .flat_map(|line| line.split('\r'))
        .map(String::from)
        .collect())
}

/// The tool that an OpenFst file is from, as far as that matters.
pub fn peer(header: &Header, options: &Options) -> Option<Peer> {
    let shown = header.is_from_hfst().then_some(Peer::Hfst);
    options.from.map(Peer::from).or(shown)
}

fn table(path: Option<&Path>) -> Result<Option<Symbols>, Failure> {
    let Some(path) = path else { return Ok(None) };
    let text = text(path, std::fs::read(path).map_err(unreadable(path))?)?;
    let table = Symbols::parse(&text).map_err(|error| Failure::in_file(path, error))?;
    Ok(Some(table))
}

/// `0 1 a 0.5` is also a transition that writes "0.5".
fn looks_like_weights<F>(document: &Document<F>) -> bool {
    let arcs = || document.fst.all_transitions();
    let names = || arcs().filter_map(|(_, arc)| document.outputs.as_ref()?.name(arc.output));
    names().all(|name| name.parse::<f64>().is_ok()) && names().any(|name| name.contains('.'))
}

impl Opened {
    pub fn new(path: &Path) -> Result<Self, Failure> {
        if path == "-" && io::stdin().is_terminal() {
            return Err(Failure::new("name a file, or pipe a machine in"));
        }
        let (name, mut source): (PathBuf, Box<dyn Read>) = if path == "-" {
            ("standard input".into(), Box::new(io::stdin().lock()))
        } else {
            let file = File::open(path).map_err(unreadable(path))?;
            (path.into(), Box::new(file))
        };

        let mut start = Vec::new();
        let mut magic = source.by_ref().take(MAGIC.len() as u64);
        magic.read_to_end(&mut start).map_err(unreadable(&name))?;
        let is_binary = start == MAGIC || start == HFST_MAGIC;

        let whole: Box<dyn Read> = Box::new(Cursor::new(start).chain(source));
        let mut rest = BufReader::with_capacity(1 << 16, whole);
        let header = is_binary.then(|| Header::read(&mut rest)).transpose();
        let header = header.map_err(|error| Failure::in_file(&name, error))?;
        Ok(Self { name, header, rest })
    }

    pub fn read_text<S: Semiring>(
        mut self,
        semiring: &S,
        options: &Options,
    ) -> Result<Operand<S::Weight>, Failure> {
        let reading = att::Reading {
            acceptor: options.acceptor,
            names: options.names,
            inputs: table(options.isymbols.as_deref())?,
            outputs: table(options.osymbols.as_deref())?,
        };
        let mut bytes = Vec::new();
        let read = self.rest.read_to_end(&mut bytes);
        read.map_err(unreadable(&self.name))?;

        let peer = options.from.map(Peer::from);
        let read = att::read_from(semiring, &text(&self.name, bytes)?, &reading, peer);
        let (document, origin) = read.map_err(|error| match error {
            FormatError::Ambiguous { .. } => {
                Failure::in_file(&self.name, format!("{error}; {FROM_HINT}"))
            }
            _ => Failure::in_file(&self.name, error),
        })?;
        for doubt in &origin.doubts {
            terminal::warn(Failure::in_file(
                &self.name,
                format!("{doubt}; {FROM_HINT}"),
            ));
        }
        let is_numbered = document.inputs.is_none() && document.fst.transition_count() > 0;
        if is_numbered && origin.peer == Some(Peer::Hfst) {
            let hint = "its digits are read as numbers; if they are HFST's symbols, add `--names`";
            terminal::warn(Failure::in_file(&self.name, hint));
        }
        if !options.acceptor && looks_like_weights(&document) {
            let hint = "its outputs look like weights; if it is an acceptor, add `--acceptor`";
            terminal::warn(Failure::in_file(&self.name, hint));
        }
        Ok(Operand { document, origin })
    }

    pub fn read<F: Float>(
        self,
        semiring: &Rounded<F>,
        options: &Options,
    ) -> Result<Operand<F>, Failure> {
        let Some(mut header) = self.header else {
            return self.read_text(semiring, options);
        };
        let origin = peer(&header, options).into();
        header.inputs = table(options.isymbols.as_deref())?.or(header.inputs);
        header.outputs = table(options.osymbols.as_deref())?.or(header.outputs);
        let document = header.read_machine::<F>(self.rest);
        let mut document = document.map_err(|error| Failure::in_file(&self.name, error))?;

        // The file holds costs.
        if semiring.exact() == Builtin::Boolean {
            let truth = |&cost: &F| F::round(cost.into().is_finite().into());
            document.fst = document.fst.map_weights(truth);
        }
        Ok(Operand { document, origin })
    }
}
