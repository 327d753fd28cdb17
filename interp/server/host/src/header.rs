//! The headers that HTTP, CGI and multipart bodies have in common.

use memchr::memchr_iter;

use crate::charset::Charset;

/// Splits a message at its first empty line, with `\r\n` or `\n` for line ends.
pub fn split_head(message: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr_iter(b'\n', message).find_map(|at| {
        let rest = &message[at + 1..];
        Some((&message[..at], rest.strip_prefix(b"\r\n").or_else(|| rest.strip_prefix(b"\n"))?))
    })
}

pub fn lines(head: &[u8]) -> impl Iterator<Item = &[u8]> {
    head.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line))
}

/// The name and the trimmed value of a `Name: value` line.
pub fn split_line(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let colon = line.iter().position(|&byte| byte == b':').filter(|&colon| colon > 0)?;
    Some((&line[..colon], line[colon + 1..].trim_ascii()))
}

/// Whether a `Content-Type` value is of the given type, in any case and with any parameters.
pub fn is_type(value: &[u8], media_type: &str) -> bool {
    value.get(..media_type.len()).is_some_and(|start| start.eq_ignore_ascii_case(media_type.as_bytes()))
}

/// One parameter of a value such as `form-data; name="a"`. A backslash is plain, as in the paths that browsers send.
pub fn parameter<'a>(value: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let until = |text: &[u8], stops: &[u8]| text.iter().position(|byte| stops.contains(byte)).unwrap_or(text.len());
    let mut rest = value;
    loop {
        let (key, tail) = rest.split_at(until(rest, b"=;, "));
        let (separator, tail) = tail.split_first()?;
        rest = tail;
        if *separator != b'=' {
            continue;
        }
        let found;
        (found, rest) = match rest {
            [b'"', quoted @ ..] => quoted.split_at(until(quoted, b"\"")),
            _ => rest.split_at(until(rest, b"; ")),
        };
        if key.eq_ignore_ascii_case(name.as_bytes()) {
            return Some(found);
        }
    }
}

/// Appends the value of a mail header. Text that is not ASCII becomes encoded words, which stop short of what makes
/// a list of addresses, and a line end becomes a space.
pub fn encode_words(text: &[u8], charset: Charset, out: &mut Vec<u8>) {
    let mut is_encoding = false;
    for (index, &byte) in text.iter().enumerate() {
        if is_encoding && matches!(&text[index..], [b'"' | b',' | b'<', ..] | [b' ', b'<', ..]) {
            out.extend(b"?=");
            is_encoding = false;
        } else if !is_encoding && (byte >= 0x80 || index == 0 && byte == b' ') {
            out.extend(format!("=?{}?Q?", charset.name()).bytes());
            is_encoding = true;
        }
        match byte {
            b' ' | b'\r' | b'\n' => out.push(if is_encoding { b'_' } else { b' ' }),
            _ if is_encoding && !byte.is_ascii_alphanumeric() && !b"!*+-/".contains(&byte) => {
                out.extend(format!("={byte:02X}").bytes());
            }
            _ => out.push(byte),
        }
    }
    if is_encoding {
        out.extend(b"?=");
    }
}
