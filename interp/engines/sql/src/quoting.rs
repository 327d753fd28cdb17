//! Keeps outside text inside a string literal.

use crate::lexer::{Dialect, Token, tokens};

/// Escapes text for one statement, as its connection's charset and SQL mode need.
#[derive(Clone, Debug)]
pub struct Escaper {
    style: Style,
    /// Where the last token that has been looked at starts in the statement.
    scanned: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Style {
    Doubling { backslashes: bool },
    Mysql { backslash_escapes: bool, charset: Option<DoubleByte> },
}

impl Escaper {
    /// Doubles apostrophes, and backslashes where they are special.
    pub(crate) fn doubling(backslashes: bool) -> Self {
        Self { style: Style::Doubling { backslashes }, scanned: 0 }
    }

    pub(crate) fn mysql(backslash_escapes: bool, charset: Option<DoubleByte>) -> Self {
        Self { style: Style::Mysql { backslash_escapes, charset }, scanned: 0 }
    }

    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.style == other.style
    }

    /// Appends `text` to the `statement` written so far.
    pub fn append(&mut self, statement: &mut Vec<u8>, text: &[u8]) {
        statement.reserve(text.len());
        match self.style {
            Style::Doubling { backslashes } => double(statement, text, b'\'', if backslashes { b'\\' } else { b'\'' }),
            Style::Mysql { backslash_escapes: true, charset } => backslash(statement, text, charset),
            Style::Mysql { backslash_escapes: false, charset } => {
                // A quote can only be doubled, so it matters which kind of quote is open.
                let start = self.scanned.min(statement.len());
                let last = tokens(&statement[start..], Dialect::Mysql { backslash_escapes: false, charset }).last();
                self.scanned = start + last.as_ref().map_or(0, |(_, range)| range.start);
                let is_double = matches!(last, Some((Token::Quoted, _))) && statement[self.scanned] == b'"';
                let quote = if is_double { b'"' } else { b'\'' };
                double(statement, text, quote, quote);
            }
        }
    }
}

fn double(statement: &mut Vec<u8>, text: &[u8], first: u8, second: u8) {
    let mut start = 0;
    for at in memchr::memchr2_iter(first, second, text) {
        statement.extend_from_slice(&text[start..=at]);
        start = at;
    }
    statement.extend_from_slice(&text[start..]);
}

fn backslash(statement: &mut Vec<u8>, mut text: &[u8], charset: Option<DoubleByte>) {
    while let Some(&byte) = text.first() {
        let length = if charset.is_some_and(|charset| charset.starts_with_pair(text)) { 2 } else { 1 };
        match byte {
            0 => statement.extend(b"\\0"),
            b'\n' => statement.extend(b"\\n"),
            b'\r' => statement.extend(b"\\r"),
            0x1a => statement.extend(b"\\Z"),
            b'\'' | b'"' | b'\\' => statement.extend([b'\\', byte]),
            // Left bare, half a character would take the next backslash for its other half.
            _ if length == 1 && charset.is_some_and(|charset| charset.is_lead(byte)) => statement.extend([b'\\', byte]),
            _ => statement.extend_from_slice(&text[..length]),
        }
        text = &text[length..];
    }
}

/// The charsets in which the second byte of a character can look like a backslash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DoubleByte {
    Big5,
    Gbk,
    ShiftJis,
}

impl DoubleByte {
    pub fn named(charset: &str) -> Option<Self> {
        match charset {
            "big5" => Some(Self::Big5),
            "gbk" | "gb18030" => Some(Self::Gbk),
            "sjis" | "cp932" => Some(Self::ShiftJis),
            _ => None,
        }
    }

    pub fn starts_with_pair(self, text: &[u8]) -> bool {
        let [lead, trail, ..] = *text else { return false };
        self.is_lead(lead)
            && matches!(
                (self, trail),
                (_, 0x40..=0x7e) | (Self::Big5, 0xa1..=0xfe) | (Self::Gbk, 0x80..=0xfe) | (Self::ShiftJis, 0x80..=0xfc)
            )
    }

    fn is_lead(self, byte: u8) -> bool {
        matches!(
            (self, byte),
            (Self::Big5, 0xa1..=0xf9) | (Self::Gbk, 0x81..=0xfe) | (Self::ShiftJis, 0x81..=0x9f | 0xe0..=0xfc)
        )
    }
}
