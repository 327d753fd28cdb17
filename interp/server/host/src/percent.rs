//! Percent-encoding in URLs, and as JavaScript's `escape` writes it.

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

#[inline]
fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|digit| b"0123456789ABCDEF"[usize::from(digit)])
}

/// Encodes text in `charset` as JavaScript's `escape` does, but with `%uXXXX` for all that is not ASCII.
pub fn encode_javascript(text: &[u8], charset: Charset) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    let mut push = |character: char| match character {
        '0'..='9' | 'a'..='z' | 'A'..='Z' | '*' | '@' | '-' | '_' | '+' | '.' | '/' => out.push(character as u8),
        '\0'..='\x7F' => {
            let [high, low] = hex_digits(character as u8);
            out.extend_from_slice(&[b'%', high, low]);
        }
        _ => {
            for unit in character.encode_utf16(&mut [0; 2]) {
                let [[first, second], [third, fourth]] = unit.to_be_bytes().map(hex_digits);
                out.extend_from_slice(&[b'%', b'u', first, second, third, fourth]);
            }
        }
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
            hex_digits(byte).into_iter().for_each(&mut push);
        }
    }
}
