//! Upper and lower case in UTF-8.
//!
//! Sites have stored what these give as keys, so the pairs are frozen: those of Unicode 4.0 that convert back and
//! forth. `ß`, `µ`, `ı` and Georgian therefore stay as they are. Both letters of a pair are equally long.

use std::sync::OnceLock;

pub(super) fn make_upper(text: &mut [u8]) {
    static TWO_BYTE: OnceLock<Box<[u16]>> = OnceLock::new();
    text.make_ascii_uppercase();
    convert_beyond_ascii(text, &TWO_BYTE, upper);
}

pub(super) fn make_lower(text: &mut [u8]) {
    static TWO_BYTE: OnceLock<Box<[u16]>> = OnceLock::new();
    text.make_ascii_lowercase();
    convert_beyond_ascii(text, &TWO_BYTE, lower);
}

fn convert_beyond_ascii(text: &mut [u8], two_byte: &OnceLock<Box<[u16]>>, convert: fn(char) -> Option<char>) {
    if text.is_ascii() {
        return;
    }
    let two_byte = two_byte.get_or_init(|| ('\0'..'\u{800}').map(|c| convert(c).unwrap_or(c) as u16).collect());
    let mut at = 0;
    while at < text.len() {
        at += match &mut text[at..] {
            [lead @ 0xC2..=0xDF, tail @ 0x80..=0xBF, ..] => {
                let code = two_byte[usize::from(*lead & 0x1F) << 6 | usize::from(*tail & 0x3F)];
                (*lead, *tail) = (0xC0 | (code >> 6) as u8, 0x80 | (code & 0x3F) as u8);
                2
            }
            three @ [0xE1 | 0xE2 | 0xEF, 0x80..=0xBF, 0x80..=0xBF, ..] => {
                if let Some(pair) = str::from_utf8(&three[..3]).ok().and_then(|one| convert(one.chars().next()?)) {
                    pair.encode_utf8(three);
                }
                3
            }
            _ => 1,
        };
    }
}

fn upper(small: char) -> Option<char> {
    let capital = match small {
        // With an iota below, the full upper case is two letters and the simple one is a title-case form.
        '\u{1F80}'..='\u{1FAF}' => char::from_u32(u32::from(small) | 8)?,
        '\u{1FB3}' | '\u{1FC3}' | '\u{1FF3}' => char::from_u32(u32::from(small) + 9)?,
        _ => small.to_uppercase().next()?,
    };
    is_pair(small, capital).then_some(capital)
}

fn lower(capital: char) -> Option<char> {
    if "ςϐϑϕϖϰϱϵ".contains(capital) {
        // Variant forms of Greek letters become the plain ones.
        return lower(capital.to_uppercase().next()?);
    }
    capital.to_lowercase().next().filter(|&small| upper(small) == Some(capital))
}

fn is_pair(small: char, capital: char) -> bool {
    let is_frozen = matches!(u32::from(small),
        0xE0..=0xFE | 0x101..=0x17E | 0x183..=0x199 | 0x19E..=0x233 | 0x253..=0x288 | 0x28A..=0x28B | 0x292
        | 0x3AC..=0x3CE | 0x3D9..=0x3F2 | 0x3F8..=0x4CE | 0x4D1..=0x4F5 | 0x4F9 | 0x501..=0x50F | 0x561..=0x586
        | 0x1E01..=0x1EF9 | 0x1F00..=0x1FF3 | 0x2170..=0x217F | 0x24D0..=0x24E9 | 0xFF41..=0xFF5A);
    is_frozen && small.len_utf8() == capital.len_utf8() && capital.to_lowercase().eq([small])
}
