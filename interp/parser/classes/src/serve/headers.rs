//! `$response:` fields as header lines.

use parser3_host::charset::transcode;
use parser3_host::exchange::Header;
use parser3_runtime::{Hash, Result, Runtime, Taint, Text, Value};

use crate::header_value::{attributes, header_name, string_or_date};

/// Gives the status among them.
pub fn append(rt: &mut Runtime, fields: &Hash, headers: &mut Vec<Header>) -> Result<Option<u16>> {
    let mut status = None;
    let fields: Vec<_> = fields.map().iter().map(|(name, value)| (name.clone(), value.clone())).collect();
    for (name, value) in fields {
        if matches!(name.as_bytes(), b"BODY" | b"DOWNLOAD" | b"CONTENT-LENGTH") {
            continue;
        }
        let mut line = line(rt, value)?;
        // No text, however it is marked, may start a header of its own.
        line.iter_mut().filter(|byte| matches!(byte, b'\r' | b'\n' | 0)).for_each(|byte| *byte = b' ');
        if **name == *b"STATUS" {
            status = Some(status_code(&line));
        }
        headers.push(Header { name: header_name(&name), value: line });
    }
    Ok(status)
}

/// As in httpd, the digits at the start count: a tainted `404 Not Found` has become `404%20Not%20Found`.
fn status_code(line: &[u8]) -> u16 {
    let text = String::from_utf8_lossy(line.trim_ascii());
    text.split(|character: char| !character.is_ascii_digit()).next().and_then(|code| code.parse().ok()).unwrap_or(500)
}

fn line(rt: &mut Runtime, value: Value) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    let hash = if value.text().is_some() { None } else { value.to_hash(rt)? };
    let escaping = rt.escaping(Taint::Uri);
    let mut put = |before: &[u8], text: &Text| {
        line.extend_from_slice(before);
        escaping.apply_into(text, &mut line)
    };
    match hash {
        None => put(b"", &string_or_date(&value)?)?,
        Some(hash) => {
            put(b"", &string_or_date(&hash.get(&"value".into()).unwrap_or_default())?)?;
            for (name, attribute) in attributes(&hash)? {
                put(b"; ", &name)?;
                match attribute {
                    Some(text) if **name == *b"filename" => {
                        put(b"=\"", &text).and_then(|()| put(b"\"", &Text::EMPTY))?
                    }
                    Some(text) => put(b"=", &text)?,
                    None => {}
                }
            }
        }
    }
    Ok(if rt.charset == rt.client_charset {
        line
    } else {
        transcode(&line, rt.charset, rt.client_charset).into_owned()
    })
}
