//! The operations of `rulelint fst`, and their flags.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use rulelint_fst::Builtin;
use rulelint_fst::format::Peer;

#[derive(Args)]
#[command(subcommand_value_name = "OP", subcommand_help_heading = "Operations")]
pub struct Arguments {
    #[command(subcommand)]
    pub operation: Operation,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
#[command(next_help_heading = "Options of all operations")]
pub struct Options {
    /// The file to write
    #[arg(short, long, global = true, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// The tool whose files are read, where tools differ [default: the one whose habits each file shows]
    #[arg(long, global = true, value_enum, value_name = "TOOL")]
    pub from: Option<Tool>,
    /// The format to write [default: that of the first machine]
    #[arg(long, global = true, value_enum, value_name = "FORMAT")]
    pub to: Option<Target>,
    /// tropical, log, probability, boolean, or the path of a plugin [default: that of the OpenFst files, else tropical]
    #[arg(long, global = true, value_parser = semiring)]
    pub semiring: Option<Weights>,
    /// A transition in the text that is read has one label
    #[arg(long, global = true)]
    pub acceptor: bool,
    /// Labels in the text that is read are symbols, even if all are digits
    #[arg(long, global = true)]
    pub names: bool,
    /// A symbol table for the input labels of text
    #[arg(long, global = true, value_name = "FILE")]
    pub isymbols: Option<PathBuf>,
    /// A symbol table for the output labels of text
    #[arg(long, global = true, value_name = "FILE")]
    pub osymbols: Option<PathBuf>,
    /// Write labels as numbers, without symbol tables
    #[arg(long, global = true)]
    pub numeric: bool,
    /// Write a space in text as foma reads it, and not as HFST does
    #[arg(long, global = true)]
    pub literal_space: bool,
    /// The name of ε in the text that is written, such as @0@ for foma and HFST [default: as it was read]
    #[arg(long, global = true, value_name = "NAME", value_parser = epsilon)]
    pub epsilon: Option<String>,
    /// How to take flag diacritics such as @U.case.nom@ [default: obey them in questions about words, else keep them]
    #[arg(long, global = true, value_enum, value_name = "HOW")]
    pub flags: Option<FlagUse>,
    /// Costs that differ by less count as equal [default: 2^-12 in single precision, else 2^-20]
    #[arg(long, global = true, value_parser = delta)]
    pub delta: Option<f64>,
    /// How much work it may take [default: 200 million, and 100 for each state and transition read]
    #[arg(long, global = true, value_name = "STEPS")]
    pub budget: Option<u64>,
}

#[derive(Clone, PartialEq)]
pub enum Weights {
    Builtin(Builtin),
    Plugin(PathBuf),
}

fn semiring(name: &str) -> Result<Weights, String> {
    if let Some(builtin) = Builtin::from_name(name) {
        return Ok(Weights::Builtin(builtin));
    }
    if name.contains(['.', '/', '\\']) {
        return Ok(Weights::Plugin(name.into()));
    }
    let names = Builtin::ALL.map(Builtin::name).join(", ");
    Err(format!(
        "the semirings are {names}, and the path of a plugin"
    ))
}

fn delta(text: &str) -> Result<f64, &'static str> {
    let is_valid = |delta: &f64| delta.is_finite() && *delta > 0.0;
    let delta = text.parse().ok().filter(is_valid);
    delta.ok_or("expected a number above zero")
}

fn epsilon(name: &str) -> Result<String, &'static str> {
    let is_valid = !name.is_empty() && !name.contains(char::is_whitespace);
    let name = is_valid.then(|| name.to_owned());
    name.ok_or("expected a name without spaces")
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tool {
    Openfst,
    Foma,
    Hfst,
    Lttoolbox,
}

impl From<Tool> for Peer {
    fn from(tool: Tool) -> Self {
        match tool {
            Tool::Openfst => Self::OpenFst,
            Tool::Foma => Self::Foma,
            Tool::Hfst => Self::Hfst,
            Tool::Lttoolbox => Self::Lttoolbox,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FlagUse {
    /// Eliminate them first, with the paths that they forbid
    Obey,
    /// Take them for symbols like any other
    Symbols,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Target {
    /// AT&T text
    Att,
    /// OpenFst's usual binary
    #[value(alias = "openfst")]
    Vector,
    /// OpenFst's read-only binary, aligned for mapping into memory
    Const,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tape {
    Input,
    Output,
}

impl From<Tape> for rulelint_fst::Tape {
    fn from(tape: Tape) -> Self {
        match tape {
            Tape::Input => Self::Input,
            Tape::Output => Self::Output,
        }
    }
}

#[derive(Args)]
pub struct One {
    /// AT&T text or an OpenFst file; `-` is standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Two {
    /// AT&T text or OpenFst files; `-` is standard input
    #[arg(required = true, num_args = 2, action = clap::ArgAction::Set, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Several {
    /// AT&T text or OpenFst files; `-` is standard input
    #[arg(required = true, num_args = 2.., value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Subcommand)]
pub enum Operation {
    /// Write the machine as it is, in the format of `--to`
    Convert(One),
    /// Print its size and properties
    Info(One),
    /// Print the outputs of words
    Apply {
        /// AT&T text or an OpenFst file; an aligned `const` file is mapped and not loaded
        file: PathBuf,
        /// Characters, or the symbols of the machine's table, between spaces if need be [default: the lines of standard input]
        #[arg(value_name = "WORD")]
        words: Vec<String>,
        /// How many outputs of each word to print at most
        #[arg(long, value_name = "N", value_parser = crate::arguments::positive, default_value = "100")]
        nbest: NonZeroUsize,
    },
    /// The paths of all
    Union(Several),
    /// A path of each, one after the other
    #[command(alias = "concatenate")]
    Concat(Several),
    /// Any number of its paths
    Closure {
        #[command(flatten)]
        input: One,
        /// At least one
        #[arg(long)]
        plus: bool,
    },
    /// Each path backwards
    Reverse(One),
    /// Swap inputs and outputs
    Invert(One),
    /// The acceptor of its inputs or outputs
    Project {
        #[command(flatten)]
        input: One,
        /// The labels to keep
        #[arg(long, value_enum, default_value = "input")]
        tape: Tape,
    },
    /// Feed each machine's output to the next; they need not be sorted
    Compose(Several),
    /// The strings that all acceptors have
    Intersect(Several),
    /// The strings of the first acceptor that the second, which has no weights, lacks
    Difference(Two),
    /// Remove the transitions that neither read nor write
    #[command(alias = "remove-epsilon")]
    Rmepsilon(One),
    /// Determinise an acceptor or a transducer, or say with a word why that can't end
    #[command(alias = "determinise")]
    Determinize {
        #[command(flatten)]
        input: One,
        /// Take each pair of an input and an output as one symbol
        #[arg(long)]
        pairs: bool,
        /// Require one output for each input, and else show an input with two
        #[arg(long)]
        functional: bool,
    },
    /// Move the weights toward the start
    Push {
        #[command(flatten)]
        input: One,
        /// Toward the end instead
        #[arg(long)]
        to_end: bool,
        /// The outputs instead
        #[arg(long, conflicts_with = "to_end")]
        labels: bool,
    },
    /// Minimise a deterministic machine
    #[command(alias = "minimise")]
    Minimize(One),
    /// Make any machine small: remove ε, determinise its pairs of labels if that ends, and minimise
    #[command(alias = "optimise")]
    Optimize(One),
    /// Remove the states that lie on no successful path
    Connect(One),
    /// Number the states so that transitions lead upwards
    Topsort(One),
    /// Sort each state's transitions, as OpenFst's composition needs
    Arcsort {
        #[command(flatten)]
        input: One,
        /// The labels to sort by
        #[arg(long, value_enum, default_value = "input")]
        tape: Tape,
    },
    /// Exit with 0 if two machines are equivalent, and else with 1 and an input on which they differ
    Equivalent(Two),
    /// Exit with 0 if no input has two outputs, and else with 1 and such an input
    Functional(One),
    /// Keep the best paths
    #[command(alias = "best")]
    Shortestpath {
        #[command(flatten)]
        input: One,
        /// How many
        #[arg(long, value_name = "N", value_parser = crate::arguments::positive, default_value = "1", alias = "nshortest")]
        nbest: NonZeroUsize,
        /// The best distinct strings of an acceptor, each with the sum over its paths
        #[arg(long)]
        unique: bool,
    },
    /// Keep what lies on a path within a threshold of the best
    Prune {
        #[command(flatten)]
        input: One,
        /// The weight by which a path may be worse than the best
        #[arg(long, allow_hyphen_values = true)]
        weight: String,
    },
    /// Print for each state the sum over the paths from the start to it
    #[command(alias = "distance")]
    Shortestdistance {
        #[command(flatten)]
        input: One,
        /// From it to an end instead
        #[arg(long, group = "paths")]
        reverse: bool,
        /// From it to each state that it reaches instead
        #[arg(long, group = "paths")]
        all_pairs: bool,
        /// Only the sum over all successful paths
        #[arg(long, group = "paths")]
        total: bool,
    },
    /// Print it as a regular expression
    Regex(One),
}

impl Operation {
    pub fn name(&self) -> &'static str {
        use Operation::*;
        match self {
            Convert(_) => "convert",
            Info(_) => "info",
            Apply { .. } => "apply",
            Union(_) => "union",
            Concat(_) => "concat",
            Closure { .. } => "closure",
            Reverse(_) => "reverse",
            Invert(_) => "invert",
            Project { .. } => "project",
            Compose(_) => "compose",
            Intersect(_) => "intersect",
            Difference(_) => "difference",
            Rmepsilon(_) => "rmepsilon",
            Determinize { .. } => "determinize",
            Push { .. } => "push",
            Minimize(_) => "minimize",
            Optimize(_) => "optimize",
            Connect(_) => "connect",
            Topsort(_) => "topsort",
            Arcsort { .. } => "arcsort",
            Equivalent(_) => "equivalent",
            Functional(_) => "functional",
            Shortestpath { .. } => "shortestpath",
            Prune { .. } => "prune",
            Shortestdistance { .. } => "shortestdistance",
            Regex(_) => "regex",
        }
    }

    pub fn files(&self) -> &[PathBuf] {
        use Operation::*;
        match self {
            Union(all) | Concat(all) | Compose(all) | Intersect(all) => &all.files,
            Difference(both) | Equivalent(both) => &both.files,
            Apply { file, .. } => std::slice::from_ref(file),
            Convert(input)
            | Info(input)
            | Reverse(input)
            | Invert(input)
            | Rmepsilon(input)
            | Minimize(input)
            | Optimize(input)
            | Connect(input)
            | Topsort(input)
            | Functional(input)
            | Regex(input)
            | Closure { input, .. }
            | Project { input, .. }
            | Determinize { input, .. }
            | Push { input, .. }
            | Arcsort { input, .. }
            | Shortestpath { input, .. }
            | Prune { input, .. }
            | Shortestdistance { input, .. } => std::slice::from_ref(&input.file),
        }
    }
}
