//! The HTTP answer that a page writes by hand to stream 1.

use parser3_host::header;
use parser3_pipeline::{Answer, Error, Result};

fn malformed() -> Error {
    Error::new("the HTTP headers that were written to stream 1 are malformed, or no empty line follows them")
}

/// Whether it begins with a status line or a header. Anything else is a bare body, as in HTTP 0.9.
pub fn has_head(message: &[u8]) -> bool {
    let name = message.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte)).count();
    message.starts_with(b"HTTP/") || name > 0 && message.get(name) == Some(&b':')
}

/// The lines up to the first empty one, and the body. A line ends with `\r\n`, `\n` or `\n\r`.
fn split(mut rest: &[u8]) -> Option<(Vec<&[u8]>, &[u8])> {
    let (mut lines, mut is_reversed) = (Vec::new(), false);
    loop {
        let (line, after) = rest.split_at(memchr::memchr(b'\n', rest)?);
        let (line, after) = (line.strip_suffix(b"\r").unwrap_or(line), &after[1..]);
        if line.is_empty() {
            // After the other line ends, a `\r` is the body's.
            return Some((lines, after.strip_prefix(b"\r").filter(|_| is_reversed).unwrap_or(after)));
        }
        lines.push(line);
        is_reversed = after.starts_with(b"\r") && !rest[line.len()..].starts_with(b"\r");
        rest = &after[usize::from(is_reversed)..];
    }
}

pub fn parse(message: &[u8]) -> Result<Answer> {
    let status =
        |text: &[u8]| str::from_utf8(text.get(..3)?).ok()?.parse().ok().filter(|code| (200..600).contains(code));
    let (lines, body) = split(message).ok_or_else(malformed)?;
    let mut answer = Answer::new(body.into());
    for line in lines {
        if line.starts_with(b"HTTP/") {
            answer.status = Some(line.split(|&byte| byte == b' ').nth(1).and_then(status).ok_or_else(malformed)?);
            continue;
        }
        let (name, value) = header::split_line(line).ok_or_else(malformed)?;
        match &name.to_ascii_lowercase()[..] {
            b"status" => answer.status = Some(status(value).ok_or_else(malformed)?),
            // How the body travels is the server's business.
            b"content-length" | b"transfer-encoding" | b"connection" => {}
            _ => answer.add_header(name, value)?,
        }
    }
    Ok(answer)
}
