#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| rulelint_fuzz::grammar("pre/g.txt", text));
