//! Received mail.

#![no_main]

libfuzzer_sys::fuzz_target!(|raw: &[u8]| {
    let _ = parser3_mail::Message::parse(raw);
    for address in parser3_mail::addresses(raw).unwrap_or_default() {
        assert!(!address.iter().any(|byte| b" \r\n<>".contains(byte)));
    }
});
