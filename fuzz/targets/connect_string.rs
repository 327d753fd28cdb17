//! Connect strings. They are only read: nothing is connected to.

#![no_main]

use parser3_sql::{Driver, hide_password, split_protocol};

libfuzzer_sys::fuzz_target!(|url: &[u8]| {
    hide_password(url);
    let Some((protocol, address)) = split_protocol(url) else { return };
    // This option names a file to read.
    let reads_a_file = String::from_utf8_lossy(address).to_lowercase().contains("config_file");
    if let (Some(driver), false) = (Driver::for_protocol(protocol), reads_a_file) {
        let _ = driver.check(address, "/site".as_ref());
    }
});
