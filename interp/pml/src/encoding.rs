//! The page's charset, and text as HTML and URLs want it.

use std::borrow::Cow;
use std::fmt::Write;

use parser3_host::{html, percent};

/// The entities from U+00A0 to U+00FF.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn \
    sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde \
    Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde \
    Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil \
    egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave \
    uacute ucirc uuml yacute thorn yuml";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Charset {
    #[default]
    Utf8,
    Latin1,
}

impl Charset {
    pub fn of(text: &[u8]) -> Self {
        if str::from_utf8(text).is_ok() { Self::Utf8 } else { Self::Latin1 }
    }

    /// Bytes that are not UTF-8 are always read as Latin-1, so old links keep working.
    pub fn decode(self, text: &[u8]) -> Cow<'_, str> {
        match str::from_utf8(text) {
            Ok(text) if self == Self::Utf8 => text.into(),
            _ => text.iter().copied().map(char::from).collect(),
        }
    }

    pub fn encode(self, text: &str) -> Cow<'_, [u8]> {
        match self {
            Self::Utf8 => text.as_bytes().into(),
            Self::Latin1 => text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect(),
        }
    }

    pub fn push_url(self, text: &str, out: &mut String) {
        percent::encode(&self.encode(text), |byte| out.push(byte.into()));
    }
}

/// Escapes markup, and names the characters of Latin-1.
pub fn push_html(mut text: &str, out: &mut String) {
    // These two bytes begin U+0080 to U+00FF.
    while let Some(at) = text.bytes().position(|byte| matches!(byte, 0xC2 | 0xC3)) {
        html::push_str(&text[..at], out);
        let code = text[at..].chars().next().map_or(0, |character| character as usize);
        match code.checked_sub(0xA0).and_then(|place| LATIN_1.split(' ').nth(place)) {
            Some(name) => _ = write!(out, "&{name};"),
            None => out.push_str(&text[at..at + 2]),
        }
        text = &text[at + 2..];
    }
    html::push_str(text, out);
}
