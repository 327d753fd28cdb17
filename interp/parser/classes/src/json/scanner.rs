//! The words of JSON, and errors that show where they are.

use parser3_host::charset::{Charset, transcode_into};
use parser3_runtime::{Error, Result, Taint, Text, message};

/// How much of a line an error shows on either side of the fault.
const CONTEXT: usize = 30;

pub struct Scanner<'a> {
    source: &'a Text,
    bytes: &'a [u8],
    pub at: usize,
    charset: Charset,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Text, charset: Charset) -> Self {
        Self { source, bytes: source, at: 0, charset }
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    #[inline]
    fn eat(&mut self, is_wanted: impl Fn(u8) -> bool) -> bool {
        let is_there = self.peek().is_some_and(is_wanted);
        self.at += usize::from(is_there);
        is_there
    }

    /// The next byte that is neither white space nor in a comment.
    #[inline]
    pub fn next_mark(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek() {
                Some(b' ' | b'\n' | b'\t' | b'\r') => self.at += 1,
                Some(b'#') => while self.eat(|byte| byte != b'\n') {},
                Some(b'/') => self.skip_comment()?,
                mark => return Ok(mark),
            }
        }
    }

    fn skip_comment(&mut self) -> Result<()> {
        self.at += 1;
        self.expect(b"*")?;
        let end = memchr::memmem::find(&self.bytes[self.at..], b"*/");
        self.at = end.map_or(self.bytes.len(), |end| self.at + end + 2);
        end.map(drop).ok_or_else(|| self.unexpected())
    }

    pub fn expect(&mut self, word: &[u8]) -> Result<()> {
        if word.iter().all(|&wanted| self.eat(|byte| byte == wanted)) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn digits(&mut self) -> Result<()> {
        if !self.eat(|byte| byte.is_ascii_digit()) {
            return Err(self.unexpected());
        }
        while self.eat(|byte| byte.is_ascii_digit()) {}
        Ok(())
    }

    /// A number's text, and whether it is written as a whole one.
    pub fn number(&mut self) -> Result<(&'a [u8], bool)> {
        let start = self.at;
        self.eat(|byte| byte == b'-');
        if !self.eat(|byte| byte == b'0') {
            self.digits()?;
        }
        let whole_end = self.at;
        if self.eat(|byte| byte == b'.') {
            self.digits()?;
        }
        if self.eat(|byte| matches!(byte, b'e' | b'E')) {
            self.eat(|byte| matches!(byte, b'+' | b'-'));
            if self.digits().is_err() {
                // The original takes no exponent after a lone zero, so it points at the letter.
                if matches!(self.bytes[start..], [b'0', b'e' | b'E', ..]) {
                    self.at = whole_end;
                }
                return Err(self.unexpected());
            }
        }
        Ok((&self.bytes[start..self.at], self.at == whole_end))
    }

    #[inline]
    fn skip_plain(&mut self) {
        let rest = &self.bytes[self.at..];
        self.at += rest.iter().position(|&byte| byte == b'"' || byte == b'\\' || byte < b' ').unwrap_or(rest.len());
    }

    /// Starts at the opening quote.
    #[inline]
    pub fn string(&mut self, taint: Taint) -> Result<Text> {
        self.at += 1;
        let start = self.at;
        self.skip_plain();
        if self.eat(|byte| byte == b'"') {
            return Ok(self.source.slice(start..self.at - 1).with_taint(taint));
        }
        self.escaped_string(start, taint)
    }

    fn escaped_string(&mut self, mut start: usize, taint: Taint) -> Result<Text> {
        let mut text = Vec::with_capacity(2 * (self.at - start) + 16);
        loop {
            text.extend_from_slice(&self.bytes[start..self.at]);
            if self.eat(|byte| byte == b'"') {
                return Ok(Text::from_vec(text, taint));
            }
            self.expect(b"\\")?;
            match self.peek().and_then(|letter| b"\"\\/bfnrt".iter().position(|&known| known == letter)) {
                Some(escape) => {
                    text.push(b"\"\\/\x08\x0C\n\r\t"[escape]);
                    self.at += 1;
                }
                None => transcode_into(
                    self.character()?.encode_utf8(&mut [0; 4]).as_bytes(),
                    Charset::utf8(),
                    self.charset,
                    &mut text,
                ),
            }
            start = self.at;
            self.skip_plain();
        }
    }

    /// Starts at the `u` of `\uXXXX`.
    fn character(&mut self) -> Result<char> {
        let first = self.code_unit()?;
        if let Some(character) = char::from_u32(first.into()) {
            return Ok(character);
        }
        let complaint = if first >= 0xDC00 {
            "unexpected unicode low surrogate"
        } else {
            self.expect(b"\\")?;
            match char::decode_utf16([first, self.code_unit()?]).next() {
                Some(Ok(character)) => return Ok(character),
                _ => "missing unicode low surrogate",
            }
        };
        self.at -= 1;
        Err(self.error(complaint))
    }

    fn code_unit(&mut self) -> Result<u16> {
        self.expect(b"u")?;
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16)).ok_or_else(|| self.unexpected())?;
            self.at += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[cold]
    pub fn unexpected(&self) -> Error {
        self.error(match self.bytes[self.at..] {
            [] => "unexpected end of json data",
            [b'\\', b'"', ..] => "illegal quote escape, json may be tainted",
            [byte, ..] if byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r') => "bad character",
            _ => "unexpected character",
        })
    }

    #[cold]
    pub fn error(&self, complaint: &str) -> Error {
        let before = &self.bytes[..self.at];
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        let start = memchr::memrchr(b'\n', before).map_or(0, |end| end + 1).max(self.at.saturating_sub(CONTEXT));
        let end = (self.at + 1..self.bytes.len()).find(|&at| self.bytes[at] == b'\n').unwrap_or(self.bytes.len());
        let shown = self.bytes[start..end].iter().take(2 * CONTEXT);
        let mut shown: Vec<_> = shown.map(|&byte| if matches!(byte, b'\n' | b'\t') { b' ' } else { byte }).collect();
        let is_continuation = |byte: &u8| self.charset.is_utf8() && byte & 0xC0 == 0x80;
        shown.iter_mut().take_while(|byte| is_continuation(byte)).for_each(|byte| *byte = b'?');
        let indent = shown.iter().take(self.at - start).filter(|byte| !is_continuation(byte)).count();
        Error::new(
            "json.parse",
            message!(format!("{complaint} at line {line}\n"), shown, "\n", " ".repeat(indent), "^"),
        )
    }
}
