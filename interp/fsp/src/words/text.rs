//! Strings and tokenizers.

use std::mem;

use parser3_host::html::{self, Apostrophe};
use parser3_host::percent::{self, Style};
use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::machine::Machine;
use crate::scan::number;
use crate::stack::{bad, flag};

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "S!" => |m| match m.data.pop()? {
            [source, target] if source == target => m.strings.get(source).map(drop),
            [source, target] => m.strings.set(target, b"").and_then(|()| m.strings.append(target, source, &m.budget)),
        },
        "S+" => |m| {
            let [target, source] = m.data.pop()?;
            m.strings.append(target, source, &m.budget)?;
            m.data.push([target])
        },
        "S=" => |m| {
            let [one, other] = m.data.pop()?;
            m.data.push([flag(m.strings.get(one)? == m.strings.get(other)?)])
        },
        "S==" => |m| {
            let [one, other] = m.data.pop()?;
            let mut texts = [m.strings.get(one)?.to_vec(), m.strings.get(other)?.to_vec()];
            texts.iter_mut().for_each(|text| m.strings.charset.make_lower(text));
            m.data.push([flag(texts[0] == texts[1])])
        },
        "S_LN" => |m| {
            let [text] = m.data.pop()?;
            m.data.push([m.strings.characters(text)?.count() as i64])
        },
        "S_AT" => |m| {
            let [text, position] = m.data.pop()?;
            m.data.push([text, m.strings.characters(text)?.nth(position as usize).map_or(-1, |(_, code)| code)])
        },
        "S_PS" => |m| {
            let [text, part] = m.data.pop()?;
            let found = memchr::memmem::find(m.strings.get(text)?, m.strings.get(part)?);
            let characters = m.strings.characters(text)?;
            m.data.push([text, found.map_or(-1, |found| characters.take_while(|&(at, _)| at < found).count() as i64)])
        },
        "S_SB" => substring,
        "S_UC" => |m| rewrite(m, |m, text, out| m.strings.charset.make_upper(copied(text, out))),
        "S_LC" => |m| rewrite(m, |m, text, out| m.strings.charset.make_lower(copied(text, out))),
        "S_TR" => |m| rewrite(m, |_, text, out| out.extend_from_slice(text.trim_ascii())),
        "S_ENC" => |m| rewrite(m, |_, text, out| parser3_host::percent::encode(text, |byte| out.push(byte))),
        "S_DEC" => |m| rewrite(m, |m, text, out| *out = percent::decode(text, Style::Form, m.strings.charset)),
        "S2HTML" => |m| rewrite(m, |_, text, out| to_html(text, out)),
        "S2SQL" => |m| rewrite(m, |m, text, out| m.databases.escape(text, out)),
        "CHR" => |m| {
            let [code, text] = m.data.pop()?;
            m.strings.set(text, m.strings.encode(code, &mut [0; 4])?)?;
            m.data.push([text])
        },
        "CHR+" => |m| {
            let ([text, code], buffer) = (m.data.pop()?, &mut [0; 4]);
            let character = m.strings.encode(code, buffer)?;
            m.strings.get_mut(text).map(|text| text.extend_from_slice(character))
        },
        "I2S" => {
            |m| m.data.pop().and_then(|[cell, text]| m.strings.set(text, itoa::Buffer::new().format(cell).as_bytes()))
        }
        "I2H" => |m| m.data.pop().and_then(|[cell, text]| m.strings.set(text, format!("{cell:X}").as_bytes())),
        "S2I" => |m| {
            let [text] = m.data.pop()?;
            m.data.push([integer(m.strings.get(text)?)?])
        },

        "TKN_SET" => |m| {
            let [text, code] = m.data.pop()?;
            let mut delimiter = [0; 4];
            let length = m.strings.encode(code, &mut delimiter)?.len();
            let text = m.strings.get(text)?;
            m.budget.reserve(0, text.len())?;
            m.data.push([m.tokenizers.add(Tokenizer::new(text.into(), (delimiter, length)))])
        },
        "TKN_?" => |m| {
            let [tokenizer] = m.data.pop()?;
            m.data.push([flag(!m.tokenizers.get(tokenizer)?.text.is_empty())])
        },
        "TKN_NXT" => |m| {
            let [tokenizer, target] = m.data.pop()?;
            m.tokenizers.get(tokenizer)?.next_into(m.strings.get_mut(target)?)
        },
        _ => return None,
    })
}

pub fn integer(text: &[u8]) -> Result<i64> {
    number(text.trim_ascii())
        .ok_or_else(|| Error::new(format!("'{:.40}' is not a number", String::from_utf8_lossy(text))))
}

fn copied<'o>(text: &[u8], out: &'o mut Vec<u8>) -> &'o mut [u8] {
    out.extend_from_slice(text);
    out
}

/// Changes the string on top of the stack, and leaves it there.
#[inline]
fn rewrite(m: &mut Machine<'_>, write: impl FnOnce(&mut Machine<'_>, &[u8], &mut Vec<u8>)) -> Result<()> {
    let [index] = *m.data.top()?;
    m.budget.reserve(0, m.strings.get(index)?.len())?;
    let (old, mut new) = (mem::take(m.strings.get_mut(index)?), mem::take(&mut m.strings.spare));
    new.clear();
    write(m, &old, &mut new);
    (*m.strings.get_mut(index)?, m.strings.spare) = (new, old);
    Ok(())
}

fn to_html(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match (byte, html::entity(byte, Apostrophe::Numbered)) {
            (b' ', _) => out.extend_from_slice(b"&nbsp;"),
            // WML would read a variable after a single one.
            (b'$', _) => out.extend_from_slice(b"$$"),
            (_, Some(entity)) => out.extend_from_slice(entity.as_bytes()),
            (_, None) => out.push(byte),
        }
    }
}

fn substring(m: &mut Machine<'_>) -> Result<()> {
    let [source, target, start, length] = m.data.pop()?;
    let text = m.strings.get(source)?;
    let offset =
        |position: i64| m.strings.characters(source).ok()?.map(|(at, _)| at).chain([text.len()]).nth(position as usize);
    let from = offset(start).ok_or_else(|| bad("position in this string", start))?;
    let to = if length < 0 { Some(text.len()) } else { offset(start.saturating_add(length)) };
    let part = text[from..to.ok_or_else(|| bad("length in this string", length))?].to_vec();
    m.strings.get_mut(target).map(|target| *target = part)
}

/// Like Java's `StringTokenizer`, it gives no empty token.
pub struct Tokenizer {
    /// Emptied after the last token.
    text: Vec<u8>,
    at: usize,
    /// One character, and how many bytes it takes.
    delimiter: ([u8; 4], usize),
}

impl Tokenizer {
    pub fn new(text: Vec<u8>, delimiter: ([u8; 4], usize)) -> Self {
        let mut tokenizer = Self { text, at: 0, delimiter };
        tokenizer.skip_delimiters();
        tokenizer
    }

    fn has_delimiter_at(&self, at: usize) -> bool {
        let (bytes, length) = &self.delimiter;
        self.text.get(at) == Some(&bytes[0]) && (*length == 1 || self.text[at..].starts_with(&bytes[..*length]))
    }

    fn skip_delimiters(&mut self) {
        while self.has_delimiter_at(self.at) {
            self.at += self.delimiter.1;
        }
        if self.at == self.text.len() {
            self.text = Vec::new();
        }
    }

    fn next_into(&mut self, target: &mut Vec<u8>) -> Result<()> {
        if self.text.is_empty() {
            return Err(Error::new("the tokenizer has no more tokens"));
        }
        let mut candidates = memchr::memchr_iter(self.delimiter.0[0], &self.text[self.at..]).map(|at| self.at + at);
        let end = candidates.find(|&at| self.has_delimiter_at(at)).unwrap_or(self.text.len());
        self.text[self.at..end].clone_into(target);
        self.at = end;
        self.skip_delimiters();
        Ok(())
    }
}
