//! From the paths on the command line to grammars.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use rulelint_engine::{Analysis, CONFIG_FILE_NAME, Compiled, GrammarId, absolute, escape};

use crate::arguments::{Files, Grammar};
use crate::project::Project;
use crate::{Failure, Status, terminal};

pub struct Selection {
    pub grammars: BTreeSet<GrammarId>,
    /// The files that were recognised, absolute.
    pub files: BTreeSet<PathBuf>,
    /// Worse than success where a path could not be read. That has been reported.
    pub status: Status,
}

impl Selection {
    pub fn new(analysis: &Analysis, Files { paths, dialect }: &Files) -> Self {
        let mut selection = Self {
            grammars: BTreeSet::new(),
            files: BTreeSet::new(),
            status: Status::Success,
        };
        for path in paths {
            let is_named = !path.is_dir();
            let files = match is_named {
                true => vec![path.clone()],
                false => selection.walk(path),
            };
            for file in files {
                match analysis.grammars_of(&file, *dialect, is_named) {
                    Ok(grammars) => {
                        selection.grammars.extend(grammars);
                        selection.files.insert(absolute(&file));
                    }
                    Err(error) if is_named => selection.refuse(Failure::in_file(&file, error)),
                    Err(_) => {}
                }
            }
        }
        if selection.grammars.is_empty() && selection.status == Status::Success {
            terminal::warn("found no grammar here");
        }
        selection
    }

    fn refuse(&mut self, failure: Failure) {
        self.status = failure.report();
    }

    fn walk(&mut self, folder: &Path) -> Vec<PathBuf> {
        let mut files = Vec::new();
        // A folder that the ignore files above it hide entirely has still been asked for.
        for heeds_parents in [true, false] {
            let mut walk = WalkBuilder::new(folder);
            for entry in walk.require_git(false).parents(heeds_parents).build() {
                match entry {
                    Ok(entry) if !entry.path().is_dir() => files.push(entry.into_path()),
                    Ok(_) => {}
                    Err(error) => self.refuse(Failure::new(escape(&error.to_string()))),
                }
            }
            if !files.is_empty() || self.status != Status::Success {
                break;
            }
        }
        files
    }
}

/// A pipe is not looked into, because what is read from it is gone.
pub fn is_machine_file(path: &Path) -> bool {
    let mut start = Vec::new();
    let read_start = |file: File| file.take(16).read_to_end(&mut start);
    let is_read = path.is_file() && File::open(path).and_then(read_start).is_ok();
    is_read && Compiled::load(&start).is_some()
}

/// The one grammar that a command runs.
pub fn one(project: &Project, arguments: &Grammar) -> Result<GrammarId, Failure> {
    let refusal = |cause: &str| Failure::in_file(&arguments.file, cause);
    let id = whole(&project.analysis, arguments).map_err(|cause| refusal(&cause))?;
    let Some(name) = &arguments.net else {
        return Ok(id);
    };
    let net = id.with_net(name);
    net.ok_or_else(|| refusal("`--net` is for foma scripts, and this is none"))
}

/// The file or pipeline that is named, or why there is none.
fn whole(analysis: &Analysis, arguments: &Grammar) -> Result<GrammarId, String> {
    let file = &arguments.file;
    if is_machine_file(file) {
        let cause = "this is a compiled machine, which only `apply` runs; name its grammar here";
        return Err(cause.into());
    }

    let is_configuration = file.file_name() == Some(CONFIG_FILE_NAME.as_ref()) && file.is_file();
    let pipelines = analysis.pipelines(file);
    let named = |name: &str| pipelines.iter().find(|id| id.pipeline() == Some(name));
    if arguments.pipeline.is_none() && !is_configuration {
        if let Some(id) = file.to_str().filter(|_| !file.is_file()).and_then(named) {
            return Ok(id.clone());
        }
        let opened = analysis.open(file, arguments.dialect, true);
        return opened.map_err(|error| error.to_string());
    }

    match (arguments.pipeline.as_deref().map(named), &pipelines[..]) {
        (Some(Some(id)), _) | (None, [id]) => Ok(id.clone()),
        // What is wrong with a configuration tells more than that it has no pipeline.
        (_, []) => {
            let mut grammars = analysis.grammars_of(file, None, true).unwrap_or_default();
            let broken = grammars.pop().filter(|id| !analysis.errors(id).is_empty());
            broken.ok_or_else(|| format!("no {CONFIG_FILE_NAME} defines a pipeline for it"))
        }
        _ => {
            let names = Vec::from_iter(pipelines.iter().filter_map(GrammarId::pipeline)).join(", ");
            Err(format!("choose a pipeline with `--pipeline`: {names}"))
        }
    }
}

/// Like [`one`], for a command that needs every rule of the grammar.
pub fn runnable(project: &Project, arguments: &Grammar) -> Result<GrammarId, Failure> {
    without_errors(project, one(project, arguments)?)
}

/// Like [`one`], and with `up` the way back of a transform.
pub fn directed(project: &Project, arguments: &Grammar, up: bool) -> Result<GrammarId, Failure> {
    let id = one(project, arguments)?;
    let directed = if up { id.way_back() } else { Some(id) };
    let cause = "here `--up` is for ICU transforms, which have rules for the way back";
    directed.ok_or_else(|| Failure::in_file(&arguments.file, cause))
}

/// Prints the grammar's errors, and fails if there are any.
pub fn without_errors(project: &Project, id: GrammarId) -> Result<GrammarId, Failure> {
    let errors = project.analysis.errors(&id);
    terminal::diagnostics(&mut anstream::stderr().lock(), project, &errors)?;
    let refusal = || Failure::new("the grammar can't be run until that is mended");
    errors.is_empty().then_some(id).ok_or_else(refusal)
}
