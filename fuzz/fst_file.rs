#![no_main]

use rulelint_fst::Builtin;
use rulelint_fst::format::{att, openfst};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    _ = att::read(&Builtin::Tropical, &text, &att::Reading::default());
    let mut rest = bytes;
    if let Ok(header) = openfst::Header::read(&mut rest) {
        _ = header.read_machine::<f32>(rest);
    }
});
