//! Parser source.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    // The first takes a shortcut where it can, and the second always asks the grammar.
    match (parser3_syntax::parse(source, 1), parser3_syntax::diagnose(source, 1)) {
        (Ok(unit), (expected, faults)) => assert!(faults.is_empty() && format!("{unit:?}") == format!("{expected:?}")),
        (Err(error), (_, faults)) => assert!(!error.message.is_empty() && !faults.is_empty()),
    }
});
