//! A folder of files in which the binary is run.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_rulelint");

pub struct Project(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn run_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Ran {
    let mut child = Command::new(BINARY)
        .args(arguments)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_vec());
    // A command may end without reading.
    std::thread::spawn(move || _ = stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let ran = Ran {
        status: output.status.code().unwrap(),
        out: text(&output.stdout),
        err: text(&output.stderr),
    };
    assert!(!ran.err.contains("panicked"), "{arguments:?}: {}", ran.err);
    ran
}

pub fn run_in_repository(arguments: &[&str]) -> Ran {
    run_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments, b"")
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| project.write(name, text));
        project
    }

    /// One grammar, `g.rules`.
    pub fn of(grammar: &str) -> Self {
        Self::new(&[("g.rules", grammar)])
    }

    /// A copy of a folder of the repository.
    pub fn copy_of(folder: &str) -> Self {
        let project = Self::new(&[]);
        project.copy(folder, ".");
        project
    }

    pub fn copy(&self, folder: &str, to: &str) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        for entry in ignore::WalkBuilder::new(&folder)
            .standard_filters(false)
            .build()
        {
            let file = entry.unwrap().into_path();
            if file.is_file() {
                let name = Path::new(to).join(file.strip_prefix(&folder).unwrap());
                self.write(name.to_str().unwrap(), std::fs::read(&file).unwrap());
            }
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// The arguments are separated by spaces.
    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, b"")
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        run_in(
            self.0.path(),
            &Vec::from_iter(arguments.split(' ')),
            input.as_ref(),
        )
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.run("check --format json").json()["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    /// Each diagnostic as `line code`, with the lines that it points at.
    pub fn findings(&self) -> Vec<String> {
        self.diagnostics().iter().map(summary).collect()
    }
}

pub fn summary(diagnostic: &Value) -> String {
    let related = diagnostic["related"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!(" <{}", it["line"]));
    format!(
        "{} {}{}",
        diagnostic["line"],
        diagnostic["code"].as_str().unwrap(),
        related.collect::<String>()
    )
}

impl Ran {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    #[track_caller]
    pub fn expect(&self, status: i32, parts: &[&str]) {
        let all = format!("{}{}", self.out, self.err);
        assert_eq!(self.status, status, "{all}");
        for part in parts {
            assert!(all.contains(part), "{part:?} is not in:\n{all}");
        }
    }
}
