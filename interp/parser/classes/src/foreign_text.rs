//! Text that came from outside as it was saved, such as `$form:upload.text`, on its way to be parsed.

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::UTF8_MARK;
use parser3_runtime::{Result, Taint, Text, TextBuilder};

/// Without a leading byte-order mark, and converted from the UTF-8 that it announces. A mark that the page itself
/// wrote stays, since it is meant for a spreadsheet.
pub fn without_mark(text: Text, charset: Charset) -> Result<Text> {
    if !text.starts_with(UTF8_MARK) || !matches!(text.pieces().next(), Some((Taint::AsIs, _))) {
        return Ok(text);
    }
    let rest = text.slice(UTF8_MARK.len()..text.len());
    if charset.is_utf8() {
        return Ok(rest);
    }
    let mut converted = TextBuilder::with_capacity(rest.len());
    for (taint, bytes) in rest.pieces() {
        let is_foreign = taint == Taint::AsIs;
        converted.push_bytes(&transcode(bytes, if is_foreign { Charset::utf8() } else { charset }, charset), taint);
    }
    converted.finish()
}

/// With `\n` for the `\r\n` of Windows, and for `\r` in a text that has no other line ends.
pub fn with_plain_line_ends(text: Text) -> Result<Text> {
    if memchr::memchr(b'\r', &text).is_none() {
        return Ok(text);
    }
    let has_line_feeds = text.contains(&b'\n');
    let mut plain = TextBuilder::with_capacity(text.len());
    for (taint, bytes) in text.pieces() {
        if taint != Taint::AsIs {
            plain.push_bytes(bytes, taint);
            continue;
        }
        for line in bytes.split_inclusive(|&byte| byte == if has_line_feeds { b'\n' } else { b'\r' }) {
            match line {
                [start @ .., b'\r', b'\n'] => [start, b"\n"],
                [start @ .., b'\r'] if !has_line_feeds => [start, b"\n"],
                _ => [line, b""],
            }
            .into_iter()
            .for_each(|part| plain.push_bytes(part, taint));
        }
    }
    plain.finish()
}
