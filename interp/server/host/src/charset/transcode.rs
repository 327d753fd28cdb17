//! Text from one charset to another.

use std::borrow::Cow;
use std::io::Write;

use encoding_rs::Encoding;

use super::Charset;
use super::table::Table;

/// Converts text. From UTF-8, a character that `to` lacks becomes `&#NNNN;`, and bytes that are not UTF-8 or lie
/// beyond U+FFFF become `%XX`. From a single-byte charset, either becomes `?`.
pub fn transcode(text: &[u8], from: Charset, to: Charset) -> Cow<'_, [u8]> {
    if from == to || (share_ascii(from, to) && text.is_ascii()) {
        return Cow::Borrowed(text);
    }
    let mut out = Vec::new();
    transcode_into(text, from, to, &mut out);
    Cow::Owned(out)
}

/// Like [`transcode`], but appends to `out`.
pub fn transcode_into(text: &[u8], from: Charset, to: Charset, out: &mut Vec<u8>) {
    out.reserve(text.len());
    let copies_ascii = share_ascii(from, to);
    match (from.0, to.0) {
        (None, Some(table)) => convert(text, copies_ascii, out, |rest, out| encode_one(rest, table, out)),
        (Some(table), _) if from != to => convert(text, copies_ascii, out, |rest, out| {
            if !table.chars[usize::from(rest[0])].is_some_and(|character| to.push_char(character, out)) {
                out.push(b'?');
            }
            1
        }),
        _ => out.extend_from_slice(text),
    }
}

fn share_ascii(from: Charset, to: Charset) -> bool {
    [from, to].iter().all(|charset| charset.0.is_none_or(|table| table.keeps_ascii))
}

/// `one` converts the first character of its input and says how many bytes it took.
fn convert(mut text: &[u8], copies_ascii: bool, out: &mut Vec<u8>, one: impl Fn(&[u8], &mut Vec<u8>) -> usize) {
    while let Some(first) = text.first() {
        let taken = if copies_ascii && first.is_ascii() {
            let run = Encoding::ascii_valid_up_to(text);
            out.extend_from_slice(&text[..run]);
            run
        } else {
            one(text, out)
        };
        text = &text[taken..];
    }
}

fn encode_one(text: &[u8], table: &Table, out: &mut Vec<u8>) -> usize {
    // Writing to a vector cannot fail.
    let Some(character) = first_char(text) else {
        let _ = write!(out, "%{:02X}", text[0]);
        return 1;
    };
    match table.byte_of(character) {
        Some(byte) => out.push(byte),
        None if character.len_utf8() == 4 => text[..4].iter().for_each(|byte| drop(write!(out, "%{byte:02X}"))),
        None => drop(write!(out, "&#{};", u32::from(character))),
    }
    character.len_utf8()
}

fn first_char(text: &[u8]) -> Option<char> {
    match *text {
        [lead @ 0xC2..=0xDF, tail @ 0x80..=0xBF, ..] => {
            char::from_u32(u32::from(lead & 0x1F) << 6 | u32::from(tail & 0x3F))
        }
        _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}
