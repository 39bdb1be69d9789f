//! `rulelint fst --semiring PLUGIN`. Only text can hold a plugin's weights.

use std::path::Path;

use rulelint_engine::{Workspace, lack};
use rulelint_fst::{Error, Interner, Property, Semiring};

use super::files::Opened;
use super::operations::Outcome;
use crate::arguments::fst::{Operation, Options, Target};
use crate::{Failure, Status, terminal};

pub fn run(
    path: &Path,
    operation: &Operation,
    opened: Vec<Opened>,
    options: &Options,
) -> Result<Status, Failure> {
    if opened.iter().any(|file| file.header.is_some())
        || !matches!(options.to, None | Some(Target::Att))
    {
        return Err(Failure::Message(
            "OpenFst's weights are numbers, and a plugin's are not; use AT&T text".into(),
        ));
    }
    let report = Workspace::default()
        .snapshot()
        .check_plugin(path, &[])
        .map_err(|cause| Failure::in_file(path, cause))?;
    let Some(mut session) = report.semiring else {
        return Err(Failure::in_file(
            path,
            String::from_iter(report.diagnostics.into_iter().map(|it| it.message)),
        ));
    };
    session.refuel(u64::MAX);
    let watched = session.clone();
    let fault = || {
        watched
            .fault()
            .map(|fault| Failure::in_file(path, format!("the plugin {fault}")))
    };
    let machines = super::read_all(opened, |file| file.read_text(&session, options));
    let machines = fault().map_or(machines, Err)?;
    let weights = Interner::from_iter(
        machines
            .iter()
            .flat_map(|machine| machine.fst.weights().cloned()),
    );
    for violation in session.examine(&Vec::from_iter(weights)) {
        terminal::complain(
            "warning",
            &format!(
                "the plugin breaks the law that {}: {}",
                violation.law, violation.evidence
            ),
        );
    }
    let needs = |error: &Error| lack(&session, error);
    if let (Operation::Shortestpath { .. }, false) = (operation, session.has(Property::Ordered)) {
        return Err(fault().unwrap_or(Failure::Message(
            needs(&Error::Lacks(Property::Ordered)).unwrap_or_default(),
        )));
    }
    let outcome = super::perform(&session, operation, machines, options, &needs);
    // Nothing is written before it is known that the plugin has not failed.
    let text = outcome.and_then(|outcome| match outcome {
        Outcome::Text(text, status) => Ok((text, status)),
        Outcome::Machine(machine) => {
            let mut bytes = Vec::new();
            super::write_text(&session, &machine, options, &mut bytes)?;
            Ok((
                String::from_utf8_lossy(&bytes).into_owned(),
                Status::Success,
            ))
        }
    });
    let (text, status) = fault().map_or(text, Err)?;
    super::print(&text, status, options)
}
