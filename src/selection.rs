//! From the paths on the command line to grammars.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use glob::MatchOptions;
use ignore::WalkBuilder;
use rulelint_engine::{Analysis, CONFIG_FILE_NAME, Compiled, GrammarId, absolute, count, escape};

use crate::arguments::{Files, Grammar};
use crate::project::Project;
use crate::{Failure, Status, terminal};

const AS_A_SHELL: MatchOptions = MatchOptions {
    case_sensitive: !cfg!(windows),
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

pub struct Selection {
    pub grammars: BTreeSet<GrammarId>,
    /// The files that were recognised, absolute.
    pub files: BTreeSet<PathBuf>,
    passed_over: usize,
    /// Worse than success where a path could not be read. That has been reported.
    pub status: Status,
}

impl Files {
    /// The paths, with each pattern replaced by what it matches. Windows' shells leave that to us.
    pub fn expanded(&self) -> Vec<PathBuf> {
        let mut all = Vec::new();
        for path in &self.paths {
            let pattern = path.to_str().filter(|_| path.symlink_metadata().is_err());
            let matches = pattern.and_then(|pattern| glob::glob_with(pattern, AS_A_SHELL).ok());
            let mut matches = Vec::from_iter(matches.into_iter().flatten().flatten());
            matches.extend(matches.is_empty().then(|| path.clone()));
            all.extend(matches);
        }
        all
    }
}

impl Selection {
    /// `paths` are those of `options`, expanded.
    pub fn new(analysis: &Analysis, paths: &[PathBuf], options: &Files) -> Self {
        let mut selection = Self {
            grammars: BTreeSet::new(),
            files: BTreeSet::new(),
            passed_over: 0,
            status: Status::Success,
        };
        for path in paths {
            if path.is_dir() {
                for file in selection.walk(path) {
                    selection.add_file(analysis, &file, options, false);
                }
            } else if !path.exists()
                && let Some(pipeline) = analysis.pipeline_named(path)
            {
                let files = analysis.files(&pipeline);
                selection
                    .files
                    .extend(files.iter().map(|file| file.to_path_buf()));
                selection.grammars.insert(pipeline);
            } else {
                selection.add_file(analysis, path, options, !options.only_grammars);
            }
        }

        if options.verbose {
            let files = count(selection.passed_over, "other file");
            terminal::complain(
                "note",
                format!("passed over {files}; name one to have it read as a grammar"),
            );
        }
        let is_empty = selection.grammars.is_empty() && selection.status == Status::Success;
        if is_empty && !options.only_grammars {
            terminal::warn("found no grammar here");
        }
        selection
    }

    fn add_file(&mut self, analysis: &Analysis, file: &Path, options: &Files, is_named: bool) {
        match analysis.grammars_of(file, options.dialect, is_named) {
            Ok(grammars) => {
                self.grammars.extend(grammars);
                self.files.insert(absolute(file));
            }
            Err(error) if is_named => self.refuse(Failure::in_file(file, error)),
            Err(_) => self.passed_over += 1,
        }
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
        let by_name = || {
            let configured = file.to_str().and_then(named).cloned();
            configured.or_else(|| analysis.pipeline_named(file))
        };
        if let Some(id) = (!file.is_file()).then(by_name).flatten() {
            return Ok(id);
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
