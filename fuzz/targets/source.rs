//! Parser source.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if let Err(error) = parser3_syntax::parse(source, 1) {
        assert!(!error.message.is_empty());
    }
});
