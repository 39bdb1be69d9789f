//! Reading machines from files and pipes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read};
use std::path::{Path, PathBuf};

use rulelint_engine::Compiled;
use rulelint_fst::format::openfst::{Header, MAGIC};
use rulelint_fst::format::{Document, Symbols, att};
use rulelint_fst::{Builtin, Float, Rounded, Semiring};

use crate::arguments::fst::Options;
use crate::{Failure, terminal};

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
    let refusal = |before: &[u8]| {
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        let cause = format!("line {line}: this is neither UTF-8 text nor an OpenFst file");
        Failure::in_file(name, cause)
    };
    if let Some(at) = bytes.iter().position(|&byte| byte == 0) {
        return Err(refusal(&bytes[..at]));
    }
    String::from_utf8(bytes)
        .map_err(|error| refusal(&error.as_bytes()[..error.utf8_error().valid_up_to()]))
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
        let is_binary = start == MAGIC;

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
    ) -> Result<Document<S::Weight>, Failure> {
        let reading = att::Reading {
            acceptor: options.acceptor,
            names: options.names,
            inputs: table(options.isymbols.as_deref())?,
            outputs: table(options.osymbols.as_deref())?,
        };
        let mut bytes = Vec::new();
        let read = self.rest.read_to_end(&mut bytes);
        read.map_err(unreadable(&self.name))?;

        let document = att::read(semiring, &text(&self.name, bytes)?, &reading);
        let document = document.map_err(|error| Failure::in_file(&self.name, error))?;
        if !options.acceptor && looks_like_weights(&document) {
            let hint = "its outputs look like weights; if it is an acceptor, add `--acceptor`";
            terminal::warn(Failure::in_file(&self.name, hint));
        }
        Ok(document)
    }

    pub fn read<F: Float>(
        self,
        semiring: &Rounded<F>,
        options: &Options,
    ) -> Result<Document<F>, Failure> {
        let Some(header) = self.header else {
            return self.read_text(semiring, options);
        };
        let inputs = table(options.isymbols.as_deref())?;
        let outputs = table(options.osymbols.as_deref())?;
        let document = header.read_machine::<F>(self.rest);
        let mut document = document.map_err(|error| Failure::in_file(&self.name, error))?;
        document.inputs = inputs.or(document.inputs);
        document.outputs = outputs.or(document.outputs);

        // The file holds costs.
        if semiring.exact() == Builtin::Boolean {
            let truth = |&cost: &F| F::round(cost.into().is_finite().into());
            document.fst = document.fst.map_weights(truth);
        }
        Ok(document)
    }
}
