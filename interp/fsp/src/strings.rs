//! The table of strings. A literal is borrowed from its program until it is changed.

use std::borrow::Cow;
use std::mem;

use parser3_host::charset::Charset;
use parser3_pipeline::{Budget, Error, Result};

use crate::stack::bad;

/// Far from small numbers and addresses, so that taking one for the other is an error.
const FIRST: i64 = 1 << 32;

pub struct Strings<'p> {
    table: Vec<Cow<'p, [u8]>>,
    /// The string 0, which exists once it is written to. Pages use a `VARIABLE` that they never set as a string.
    zero: Option<Vec<u8>>,
    /// That of the first file that is not plain ASCII. Until there is one, UTF-8.
    pub charset: Charset,
    is_charset_settled: bool,
    /// A buffer that changes places with a string that is rewritten.
    pub spare: Vec<u8>,
}

fn position(index: i64) -> usize {
    index.wrapping_sub(FIRST) as usize
}

impl<'p> Strings<'p> {
    pub fn new(charset: Option<Charset>) -> Self {
        let (charset, is_charset_settled) = (charset.unwrap_or(Charset::utf8()), charset.is_some());
        Self { table: Vec::new(), zero: None, charset, is_charset_settled, spare: Vec::new() }
    }

    pub fn settle_charset(&mut self, of_file: Option<Charset>) {
        if let Some(charset) = of_file.filter(|_| !self.is_charset_settled) {
            (self.charset, self.is_charset_settled) = (charset, true);
        }
    }

    /// The index of the first. The others follow it.
    pub fn add(&mut self, texts: impl IntoIterator<Item = Cow<'p, [u8]>>) -> i64 {
        let first = FIRST + self.table.len() as i64;
        self.table.extend(texts);
        first
    }

    #[inline]
    pub fn get(&self, index: i64) -> Result<&[u8]> {
        match self.table.get(position(index)) {
            Some(text) => Ok(text),
            None => self.zero.as_deref().filter(|_| index == 0).ok_or_else(|| bad("string", index)),
        }
    }

    #[inline]
    pub fn get_mut(&mut self, index: i64) -> Result<&mut Vec<u8>> {
        match self.table.get_mut(position(index)) {
            Some(text) => Ok(text.to_mut()),
            None if index == 0 => Ok(self.zero.get_or_insert_default()),
            None => Err(bad("string", index)),
        }
    }

    #[inline]
    pub fn set(&mut self, index: i64, text: &[u8]) -> Result<()> {
        self.get_mut(index).map(|target| text.clone_into(target))
    }

    pub fn append(&mut self, target: i64, source: i64, budget: &Budget) -> Result<()> {
        budget.reserve(self.get(target)?.len(), self.get(source)?.len())?;
        let mut text = mem::take(self.get_mut(target)?);
        if source == target {
            text.extend_from_within(..);
        } else {
            text.extend_from_slice(self.get(source)?);
        }
        *self.get_mut(target)? = text;
        Ok(())
    }

    /// Each character's offset and code. Outside UTF-8 a character is a byte.
    pub fn characters(&self, index: i64) -> Result<impl Iterator<Item = (usize, i64)>> {
        let bytes = self.get(index)?;
        let (text, bytes) = match str::from_utf8(bytes) {
            Ok(text) if self.charset.is_utf8() => (text, &[][..]),
            _ => ("", bytes),
        };
        Ok(text
            .char_indices()
            .map(|(at, character)| (at, character as i64))
            .chain(bytes.iter().map(|&byte| byte.into()).enumerate()))
    }

    pub fn encode<'b>(&self, code: i64, buffer: &'b mut [u8; 4]) -> Result<&'b [u8]> {
        let invalid = || -> Error { bad("character code", code) };
        if self.charset.is_utf8() {
            let character = u32::try_from(code).ok().and_then(char::from_u32).ok_or_else(invalid)?;
            return Ok(character.encode_utf8(buffer).as_bytes());
        }
        buffer[0] = code.try_into().map_err(|_| invalid())?;
        Ok(&buffer[..1])
    }
}
