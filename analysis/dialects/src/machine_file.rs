//! Running what `compile` has written.

use rulelint_base::run::{Applier, ApplyError};
use rulelint_fst::Interner;
use rulelint_host::{Plugin, Session};
use rulelint_nets::{Net, Program, Symbol};
use rulelint_rules::Spelling;
use rulelint_rules::machine_file::{LoadError, MachineFile, Transducers};
use rulelint_rules::transducer::Transducer;

use crate::cascade::semiring::{AnySemiring, Weight};
use crate::{cascade, script};

/// A machine file, loaded.
pub struct Compiled(Content);

enum Content {
    Cascade(Box<Spelling>, AnySemiring, Vec<Transducer<Weight>>),
    /// With the symbols that its inputs are cut into.
    Net(Net, Vec<Symbol>),
}

impl Compiled {
    /// Nothing where the bytes do not start like a machine file. The error is a message for the user.
    pub fn load(bytes: &[u8]) -> Option<Result<Self, String>> {
        MachineFile::is_start_of_one(bytes).then(|| {
            let file = MachineFile::from_bytes(bytes).map_err(|error| error.to_string())?;
            content(file).map(Self)
        })
    }

    /// With `upward`, it goes from an output back to its inputs.
    pub fn applier(&self, upward: bool) -> Applier<'_> {
        Applier(match &self.0 {
            Content::Cascade(spelling, semiring, all) => Box::new(cascade::run::Runner::compiled(
                all,
                spelling,
                semiring.fresh(),
                upward,
            )),
            Content::Net(net, multichars) => {
                Box::new(script::run::Runner::compiled(net, multichars, upward))
            }
        })
    }
}

fn content(file: MachineFile) -> Result<Content, String> {
    let (semiring, transducers) = match file.transducers {
        Transducers::Net(bytes) => {
            let (net, multichars) = Program::load(&bytes).ok_or(LoadError::Corrupt.to_string())?;
            return Ok(Content::Net(net, multichars));
        }
        Transducers::Builtin(semiring, stored) => {
            let read = |own: &Transducer<f64>| own.map_weights(|&number| Weight::Number(number));
            (
                AnySemiring::Builtin(semiring),
                stored.iter().map(read).collect(),
            )
        }
        Transducers::Plugin(module, stored) => {
            let plugin =
                Plugin::load(&module).map_err(|fault| ApplyError::Plugin(fault).to_string())?;
            let mut weights = Interner::default();
            let mut read = |bytes: &Vec<u8>| {
                weights.insert(plugin.weight(bytes));
                Weight::Bytes(plugin.weight(bytes))
            };
            let transducers = stored
                .iter()
                .map(|own| own.map_weights(&mut read))
                .collect();

            let mut session = Session::new(plugin);
            session.examine(&Vec::from_iter(weights));
            (AnySemiring::Plugin(session), transducers)
        }
    };
    Ok(Content::Cascade(
        file.spelling.into(),
        semiring,
        transducers,
    ))
}
