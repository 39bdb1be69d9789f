//! A folder of files in which the binary is run.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_rulelint");
/// The grammars in `examples/` that have no faults.
pub const CLEAN_EXAMPLES: [&str; 5] = [
    "spanish",
    "turkish",
    "english-plurals",
    "french",
    "homographs",
];

pub struct Project {
    folder: tempfile::TempDir,
    /// The files that it began with, for a failing test to show.
    origin: String,
}

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn repository_text(path: &str) -> String {
    std::fs::read_to_string(repository(path)).unwrap()
}

/// The binary with pipes for its three streams. The arguments are separated by spaces.
fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(arguments.split(' ')).current_dir(folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    command.stderr(Stdio::piped());
    command
}

pub fn run(command: &mut Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_vec());
    // A command may end without reading.
    std::thread::spawn(move || _ = stdin.write_all(&input));
    let ran = Ran::from(child.wait_with_output().unwrap());
    let has_crashed = ran.status < 0 || ran.err.contains("panicked");
    assert!(!has_crashed, "{command:?}: {}", ran.err);
    ran
}

pub fn run_in_repository(arguments: &str) -> Ran {
    run(&mut command(&repository(""), arguments), b"")
}

/// Runs a command in a folder that holds only the grammar, as `g.rules`.
pub fn run_on(grammar: &str, arguments: &str) -> Ran {
    Project::of(grammar).run(arguments)
}

pub fn check(grammar: &str) -> Ran {
    run_on(grammar, "check")
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let origin = format!("{files:?}");
        let project = Self { folder, origin };
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    /// One file.
    pub fn with(name: &str, text: &str) -> Self {
        Self::new(&[(name, text)])
    }

    /// One grammar, `g.rules`.
    pub fn of(grammar: &str) -> Self {
        Self::with("g.rules", grammar)
    }

    /// A copy of a folder of the repository.
    pub fn copy_of(folder: &str) -> Self {
        let project = Self::new(&[]);
        project.copy(folder, ".");
        project
    }

    pub fn copy(&self, folder: &str, to: &str) {
        let folder = repository(folder);
        let mut walk = ignore::WalkBuilder::new(&folder);
        for entry in walk.standard_filters(false).build() {
            let file = entry.unwrap().into_path();
            if file.is_file() {
                let name = Path::new(to).join(file.strip_prefix(&folder).unwrap());
                self.write(name.to_str().unwrap(), std::fs::read(&file).unwrap());
            }
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn configure(&self, configuration: &str) {
        self.write("rulelint.toml", configuration);
    }

    pub fn command(&self, arguments: &str) -> Command {
        command(self.folder.path(), arguments)
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        run(&mut self.command(arguments), input.as_ref())
    }

    /// Writes each line, and waits for its answer before it writes the next.
    pub fn converse(&self, arguments: &str, turns: &[(&str, &str)]) {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap());
        for (line, expected) in turns {
            write!(child.stdin.as_ref().unwrap(), "{line}").unwrap();
            let mut answer = String::new();
            answers.read_line(&mut answer).unwrap();
            assert_eq!(answer, *expected);
        }
        assert!(child.wait().unwrap().success());
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.run("check --format json").diagnostics()
    }

    pub fn findings(&self) -> Vec<String> {
        self.diagnostics().iter().map(summary).collect()
    }

    /// A check gives exactly these diagnostics, each written as by [`summary`].
    #[track_caller]
    pub fn finds(&self, expected: &[&str]) {
        assert_eq!(self.findings(), expected, "{}", self.origin);
    }
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The text that each object of a list has under `key`.
pub fn each<'a>(objects: &'a Value, key: &str) -> Vec<&'a str> {
    Vec::from_iter(list(objects).iter().map(|object| text(&object[key])))
}

/// A diagnostic's line and code, and the lines that it points at: `4 dead-rule <1 <3`.
pub fn summary(diagnostic: &Value) -> String {
    let own = format!("{} {}", diagnostic["line"], text(&diagnostic["code"]));
    let related = list(&diagnostic["related"]).iter();
    related.fold(own, |all, other| format!("{all} <{}", other["line"]))
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap_or(-1),
            out: String::from_utf8_lossy(&output.stdout).into(),
            err: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        list(&self.json()["diagnostics"]).to_vec()
    }

    /// Each output in the JSON of `apply`, as its text, the `separator` and its weight.
    pub fn outputs(&self, separator: &str) -> Vec<String> {
        let show = |own: &Value| [text(&own["text"]), text(&own["weight"])].join(separator);
        list(&self.json()["outputs"]).iter().map(show).collect()
    }

    /// Standard output is exactly this.
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!(self.out, expected, "{}", self.err);
    }

    /// It has ended with `status`, and each part is on standard output or standard error.
    #[track_caller]
    pub fn expect(&self, status: i32, parts: &[&str]) {
        let all = format!("{}{}", self.out, self.err);
        assert_eq!(self.status, status, "{all}");
        for part in parts {
            assert!(all.contains(part), "{part:?} is not in:\n{all}");
        }
    }
}
