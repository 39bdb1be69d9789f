//! The commands and their flags.

pub mod fst;
mod limits;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use rulelint_engine::Dialect;

/// Finds the dead, shadowed and conflicting rules in rewrite-rule grammars, and runs the grammars.
#[derive(Parser)]
#[command(name = "rulelint", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub limits: limits::Limits,
}

#[derive(Subcommand)]
pub enum Command {
    /// Lint files and folders
    Check(Check),
    /// Rewrite words, or the lines of standard input
    Apply(Apply),
    /// Show a word's derivation, rule by rule
    Trace(Trace),
    /// Run the tests written in the grammars
    Test(Files),
    /// For each rule, show a short word on which it fires, or that there is none
    Examples(Examples),
    /// Show words on which two grammars differ, or prove that there is none
    Diff(Diff),
    /// Write a grammar as a transducer: for `apply`, for other tools, or as a picture
    Compile(Compile),
    /// Run a transducer algorithm, as a filter on AT&T text and OpenFst files
    Fst(fst::Arguments),
    /// Format grammars in place
    Fmt(Fmt),
    /// Check a semiring plugin, or start a new one
    #[command(subcommand)]
    Plugin(Plugin),
    /// Describe a diagnostic, or list them all
    Explain {
        /// Such as `dead-rule`
        code: Option<String>,
    },
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Serve an editor on standard input and output
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
}

#[derive(Subcommand)]
pub enum Plugin {
    /// Test a plugin's exports, and the semiring laws
    Check {
        /// A .wasm or .wat file
        file: PathBuf,
        /// A weight to test the laws on [default: some likely ones]
        #[arg(long = "weight", value_name = "TEXT", allow_hyphen_values = true)]
        weights: Vec<String>,
        /// How to print the faults
        #[arg(long, value_enum, default_value = "text")]
        format: Format,
    },
    /// Write a Rust project for a new plugin
    New {
        /// The folder to create
        name: PathBuf,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Report {
    Text,
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations of GitHub Actions
    Github,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    /// The bimachine, and for a single rule with variants its weighted transducer
    Auto,
    /// Weighted transducers, wherever a stage has one
    Wfst,
    /// Bimachines alone
    Bimachine,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Strategy {
    /// The first that matches fires
    Greedy,
    /// The same, and all that match at each position are listed
    All,
    /// In a block with weights, the best sequence of rules for the whole input, or the `--nbest`
    Viterbi,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Input {
    /// CoNLL-U if the first line is a comment or has a tab
    Auto,
    /// A sentence on each line, such as `the terror/pos=nn suspects`
    Plain,
    /// CoNLL-U, which is written back with the assignments in MISC
    Conllu,
}

#[derive(Args)]
pub struct Files {
    /// Files, folders, patterns such as `*.rules`, and names of pipelines
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[arg(long, help = format!("Read the files as {}", Dialect::names("or")))]
    pub dialect: Option<Dialect>,
    /// Pass over the named files that are no grammars, as in a folder
    #[arg(long)]
    pub only_grammars: bool,
    /// Say how many files were passed over
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
pub struct Grammar {
    /// A grammar, the name of a pipeline, or a rulelint.toml; for `apply`, also a machine file
    pub file: PathBuf,
    #[arg(long, help = format!("Read the file as {}", Dialect::names("or")))]
    pub dialect: Option<Dialect>,
    /// Use this pipeline of the rulelint.toml that FILE is, or that applies to it
    #[arg(long, value_name = "NAME")]
    pub pipeline: Option<String>,
    /// Use this definition of a script, and not the top of its stack
    #[arg(long, value_name = "NAME")]
    pub net: Option<String>,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub files: Files,
    /// How to print the diagnostics
    #[arg(long, value_enum, default_value = "text")]
    pub format: Report,
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// First write the present findings to the baseline
    #[arg(long, requires = "baseline")]
    pub update_baseline: bool,
    /// Exit with status 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
    /// First remove the rules that can never apply, which changes no result
    #[arg(long)]
    pub fix: bool,
}

#[derive(Args)]
pub struct Fmt {
    #[command(flatten)]
    pub files: Files,
    /// Change nothing: list the files that are not formatted, and exit with status 1 if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Apply {
    #[command(flatten)]
    pub grammar: Grammar,
    /// Without any, the lines of standard input
    #[arg(value_name = "WORD")]
    pub words: Vec<String>,
    /// JSON has one object a line, and the weights
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// Print only the N best outputs of each word
    #[arg(long, value_name = "N", value_parser = positive)]
    pub nbest: Option<NonZeroUsize>,
    /// Take each word as an output, and print the inputs that give it; run an ICU transform backwards
    #[arg(long)]
    pub up: bool,
    /// Show which input symbols gave which output symbols, and in JSON by which rules
    #[arg(long, conflicts_with = "up")]
    pub align: bool,
    /// Which of the rules of a ranked block or tagger count
    #[arg(long, value_enum, default_value = "greedy", conflicts_with = "up")]
    pub strategy: Strategy,
    /// What a tagger reads from standard input
    #[arg(long, value_enum, default_value = "auto", value_name = "FORMAT")]
    pub input: Input,
    /// The machines to run; the results are the same
    #[arg(long, value_enum, default_value = "auto")]
    pub engine: Engine,
    /// Share the lines of standard input among this many threads; the output keeps its order
    #[arg(long, value_name = "N", value_parser = thread_count, default_value = "1")]
    pub threads: NonZeroUsize,
}

impl Apply {
    /// Whether the outputs are printed as text, with nothing on how they came about.
    pub fn is_terse(&self) -> bool {
        self.format == Format::Text && !self.align && self.strategy != Strategy::All
    }

    /// How many of the best outputs are asked for, unless all are.
    pub fn best_count(&self) -> Option<usize> {
        let by_strategy = (self.strategy == Strategy::Viterbi).then_some(1);
        self.nbest.map(Into::into).or(by_strategy)
    }
}

#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    pub grammar: Grammar,
    /// The input
    pub word: String,
    /// Run an ICU transform backwards
    #[arg(long)]
    pub up: bool,
}

#[derive(Args)]
pub struct Examples {
    #[command(flatten)]
    pub grammar: Grammar,
    /// Judge the rules for the way back of an ICU transform
    #[arg(long)]
    pub up: bool,
    /// How to print the examples
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Diff {
    /// A grammar, the name of a pipeline, or a rulelint.toml
    pub old: PathBuf,
    /// The same for the other version
    pub new: PathBuf,
    #[arg(long, help = format!("Read both files as {}", Dialect::names("or")))]
    pub dialect: Option<Dialect>,
    /// Use this pipeline of each rulelint.toml
    #[arg(long, value_name = "NAME")]
    pub pipeline: Option<String>,
    /// Use this definition of each script
    #[arg(long, value_name = "NAME")]
    pub net: Option<String>,
    /// How to print the verdict
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
    /// How much work it may take before the verdict is `unknown`
    #[arg(long, value_name = "STEPS", default_value_t = 400_000_000)]
    pub budget: u64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    /// rulelint's own format, which `apply` runs without compiling
    Machine,
    /// AT&T text, for foma and HFST
    Att,
    /// An OpenFst binary, for its tools and Pynini
    Openfst,
    /// A graph for Graphviz
    Dot,
    /// A picture
    Svg,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Construction {
    /// Markers, and four compositions for each rule
    MohriSproat,
    /// One pass for each rule; it is usually faster
    ParseMerge,
}

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub grammar: Grammar,
    /// The file to write, or `-` for standard output
    #[arg(short, long, value_name = "OUT", required_unless_present = "stats")]
    pub output: Option<PathBuf>,
    /// Print each stage's locality, and the sizes of its bimachine
    #[arg(long)]
    pub stats: bool,
    /// The format [default: by the extension .att, .fst, .dot or .svg, else machine]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub to: Option<Target>,
    /// How single rules are compiled; the results are the same [default: parse-merge]
    #[arg(long, value_enum)]
    pub construction: Option<Construction>,
    /// More characters to read, for an export that can't say "any other symbol"
    #[arg(
        long,
        value_name = "CHARACTERS",
        default_value = "",
        hide_default_value = true
    )]
    pub symbols: String,
    /// In AT&T text, write a space as foma reads it, and not as HFST does
    #[arg(long)]
    pub literal_space: bool,
    /// How much work it may take
    #[arg(long, value_name = "STEPS", default_value_t = 150_000_000)]
    pub budget: u64,
}

pub fn positive(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .map_err(|_| "expected a whole number from 1 up")
}

fn thread_count(text: &str) -> Result<NonZeroUsize, &'static str> {
    let count = positive(text).ok().filter(|count| count.get() <= 256);
    count.ok_or("expected a whole number from 1 to 256")
}
