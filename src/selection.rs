//! From the paths on the command line to grammars.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rulelint_engine::{Analysis, CONFIG_FILE_NAME, Compiled, GrammarId, absolute, escape};

use crate::arguments::{Files, Grammar};
use crate::paths::Names;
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
            let named = !path.is_dir();
            for file in if named {
                vec![path.clone()]
            } else {
                selection.walk(path)
            } {
                match analysis.grammars_of(&file, *dialect, named) {
                    Ok(grammars) => {
                        selection.grammars.extend(grammars);
                        selection.files.insert(absolute(&file));
                    }
                    Err(error) if named => {
                        selection.refuse(&format!("{}: {error}", file.display()))
                    }
                    Err(_) => {}
                }
            }
        }
        if selection.grammars.is_empty() && selection.status == Status::Success {
            terminal::complain("warning", "found no grammar here");
        }
        selection
    }

    fn refuse(&mut self, message: &str) {
        terminal::complain("error", &escape(message));
        self.status = Status::CouldNotRun;
    }

    fn walk(&mut self, folder: &Path) -> Vec<PathBuf> {
        let mut files = Vec::new();
        // A folder that the ignore files above it hide entirely has still been asked for.
        for heeds_parents in [true, false] {
            for entry in ignore::WalkBuilder::new(folder)
                .require_git(false)
                .parents(heeds_parents)
                .build()
            {
                match entry {
                    Ok(entry) if !entry.path().is_dir() => files.push(entry.into_path()),
                    Ok(_) => {}
                    Err(error) => self.refuse(&error.to_string()),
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
    let read = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(16).read_to_end(&mut start))
            .is_ok();
    read && Compiled::load(&start).is_some()
}

/// The one grammar that a command runs.
pub fn one(analysis: &Analysis, arguments: &Grammar) -> Result<GrammarId, Failure> {
    let id = whole(analysis, arguments)?;
    let Some(name) = &arguments.net else {
        return Ok(id);
    };
    id.with_net(name).ok_or_else(|| {
        Failure::in_file(
            &arguments.file,
            "`--net` is for foma scripts, and this is none",
        )
    })
}

fn whole(
    analysis: &Analysis,
    Grammar {
        file,
        dialect,
        pipeline,
        ..
    }: &Grammar,
) -> Result<GrammarId, Failure> {
    let refusal = |cause: String| Failure::in_file(file, cause);
    if is_machine_file(file) {
        return Err(refusal(
            "this is a compiled machine, which only `apply` runs; name its grammar here".into(),
        ));
    }
    let is_configuration = file
        .file_name()
        .is_some_and(|name| name == CONFIG_FILE_NAME)
        && file.is_file();
    let pipelines = analysis.pipelines(file);
    let named = |name: &str| {
        pipelines
            .iter()
            .find(|id| id.pipeline() == Some(name))
            .cloned()
    };
    if pipeline.is_none() && !is_configuration {
        let by_name = file.to_str().filter(|_| !file.is_file()).and_then(named);
        return by_name.map_or_else(
            || {
                analysis
                    .open(file, *dialect, true)
                    .map_err(|error| refusal(error.to_string()))
            },
            Ok,
        );
    }
    match (pipeline.as_deref().map(named), &pipelines[..]) {
        (Some(Some(id)), _) => Ok(id),
        (None, [only]) => Ok(only.clone()),
        // What is wrong with a configuration tells more than that it has no pipeline.
        (_, []) => match analysis
            .grammars_of(file, None, true)
            .ok()
            .and_then(|mut all| all.pop())
        {
            Some(id) if !analysis.errors(&id).is_empty() => Ok(id),
            _ => Err(refusal(format!(
                "no {CONFIG_FILE_NAME} defines a pipeline for it"
            ))),
        },
        _ => {
            let names: Vec<&str> = pipelines.iter().filter_map(GrammarId::pipeline).collect();
            Err(refusal(format!(
                "choose a pipeline with `--pipeline`: {}",
                names.join(", ")
            )))
        }
    }
}

/// Like [`one`], for a command that needs every rule of the grammar.
pub fn runnable(
    analysis: &Analysis,
    arguments: &Grammar,
    names: &Names,
) -> Result<GrammarId, Failure> {
    without_errors(analysis, one(analysis, arguments)?, names)
}

/// With `is_back`, the way back of a transform.
pub fn directed(
    analysis: &Analysis,
    arguments: &Grammar,
    is_back: bool,
) -> Result<GrammarId, Failure> {
    let id = one(analysis, arguments)?;
    let refusal = || {
        Failure::in_file(
            &arguments.file,
            "here `--up` is for ICU transforms, which have rules for the way back",
        )
    };
    if is_back {
        id.way_back().ok_or_else(refusal)
    } else {
        Ok(id)
    }
}

pub fn without_errors(
    analysis: &Analysis,
    id: GrammarId,
    names: &Names,
) -> Result<GrammarId, Failure> {
    let errors = analysis.errors(&id);
    terminal::diagnostics(&mut anstream::stderr().lock(), analysis, names, &errors)?;
    if errors.is_empty() {
        Ok(id)
    } else {
        Err(Failure::Message(
            "the grammar can't be run until that is mended".into(),
        ))
    }
}
