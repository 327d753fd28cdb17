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
    encode(text, charset, false, out);
}

/// The same in several lines, if it is long: mail servers refuse a line of over 998 bytes. A line ends between two
/// characters of an encoded word, at a space or after a comma, and elsewhere only when it can grow no more.
pub fn encode_folded(text: &[u8], charset: Charset, out: &mut Vec<u8>) {
    encode(text, charset, true, out);
}

/// How much of the text makes a line, as in the original.
const LINE_TEXT: usize = 273;
/// How long a line is when it should end, and when it must. The header's name comes on top.
const FULL_LINE: usize = 850;
const LONGEST_LINE: usize = 900;

fn encode(text: &[u8], charset: Charset, folds: bool, out: &mut Vec<u8>) {
    let open_word = |out: &mut Vec<u8>| out.extend(format!("=?{}?Q?", charset.name()).bytes());
    let (mut is_encoding, mut line_start) = (false, (0, out.len()));
    for (index, &byte) in text.iter().enumerate() {
        if is_encoding && matches!(&text[index..], [b'"' | b',' | b'<', ..] | [b' ', b'<', ..]) {
            out.extend(b"?=");
            is_encoding = false;
        }
        let width = out.len() - line_start.1;
        if folds && (index - line_start.0 >= LINE_TEXT || width >= FULL_LINE) {
            let is_gap = match is_encoding {
                true => !charset.is_utf8() || byte & 0xC0 != 0x80,
                // A line of nothing but white space could pass for the end of the headers.
                false => {
                    !matches!(text[index..], [b' ', b' ', ..] | [b' ']) && (byte == b' ' || text[index - 1] == b',')
                }
            };
            if is_gap || width >= LONGEST_LINE {
                out.extend_from_slice(match (is_encoding, byte) {
                    (true, _) => b"?=\n ",
                    (false, b' ') => b"\n",
                    (false, _) => b"\n ",
                });
                line_start = (index, out.len());
                if is_encoding {
                    open_word(out);
                }
            }
        }
        if !is_encoding && (byte >= 0x80 || index == 0 && byte == b' ') {
            open_word(out);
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
