//! The sandbox of a build without wasmtime. No module compiles, so nothing else is ever called.

use crate::abi::{Export, Reply};
use crate::fault::{Cause, Fault};

pub(crate) struct Module;
pub(crate) struct Instance;

impl Module {
    pub fn compile(_: &[u8], _: usize) -> Result<Self, Fault> {
        Err(Fault::Unsupported)
    }

    pub fn has(&self, _: Export) -> Result<bool, Fault> {
        Err(Fault::Unsupported)
    }

    pub fn check_exports(&self) -> Result<(), Fault> {
        Err(Fault::Unsupported)
    }
}

impl Instance {
    pub fn new(_: &Module) -> Result<Self, Cause> {
        Err(Cause::NoValue)
    }

    pub fn fuel_used(&self) -> u64 {
        0
    }

    pub fn call(&mut self, _: Export, _: [&[u8]; 2]) -> Result<Reply<&[u8]>, Cause> {
        Err(Cause::NoValue)
    }
}

#[test]
fn loading_a_plugin_is_a_fault() {
    let fault = crate::Plugin::load(b"(module)").unwrap_err();
    assert_eq!(fault, Fault::Unsupported);
}
