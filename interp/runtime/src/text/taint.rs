//! The escaping that a piece of text is due.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
        matches!(self, Self::OptimizedAsIs | Self::OptimizedXml | Self::OptimizedHtml)
    }

    /// The taint of a part of a text, or of a text joined to others.
    #[inline]
    pub(crate) fn of_part(self) -> Self {
        if self == Self::Symbol { Self::Clean } else { self }
    }
}
