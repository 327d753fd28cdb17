//! Cuts source into text, literals and words.

use parser3_pipeline::{Error, Position, Result};

pub enum Token {
    Text(Vec<u8>),
    String(Vec<u8>),
    Number(i64),
    /// In upper case.
    Word(Vec<u8>),
}

/// What a file's first byte is.
#[derive(Clone, Copy)]
pub enum Start {
    Text,
    Code,
    /// For `LOAD` and `PLAYFILE`: code, unless the first marker is `<%%`, or there is none and the file opens with a tag.
    AsIncluded,
}

impl Start {
    fn is_code(self, source: &[u8]) -> bool {
        match self {
            Self::Text => false,
            Self::Code => true,
            Self::AsIncluded => first_marker(source).map_or(opening_tag(source).is_none(), |marker| marker == b"%%>"),
        }
    }
}

fn first_marker(source: &[u8]) -> Option<&[u8]> {
    source.windows(3).find(|marker| matches!(*marker, b"<%%" | b"%%>"))
}

/// The first word of a file that has no markers, if it looks like the start of an HTML tag.
pub fn opening_tag(source: &[u8]) -> Option<&[u8]> {
    let word = source.trim_ascii_start().split(u8::is_ascii_whitespace).next()?;
    let is_tag = matches!(word, [b'<', b'a'..=b'z' | b'A'..=b'Z' | b'/' | b'!' | b'?', ..]);
    (is_tag && first_marker(source).is_none()).then_some(word)
}

pub struct Scanner<'s> {
    rest: &'s [u8],
    in_code: bool,
    next: Position,
    /// Where the last token starts.
    pub position: Position,
}

impl<'s> Scanner<'s> {
    pub fn new(source: &'s [u8], start: Start) -> Self {
        let in_code = start.is_code(source);
        Self { rest: source, in_code, next: Position::START, position: Position::START }
    }

    fn take(&mut self, length: usize) -> &'s [u8] {
        let (taken, rest) = self.rest.split_at(length.min(self.rest.len()));
        self.rest = rest;
        self.next = self.next.after(taken);
        taken
    }

    pub fn token(&mut self) -> Result<Option<Token>> {
        while self.in_code {
            self.take(self.rest.len() - self.rest.trim_ascii_start().len());
            self.position = self.next;
            match self.rest {
                [] => return Ok(None),
                [b'%', b'%', b'>', ..] => {
                    self.take(3);
                    self.in_code = false;
                }
                [b'<', b'%', b'%', ..] => _ = self.take(3),
                [b'(', ..] => {
                    let end = self.rest.iter().position(|&byte| byte == b')');
                    self.take(end.ok_or_else(|| Error::new("a comment is not closed"))? + 1);
                }
                [b'"', ..] => return self.quoted(b'"').map(|text| Some(Token::String(text))),
                [b'\'', ..] => return self.character().map(Some),
                _ => return Ok(Some(self.word())),
            }
        }
        let text = self.take(self.rest.windows(3).position(|mark| mark == b"<%%").unwrap_or(self.rest.len()));
        self.in_code = true;
        Ok(Some(Token::Text(text.into())))
    }

    fn word(&mut self) -> Token {
        let word = self.take(self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len()));
        number(word).map_or_else(|| Token::Word(word.to_ascii_uppercase()), Token::Number)
    }

    fn character(&mut self) -> Result<Token> {
        let bytes = self.quoted(b'\'')?;
        let mut characters = str::from_utf8(&bytes).unwrap_or_default().chars();
        match (&bytes[..], characters.next(), characters.next()) {
            (&[byte], ..) => Ok(Token::Number(byte.into())),
            (_, Some(character), None) => Ok(Token::Number(character as i64)),
            _ => Err(Error::new("single quotes hold one character")),
        }
    }

    fn quoted(&mut self, quote: u8) -> Result<Vec<u8>> {
        self.take(1);
        let mut text = Vec::new();
        loop {
            match *self.take(1) {
                [b'\\'] => match self.take(1) {
                    b"n" => text.push(b'\n'),
                    b"r" => text.push(b'\r'),
                    itself @ (b"\\" | b"\"" | b"'") => text.extend(itself),
                    other => return Err(Error::new(format!("unknown escape \\{}", other.escape_ascii()))),
                },
                [byte] if byte == quote => return Ok(text),
                [byte] => text.push(byte),
                _ => return Err(Error::new("a quote is not closed")),
            }
        }
    }
}

/// Decimal, or hexadecimal after `$`.
pub fn number(text: &[u8]) -> Option<i64> {
    let text = str::from_utf8(text).ok()?;
    match text.strip_prefix('$') {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(u64::cast_signed),
        None => text.parse().ok(),
    }
}
