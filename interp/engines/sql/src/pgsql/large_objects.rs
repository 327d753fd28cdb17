//! A literal marked `/**column**/'text'` is stored as a large object, and a column of type `oid` is read as one.

use std::borrow::Cow;
use std::io::Write;

use memchr::memmem;

use crate::lexer::{Dialect, Token, tokens};

pub(super) const OID_TYPE: u32 = 26;

/// Replaces each marked literal with an expression that makes the object and gives its id.
pub(super) fn store_marked(statement: &[u8], backslash_escapes: bool) -> Cow<'_, [u8]> {
    if memmem::find(statement, b"**/'").is_none() {
        return statement.into();
    }
    let mut rewritten = Vec::new();
    let mut is_marked = false;
    for (token, range) in tokens(statement, Dialect::Pgsql { backslash_escapes }) {
        let text = &statement[range];
        match text {
            [b'\'', literal @ .., b'\''] if is_marked => {
                rewritten.extend(b"lo_from_bytea(0, decode('");
                let mut bytes = literal.iter();
                while let Some(byte) = bytes.next() {
                    let is_escape = *byte == b'\'' || (*byte == b'\\' && backslash_escapes);
                    let _ = write!(rewritten, "{:02x}", if is_escape { bytes.next().unwrap_or(byte) } else { byte });
                }
                rewritten.extend(b"', 'hex'))");
            }
            _ => rewritten.extend(text),
        }
        is_marked = token == Token::Comment && text.starts_with(b"/**") && text.ends_with(b"**/");
    }
    rewritten.into()
}

/// The statement that gives an object's content in hexadecimal.
pub(super) fn fetch(id: &[u8]) -> Vec<u8> {
    [b"SELECT encode(lo_get(", id, b"), 'hex')"].concat()
}

pub(super) fn decode(hexadecimal: &[u8]) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
    hexadecimal.as_chunks().0.iter().map(|&[high, low]| digit(high) << 4 | digit(low)).collect()
}
