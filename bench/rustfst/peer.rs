//! `rustfst-peer OP FILE…`: one of rustfst's algorithms, from OpenFst files to standard output.

use std::io::{BufWriter, Write};

use anyhow::{Result, bail};
use rustfst::algorithms::compose::compose;
use rustfst::algorithms::determinize::determinize;
use rustfst::algorithms::{minimize, shortest_path};
use rustfst::prelude::{SerializableFst, TropicalWeight, VectorFst};

type Machine = VectorFst<TropicalWeight>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [operation, files @ ..] = &arguments[..] else {
        bail!("expected an operation")
    };
    let mut machines: Vec<Machine> = files.iter().map(Machine::read).collect::<Result<_>>()?;
    let mut first = machines.remove(0);
    let result: Machine = match &**operation {
        "convert" => first,
        "compose" => compose::<_, Machine, Machine, _, _, _>(&first, &machines[0])?,
        "determinize" => determinize(&first)?,
        "minimize" => minimize(&mut first).map(|()| first)?,
        "shortestpath" => shortest_path(&first)?,
        other => bail!("there is no operation {other}"),
    };
    let mut out = BufWriter::new(std::io::stdout().lock());
    result.store(&mut out)?;
    Ok(out.flush()?)
}
