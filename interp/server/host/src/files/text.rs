//! Text files as people save them: with a byte-order mark, in UTF-16, with any line ends.

use std::borrow::Cow;
use std::fmt;

use memchr::{memchr, memchr_iter};

use crate::charset::{Charset, transcode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextError {
    BrokenUtf16,
    UnmarkedUtf16,
    Utf32,
}

impl fmt::Display for TextError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BrokenUtf16 => "the file starts with the byte-order mark of UTF-16, but is cut short or damaged",
            Self::UnmarkedUtf16 => "the file looks like UTF-16 without a byte-order mark; save it as UTF-8",
            Self::Utf32 => "the file is in UTF-32; save it as UTF-8",
        })
    }
}

impl std::error::Error for TextError {}

/// The byte-order mark in UTF-8.
pub const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// A file's content in the charset `to`, if it starts with a byte-order mark. `unmarked` is its charset otherwise.
pub fn decode_marked(content: &[u8], unmarked: Charset, to: Charset) -> Result<Option<Cow<'_, [u8]>>, TextError> {
    if let Some(rest) = content.strip_prefix(UTF8_MARK) {
        return Ok(Some(transcode(rest, Charset::utf8(), to)));
    }
    // These marks are also the letters "яю" and "юя" of windows-1251, but such text has no zero bytes.
    let is_utf16 = |rest: &[u8]| unmarked.is_utf8() || rest.contains(&0);
    let utf8 = match content {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(TextError::Utf32),
        [0xFF, 0xFE, rest @ ..] if is_utf16(rest) => utf16_to_utf8(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] if is_utf16(rest) => utf16_to_utf8(rest, u16::from_be_bytes)?,
        _ => return Ok(None),
    };
    Ok(Some(transcode(&utf8, Charset::utf8(), to).into_owned().into()))
}

/// A file's content as text in the charset `to`, with `\n` for every line end.
///
/// The file's charset is what its byte-order mark says, else `declared`, else `to`.
pub fn decode_text(content: &[u8], declared: Option<Charset>, to: Charset) -> Result<Cow<'_, [u8]>, TextError> {
    let unmarked = declared.unwrap_or(to);
    let mut text = match decode_marked(content, unmarked, to)? {
        Some(text) => text,
        None if looks_like_utf16(content) => return Err(TextError::UnmarkedUtf16),
        None => transcode(content, unmarked, to),
    };
    if memchr(b'\r', &text).is_some() {
        normalize_line_ends(text.to_mut());
    }
    Ok(text)
}

/// Turns `\r\n` and a lone `\r` into `\n`.
pub fn normalize_line_ends(text: &mut Vec<u8>) {
    let Some(mut read) = memchr(b'\r', text) else { return };
    let mut written = read;
    while read < text.len() {
        read += if text.get(read + 1) == Some(&b'\n') { 2 } else { 1 };
        text[written] = b'\n';
        let line = memchr(b'\r', &text[read..]).unwrap_or(text.len() - read);
        text.copy_within(read..read + line, written + 1);
        read += line;
        written += line + 1;
    }
    text.truncate(written);
}

fn utf16_to_utf8(content: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, TextError> {
    let (units, []) = content.as_chunks() else { return Err(TextError::BrokenUtf16) };
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.map(String::into_bytes).map_err(|_| TextError::BrokenUtf16)
}

/// Latin and Cyrillic text in UTF-16 has 0 or 4 in every other byte, and printable bytes between.
fn looks_like_utf16(content: &[u8]) -> bool {
    let start = &content[..content.len().min(64)];
    let is_text = |low: u8, high: u8| high == 4 || high == 0 && (low >= b' ' || low.is_ascii_whitespace());
    let units = start.as_chunks().0;
    memchr_iter(0, start).count() >= 2
        && content.len().is_multiple_of(2)
        && (units.iter().all(|&[low, high]| is_text(low, high)) || units.iter().all(|&[high, low]| is_text(low, high)))
}
