#![no_main]

use rulelint_engine::Compiled;
use rulelint_rules::machine_file::MAGIC;

// The input is the body, because hardly any change would get past the checksum.
libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    _ = Compiled::load(&[&MAGIC[..], body].concat());

    let length = (body.len() as u64).to_le_bytes();
    let checksum = crc32fast::hash(body).to_le_bytes();
    let file = [&MAGIC[..], &1u32.to_le_bytes(), &length, &checksum, body].concat();
    if let Some(Ok(machine)) = Compiled::load(&file) {
        for upward in [false, true] {
            _ = machine.applier(upward).apply_all("ab", 3, 3);
        }
        machine.applier(false).rewrite("cab", &mut Vec::new());
    }
});
