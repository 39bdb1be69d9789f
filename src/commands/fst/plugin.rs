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
    let reads_binary = opened.iter().any(|file| file.header.is_some());
    if reads_binary || !matches!(options.to, None | Some(Target::Att)) {
        let message = "OpenFst's weights are numbers, and a plugin's are not; use AT&T text";
        return Err(Failure::new(message));
    }

    let refusal = |cause: String| Failure::in_file(path, cause);
    let report = Workspace::default().snapshot().check_plugin(path, &[]);
    let report = report.map_err(|cause| Failure::in_file(path, cause))?;
    let Some(mut session) = report.semiring else {
        let faults = report.diagnostics.into_iter().map(|fault| fault.message);
        return Err(refusal(faults.collect()));
    };
    session.refuel(u64::MAX);
    let watched = session.clone();
    let fault = || Some(refusal(format!("the plugin {}", watched.fault()?)));

    let machines = super::read_all(opened, |file| file.read_text(&session, options));
    let machines = fault().map_or(machines, Err)?;
    let weights = machines
        .iter()
        .flat_map(|machine| machine.document.fst.weights());
    for violation in session.examine(&Vec::from_iter(Interner::from_iter(weights.cloned()))) {
        let (law, evidence) = (violation.law, violation.evidence);
        terminal::warn(format!("the plugin breaks the law that {law}: {evidence}"));
    }

    let needs = |error: &Error| lack(&session, error);
    if let (Operation::Shortestpath { .. }, false) = (operation, session.has(Property::Ordered)) {
        let need = needs(&Error::Lacks(Property::Ordered)).unwrap_or_default();
        return Err(fault().unwrap_or(Failure::Message(need)));
    }
    let origins = super::origins(&machines);
    let outcome = super::perform(&session, operation, machines, options, &needs);
    // Nothing is written before it is known that the plugin has not failed.
    let text = outcome.and_then(|outcome| match outcome {
        Outcome::Text(text, status) => Ok((text, status)),
        Outcome::Machine(mut machine) => {
            let mut bytes = Vec::new();
            super::write_text(&session, &mut machine, &origins, options, &mut bytes)?;
            Ok((String::from_utf8_lossy(&bytes).into(), Status::Success))
        }
    });
    let (text, status) = fault().map_or(text, Err)?;
    super::print(&text, status, options)
}
