//! Percent-encoding in URLs, and as JavaScript's `escape` writes it.

use std::io::Write;

use crate::charset::Charset;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `+` is a space.
    Form,
    /// `\` begins an escape, as `%` does.
    JavaScript,
}

/// Decodes `%XX` to a byte and `%uXXXX` to a character of `charset`, or to `?`. A broken escape is dropped.
pub fn decode(text: &[u8], style: Style, charset: Charset) -> Vec<u8> {
    let is_mark = |byte: u8| byte == b'%' || style == Style::JavaScript && byte == b'\\';
    let mut out = Vec::with_capacity(text.len());
    let mut rest = text;
    while let [byte, tail @ ..] = rest {
        rest = tail;
        if !is_mark(*byte) {
            out.push(if *byte == b'+' && style == Style::Form { b' ' } else { *byte });
            continue;
        }
        let (digits, width) = match rest {
            [b'u', digits @ ..] => (digits, 4),
            [first, ..] if first.is_ascii_hexdigit() => (rest, 2),
            [first, tail @ ..] if !is_mark(*first) => {
                out.push(*first);
                rest = tail;
                continue;
            }
            _ => continue,
        };
        let Some(mut code) = hex(digits, width) else {
            let stop = digits.iter().position(|byte| !byte.is_ascii_hexdigit());
            rest = &digits[stop.map_or(digits.len(), |at| at + usize::from(!is_mark(digits[at])))..];
            continue;
        };
        rest = &digits[width..];
        if width == 2 {
            out.push(code as u8);
            continue;
        }
        if let (0xD800..0xDC00, [mark, b'u', digits @ ..]) = (code, rest)
            && let (true, Some(low @ 0xDC00..0xE000)) = (is_mark(*mark), hex(digits, 4))
        {
            code = 0x10000 + ((code & 0x3FF) << 10 | low & 0x3FF);
            rest = &digits[4..];
        }
        if !char::from_u32(code).is_some_and(|character| code != 0 && charset.push_char(character, &mut out)) {
            out.push(b'?');
        }
    }
    out
}

fn hex(digits: &[u8], width: usize) -> Option<u32> {
    digits.get(..width)?.iter().try_fold(0, |code, &digit| Some(code << 4 | char::from(digit).to_digit(16)?))
}

/// Encodes text in `charset` as JavaScript's `escape` does, but with `%uXXXX` for all that is not ASCII.
pub fn encode_javascript(text: &[u8], charset: Charset) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    // Writing to a vector cannot fail.
    let mut push = |character: char| match character {
        '0'..='9' | 'a'..='z' | 'A'..='Z' | '*' | '@' | '-' | '_' | '+' | '.' | '/' => out.push(character as u8),
        '\0'..='\x7F' => drop(write!(out, "%{:02X}", character as u8)),
        _ => character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| drop(write!(out, "%u{unit:04X}"))),
    };
    if charset.is_utf8() {
        String::from_utf8_lossy(text).chars().for_each(push);
    } else {
        text.iter().for_each(|&byte| push(charset.char_of(byte).unwrap_or('?')));
    }
    out
}

/// Gives `push` the ASCII of `text` as one part of a URL.
#[inline]
pub fn encode(text: &[u8], mut push: impl FnMut(u8)) {
    for &byte in text {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.') {
            push(byte);
        } else {
            push(b'%');
            [byte >> 4, byte & 15].into_iter().for_each(|digit| push(b"0123456789ABCDEF"[usize::from(digit)]));
        }
    }
}
