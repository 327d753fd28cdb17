//! The `Cookie` header.

use super::Charsets;
use crate::charset::Charset;
use crate::percent::{self, Style};

/// Names and values in the order they came, with `%uXXXX` decoded to `charset`.
pub fn parse_cookies(header: &[u8], charset: Charset) -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let charsets = Charsets { client: charset, page: charset };
    let decode = move |text: &[u8]| charsets.text(percent::decode(text.trim_ascii_start(), Style::JavaScript, charset));
    header.split(|&byte| byte == b';').filter_map(move |pair| {
        let equals = pair.iter().position(|&byte| byte == b'=')?;
        Some((decode(&pair[..equals]), decode(&pair[equals + 1..])))
    })
}
