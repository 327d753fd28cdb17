//! Turning taint into escapes, once, where text leaves the interpreter.

use std::borrow::Cow;

use parser3_host::charset::{Charset, transcode};
use parser3_host::html::{self, Apostrophe};

use super::markup::Rewriter;
use super::{Taint, Text};
use crate::{Error, Result};

/// How the current SQL connection quotes text inside a string literal.
pub trait SqlQuoting {
    fn quote(&self, text: &[u8], out: &mut Vec<u8>) -> Result<()>;
}

/// Everything that the escaping of a text depends on.
#[derive(Clone, Copy)]
pub struct Escaping<'a> {
    /// For the parts that are just tainted. If it is optimized, clean parts lose their repeated white space too.
    pub default: Taint,
    pub source: Charset,
    /// The charset in which `uri` spells bytes. Where it is not UTF-8, `json` escapes all but ASCII.
    pub client: Charset,
    /// How `html` writes one.
    pub apostrophe: Apostrophe,
    pub sql: Option<&'a dyn SqlQuoting>,
}

/// A set of bytes.
struct Special([bool; 256]);

impl Special {
    const fn of(bytes: &[u8]) -> Self {
        let mut set = [false; 256];
        let mut index = 0;
        while index < bytes.len() {
            set[bytes[index] as usize] = true;
            index += 1;
        }
        Self(set)
    }

    const fn with(mut self, first: u8, last: u8, is_member: bool) -> Self {
        let mut byte = first as usize;
        while byte <= last as usize {
            self.0[byte] = is_member;
            byte += 1;
        }
        self
    }

    /// Copies `text`, leaving each member of the set to `replace`.
    #[inline]
    fn escape(&self, mut text: &[u8], out: &mut Vec<u8>, replace: impl Fn(u8, &mut Vec<u8>)) {
        while let Some(at) = text.iter().position(|&byte| self.0[usize::from(byte)]) {
            out.extend_from_slice(&text[..at]);
            replace(text[at], out);
            text = &text[at + 1..];
        }
        out.extend_from_slice(text);
    }
}

static FILE_SPEC: Special = Special::of(b"*?\"<>|:\\\0");
static HTTP_HEADER: Special = Special::of(b"\r\n");
static JS: Special = Special::of(b"\"'\\\n\r\xFF");
static PARSER_CODE: Special = Special::of(b"^$;@()[]{}\":#");
static REGEX: Special = Special::of(b"\\^$.[]|()?*+{}-");
static JSON: Special = Special::of(b"\"\\/\xE2").with(0, 0x1F, true);
static URI: Special = Special::of(b"")
    .with(0, 255, true)
    .with(b'-', b'9', false)
    .with(b'A', b'Z', false)
    .with(b'a', b'z', false)
    .with(b'_', b'_', false)
    .with(b'*', b'*', false);

const LONG_PIECE: usize = 1 << 20;

fn push_hex(prefix: u8, byte: u8, out: &mut Vec<u8>) {
    let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
    out.extend_from_slice(&[prefix, digit(byte >> 4), digit(byte & 15)]);
}

/// XML has no way to write most control characters.
fn xml_entity(byte: u8) -> Option<&'static str> {
    html::entity(byte, Apostrophe::Named).or((byte < b' ' && !b"\t\n\r".contains(&byte)).then_some("!"))
}

impl Escaping<'_> {
    pub fn without_sql(self) -> Escaping<'static> {
        Escaping {
            default: self.default,
            source: self.source,
            client: self.client,
            apostrophe: self.apostrophe,
            sql: None,
        }
    }

    pub fn apply<'t>(&self, text: &'t Text) -> Result<Cow<'t, [u8]>> {
        let taint = text.uniform_taint().map(|taint| self.resolve(taint));
        if matches!(taint, Some(Taint::Clean | Taint::Symbol | Taint::AsIs)) {
            return Ok(Cow::Borrowed(text));
        }
        let mut out = Vec::with_capacity(text.len() + text.len() / 16);
        self.apply_into(text, &mut out)?;
        Ok(Cow::Owned(out))
    }

    pub fn apply_into(&self, text: &Text, out: &mut Vec<u8>) -> Result<()> {
        // White space that starts the text goes, if it is folded.
        let mut follows_space = true;
        if self.can_go_by_parts(text) {
            text.try_for_each_part(|part| self.apply_to_part(part, out, &mut follows_space))?;
        } else {
            self.apply_to_part(text, out, &mut follows_space)?;
        }
        Text::check_size(out.len())
    }

    /// Some languages look beyond one byte, so a piece in them must not be cut where a part ends.
    fn can_go_by_parts(&self, text: &Text) -> bool {
        let check = |part: &Text| match self.resolve(part.last_taint()) {
            Taint::MailHeader | Taint::Uri | Taint::Json | Taint::Sql => Err(()),
            _ => Ok(()),
        };
        text.is_in_parts() && text.try_for_each_part(check).is_ok()
    }

    fn apply_to_part(&self, text: &Text, out: &mut Vec<u8>, follows_space: &mut bool) -> Result<()> {
        let (mut rewriter, mut end) = (Rewriter::new(text, out, *follows_space), 0);
        for (taint, bytes) in text.pieces() {
            let (taint, piece) = (self.resolve(taint), end..end + bytes.len());
            end = piece.end;
            if bytes.len() > LONG_PIECE {
                self.reserve(taint, bytes)?;
            }
            match taint {
                Taint::Clean | Taint::Symbol | Taint::AsIs => rewriter.keep(),
                Taint::OptimizedClean | Taint::OptimizedAsIs => rewriter.fold(piece),
                Taint::Html | Taint::OptimizedHtml => {
                    rewriter.escape(piece, taint.is_optimized(), |byte| html::entity(byte, self.apostrophe));
                }
                Taint::Xml | Taint::OptimizedXml => rewriter.escape(piece, taint.is_optimized(), xml_entity),
                _ => self.escape(taint, bytes, rewriter.leave_out(piece))?,
            }
        }
        *follows_space = rewriter.finish();
        Ok(())
    }

    /// Escaping can make text six times as long. This measures it a part at a time.
    #[cold]
    fn reserve(&self, taint: Taint, bytes: &[u8]) -> Result<()> {
        if parser3_memory::reserve(6 * bytes.len()).is_ok() {
            return Ok(());
        }
        let (mut part, mut size) = (Vec::new(), 0);
        for chunk in bytes.chunks(LONG_PIECE) {
            part.clear();
            self.escape(taint, chunk, &mut part)?;
            size += part.len();
        }
        Ok(parser3_memory::reserve(size.saturating_sub(bytes.len()))?)
    }

    #[inline]
    fn resolve(&self, taint: Taint) -> Taint {
        match taint {
            Taint::Tainted => self.default,
            Taint::Clean | Taint::Symbol if self.default.is_optimized() => Taint::OptimizedAsIs,
            other => other,
        }
    }

    /// Appends `text` escaped for `taint`. White space stays as it is.
    #[inline]
    pub fn escape(&self, taint: Taint, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        match taint {
            Taint::Clean
            | Taint::Symbol
            | Taint::Tainted
            | Taint::AsIs
            | Taint::OptimizedClean
            | Taint::OptimizedAsIs => {
                out.extend_from_slice(text);
            }
            Taint::Html | Taint::OptimizedHtml => html::push_bytes(text, self.apostrophe, out),
            Taint::Xml | Taint::OptimizedXml => {
                let mut rewriter = Rewriter::new(text, out, false);
                rewriter.escape(0..text.len(), false, xml_entity);
                rewriter.finish();
            }
            Taint::FileSpec => FILE_SPEC.escape(text, out, |byte, out| push_hex(b'_', byte, out)),
            Taint::HttpHeader => HTTP_HEADER.escape(text, out, |_, out| out.push(b' ')),
            Taint::MailHeader => parser3_host::header::encode_words(text, Charset::utf8(), out),
            Taint::Uri => {
                URI.escape(&transcode(text, self.source, self.client), out, |byte, out| push_hex(b'%', byte, out));
            }
            Taint::Js => JS.escape(text, out, |byte, out| {
                out.extend_from_slice(&match byte {
                    b'\n' => *b"\\n",
                    b'\r' => *b"\\r",
                    _ => [b'\\', byte],
                });
            }),
            Taint::Json => self.json(text, out),
            Taint::ParserCode => PARSER_CODE.escape(text, out, |byte, out| out.extend_from_slice(&[b'^', byte])),
            Taint::Regex => REGEX.escape(text, out, |byte, out| out.extend_from_slice(&[b'\\', byte])),
            Taint::Sql => match self.sql {
                Some(sql) => sql.quote(text, out)?,
                None => return Err(Error::untyped("untaint in SQL language failed - no connection specified")),
            },
        }
        Ok(())
    }

    fn json(&self, mut text: &[u8], out: &mut Vec<u8>) {
        let only_ascii = !self.client.is_utf8();
        while let Some(at) = text.iter().position(|&byte| JSON.0[usize::from(byte)] || only_ascii && byte >= 0x80) {
            out.extend_from_slice(&text[..at]);
            text = &text[at..];
            let mut len = 1;
            match text[0] {
                byte @ (b'"' | b'\\' | b'/') => out.extend_from_slice(&[b'\\', byte]),
                b'\n' => out.extend_from_slice(b"\\n"),
                b'\r' => out.extend_from_slice(b"\\r"),
                b'\t' => out.extend_from_slice(b"\\t"),
                8 => out.extend_from_slice(b"\\b"),
                12 => out.extend_from_slice(b"\\f"),
                byte => match self.first_character(text) {
                    // JavaScript takes the first two of these for line ends.
                    Some(character) if only_ascii || matches!(character, ..' ' | '\u{2028}'..='\u{202F}') => {
                        for unit in character.encode_utf16(&mut [0; 2]) {
                            out.extend_from_slice(format!("\\u{unit:04X}").as_bytes());
                        }
                        len = if self.source.is_utf8() { character.len_utf8() } else { 1 };
                    }
                    _ => out.push(byte),
                },
            }
            text = &text[len..];
        }
        out.extend_from_slice(text);
    }

    fn first_character(&self, text: &[u8]) -> Option<char> {
        if self.source.is_utf8() {
            text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
        } else {
            self.source.char_of(text[0])
        }
    }
}
