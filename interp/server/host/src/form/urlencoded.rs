//! `name=value&name=value`, with what may follow a second `?`.

use memchr::memchr;

use super::{Charsets, FieldValue, Form, FormError};
use crate::percent::{self, Style};

pub(super) fn parse(form: &mut Form, text: &[u8], charsets: Charsets) -> Result<(), FormError> {
    let decode = |part| charsets.text(percent::decode(part, Style::Form, charsets.client));
    let (pairs, tail) = split_at_first(b'?', text);
    match tail.map(|tail| split_at_first(b',', tail)) {
        Some((x, Some(y))) => form.image_map = Some((leading_integer(x), leading_integer(y))),
        Some((tail, None)) => form.push(b"qtail".into(), FieldValue::Text(charsets.text(tail.into())))?,
        None => {}
    }
    if pairs.is_empty() {
        return Ok(());
    }
    for pair in pairs.strip_suffix(b"&").unwrap_or(pairs).split(|&byte| byte == b'&') {
        match split_at_first(b'=', pair) {
            (name, Some(value)) => form.push(decode(name), FieldValue::Text(decode(value)))?,
            (value, None) => form.push(b"nameless".into(), FieldValue::Text(decode(value)))?,
        }
    }
    Ok(())
}

fn split_at_first(separator: u8, text: &[u8]) -> (&[u8], Option<&[u8]>) {
    memchr(separator, text).map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}

fn leading_integer(text: &[u8]) -> i32 {
    let text = text.trim_ascii_start();
    let is_part = |(at, byte): &(usize, &u8)| byte.is_ascii_digit() || *at == 0 && b"+-".contains(byte);
    let length = text.iter().enumerate().take_while(is_part).count();
    str::from_utf8(&text[..length]).ok().and_then(|digits| digits.parse().ok()).unwrap_or(0)
}
