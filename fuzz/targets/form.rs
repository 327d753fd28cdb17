//! Queries, multipart bodies and cookies.

#![no_main]

use parser3_host::charset::Charset;
use parser3_host::form::{Charsets, FieldValue, Form, parse_cookies};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let charsets = Charsets { client: Charset::utf8(), page: Charset::by_name(b"windows-1251").unwrap() };
    parse_cookies(input, charsets.page).count();
    let mut form = Form::default();
    let _ = form.add_query(input, charsets);
    let _ = form.add_body(b"multipart/form-data; boundary=X", input, charsets);
    let _ = form.add_body(&[b"multipart/form-data;", input].concat(), input, charsets);
    for field in form.fields {
        match field.value {
            FieldValue::Text(text) => assert!(!text.contains(&0) && !text.contains(&b'\r')),
            FieldValue::File { content, .. } => assert!(input.get(content).is_some()),
        }
    }
});
