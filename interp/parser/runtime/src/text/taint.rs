//! The escaping that a piece of text is due.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum Taint {
    /// Written by the page's author.
    Clean,
    /// Clean, and a whole literal that means something as a name, like `_default`. Joining or cutting it ends that.
    Symbol,
    /// From outside. The place where it is used picks the escaping.
    Tainted,
    AsIs,
    FileSpec,
    HttpHeader,
    MailHeader,
    Uri,
    Sql,
    Js,
    Json,
    ParserCode,
    Regex,
    Xml,
    Html,
    /// Clean text within `^untaint[optimized-...]`.
    OptimizedClean,
    OptimizedAsIs,
    OptimizedXml,
    OptimizedHtml,
}

impl Taint {
    pub fn by_name(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"clean" => Self::Clean,
            b"as-is" => Self::AsIs,
            b"file-spec" => Self::FileSpec,
            b"http-header" => Self::HttpHeader,
            b"mail-header" => Self::MailHeader,
            b"uri" => Self::Uri,
            b"sql" => Self::Sql,
            b"js" => Self::Js,
            b"json" => Self::Json,
            b"parser-code" => Self::ParserCode,
            b"regex" => Self::Regex,
            b"xml" => Self::Xml,
            b"html" => Self::Html,
            b"optimized-as-is" => Self::OptimizedAsIs,
            b"optimized-xml" => Self::OptimizedXml,
            b"optimized-html" => Self::OptimizedHtml,
            _ => return None,
        })
    }

    /// Whether runs of white space shrink to their first character.
    pub fn is_optimized(self) -> bool {
        matches!(self, Self::OptimizedClean | Self::OptimizedAsIs | Self::OptimizedXml | Self::OptimizedHtml)
    }

    /// The taint of a part of a text, or of a text joined to others.
    #[inline]
    pub(crate) fn of_part(self) -> Self {
        if self == Self::Symbol { Self::Clean } else { self }
    }
}

/// The letters by which stored strings and `^reflection:tainting` name the taints. The high bit marks an optimized one.
const LETTERS: [(Taint, u8); 19] = [
    (Taint::Clean, b'0'),
    (Taint::Symbol, b'0'),
    (Taint::Tainted, b'T'),
    (Taint::AsIs, b'A'),
    (Taint::FileSpec, b'F'),
    (Taint::HttpHeader, b'h'),
    (Taint::MailHeader, b'm'),
    (Taint::Uri, b'U'),
    (Taint::Sql, b'Q'),
    (Taint::Js, b'J'),
    (Taint::Json, b'S'),
    (Taint::ParserCode, b'p'),
    (Taint::Regex, b'R'),
    (Taint::Xml, b'X'),
    (Taint::Html, b'H'),
    (Taint::OptimizedClean, b'0' | 0x80),
    (Taint::OptimizedAsIs, b'A' | 0x80),
    (Taint::OptimizedXml, b'X' | 0x80),
    (Taint::OptimizedHtml, b'H' | 0x80),
];

impl Taint {
    pub fn letter(self) -> u8 {
        LETTERS.iter().find(|&&(taint, _)| taint == self).map_or(b'T', |&(_, letter)| letter)
    }

    pub fn by_letter(letter: u8) -> Option<Self> {
        LETTERS.iter().find(|&&(_, known)| known == letter).map(|&(taint, _)| taint)
    }
}
