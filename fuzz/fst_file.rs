#![no_main]

use rulelint_fst::Builtin;
use rulelint_fst::format::{Peer, att, openfst};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    for peer in [None, Some(Peer::Hfst), Some(Peer::Lttoolbox)] {
        _ = att::read_from(&Builtin::Tropical, &text, &att::Reading::default(), peer);
    }
    let mut rest = bytes;
    if let Ok(header) = openfst::Header::read(&mut rest)
        && let Ok(document) = header.read_machine::<f32>(rest)
    {
        let form = (openfst::Layout::Vector, false);
        _ = openfst::write(Builtin::Tropical, &document, form, &mut std::io::sink());
    }
});
